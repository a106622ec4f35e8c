package catalog

import (
	"context"
	"slices"

	"github.com/spikebook/spikebook/internal/data/readers"
	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/models"
)

const songbirdCalcium = "songbird/MackeviciusData.mat"

// Songbird is described in package datasets.
var Songbird = Dataset{
	Name:        "songbird",
	Description: "Deconvolved calcium imaging of HVC in a singing zebra finch: 3,336 spikes of 74 neurons in 22 s.",
	Credit:      "Mackevicius et al. 2019, eLife 8:e38471",
	Licence:     "MIT",
	read:        fileReader("songbird/songbird_spikes.txt"),
	tables:      tables{"calcium": arrayTable(songbirdCalcium, "NEURAL", "row", "frame", "activity")},
}

func fileReader(file string) func(context.Context) (recording.Recording, error) {
	return func(ctx context.Context) (recording.Recording, error) {
		path, err := locate(ctx, file)
		if err != nil {
			return recording.Recording{}, err
		}
		return readers.File(path, readers.Options{})
	}
}

// Achilles is described in package datasets.
var Achilles = Dataset{
	Name:        "achilles",
	Description: "Rat CA1 on a 1.6 m linear track (CRCNS hc-11): 166,939 spikes of 54 place cells in 33 minutes.",
	Credit:      "Grosmark and Buzsáki 2016",
	Licence:     unstated,
	read:        readAchilles,
	tables:      tables{"left_rate_maps": arrayTable("achilles/ratemaps_active.RData", "ratemaps.left", "bin", "row", "rate")},
}

func readAchilles(ctx context.Context) (r recording.Recording, err error) {
	const (
		binCentimetres = 5
		// The files do not say how frames map to seconds; this is inferred from them.
		firstFrame, frameSeconds = 18079.5, 0.0256
	)
	var arrays [3][]float64 // each by column
	for i, name := range [][2]string{{"sptpopR", "spt.pop"}, {"irunsup", "irunsup"}, {"ratemaps_active", "ratemaps.left"}} {
		root, err := decoded(ctx, "achilles/"+name[0]+".RData")
		if err != nil {
			return r, err
		}
		arrays[i] = numbers(root.Field(name[1]))
	}
	times, cells := arrays[0][:len(arrays[0])/2], arrays[0][len(arrays[0])/2:]
	r.Spikes = models.Spikes{
		Time: times, Neuron: convert(cells, func(cell float64) int32 { return int32(cell) - 1 }),
		Neurons: int(slices.Max(cells)), Start: slices.Min(times), Stop: slices.Max(times),
	}
	r.Spikes.Sort()

	var peaks []float64
	for rates := range slices.Chunk(arrays[2], len(arrays[2])/r.Spikes.Neurons) {
		peaks = append(peaks, binCentimetres*(float64(slices.Index(rates, slices.Max(rates)))+0.5))
	}
	r.IDs, r.Traits = recording.Count(1, r.Spikes.Neurons), []recording.Column{{Name: "peak_cm", Numbers: peaks}}
	ends := convert(arrays[1], func(frame float64) float64 { return firstFrame + (frame-1)*frameSeconds })
	r.Tables = []recording.Table{{Name: "left_runs", IDs: recording.Count(1, len(ends)/2), Columns: []recording.Column{
		{Name: recording.StartTime, Numbers: ends[:len(ends)/2]}, {Name: recording.StopTime, Numbers: ends[len(ends)/2:]},
	}}}
	return r, nil
}
