package dpnssm

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/internal/testing/stattest"
)

func model(t *testing.T, config Config, series ...Series) *Model {
	m, err := NewModel(t.Context(), series, config, 2)
	fixture.Check(t, err)
	return m
}

func tolerance(logPsi float64) float64 {
	if logPsi <= -3 {
		return 0.1
	}
	return 0.5
}

// unbiased checks that estimates of a likelihood have the given mean. The reference is rounded to four decimals.
func unbiased(t *testing.T, name string, exact float64, estimate func(seed uint64) float64) {
	t.Helper()
	ratios := make([]float64, 300)
	for seed := range ratios {
		ratios[seed] = math.Exp(estimate(uint64(seed))-exact) - 1
	}
	if math.Abs(stat.Mean(ratios, nil)) > 1e-4 {
		stattest.ZeroMean(t, name, ratios)
	}
}

type reference struct {
	Slots  float64 `json:"binomial_n"`
	X0     float64
	Counts []float64
	Exact  []struct {
		Mu            float64
		LogPsi        float64 `json:"log_psi"`
		LogLikelihood float64 `json:"log_likelihood"`
	}
}

func TestAgainstTheExactReference(t *testing.T) {
	text, err := os.ReadFile(fixture.DataFile(t, "reference/dpnssm_exact_likelihood.json"))
	fixture.Check(t, err)
	var references []reference
	fixture.Check(t, json.Unmarshal(text, &references))
	for _, r := range references {
		s := Series{Counts: r.Counts, Slots: slices.Repeat([]float64{r.Slots}, len(r.Counts)), Baseline: r.X0}
		m := model(t, DefaultConfig(), s)
		for _, e := range r.Exact {
			name, miss := fmt.Sprintf("mu %g, log psi %g", e.Mu, e.LogPsi), m.LogLikelihood(0, []float64{e.Mu, e.LogPsi}, 0)-e.LogLikelihood
			t.Logf("%s: the table is off by %.4f", name, miss)
			if !(math.Abs(miss) < tolerance(e.LogPsi)) {
				t.Fail()
			}
			unbiased(t, name, e.LogLikelihood, func(seed uint64) float64 { return s.Estimate(e.Mu, e.LogPsi, 64, 3, seed) })
		}
	}
}

// gridFilter is the plain forward recursion on a fine grid, for steps that are not too small.
func gridFilter(s Series, mu, logPsi float64) (total float64) {
	sd := math.Exp(logPsi / 2)
	step := min(sd/2, 0.5/math.Sqrt(slices.Max(s.Counts)+25))
	half := int((6 + 4*sd*math.Sqrt(float64(len(s.Counts)))) / step)
	density := make([]float64, 2*half+1)
	density[half] = 1
	for t, y := range s.Counts {
		if t == 0 {
			sd = math.Sqrt(s.StartVariance)
		}
		if reach := int(12 * sd / step); reach > 0 {
			padded, kernel := slices.Concat(make([]float64, reach), density, make([]float64, reach)), make([]float64, 2*reach+1)
			for k := range kernel {
				kernel[k] = step * distuv.Normal{Sigma: sd}.Prob(float64(k-reach)*step)
			}
			for i := range density {
				density[i] = floats.Dot(kernel, padded[i:][:len(kernel)])
			}
		}
		for i := range density {
			if x := s.Baseline + mu + float64(i-half)*step; s.Poisson {
				density[i] *= distuv.Poisson{Lambda: s.Slots[t] * math.Exp(x)}.Prob(y)
			} else {
				density[i] *= distuv.Binomial{N: s.Slots[t], P: 1 / (1 + math.Exp(-min(x, 30)))}.Prob(y)
			}
		}
		sum := floats.Sum(density)
		floats.Scale(1/sum, density)
		total, sd = total+math.Log(sum), math.Exp(logPsi/2)
	}
	return total
}

func synthetic(steps int, slots, mean float64, seed int) Series {
	rng, s := random.New(random.Key(seed)), Series{Baseline: math.Log(max(mean, 0.01) / slots)}
	for t := range steps {
		s.Counts, s.Slots = append(s.Counts, min(float64(rng.Poisson(mean*(1+0.3*math.Sin(float64(t)/9)))), slots)), append(s.Slots, slots)
	}
	return s
}

