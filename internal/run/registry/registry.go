// Package registry lists the models. Package spk fills it, and the command reads it, so that the command names no
// model, and spk exports nothing for the command's sake.
package registry

import (
	"maps"
	"slices"
)

// An Input is the kind of data that a model takes.
type Input int

// The inputs, with the type in package spk that holds each.
const (
	Spikes      Input = iota // Recording
	Counts                   // Counts of the whole recording
	TrialCounts              // Counts, trial by trial if there are trials
	Points                   // Points
	Documents                // Documents
)

// A Model is what the command must know of one.
type Model struct {
	Input  Input
	Tables []string // that its fit may export, without ".csv"
	// Begin takes the data, and returns a builder that the command can drive. Both are of types that this
	// package cannot name, since spk imports it.
	Begin func(data any) any
}

// A Fit is a result that the command can write.
type Fit interface {
	Export(dir string) error
	Partial() bool
}

// Models holds each by its name in `spk fit`. It does not change once the program has started.
var Models = map[string]Model{}

// Names returns the models' names in alphabetical order.
func Names() []string { return slices.Sorted(maps.Keys(Models)) }
