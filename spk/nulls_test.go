package spk_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/internal/testing/surrogate"
	"github.com/spikebook/spikebook/spk"
)

// The sources of spike trains for nulls and planted structure. The models' rules were worked out on the
// first group, and the second is kept for reporting. In trial data the trials lie end to end.
var (
	developmentTrains = []string{"kilosort", "linear-track", "steinmetz"}
	reportingTrains   = []string{"achilles", "human", "neuroscope", "culture"}
)

// Planted structure must be recovered at an adjusted Rand index of plantedIndex in every recording. The design is the
// same for all: the neurons are those with plantedSpikes or more in the stretch that is used, before thinning.
const plantedIndex, plantedSpikes = 0.9, 400

// realTrains returns a recording's counts in bins of a width, which must be a multiple of 10 ms.
func realTrains(t *testing.T, name string, width float64) surrogate.Trains {
	t.Helper()
	t.Setenv("SPK_DATA", fixture.DataFile(t, "."))
	files := map[string]string{
		"kilosort":   "formats/kilosort",
		"human":      "formats/nwb/sub-4_ses-4_ecephys+image.nwb",
		"neuroscope": "formats/neuroscope",
		"culture":    "formats/matlab/all_unit.mat",
	}
	var recording spk.Recording
	if file, found := files[name]; found {
		recording = spk.Load(fixture.DataFile(t, file))
	} else {
		recording = spk.Load(datasets.Named(name))
	}
	counts := recording.Bin(width)
	fixture.Check(t, counts.Err())
	segments := counts.Array()
	trains := make(surrogate.Trains, len(segments[0]))
	for _, segment := range segments {
		for n, row := range segment {
			for _, count := range row {
				trains[n] = append(trains[n], int32(count))
			}
		}
	}
	return trains
}

// A null is neurons that share nothing.
type null struct {
	name   string
	trains surrogate.Trains
}

// nulls returns some rotations of each named recording, and as many simulations of each kind of neuron.
// Each has up to the given numbers of neurons, which are the busiest, and of bins.
func nulls(t *testing.T, recordings []string, each, neurons, bins int, width float64) (all []null) {
	t.Helper()
	for i, name := range recordings {
		trains := realTrains(t, name, width)
		for seed := range each {
			rng := random.New(random.Key(i).Child(seed))
			all = append(all, null{fmt.Sprint(name, " ", seed+1), trains.Busiest(neurons, rng).Rotate(rng).First(bins)})
		}
	}
	for i, kind := range surrogate.Kinds {
		for seed := range each {
			rng := random.New(random.Key(len(recordings) + i).Child(seed))
			all = append(all, null{fmt.Sprint(kind, " ", seed+1), kind.Simulate(neurons, bins, width, rng)})
		}
	}
	return all
}

// Without private variability the nulls would be too easy to show anything. The human recording is the
// exception: its neurons are close to Poisson at this scale.
func TestNullsAreMoreVariableThanPoisson(t *testing.T) {
	const width, merged = 0.02, 10
	for _, null := range nulls(t, slices.Concat(developmentTrains, reportingTrains), 1, 48, 3000, width) {
		var coarse surrogate.Trains
		for _, counts := range null.trains {
			sums := make([]int32, len(counts)/merged)
			for bin, count := range counts[:merged*len(sums)] {
				sums[bin/merged] += count
			}
			coarse = append(coarse, sums)
		}
		counts := spk.FromTrials(coarse.Whole(), merged*width)
		fano := stat.Mean(slices.DeleteFunc(columns(t, counts.Neurons())["fano"], math.IsNaN), nil)
		t.Logf("%s: %d neurons, %d bins, %d spikes, Fano factor %.2f",
			null.name, len(coarse), len(null.trains[0]), counts.Total(), fano)
		if !(fano > 1.05) && null.name != "human 1" {
			t.Errorf("%s: the mean Fano factor is %.2f, want over 1.05", null.name, fano)
		}
	}
}
