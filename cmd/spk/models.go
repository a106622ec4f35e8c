package main

import (
	"context"

	"github.com/spikebook/spikebook/internal/run/registry"
	"github.com/spikebook/spikebook/spk"
)

// A builder is that of any model. The last three methods are only for one that has chains.
type builder interface {
	Set(key, value string)
	Seed(seed int)
	Chains(chains int)
	Threads(threads int)
	Context(ctx context.Context)
	NoCache()
	Err() error
	Fit() registry.Fit
	Sweep(axes []spk.Axis) spk.Sweep

	HasChains() bool
	Converge() registry.Fit
	Slurm(cluster spk.Slurm)
	Submit() (finished bool, err error)
}

func begin[D spk.Recording | spk.Counts | spk.Points | spk.Documents](model string, data D) builder {
	return registry.Models[model].Begin(data).(builder)
}

// load reads the input as the model needs it, and begins the model.
func (r *request) load() (builder, error) {
	input := registry.Models[r.model].Input
	if err := r.refuseOtherFlags(input); err != nil {
		return nil, err
	}
	switch input {
	case registry.Spikes:
		return begin(r.model, r.input.recording(r.path)), nil
	case registry.Points:
		return begin(r.model, r.input.points(r.path)), nil
	case registry.Documents:
		return begin(r.model, r.input.documents(r.path)), nil
	}
	counts, err := r.input.counts(r.path, input == registry.TrialCounts)
	if err != nil {
		return nil, err
	}
	return begin(r.model, counts), nil
}

// refuseOtherFlags returns an error if a flag was given that is for another kind of input.
func (r *request) refuseOtherFlags(input registry.Input) error {
	switch input {
	case registry.Points, registry.Documents:
		return r.refuse(spikeFlags+" "+countFlags, "spikes")
	case registry.Spikes:
		if err := r.refuse(countFlags, "models of counts"); err != nil {
			return err
		}
	}
	return r.refuse(tableFlags, "points and documents")
}

// outputs returns the names of the files that any model or sweep writes.
func outputs() []string {
	files := []string{"draws.csv", "draws.json", "neuron_draws.json", "sweep.csv", "ranking.csv", "summary.json", "report.html"}
	for _, model := range registry.Models {
		for _, table := range model.Tables {
			files = append(files, table+".csv")
		}
	}
	return files
}
