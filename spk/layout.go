package spk

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/ccgpfa"
)

// sharing says which trials have the same latents or rates.
type sharing struct {
	SingleTrial bool
	Column      string // of conditions; "" for one
}

// A layout is counts, with their trials in groups that share latents. It is part of a saved fit.
type layout struct {
	Counts     recording.Counts
	Sharing    sharing
	Origin     float64 // the start of bin 0
	Conditions []string
	// These are by trial. A group is a condition, or else one trial.
	Condition, Groups []int
}

func (s sharing) lay(c Counts, origin float64) (l layout, err error) {
	l = layout{Counts: c.data, Sharing: s, Origin: origin}
	l.Condition, l.Conditions, err = labels(c.data.Trials, s.Column)
	if err != nil {
		return l, err
	}
	l.Groups = slices.Clone(l.Condition)
	for trial := 0; s.SingleTrial && trial < len(l.Groups); trial++ {
		l.Groups[trial] = trial
	}
	return l, nil
}

func (l *layout) validate(paths ccgpfa.Paths) error {
	trials := len(l.Counts.Segments)
	if len(l.Condition) != trials || len(l.Groups) != trials || trials == 0 || slices.Min(l.Condition) < 0 || slices.Max(l.Condition) >= len(l.Conditions) ||
		slices.ContainsFunc(paths, func(p ccgpfa.Path) bool { return p.Group >= len(l.groupNames()) }) {
		return errors.New("its conditions do not match its trials")
	}
	return checkCounts(l.Counts)
}

func (l *layout) trials() []models.Trial {
	trials := Counts{data: l.Counts}.plain(l.Origin)
	for i := range trials {
		trials[i].Group = l.Groups[i]
	}
	return trials
}

func (l *layout) groupNames() []string {
	if l.Sharing.SingleTrial {
		return l.Counts.Trials.IDs
	}
	return l.Conditions
}

func (l *layout) conditionOf(group int) int {
	if l.Sharing.SingleTrial {
		return l.Condition[group]
	}
	return group
}

func (l *layout) time(bin int) float64 { return l.Origin + (float64(bin)+0.5)*l.Counts.Width }

// byPlace returns a table with a row for each thing and place. Its first columns are the
// thing's, bin and then the given ones, and its last are time, condition and perhaps trial.
func (l *layout) byPlace(paths ccgpfa.Paths, things int, columns func(thing, place func(row int) int) []table.Column) table.Table {
	bins := paths.Bins()
	thing, place := func(row int) int { return row / bins }, func(row int) int { return row % bins }
	group := func(row int) int { return paths.Of(place(row)).Group }
	bin := func(row int) int { return place(row) - paths.Of(place(row)).At + paths.Of(place(row)).First }
	all := append(slices.Insert(columns(thing, place), 1, table.Ints("bin", bin)),
		table.Floats("time", func(row int) float64 { return l.time(bin(row)) }),
		table.IDs("condition", l.Conditions, func(row int) int { return l.conditionOf(group(row)) }))
	if l.Sharing.SingleTrial {
		all = append(all, table.IDs("trial", l.Counts.Trials.IDs, group))
	}
	return table.Table{Rows: things * bins, Columns: all}
}

// onto lays other counts out on l's conditions.
func (l *layout) onto(c Counts) ([]models.Trial, error) {
	c, err := c.matching(l.Counts)
	if err != nil {
		return nil, err
	}
	other, err := sharing{Column: l.Sharing.Column}.lay(c, l.Origin)
	if err != nil {
		return nil, err
	}
	for trial, condition := range other.Condition {
		other.Groups[trial] = slices.Index(l.Conditions, other.Conditions[condition])
		if other.Groups[trial] < 0 {
			return nil, fmt.Errorf("no fitted trial has the %s %q", l.Sharing.Column, other.Conditions[condition])
		}
	}
	return other.trials(), nil
}
