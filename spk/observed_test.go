package spk

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/models"
)

// observedTrials has twelve trials of 1 s, 2 s apart. Neuron 0 is observed only for the first 0.6 s of
// each, and the others throughout. With stray spikes, it also fires when it is not observed.
func observedTrials(stray bool) Recording {
	const neurons, trials, spikes = 4, 12, 10
	rng := rand.New(rand.NewPCG(3, 4))
	data := recording.Recording{Name: "observed", IDs: recording.Count(0, neurons), Observed: make([][]Epoch, neurons)}
	data.Spikes = models.Spikes{Neurons: neurons, Stop: 2 * trials}
	add := func(neuron int, time float64) {
		data.Spikes.Neuron = append(data.Spikes.Neuron, int32(neuron))
		data.Spikes.Time = append(data.Spikes.Time, time)
	}
	cues := recording.Column{Name: "cue"}
	for trial := range trials {
		start := 2 * float64(trial)
		cues.Numbers = append(cues.Numbers, start+0.3)
		for n, length := range []float64{0.6, 1, 1, 1} {
			data.Observed[n] = append(data.Observed[n], Epoch{Start: start, Stop: start + length})
			for range spikes {
				add(n, start+length*rng.Float64())
			}
		}
		if stray {
			add(0, start+0.85)
		}
	}
	data.Spikes.Sort()
	return Recording{data: data.WithTrials(recording.Table{IDs: recording.Count(0, trials), Columns: []recording.Column{cues}})}
}

func TestPartlyObservedTrialsKeepTheirObservedBins(t *testing.T) {
	for _, window := range [][2]float64{{-0.3, 0.7}, {-0.3, 0.8}, {-0.4, 0.7}} {
		counts := observedTrials(true).Align("cue", window[0], window[1]).Bin(0.1)
		observed := 0.0
		for _, flag := range counts.Table().Col("observed").Float() {
			observed += flag
		}
		got := fmt.Sprint(counts.facts(), observed)
		if want := "[{Trials 12} {Neurons 4} {Bins 10 of 0.1 s} {Spikes 480}] 432"; got != want {
			t.Errorf("%v: got %s, want %s", window, got, want)
		}
	}
}

// Neuron 0 fires 10 spikes in 0.6 s. Were its other bins taken as silent, it would have 10 a second.
func TestFitsUseTheObservedBinsAndNoOthers(t *testing.T) {
	const want, tolerance = 10 / 0.6, 2.5
	for model, rates := range map[string]func(Counts) []float64{
		"ccGPFA":  func(c Counts) []float64 { return c.CCGPFA(1).NoCache().Fit().Rates().Col("rate").Float()[:6] },
		"mixDPFA": func(c Counts) []float64 { return mixdpfaRates(c)[:6] },
	} {
		clean := rates(observedTrials(false).Align("cue", -0.3, 0.8).Bin(0.1))
		mean := 0.0
		for _, rate := range clean {
			mean += rate / float64(len(clean))
		}
		if math.Abs(mean-want) > tolerance {
			t.Errorf("%s: neuron 0 has the rate %g, want %g", model, mean, want)
		}
		if stray := rates(observedTrials(true).Align("cue", -0.3, 0.8).Bin(0.1)); !reflect.DeepEqual(stray, clean) {
			t.Errorf("%s: unobserved spikes changed the rates from %v to %v", model, clean, stray)
		}
	}
}

func mixdpfaRates(c Counts) []float64 {
	return c.MixDPFA().NoCache().Chains(1).Set("warmup", 50).Sample(100).Rates().Col("rate").Float()
}

func TestDPnSSMSumsTheObservedBins(t *testing.T) {
	counts := observedTrials(true).Align("cue", -0.3, 0.8).Bin(0.1)
	b, err := counts.DPnSSM().Likelihood("poisson").Set("private_variability", false).resolved()
	if err != nil {
		t.Fatal(err)
	}
	series, _, err := b.options.series(counts)
	if err != nil {
		t.Fatal(err)
	}
	if slots := series[0].Slots; slots[2] != series[1].Slots[2] || slots[2] == 0 || slots[3] != 0 {
		t.Errorf("neuron 0 has the slots %v, want those of %v for three bins and then none", slots, series[1].Slots)
	}
}