func TestTheTableAgainstAPlainFilter(t *testing.T) {
	poisson, uncertain := synthetic(100, 10, 20, 1), synthetic(100, 200, 3, 2)
	poisson.Poisson, poisson.Counts[50], uncertain.StartVariance = true, 45, 0.3
	full := synthetic(60, 4, 50, 3)
	full.Baseline = 2
	for name, s := range map[string]Series{
		"silent": synthetic(200, 200, 0, 4), "sparse": synthetic(300, 200, 0.05, 5), "busy": synthetic(30, 20_000, 2000, 6),
		"Poisson": poisson, "an uncertain start": uncertain, "every slot full": full,
	} {
		m, worst := model(t, DefaultConfig(), s), [2]float64{}
		for _, at := range [][]float64{{0.03, -6.2}, {-0.11, -4.3}, {0.1, -3.1}, {0.1, -1.2}, {-0.1, -0.05}} {
			miss, rough := math.Abs(m.LogLikelihood(0, at, 0)-gridFilter(s, at[0], at[1])), int(tolerance(at[1])*2)
			worst[rough] = max(worst[rough], miss)
			if !(miss < tolerance(at[1])) {
				t.Errorf("%s at %v: off by %g", name, at, miss)
			}
		}
		t.Logf("%s: off by at most %.4f, and %.4f above log psi = -3", name, worst[0], worst[1])
	}
}

func TestLatenciesAndPoissonCountsByBothMethods(t *testing.T) {
	s, config := synthetic(40, 50, 4, 7), DefaultConfig()
	s.Poisson, s.Baseline, s.StartVariance, config.MaxLatency = true, s.Baseline-0.4, 0.02, 3
	var terms []float64
	for latency, before := range s.atBaseline(3) {
		late := s
		late.Counts, late.Slots = s.Counts[latency:], s.Slots[latency:]
		terms = append(terms, before+gridFilter(late, 0.5, -5)-late.constant()+s.constant()-math.Log(4))
	}
	exact, values := floats.LogSumExp(terms), []float64{0.5, -5}
	if got := model(t, config, s).LogLikelihood(0, values, 0); !(math.Abs(got-exact) < 0.01) {
		t.Errorf("%g for %g", got, exact)
	}
	for _, config.Refinements = range []int{0, 3} {
		config.Method = CSMC
		m := model(t, config, s)
		unbiased(t, "latencies", exact, func(seed uint64) float64 { return m.LogLikelihood(0, values, seed) })
	}
}

func TestControlCutsTheVarianceAHundredfold(t *testing.T) {
	trials, _ := Simulate(1, 0, 1)
	series, _, err := Design{Slots: 5, StartVariance: 1e-10}.Series(trials)
	fixture.Check(t, err)
	variance := func(particles, refinements int) float64 {
		estimates := make([]float64, 60)
		for seed := range estimates {
			estimates[seed] = series[0].Estimate(0.5, -12, particles, refinements, uint64(seed))
		}
		return stat.Variance(estimates, nil)
	}
	// These are the paper's numbers of particles; here the bootstrap filter then costs several times more.
	if controlled, bootstrap := variance(64, 3), variance(1024, 0); !(bootstrap > 100*controlled) {
		t.Errorf("%g against %g", controlled, bootstrap)
	} else {
		t.Logf("%.3g against %.3g", controlled, bootstrap)
	}
}

// Two coordinates that rotate into each other and are seen in noise have a Kalman filter's likelihood.
func TestAMultivariateModelAgainstTheKalmanFilter(t *testing.T) {
	const steps, stepVariance, noise = 25, 0.05, 0.2
	turn, rng := complex(0.8, 0.4), random.New(8)
	var (
		seen      []complex128
		predicted complex128
		exact     float64
	)
	for variance := 1.0; len(seen) < steps; {
		surprise := complex(math.Sqrt(variance+noise), 0) * complex(rng.Normal(), rng.Normal())
		seen = append(seen, predicted+surprise)
		exact += distuv.Normal{Sigma: math.Sqrt(variance + noise)}.LogProb(real(surprise)) + distuv.Normal{Sigma: math.Sqrt(variance + noise)}.LogProb(imag(surprise))
		predicted, variance = turn*(predicted+complex(variance/(variance+noise), 0)*surprise), 0.8*variance*noise/(variance+noise)+stepVariance
	}
	m := StateSpace{
		Steps: steps, StartMean: []float64{0, 0}, StartVariance: []float64{1, 1}, StepVariance: []float64{stepVariance, stepVariance},
		Drift: func(x, next []float64) { next[0], next[1] = 0.8*x[0]-0.4*x[1], 0.4*x[0]+0.8*x[1] },
		LogObservationDensity: func(t int, x []float64) float64 {
			return distuv.Normal{Mu: x[0], Sigma: math.Sqrt(noise)}.LogProb(real(seen[t])) + distuv.Normal{Mu: x[1], Sigma: math.Sqrt(noise)}.LogProb(imag(seen[t]))
		},
	}
	unbiased(t, "bootstrap", exact, func(seed uint64) float64 { return m.Estimate(200, 0, seed) })
	// The ideal policy is a quadratic in each coordinate, so one refinement leaves no variance.
	if got := m.Estimate(32, 1, 1); !(math.Abs(got-exact) < 1e-5) {
		t.Errorf("%g for %g", got, exact)
	}
}
