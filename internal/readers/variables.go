package readers

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/formats/tree"
	"github.com/spikebook/spikebook/internal/recording"
)

const chooseVariable = "choose with spk.Variable or --var"

// A fit says how surely a variable holds spikes. Only the surest kind found is considered.
type fit int

const (
	misfit fit = iota
	possible
	likely
)

// A candidate is a way to read a variable.
type candidate struct {
	path, what string
	fit        fit
	read       func() (Recording, error)
}

// A finder looks for spikes among the variables of a MAT-file or of NumPy's files.
type finder struct {
	options    Options
	budget     *tree.Budget
	candidates []candidate
	seen       []string // every variable, for messages
	err        error
}

func readVariables(root *tree.Node, budget *tree.Budget, options Options) (Recording, error) {
	f := &finder{options: options, budget: budget}
	if f.visit(root, "", nil); f.err != nil {
		return Recording{}, f.err
	}
	if len(f.candidates) == 0 {
		return Recording{}, f.nothingFits(root)
	}
	surest := slices.MaxFunc(f.candidates, func(a, b candidate) int { return int(a.fit - b.fit) }).fit
	best := slices.DeleteFunc(f.candidates, func(c candidate) bool { return c.fit < surest })
	// CellExplorer keeps samples, amplitudes and waveforms beside its spikes.times.
	if at := slices.IndexFunc(best, func(c candidate) bool { return strings.HasSuffix(c.path, "spikes.times") }); at >= 0 {
		variable, _, _ := strings.Cut(best[at].path, ".")
		best = slices.DeleteFunc(best, func(c candidate) bool {
			return strings.HasPrefix(c.path, variable+".") && !strings.HasSuffix(c.path, "spikes.times")
		})
	}
	if len(best) > 1 {
		var choices []string
		for _, c := range best {
			choices = append(choices, c.path+": "+c.what)
		}
		return Recording{}, fmt.Errorf("several variables could be the spikes, %s; %s", recording.Excerpt(choices), chooseVariable)
	}
	r, err := best[0].read()
	if path := best[0].path; path != "" && err != nil {
		return r, fmt.Errorf("%s: %w", path, err)
	} else if path != "" && options.Variable == "" {
		r.Notef("Read the variable %s: %s.", path, best[0].what)
	}
	return r, err
}

func (f *finder) nothingFits(root *tree.Node) error {
	const wanted = "a list of each neuron's spike times, two columns of neurons and times, or whole counts of neurons x bins or trials x neurons x bins"
	if name := f.options.Variable; name != "" && len(f.seen) == 0 {
		var names []string
		for _, item := range root.Items {
			names = append(names, item.Name)
		}
		return fmt.Errorf("it has no variable %q; its variables are %s", name, recording.Excerpt(names))
	}
	return fmt.Errorf("nothing in it is %s; it holds %s", wanted, recording.Excerpt(f.seen))
}

// wanted reports whether a path is within the chosen variable, and whether it leads there.
func (f *finder) wanted(path string) (within, leads bool) {
	below := func(path, top string) bool {
		return top == "" || path == top || strings.HasPrefix(path, top+".") || strings.HasPrefix(path, top+"{")
	}
	return below(path, f.options.Variable), below(f.options.Variable, path)
}

// visit offers each way to read n. around are the records that it is in, innermost last.
func (f *finder) visit(n *tree.Node, path string, around []*tree.Node) {
	within, leads := f.wanted(path)
	if !within && !leads || f.err != nil {
		return
	}
	if within {
		if n.Kind != tree.Record && len(f.seen) < 1000 {
			f.seen = append(f.seen, strings.TrimSpace(path+" "+describe(n)))
		}
		before := len(f.candidates)
		switch n.Kind {
		case tree.Numbers:
			f.offerArray(n, path)
		case tree.List:
			f.offerList(n, path, around)
		case tree.Record:
			f.offerRecord(n, path)
		}
		if len(f.candidates) > before {
			return
		}
	}
	for i, item := range n.Items {
		if n.Kind == tree.List {
			f.visit(item, fmt.Sprintf("%s{%d}", path, i+1), nil)
		} else {
			f.visit(item, strings.TrimPrefix(path+"."+item.Name, "."), append(slices.Clip(around), n))
		}
	}
}

func describe(n *tree.Node) string {
	kind := map[tree.Kind]string{tree.Numbers: "numbers", tree.Text: "texts", tree.List: "cells"}[n.Kind]
	if kind == "" {
		return "(an object, such as a table or a pickle, which is not read)"
	}
	return fmt.Sprintf("(%s %s)", cmp.Or(n.Size(), "1"), kind)
}

func (f *finder) offer(path, what string, fit fit, read func() (Recording, error)) {
	if fit == misfit && path == f.options.Variable { // asked for, or all that there is
		fit = possible
	}
	if fit != misfit {
		f.candidates = append(f.candidates, candidate{path, what, fit, read})
	}
}

// floats returns an array's numbers, and keeps the first error.
func (f *finder) floats(n *tree.Node) []float64 {
	values, err := n.Floats(f.budget)
	f.err = cmp.Or(f.err, err)
	return values
}

// finishTimes converts the collected times to seconds. An integer type cannot be seconds.
func (f *finder) finishTimes(c *collector, stated string, integer bool) (Recording, error) {
	unit, err := f.options.unit(stated)
	if unit == "" && err == nil && integer {
		err = errors.New("its times are integers, so give the sample rate or the time unit (--sample-rate or --time-unit)")
	}
	if err != nil {
		return Recording{}, err
	}
	c.toSeconds(unit, f.options.SampleRate)
	return c.finish()
}

// nodeColumn returns a vector of numbers or texts, or a list of single ones, as a column.
func nodeColumn(n *tree.Node, budget *tree.Budget) (c recording.Column, err error) {
	c.Name = n.Name
	switch n.Kind {
	case tree.Text:
		c.Texts = append([]string{}, n.Texts...)
	case tree.List:
		for _, item := range n.Items {
			if item.Len() > 0 && len(item.Texts) != 1 {
				return c, errors.New("it is not a list of texts")
			}
			c.Texts = append(c.Texts, strings.Join(item.Texts, ""))
		}
	default:
		c.Numbers, err = n.Floats(budget)
	}
	return c, err
}
