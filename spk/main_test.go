package spk_test

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/spk"
)

// TestMain keeps the tests out of the user's fit store.
func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "spk-test-")
	if err == nil {
		err = os.Setenv("SPK_CACHE", dir)
	}
	if err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
	defer os.RemoveAll(dir)
	m.Run()
}

func loadText(t *testing.T, text string, options ...spk.Option) spk.Recording {
	path := filepath.Join(t.TempDir(), "spikes.csv")
	fixture.Check(t, os.WriteFile(path, []byte(text), 0o600))
	return spk.Load(path, options...)
}

// loadSpikes loads spikes with their times scaled and then shifted. Ids are indices.
func loadSpikes(spikes models.Spikes, scale, shift float64, options ...spk.Option) spk.Recording {
	neurons, times := make([]int, spikes.Len()), make([]float64, spikes.Len())
	for i := range times {
		neurons[i], times[i] = int(spikes.Neuron[i]), spikes.Time[i]*scale+shift
	}
	return spk.Load(dataframe.New(series.New(neurons, series.Int, "neuron"), series.New(times, series.Float, "time")), options...)
}

// quick is a short fit of the first third of the built-in simulation.
func quick() spk.PPSeq { return hurry(spk.Load(datasets.Sequences, spk.Stop(24)).PPSeq(2)) }

func hurry(b spk.PPSeq) spk.PPSeq {
	return b.SequenceDuration(1).Amplitude(60, 400).EventRate(0.5).Set("neuron_width_prior", 0.001).Set("neuron_offset_pseudo_obs", 0.01).
		Set("num_starts", 1).Set("num_reseeds", 1).Anneal(2, 10, 10).Chains(2)
}

func columns(t *testing.T, df dataframe.DataFrame) map[string][]float64 {
	t.Helper()
	fixture.Check(t, df.Err)
	out := map[string][]float64{}
	for _, name := range df.Names() {
		out[name] = df.Col(name).Float()
	}
	return out
}

func sameResults(t *testing.T, a, b spk.PPSeqFit) bool {
	t.Helper()
	for _, of := range []func(spk.PPSeqFit) dataframe.DataFrame{spk.PPSeqFit.Trace, spk.PPSeqFit.Events, spk.PPSeqFit.Spikes, spk.PPSeqFit.Neurons} {
		if !reflect.DeepEqual(columns(t, of(a)), columns(t, of(b))) {
			return false
		}
	}
	return true
}

func hasNote(fit spk.PPSeqFit, words string) bool {
	return strings.Contains(strings.Join(fit.Notes(), "\n"), words)
}
