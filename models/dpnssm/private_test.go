package dpnssm

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/internal/testing/stattest"
	"github.com/spikebook/spikebook/internal/testing/surrogate"
	"github.com/spikebook/spikebook/models"
)

func privateSeries(t *testing.T, trials []models.Trial, baselineTrials int) []Series {
	t.Helper()
	design := Design{
		BaselineTrials: baselineTrials, Slots: 1, Poisson: true, UncertainBaseline: true, PrivateVariability: true,
	}
	series, _, err := design.Series(trials)
	fixture.Check(t, err)
	return series
}

func meanDispersion(series []Series) (mean float64) {
	for _, s := range series {
		mean += s.Dispersion / float64(len(series))
	}
	return mean
}

// inflation cuts counts into pieces of two parts, and returns the variance of the difference between the
// parts' means, over that for Poisson counts.
func inflation(counts []int32, before, after int) float64 {
	var differences []float64
	poisson := 0.0
	for piece := range slices.Chunk(counts, before+after) {
		difference := 0.0
		for t, count := range piece {
			weight := 1 / float64(after)
			if t < before {
				weight = -1 / float64(before)
			}
			difference += weight * float64(count)
			poisson += weight * weight * float64(count)
		}
		differences = append(differences, difference)
	}
	return stat.Variance(differences, nil) * float64(len(differences)) / poisson
}

func TestDispersionIsThatOfTheJump(t *testing.T) {
	const neurons, bins, width = 40, 4000, 0.02
	for _, kind := range []surrogate.Kind{surrogate.Poisson, surrogate.Bursty} {
		trials := kind.Simulate(neurons, bins, width, random.New(2)).Cut(50, 20)
		long := kind.Simulate(1, 2_400_000, width, random.New(3))[0]
		for baselineTrials, want := range map[int]float64{0: inflation(long, 20, 30), 40: inflation(long, 1200, 1200)} {
			// An estimate that is too large only costs power.
			if got := meanDispersion(privateSeries(t, trials, baselineTrials)); got < 0.85*want || got > 1.5*want {
				t.Errorf("%s, %d baseline trials: the mean dispersion is %.2f, want about %.2f",
					kind, baselineTrials, got, want)
			}
		}
	}
}

func TestAResponseIsNotTakenForDispersion(t *testing.T) {
	rng := random.New(1)
	responses, _ := surrogate.Poisson.Simulate(40, 4000, 0.02, rng).Responses(50, 20, 2, 6, rng)
	if got := meanDispersion(privateSeries(t, responses, 0)); got > 1.1 {
		t.Errorf("responding Poisson neurons have a mean dispersion of %.2f, want about 1", got)
	}
}

func TestTheDriftsFilterAgainstDenseAlgebra(t *testing.T) {
	const trials, before = 7, 3
	d, rng := drift{memory: 0.7, step: 0.3}, random.New(1)
	s := stretch{departures: rng.Normals(make([]float64, trials)), variances: []float64{1, 2, 0.5, 1, 3, 1, 0.2}}
	covariance, weights := mat.NewSymDense(trials, nil), mat.NewVecDense(trials, nil)
	for i := range trials {
		weights.SetVec(i, map[bool]float64{true: -1.0 / before, false: 1.0 / (trials - before)}[i < before])
		for j := range i + 1 {
			covariance.SetSym(i, j, d.variance()*math.Pow(d.memory, float64(i-j)))
		}
	}
	got := d.jumpVariance(before, trials-before)
	if want := mat.Inner(weights, covariance, weights); math.Abs(got-want) > 1e-12 {
		t.Errorf("the variance of the jump is %g, want %g", got, want)
	}
	for i, noise := range s.variances {
		covariance.SetSym(i, i, covariance.At(i, i)+noise)
	}
	var precision mat.Dense
	fixture.Check(t, precision.Inverse(covariance))
	y, ones := mat.NewVecDense(trials, s.departures), mat.NewVecDense(trials, slices.Repeat([]float64{1}, trials))
	cross, constant := mat.Inner(y, &precision, ones), mat.Inner(ones, &precision, ones)
	want := []float64{
		trials - 1, mat.Inner(y, &precision, y) - cross*cross/constant, math.Log(mat.Det(covariance) * constant),
	}
	var sum innovations
	s.filter(d, &sum)
	if got := []float64{sum.count, sum.squares, sum.logVariances}; !floats.EqualApprox(got, want, 1e-9) {
		t.Errorf("got the terms %v, want %v", got, want)
	}
}

func TestJudgeClaimsOnlyWhatTheIntervalsShow(t *testing.T) {
	const steps = 100 // a walk counts above a log psi of -6
	between := func(lower, upper float64) Interval {
		return Interval{Mean: (lower + upper) / 2, Lower: lower, Upper: upper}
	}
	for _, test := range []struct {
		mu, logPsi Interval
		want       string
	}{
		{between(-0.1, 0.1), between(-15, -9), NonResponsive},
		{between(-3.2, 0.2), between(-15, -9), Uncertain},
		{between(-0.1, 0.1), between(-15, -2), Uncertain},
		{between(-0.1, 0.1), between(-8, -1), Uncertain},
		{between(-0.1, 0.1), between(-4, -2), laterChange},
		{between(0.5, 1), between(-15, -9), "excited, sustained"},
		{between(-1, -0.5), between(-4, -2), "inhibited, unsustained"},
	} {
		if got := Judge(test.mu, test.logPsi, steps); got != test.want {
			t.Errorf("mu %v and log psi %v: got %q, want %q", test.mu, test.logPsi, got, test.want)
		}
	}
}

