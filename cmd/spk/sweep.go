package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spikebook/spikebook/spk"
)

// A sweepRequest is what the command line says of a sweep, beyond its fits.
type sweepRequest struct {
	axes                     []spk.Axis
	draws, repeats, halvings int
	holdOut                  float64
}

func sweep(in invocation) error {
	r, s := fitFlags(in), &sweepRequest{}
	r.sweep = s
	in.flags.Func("vary", "vary a setting, as `KEY=V1,V2,...`, KEY=uniform:LOW:HIGH or KEY=loguniform:LOW:HIGH; may be repeated", func(text string) error {
		axis, err := parseAxis(text)
		s.axes = append(s.axes, axis)
		return err
	})
	in.flags.IntVar(&s.draws, "draws", 0, "try `N` random settings in place of the grid (default 20 if there is a range)")
	in.flags.IntVar(&s.repeats, "repeats", 1, "fit each setting with `N` seeds (default 1)")
	in.flags.IntVar(&s.halvings, "halving", 0, "drop the worse half of the settings `N` times, judging by shorter fits")
	numberFlag(in.flags, "hold-out", "the `FRACTION` of the data to score and not fit", func(value float64) { s.holdOut = value })
	if err := r.read("sweep MODEL FILE --out DIR --vary KEY=V1,V2,..."); err != nil {
		return err
	}
	if s.axes == nil {
		return errors.New("say what to vary, as in --vary KEY=V1,V2")
	}
	return r.run()
}

func parseAxis(text string) (spk.Axis, error) {
	key, values, found := strings.Cut(text, "=")
	if !found || strings.TrimSpace(key) == "" || strings.TrimSpace(values) == "" {
		return spk.Axis{}, errors.New("it must be KEY=V1,V2,... with at least one value")
	}
	kind, ends, isRange := strings.Cut(values, ":")
	newRange := map[string]func(string, float64, float64) spk.Axis{"uniform": spk.Uniform, "loguniform": spk.LogUniform}[kind]
	if !isRange || newRange == nil {
		return spk.Values(key, strings.Split(values, ",")), nil
	}
	from, to, _ := strings.Cut(ends, ":")
	low, lowErr := strconv.ParseFloat(from, 64)
	high, highErr := strconv.ParseFloat(to, 64)
	if lowErr != nil || highErr != nil {
		return spk.Axis{}, fmt.Errorf("a range must be KEY=%s:LOW:HIGH, with two numbers", kind)
	}
	return newRange(key, low, high), nil
}

func sweepAndExport(r *request, s spk.Sweep) error {
	s = s.Repeats(r.sweep.repeats).Halving(r.sweep.halvings)
	if r.given["draws"] {
		s = s.Draws(r.sweep.draws)
	}
	if r.given["hold-out"] {
		s = s.HoldOut(r.sweep.holdOut)
	}
	if r.cluster.wanted {
		s = s.Slurm(r.cluster.Slurm)
	}
	if !r.cluster.detach {
		return r.export(s.Run())
	}
	found := s.Submit()
	if !found.Partial() {
		return r.export(found)
	}
	_, err := fmt.Fprint(r.out, found)
	return err
}
