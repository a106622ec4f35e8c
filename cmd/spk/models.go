package main

import "github.com/spikebook/spikebook/spk"

// These hold unless num_sequence_types or latents is set.
const defaultTypes, defaultLatents = 2, 10

// fitters load the input as each model needs it, and fit it.
var fitters = map[string]func(*request) error{
	"ppseq":     onSpikes(func(r *request, s spk.Recording) error { return fitAndExport(r, s.PPSeq(defaultTypes)) }),
	"convnmf":   onSpikes(func(r *request, s spk.Recording) error { return fitAndExport(r, s.ConvNMF(defaultTypes)) }),
	"ccgpfa":    onCounts(true, func(r *request, c spk.Counts) error { return fitAndExport(r, c.CCGPFA(defaultLatents)) }),
	"mixdpfa":   onCounts(false, func(r *request, c spk.Counts) error { return fitAndExport(r, c.MixDPFA()) }),
	"dpnssm":    onCounts(true, func(r *request, c spk.Counts) error { return fitAndExport(r, c.DPnSSM()) }),
	"spatial":   onTable(func(r *request) error { return fitAndExport(r, r.input.points(r.path).NeymanScott()) }),
	"documents": onTable(func(r *request) error { return fitAndExport(r, r.input.documents(r.path).NeymanScott()) }),
}

// onCounts bins the input, trial by trial if it has trials and the model is about them.
func onCounts(byTrial bool, run func(*request, spk.Counts) error) func(*request) error {
	return func(r *request) error {
		if err := r.refuse(tableFlags, "points and documents"); err != nil {
			return err
		}
		counts, err := r.input.counts(r.path, byTrial)
		if err != nil {
			return err
		}
		return run(r, counts)
	}
}
