package history

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/ppseq/internal/trains"
)

// hawkes draws neurons with a steady rate of 2, each of whose spikes sets off half a spike some 20 ms later.
func hawkes(neurons int, epochs []models.Epoch) *trains.Set {
	rng := random.New(1)
	spikes := models.Spikes{Neurons: neurons, Stop: epochs[len(epochs)-1].Stop}
	var fire func(n int, time float64)
	fire = func(n int, time float64) {
		if models.Contains(epochs, time) {
			spikes.Time = append(spikes.Time, time)
			spikes.Neuron = append(spikes.Neuron, int32(n))
		}
		for range rng.Poisson(0.5) {
			fire(n, time+0.02*rng.Gamma(1))
		}
	}
	for n := range neurons {
		for range rng.Poisson(2 * spikes.Stop) {
			fire(n, spikes.Stop*rng.Float64())
		}
	}
	spikes.Sort()
	return trains.NewSet(spikes, epochs, func(int) []models.Epoch { return epochs })
}

func TestTermsAndIntegralsMatchPlainSums(t *testing.T) {
	epochs := []models.Epoch{{Start: 0, Stop: 3}, {Start: 10, Stop: 12}}
	set := hawkes(2, epochs)
	cell := NewCovariates(set, Background{Own: []float64{0.5}, Shared: []float64{0.2}}).of(&set.Trains[0])
	observed := func(time float64) float64 { return min(time, 3) + max(time-10, 0) }
	plain := func(times []float64, scale, at float64) float64 {
		level := float64(len(times)) / 5 * math.Exp(-observed(at)/scale)
		for _, time := range times {
			if time < at {
				level += math.Exp((observed(time)-observed(at))/scale) / scale
			}
		}
		return level
	}
	const step = 1e-4
	terms, sums := make([]float64, 3), make([]float64, 3)
	for _, epoch := range epochs {
		for time := epoch.Start + step/2; time < epoch.Stop; time += step {
			cell.termsAt(time, terms)
			if want := []float64{1, plain(set.Trains[0].Times, 0.5, time), plain(set.Time, 0.2, time)}; !floats.EqualApprox(terms, want, 1e-5) {
				t.Fatalf("the terms at %g are %v, want %v", time, terms, want)
			}
			floats.AddScaled(sums, step, terms)
		}
	}
	if got := cell.integrals(epochs...); !floats.EqualApprox(got, sums, 1e-3) {
		t.Errorf("the integrals are %v, want %v", got, sums)
	}
}

func TestRatesReadAtSpikesMatchThoseAtAnyTime(t *testing.T) {
	epochs := []models.Epoch{{Start: 0, Stop: 100}, {Start: 150, Stop: 200}}
	spikes := hawkes(3, epochs).Spikes
	// Frames put several spikes, of one neuron too, at the same instant.
	const frame = 0.01
	for i, time := range spikes.Time {
		spikes.Time[i] = math.Round(time/frame) * frame
	}
	set := trains.NewSet(spikes, epochs, func(int) []models.Epoch { return epochs })
	b := Background{Own: []float64{0.02, 0.5}, Shared: []float64{0.05, 2}, Resolution: frame}
	b.Coefficients = [][]float64{{1, 0.3, 0.1, 0.02, 0.01}, {0.1, 0, 0.4, 0.1, 0}, {2, 0.5, 0, 0, 0.2}}
	covariates := NewCovariates(set, b)
	got, want := covariates.Rates(b, 1), covariates.RatesAt(b, set, set, 1)
	for n := range set.Neurons {
		if !floats.EqualApprox(got.AtSpikes[n], want.AtSpikes[n], 1e-6) || got.Expected[n] != want.Expected[n] {
			t.Errorf("neuron %d: the rates differ by up to %g, and their integral is %g, want %g",
				n, floats.Distance(got.AtSpikes[n], want.AtSpikes[n], math.Inf(1)), got.Expected[n], want.Expected[n])
		}
	}
}

func TestTheFitRecoversBursts(t *testing.T) {
	set := hawkes(5, []models.Epoch{{Start: 0, Stop: 1000}})
	fitter := NewFitter(t.Context(), set, Background{Own: []float64{0.004, 0.02, 0.1}, Shared: []float64{0.05}}, 1)
	background := fitter.Fit(t.Context(), Evoked{}, 1).Background
	// Each neuron has 2,000 spikes of either sort, so these margins are over five standard errors.
	for n, c := range background.Coefficients {
		if math.Abs(c[0]-2) > 0.3 || math.Abs(c[2]-0.5) > 0.1 || c[1]+c[3]+c[4] > 0.1 {
			t.Errorf("neuron %d has the coefficients %.3f, want 2, 0, 0.5, 0 and 0", n, c)
		}
	}
}
