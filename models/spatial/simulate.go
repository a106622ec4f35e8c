package spatial

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/models/nsp"
)

// A Scenario is a Neyman-Scott process whose centres and background lie in a cube.
type Scenario struct {
	Dims       int
	Side       float64
	Prior      nsp.Prior // its rate is in a unit of volume
	Scale      float64   // Ψ is this times the identity
	Freedom    float64   // ν
	Background float64   // points in a unit of volume
}

// PaperScenario is that of section 6.1: about ten clusters of ten points in the unit square, with no background.
func PaperScenario() Scenario {
	return Scenario{Dims: 2, Side: 1, Prior: nsp.NewPrior(10, 10, 9), Scale: 0.001, Freedom: 5}
}

// Config returns the default configuration with the simulation's own priors.
func (s Scenario) Config() Config {
	c := DefaultConfig()
	c.Sizes = nsp.Sizes{Rate: s.Prior.Rate, Mean: s.Prior.Shape / s.Prior.InvScale, Shape: s.Prior.Shape}
	c.Freedom, c.Background = s.Freedom, s.Background > 0
	c.Widths = slices.Repeat([]float64{math.Sqrt(s.Scale / (s.Freedom - float64(s.Dims) - 1))}, s.Dims)
	return c
}

// Simulate returns points, and the label of each: 0 for the background, or its cluster from 1.
func (s Scenario) Simulate(seed uint64) (points Points, labels []int) {
	rng, volume := random.New(random.Key(seed).Child(-1)), math.Pow(s.Side, float64(s.Dims))
	return s.scatter(s.Prior.DrawSizes(volume, rng), rng.Poisson(s.Background*volume), rng)
}

// SimulateClusters is Simulate with the clusters' sizes given.
func (s Scenario) SimulateClusters(sizes []int, seed uint64) (points Points, labels []int) {
	rng := random.New(random.Key(seed).Child(-1))
	return s.scatter(sizes, rng.Poisson(s.Background*math.Pow(s.Side, float64(s.Dims))), rng)
}

// SimulateExactly is Simulate given the number of points, and with no background (algorithm 6).
func (s Scenario) SimulateExactly(count int, seed uint64) (points Points, labels []int) {
	rng := random.New(random.Key(seed).Child(-1))
	return s.scatter(s.Prior.DrawSizesOf(count, math.Pow(s.Side, float64(s.Dims)), rng), 0, rng)
}

func (s Scenario) scatter(sizes []int, background int, rng *nsp.Rand) (points Points, labels []int) {
	g := gaussians{dims: s.Dims, triangle: row(s.Dims), freedom: s.Freedom, scales: slices.Repeat([]float64{s.Scale / s.Side / s.Side}, s.Dims)}
	points, place, event := make(Points, s.Dims), make([]float64, s.Dims), cluster{}
	add := func(label int) {
		for axis, x := range place {
			points[axis] = append(points[axis], s.Side*x)
		}
		labels = append(labels, label)
	}
	for k, size := range sizes {
		g.drawFromPrior(&event, place, rng)
		for range size {
			g.scatterAbout(&event, g.centre(&event), 1, place, rng)
			add(k + 1)
		}
	}
	for range background {
		for axis := range place {
			place[axis] = rng.Float64()
		}
		add(0)
	}
	return points, labels
}
