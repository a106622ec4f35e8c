package ccgpfa

import (
	"bytes"
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/models"
)

var small = Scenario{Neurons: 21, Bins: 80, Trials: 4, Latents: 2, LengthScale: 6, LoadingScale: 0.5, Baseline: -1.5}

func simulate(t *testing.T, s Scenario, seed uint64) ([]models.Trial, *Fit) {
	trials, truth, err := s.Simulate(seed)
	fixture.Check(t, err)
	return trials, truth
}

func run(t *testing.T, trials []models.Trial, c Config) *Fit {
	t.Helper()
	fit, err := Run(t.Context(), trials, c, 1, 2)
	fixture.Check(t, err)
	return fit
}

func rates(f *Fit) (all []float64) {
	for n := range f.Neurons {
		for place := range f.Paths.Bins() {
			all = append(all, f.Expected(n, place))
		}
	}
	return all
}

func TestTheBoundNeverFalls(t *testing.T) {
	for i, c := range variants() {
		for k, kernel := range kernels {
			trials, _ := simulate(t, small, uint64(10*i+k))
			trials[1].Unobserved = make([]bool, small.Neurons)
			trials[1].Unobserved[2], trials[2].First, trials[3].Group = true, 7, 1
			c.Kernel, c.Iterations, c.InducingPoints = kernel, 25, 20*(k%2)
			bounds := run(t, trials, c).Bounds
			for step := 1; step < len(bounds); step++ {
				if !(bounds[step] >= bounds[step-1]-1e-6) {
					t.Fatalf("%s, %s, %s: it fell by %g at iteration %d", c.Algorithm, c.Likelihood, kernel, bounds[step-1]-bounds[step], step+1)
				}
			}
			if !(bounds[len(bounds)-1] > bounds[0]) {
				t.Errorf("%s, %s, %s: it never rose", c.Algorithm, c.Likelihood, kernel)
			}
		}
	}
}

// The bound's slope in any mean is zero at convergence only if the updates climb this very bound.
func TestAConvergedFitIsAStationaryPoint(t *testing.T) {
	trials, _ := simulate(t, small, 1)
	for _, c := range variants() {
		c.Latents, c.Tolerance = 2, 1e-10
		f, err := NewFitter(trials, c, 1)
		fixture.Check(t, err)
		for range 300 {
			f.Step(1)
		}
		top, w := f.survey(1), f.at.State.Neurons[3].Mean
		for d := range w {
			for _, change := range []float64{-0.01, 0.01} {
				w[d], f.current = w[d]+change, false
				if bound := f.survey(1); !(bound < top) {
					t.Errorf("%s, %s: moving element %d gains %g", c.Algorithm, c.Likelihood, d, bound-top)
				}
				w[d] -= change
			}
		}
	}
}

func TestEquivalentFits(t *testing.T) {
	trials, _ := simulate(t, small, 2)
	plain := DefaultConfig(3)
	plain.Algorithm, plain.Iterations, plain.HoldLengthScales = Corrected, 8, true
	sparse, batched := plain, plain
	sparse.InducingPoints, batched.BatchSize, batched.StepSize = small.Bins, small.Bins, 1
	want := rates(run(t, trials, plain))
	if !floats.EqualApprox(rates(run(t, trials, sparse)), want, 1e-4) {
		t.Error("inducing points at every bin differ from the dense fit")
	}
	if !slices.Equal(rates(run(t, trials, batched)), want) {
		t.Error("a full batch with step 1 differs from coordinate updates")
	}
	batched.StepSize = 0.5
	if floats.EqualApprox(rates(run(t, trials, batched)), want, 1e-4) {
		t.Error("the step size has no effect")
	}
}

func TestThreadsAndCheckpointsChangeNothing(t *testing.T) {
	s := small
	s.Bins, s.SingleTrial = 300, true
	trials, _ := simulate(t, s, 3)
	for _, batch := range []int{0, 200} {
		c := DefaultConfig(4)
		c.Iterations, c.BatchSize = 30, batch
		var saved bytes.Buffer
		for step := range c.Iterations {
			f, err := NewFitter(trials, c, 1)
			fixture.Check(t, err)
			if step > 0 {
				fixture.Check(t, f.Restore(&saved))
			}
			f.Step(1 + step%3)
			fixture.Check(t, f.Save(&saved))
			if step == c.Iterations-1 && !reflect.DeepEqual(f.Fit(), run(t, trials, c)) {
				t.Errorf("batch size %d: the fits differ", batch)
			}
		}
	}
}

func TestThePapersSimulationIsRecovered(t *testing.T) {
	for seed := range uint64(3) {
		trials, truth := simulate(t, PaperScenario(300), seed)
		best, _ := truth.Prediction().Score(trials[7:])
		stochastic := DefaultConfig(10)
		stochastic.Algorithm, stochastic.InducingPoints, stochastic.BatchSize, stochastic.Iterations = Published, 50, 100, 200
		for _, c := range []Config{DefaultConfig(10), stochastic} {
			fit := run(t, trials[:7], c)
			score, err := fit.Prediction().Score(trials[7:])
			// Fitting 600 numbers to 210,000 counts costs about 0.0014 nats a count.
			fixture.Check(t, err)
			if !(score.NLL < best.NLL+0.003) || c.Algorithm == Tilted && len(fit.Latents) != 3 {
				t.Errorf("seed %d, %s: %g against %g, with %d latents", seed, c.Algorithm, score.NLL, best.NLL, len(fit.Latents))
			}
		}
	}
}

