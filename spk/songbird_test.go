package spk_test

import (
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/spk"
)

func songbird(t *testing.T, options ...spk.Option) spk.Recording {
	return spk.Load(fixture.DataFile(t, "songbird/songbird_spikes.txt"), options...)
}

// The published sampler ends anywhere from about 920 to 1310, by seed.
func TestEverySeedFindsTheSongbirdMode(t *testing.T) {
	b := songbird(t).PPSeq(2).EventRate(1).Amplitude(100, 1000).Set("seq_type_conc_param", 1).
		Set("neuron_response_conc_param", 0.1).Set("neuron_offset_pseudo_obs", 1).
		Set("neuron_width_pseudo_obs", 1).Set("neuron_width_prior", 0.5).
		Set("mean_bkgd_spike_rate", 30).Set("var_bkgd_spike_rate", 30).Set("bkgd_spikes_conc_param", 0.3).
		Anneal(10, 100, 40).Chains(1).NoCache()
	for seed := 1; seed <= 20; seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			mean := stat.Mean(columns(t, b.Seed(seed).Sample(1000).Trace())["log_likelihood"], nil)
			t.Logf("mean log-likelihood %.1f", mean)
			if !(mean >= 1270) {
				t.Error("that is below 1270")
			}
		})
	}
}

func TestThePapersModelNeedsNoSettingsOnSongbird(t *testing.T) {
	fit := songbird(t).PPSeq(2).Published().Sample(300)
	spikes, neurons := columns(t, fit.Spikes()), columns(t, fit.Neurons())
	share := func(values []float64, kind float64) float64 {
		return float64(len(slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return v != kind }))) / float64(len(values))
	}
	for _, kind := range []float64{1, 2} {
		if ofSpikes, ofNeurons := share(spikes["type"], kind), share(neurons["preferred_type"], kind); ofSpikes < 0.25 || ofNeurons < 0.25 {
			t.Errorf("type %g has %.2f of the spikes and %.2f of the neurons", kind, ofSpikes, ofNeurons)
		}
	}
}

func TestSongbirdGivesOnePictureInEitherUnit(t *testing.T) {
	for _, background := range []string{"history", "constant"} {
		picture := func(options ...spk.Option) []float64 {
			fit := songbird(t, options...).PPSeq(2).Set("background", background).Sample(300)
			return slices.Concat(columns(t, fit.Spikes())["event"], columns(t, fit.Neurons())["order"])
		}
		if !slices.Equal(picture(), picture(spk.SampleRate(0.001))) {
			t.Errorf("on a %s background, times 1000 times as large give another picture", background)
		}
	}
}