func TestASilentNeuronSaysNothing(t *testing.T) {
	silent := surrogate.Trains{make([]int32, 500)}
	m := model(t, DefaultConfig(), privateSeries(t, silent.Cut(50, 20), 0)...)
	low, high := m.LogLikelihood(0, []float64{-3, -8}, 0), m.LogLikelihood(0, []float64{3, -8}, 0)
	if math.Abs(low-high) > 1e-3 {
		t.Errorf("the log-likelihood is %g at mu = -3 and %g at 3, want the same", low, high)
	}
}

func TestMergedLatenciesAgreeWithTheirSum(t *testing.T) {
	trials, _ := Simulate(1, 12, 1)
	for i := range trials {
		for n := range trials[i].Counts {
			trials[i].Counts[n] = trials[i].Counts[n][:180]
		}
	}
	config, rng := DefaultConfig(), random.New(1)
	config.MaxLatency, config.LatencyStep = 40, 2
	m, largest := model(t, config, privateSeries(t, trials, 0)...), 0.0
	for n := range m.series() {
		var exact, errors []float64
		for range 4000 {
			p := m.at([]float64{4*rng.Float64() - 2, -15 * rng.Float64()})
			total, top := exponentiate(m.table.byLatency(n, &p, nil))
			exact = append(exact, top+math.Log(total))
			errors = append(errors, math.Abs(m.log(n, &p, 0)-top-math.Log(total)))
		}
		const negligible = 20 // nats below the best
		best := slices.Max(exact)
		for i, value := range exact {
			if value > best-negligible {
				largest = max(largest, errors[i])
			}
		}
	}
	t.Logf("the largest error is %.3f nat", largest)
	if largest > 0.05 {
		t.Error("want at most 0.05")
	}
}

// simulateSeries draws a series of the model with latencies, in which spikes come two at a time.
func simulateSeries(values []float64, config Config, rng *random.Source) Series {
	const steps, slots, dispersion, resting, startVariance = 5, 6, 2, -0.5, 0.1
	s := Series{Baseline: resting, StartVariance: startVariance, Dispersion: dispersion}
	latency, state := config.LatencyStep*rng.IntN(config.MaxLatency/config.LatencyStep+1), resting
	for t := range steps {
		switch {
		case t == latency:
			state += values[0] + math.Sqrt(startVariance)*rng.Normal()
		case t > latency:
			state += math.Exp(values[1]/2) * rng.Normal()
		}
		count := 0.0
		for range slots {
			if rng.Float64()*(1+math.Exp(-state)) < 1 {
				count += dispersion
			}
		}
		s.Counts, s.Slots = append(s.Counts, count), append(s.Slots, slots*dispersion)
	}
	Design{StartVariance: startVariance}.discount(&s, baseline{})
	return s
}

// This is Geweke's test with independent replicates. Parameters and data are drawn from the model, and sweeps
// of the sampler must leave their joint distribution as it was.
func TestGewekeWithLatenciesAndDispersion(t *testing.T) {
	const replicates, sweeps = 1200, 8
	config, rng := DefaultConfig(), random.New(1)
	config.MaxLatency, config.LatencyStep, config.MuSD, config.MinLogPsi, config.MaxLogPsi = 4, 2, 1, -3, -0.5
	changes := map[string][]float64{}
	for range replicates {
		// Under the Dirichlet process with a concentration of 1, two series are together half the time.
		truth := state{Labels: []int32{0, int32(rng.IntN(2))}}
		truth.Clusters = make([]cluster, truth.Labels[1]+1)
		for k := range truth.Clusters {
			truth.Clusters[k].Point.draw(config.parameters(), rng)
		}
		var series []Series
		for _, k := range truth.Labels {
			truth.Clusters[k].Size++
			series = append(series, simulateSeries(truth.Clusters[k].Point.Values[:], config, rng))
		}
		s := sampler{Model: model(t, config, series...), state: &truth, rng: rng, threads: 1}
		for n, k := range truth.Labels {
			s.prepare(&truth.Clusters[k].Point)
			truth.Logs = append(truth.Logs, s.log(n, &truth.Clusters[k].Point, 0))
		}
		before := jointStatistics(&truth, series)
		for range sweeps {
			s.sweep()
		}
		for name, value := range jointStatistics(&truth, series) {
			changes[name] = append(changes[name], value-before[name])
		}
	}
	for name, values := range changes {
		stattest.ZeroMean(t, name, values)
	}
}

func jointStatistics(s *state, series []Series) map[string]float64 {
	values, counts := s.Clusters[s.Labels[0]].Point.Values, series[0].Counts
	return map[string]float64{
		"mu": values[0], "mu squared": values[0] * values[0], "log psi": values[1],
		"clusters": float64(len(s.Clusters)), "log-likelihood": s.Logs[0] + s.Logs[1],
		"mu times an early count": values[0] * (counts[1] - 2), "mu times the last count": values[0] * (counts[4] - 2),
	}
}