func TestSingleTrialsOfUnequalLengthAndNewTrials(t *testing.T) {
	s := small
	s.Neurons, s.Trials, s.SingleTrial = 60, 14, true
	trials, truth := simulate(t, s, 4)
	for i, trial := range trials[:10] {
		for n := range trial.Counts {
			trial.Counts[n] = trial.Counts[n][:s.Bins-7*i]
		}
	}
	fit := run(t, trials[:10], DefaultConfig(5))
	inferred, err := fit.Infer(t.Context(), trials[10:], 2)
	fixture.Check(t, err)
	var got, want []float64
	covered := 0.0
	for n := range s.Neurons {
		for place := range inferred.Paths.Bins() {
			mean, variance := inferred.moments(n, place)
			got, want = append(got, mean), append(want, math.Log(truth.Expected(n, 10*s.Bins+place)))
			if math.Abs(mean-want[len(want)-1]) < 1.96*math.Sqrt(variance) {
				covered++
			}
		}
	}
	covered /= float64(len(got))
	if len(fit.Latents) != 2 || !inferred.Converged || !(stat.Correlation(got, want, nil) > 0.98) || math.Abs(covered-0.95) > 0.05 {
		t.Errorf("%d latents, correlation %g, coverage %g", len(fit.Latents), stat.Correlation(got, want, nil), covered)
	}
	latents, loadings := fit.Orthonormal()
	for n, w := range fit.Neurons {
		mean, _ := fit.moments(n, 5)
		if rebuilt := w.Mean[2] + loadings[n][0]*latents[0].Mean[5] + loadings[n][1]*latents[1].Mean[5]; math.Abs(rebuilt-mean) > 1e-9 {
			t.Fatalf("orthonormalising changed f from %g to %g", mean, rebuilt)
		}
	}
	if math.Abs(floats.Dot(latents[0].Mean, latents[1].Mean)) > 1e-6 {
		t.Error("the latents are correlated")
	}
}

func TestAwkwardCounts(t *testing.T) {
	rng := random.New(5)
	fill := func(trials, neurons, bins int, count func(n, t int) int) (all []models.Trial) {
		for range trials {
			trial := models.Trial{Counts: vec.Grid[int32](neurons, bins)}
			for n := range neurons {
				for t := range bins {
					trial.Counts[n][t] = int32(count(n, t))
				}
			}
			all = append(all, trial)
		}
		return all
	}
	wave := func(_, t int) int { return rng.Poisson(2 + 1.9*math.Sin(float64(t)/4)) }
	twins := fill(3, 6, 50, wave)
	for _, trial := range twins {
		trial.Counts[1], trial.Counts[2] = trial.Counts[0], make([]int32, 50)
	}
	for name, trials := range map[string][]models.Trial{
		"a duplicate and a silent neuron": twins, "one trial of two neurons": fill(1, 2, 60, wave), "one neuron": fill(5, 1, 40, wave), "one bin": fill(9, 4, 1, wave),
		"constant counts": fill(3, 5, 30, func(_, _ int) int { return 2 }),
		"under-dispersed": fill(5, 8, 50, func(n, t int) int { return rng.Round(3 + 2*math.Sin(float64(t+n)/5)) }),
		"bursts":          fill(4, 8, 100, func(_, t int) int { return rng.Poisson(0.02 + 400*math.Exp(-float64((t-50)*(t-50))/8)) }),
	} {
		published := DefaultConfig(4)
		published.Algorithm = Published
		for _, c := range append(variants(), published) {
			c.Latents, c.Iterations = 10, 40
			fit := run(t, trials, c)
			latents, _ := fit.Orthonormal()
			score, err := fit.Prediction().Score(trials)
			if all := rates(fit); err != nil || !(floats.Sum(all) < 1e6 && slices.Min(all) > 0 && score.NLL < 10) || floats.HasNaN(fit.Bounds) || len(latents) > len(fit.Neurons) {
				t.Errorf("%s, %s, %s: %+v, %v", name, c.Algorithm, c.Likelihood, score, err)
			}
		}
	}
	twins[2].Counts[4][7] = -1
	if _, err := Run(t.Context(), twins, DefaultConfig(2), 1, 1); err == nil || !strings.Contains(err.Error(), "negative") {
		t.Error(err)
	}
}

func TestBitsPerSpikeByHand(t *testing.T) {
	p := Prediction{Paths: Paths{{Bins: 2}}, Likelihood: Poisson, Noise: []float64{0}, Expected: func(_, place int) float64 { return []float64{0.5, 3}[place] }}
	score, err := p.Score([]models.Trial{{Counts: [][]int32{{0, 4}}}})
	if want := (4*math.Log(3) - 3.5 - (4*math.Log(2) - 4)) / 4 / math.Ln2; err != nil || math.Abs(score.BitsPerSpike-want) > 1e-12 ||
		math.Abs(score.NLL-(3.5-4*math.Log(3)+math.Log(24))/2) > 1e-12 {
		t.Error(score, want, err)
	}
}

func TestACancelledRunStops(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	trials, _ := simulate(t, PaperScenario(20), 1)
	if _, err := Run(ctx, trials, DefaultConfig(2), 1, 1); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}
