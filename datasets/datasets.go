// Package datasets names the recordings that spk.Load can read without a file of
// the user's own. A public one is read from the folder that SPK_DATA names, or else
// downloaded once from a pinned source and checked against its checksum.
package datasets

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/spikebook/spikebook/datasets/readers"
	"github.com/spikebook/spikebook/models/ppseq"
)

// A Dataset is a named recording.
type Dataset struct {
	Name        string
	Description string
	Credit      string // whom to cite
	Licence     string

	read func(context.Context, readers.Options) (readers.Recording, error)
}

// Read returns the dataset's recording.
func (d Dataset) Read(ctx context.Context, options readers.Options) (readers.Recording, error) {
	if d.read == nil {
		return readers.Recording{}, errors.New("the dataset is empty; use one of the variables of package datasets")
	}
	recording, err := d.read(ctx, options)
	if err != nil {
		return readers.Recording{}, fmt.Errorf("dataset %s: %w", d.Name, err)
	}
	recording.Name = d.Name
	if d.Credit != "" {
		recording.Notes = append(recording.Notes, fmt.Sprintf("Data: %s (licence: %s).", d.Credit, d.Licence))
	}
	return recording, nil
}

// Songbird is the recording of Figure 3 of the PP-Seq paper.
var Songbird = Dataset{
	Name:        "songbird",
	Description: "Deconvolved calcium imaging of HVC in a singing zebra finch: 3,336 spikes of 74 neurons in 22 s.",
	Credit:      "Mackevicius et al. 2019, eLife 8:e38471",
	Licence:     "MIT",
	read: func(ctx context.Context, options readers.Options) (readers.Recording, error) {
		path, err := remoteFile{
			path:   "songbird/songbird_spikes.txt",
			url:    "https://raw.githubusercontent.com/lindermanlab/PPSeq.jl/e89078ccd100be5ddaf7b0ece014b98926f2a40b/demo/data/songbird_spikes.txt",
			sha256: "1c3f700bca66d540fd818c68453b2d436f7e2d9d0b842f5e8c5150c640a4edda",
			bytes:  62642,
		}.locate(ctx)
		if err != nil {
			return readers.Recording{}, err
		}
		return readers.File(path, options)
	},
}

// Sequences is a built-in simulation, whose truth SequencesTruth returns.
var Sequences = Dataset{
	Name:        "simulation",
	Description: "Two sequences of 30 neurons each, which recur at random for a minute among background spikes.",
	read: func(_ context.Context, options readers.Options) (readers.Recording, error) {
		recording := readers.Recording{Spikes: SequencesTruth().Spikes}
		for n := range recording.Spikes.Neurons {
			recording.IDs = append(recording.IDs, strconv.Itoa(n+1))
		}
		return recording.Restrict(options.Start, options.Stop)
	},
}

// SequencesTruth returns the simulation behind Sequences. Its neuron index n has the id n+1.
func SequencesTruth() ppseq.Simulation {
	simulation, _ := ppseq.Scenario{ // a valid scenario cannot fail
		Neurons: 60, Types: 2, Duration: 60, SequenceDuration: 1, Width: 0.03,
		EventRate: 0.45, AmplitudeMean: 60, AmplitudeVariance: 100, BackgroundRate: 0.6,
	}.Simulate(1)
	return simulation
}
