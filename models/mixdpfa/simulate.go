package mixdpfa

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/interp"
	"gonum.org/v1/gonum/stat"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models"
)

// A Scenario describes populations whose paths are centred cubic splines, through 10 to 35 normal
// knots for every 1000 bins.
type Scenario struct {
	Clusters, NeuronsEach, Dimension, Bins int
	BaselineSD, FactorSD                   float64 // of the knots
	OffsetMean, OffsetSD                   float64 // of δ
}

// PaperScenario returns the simulation of the paper's section 4.
func PaperScenario() Scenario {
	return Scenario{Clusters: 10, NeuronsEach: 5, Dimension: 2, Bins: 1000, BaselineSD: 0.7, FactorSD: 0.2, OffsetSD: 0.5}
}

// A Simulation is one trial, with the truth.
type Simulation struct {
	Trials    []models.Trial
	Labels    []int       // from 0
	Baselines [][]float64 // by cluster
	LogRates  [][]float64 // by neuron, without δ
}

// Simulate draws the parameters with one seed, and the counts with another.
func (s Scenario) Simulate(parameterSeed, countSeed uint64) (sim Simulation, err error) {
	if min(s.Clusters, s.NeuronsEach, s.Dimension+1, s.Bins-1) < 1 || float64(s.Clusters)*float64(s.NeuronsEach+s.Dimension)*float64(s.Bins) > 1e9 ||
		!(math.Abs(s.BaselineSD)+math.Abs(s.FactorSD)*float64(s.Dimension)+math.Abs(s.OffsetSD) < 4 && s.OffsetMean < 8) {
		return sim, errors.New("a scenario needs a cluster, a neuron, two bins, at most 1e9 counts, and moderate log rates")
	}
	rng, spikes := random.New(random.Key(parameterSeed).Child(0)), random.New(random.Key(countSeed).Child(1))
	counts := vec.Grid[int32](s.Clusters*s.NeuronsEach, s.Bins)
	for k := range s.Clusters {
		paths := [][]float64{spline(s.Bins, s.BaselineSD, rng)}
		for range s.Dimension {
			paths = append(paths, spline(s.Bins, s.FactorSD, rng))
		}
		for range s.NeuronsEach {
			logRates, offset := append([]float64{}, paths[0]...), s.OffsetMean+s.OffsetSD*rng.Normal()
			for _, path := range paths[1:] {
				floats.AddScaled(logRates, rng.Normal(), path)
			}
			for t, logRate := range logRates {
				counts[len(sim.Labels)][t] = int32(spikes.Poisson(math.Exp(min(offset+logRate, 20))))
			}
			sim.Labels, sim.LogRates = append(sim.Labels, k), append(sim.LogRates, logRates)
		}
		sim.Baselines = append(sim.Baselines, paths[0])
	}
	sim.Trials = []models.Trial{{Counts: counts}}
	return sim, nil
}

func spline(bins int, sd float64, rng *random.Source) []float64 {
	knots := make([]float64, (10+rng.IntN(26))*max(bins, 1000)/1000)
	for i := range knots {
		knots[i] = sd * rng.Normal()
	}
	var curve interp.NaturalCubic
	_ = curve.Fit(floats.Span(make([]float64, len(knots)), 0, float64(bins-1)), knots) // the knots are in order
	path := make([]float64, bins)
	for t := range path {
		path[t] = curve.Predict(float64(t))
	}
	floats.AddConst(-stat.Mean(path, nil), path)
	return path
}
