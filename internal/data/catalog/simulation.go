package catalog

import (
	"context"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/models/ppseq"
)

// Sequences is described in package datasets.
var Sequences = Dataset{
	Name:        "simulation",
	Description: "Two sequences of 30 neurons each, which recur at random for a minute among background spikes.",
	read: func(context.Context) (recording.Recording, error) {
		spikes := SequencesTruth().Spikes
		return recording.Recording{Spikes: spikes, IDs: recording.Count(1, spikes.Neurons), KnownStart: true, KnownStop: true}, nil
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
