package mixdpfa

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/internal/testing/stattest"
	"github.com/spikebook/spikebook/models"
)

// ragged has trials of the given lengths, and a fifth of its counts hidden.
func ragged(t *testing.T, neurons int, lengths ...int) *worker {
	rng, config := random.New(1), DefaultConfig()
	var trials []models.Trial
	for _, length := range lengths {
		trials = append(trials, models.Trial{Counts: vec.Grid[int32](neurons, length)})
		for _, row := range trials[len(trials)-1].Counts {
			for bin := range row {
				row[bin] = int32(rng.Poisson(2))
			}
		}
	}
	config.HeldOut, config.MinDimension = 0.2, 0
	m, err := NewModel(trials, config)
	fixture.Check(t, err)
	return newWorker(m)
}

// plainHeight is the log density of paths, by bin and then by path, up to a constant.
func plainHeight(m *Model, c *cluster, x []float64) (total float64) {
	size, t := len(c.Dynamics), 0
	for _, length := range m.lengths {
		for step := range length {
			now := x[t*size:][:size]
			for a, d := range c.Dynamics {
				if step == 0 {
					total -= now[a] * now[a] / 2
				} else {
					miss := now[a] - d.Drift - d.Gain*x[(t-1)*size+a]
					total -= miss * miss / (2 * d.Variance)
				}
			}
			for i, n := range c.Members {
				logRate := c.Loadings[i][0] + now[0] + floats.Dot(c.Loadings[i][1:], now[1:])
				total += m.neurons[n].seen[t] * (m.neurons[n].counts[t]*logRate - math.Exp(logRate))
			}
			t++
		}
	}
	return total
}

// Metropolis-Hastings would hide a wrong approximation from the tests of exactness.
func TestTheApproximationHasThePlainDensitysModeAndCurvature(t *testing.T) {
	w := ragged(t, 2*batch+3, 9, 1, 13)
	for _, size := range []int{1, 3, 9} {
		c := &cluster{Paths: vec.Grid[float64](size, w.bins), Mode: vec.Grid[float64](size, w.bins)}
		for range size {
			c.Dynamics = append(c.Dynamics, dynamics{0.1 * w.rng.Normal(), 0.5 + w.rng.Float64(), 0.1 + w.rng.Float64()})
		}
		for n := range w.neurons {
			c.add(n, w.rng.Normals(make([]float64, size)))
		}
		for range 3 { // each search ends nearer to the mode
			if !w.approximate(&w.gaussian, c) {
				t.Fatal("no mode was found")
			}
		}
		mode, way := make([]float64, size*w.bins), make([]float64, size*w.bins)
		for a, path := range c.Mode {
			scatter(mode[a:], size, path)
			centred := w.rng.Normals(make([]float64, w.bins))
			floats.AddConst(-floats.Sum(centred)/float64(w.bins), centred)
			scatter(way[a:], size, centred)
		}
		along := func(step float64) float64 {
			return plainHeight(w.Model, c, floats.AddScaledTo(make([]float64, len(mode)), mode, step, way))
		}
		const h = 1e-4
		slope, curvature := (along(h)-along(-h))/(2*h), (2*along(0)-along(h)-along(-h))/(h*h)
		white := slices.Clone(way)
		w.gaussian.factor.Whiten(white)
		if got := floats.Dot(white, white); !(math.Abs(slope/curvature) < 1e-6 && math.Abs(got/curvature-1) < 1e-5) {
			t.Errorf("%d paths: the slope is %g, and the curvature %g where %g was expected", size, slope, got, curvature)
		}
		flat := w.logJoint(c)
		displace(c.Paths, c.Mode, 1, way)
		if got, want := w.logJoint(c)-flat, along(1)-plainHeight(w.Model, c, make([]float64, len(mode))); !(math.Abs(got/want-1) < 1e-10) {
			t.Errorf("%d paths: the log density changes by %g, not %g", size, got, want)
		}
	}
}

func TestAPriorPathHasTheMomentsOfTheCentredProcess(t *testing.T) {
	w, d := ragged(t, 1, 3, 1, 4), dynamics{0.3, 0.8, 0.4}
	// Before centring, the path is mean + effects·noise.
	mean, effects := make([]float64, w.bins), mat.NewDense(w.bins, w.bins, nil)
	for bin := range mean {
		effects.Set(bin, bin, 1)
		if !slices.Contains([]int{0, 3, 4}, bin) {
			mean[bin] = d.Drift + d.Gain*mean[bin-1]
			floats.ScaleTo(effects.RawRowView(bin), d.Gain, effects.RawRowView(bin-1))
			effects.Set(bin, bin, math.Sqrt(d.Variance))
		}
	}
	var covariance mat.Dense
	covariance.Mul(effects, effects.T())
	paths := make([][]float64, 20_000)
	for i := range paths {
		var found bool
		paths[i], found = w.priorPath(d)
		if !found || !(math.Abs(floats.Sum(paths[i])) < 1e-9) {
			t.Fatalf("%v is not centred", paths[i])
		}
	}
	withSum, total := make([]float64, w.bins), mat.Sum(&covariance)
	for bin := range withSum {
		withSum[bin] = floats.Sum(covariance.RawRowView(bin))
	}
	floats.AddScaled(mean, -floats.Sum(mean)/total, withSum)
	misses := make([]float64, len(paths))
	for a := range mean {
		for i, path := range paths {
			misses[i] = path[a] - mean[a]
		}
		stattest.ZeroMean(t, fmt.Sprint("bin ", a), misses)
		for b := range a + 1 {
			for i, path := range paths {
				misses[i] = (path[a]-mean[a])*(path[b]-mean[b]) - covariance.At(a, b) + withSum[a]*withSum[b]/total
			}
			stattest.ZeroMean(t, fmt.Sprint("bins ", a, b), misses)
		}
	}
}
