package spk

import (
	"encoding/gob"
	"fmt"
	"io"

	"github.com/spikebook/spikebook/internal/run/batch"
	"github.com/spikebook/spikebook/internal/run/registry"
)

// A model is what the store, Open, sweeps, Slurm and the command must know of one, beyond its builder and its fit.
// Each model registers itself in a file of its own, and is named nowhere else.
type model struct {
	name   string   // in `spk fit`, and in saved fits
	tables []string // that its fit may export
	input  registry.Input
	begin  func(data any) any // see driven
	open   func(io.Reader) (anyFit, error)
	blank  func() contender // for a Slurm task to fill
}

// registered holds the models by name.
var registered = map[string]model{}

// register must be called by a package variable, as those are all set before init runs.
//
//nolint:unparam // a package variable needs a value
func register(m model) bool {
	registered[m.name] = m
	registry.Models[m.name] = registry.Model{Input: m.input, Tables: m.tables, Begin: m.begin}
	return true
}

// A Slurm task must leave before the importing program's own variables and main, which would submit the job again.
func init() {
	batch.ServeIfTask(func(name string) (batch.Worker, error) {
		m, known := registered[name]
		if !known {
			return batch.Worker{}, fmt.Errorf("this program has no model %q", name)
		}
		return workerOf(name, m.blank()), nil
	})
}

// A payload points to what a saved fit holds.
type payload[T any] interface {
	*T
	// validate checks that the parts agree.
	validate() error
}

// opener returns a function that reads a saved fit's payload, and makes the fit of it.
func opener[T any, F anyFit, P payload[T]](fit func(P, fitted) F) func(io.Reader) (anyFit, error) {
	return func(r io.Reader) (anyFit, error) {
		result := P(new(T))
		if err := gob.NewDecoder(r).Decode(result); err != nil {
			return nil, err
		}
		if err := result.validate(); err != nil {
			return nil, err
		}
		return fit(result, fitted{}), nil
	}
}
