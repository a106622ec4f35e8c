package spk

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/internal/run/store"
	"github.com/spikebook/spikebook/models"
)

// FromTrials makes counts of plain values, such as a simulation's. Neurons and trials count
// from 0, and the trials have the column group.
func FromTrials(trials []models.Trial, binWidth float64) Counts {
	return newCounts(nil, "counts", func() (recording.Counts, error) {
		if err := models.CheckTrials(trials); err != nil {
			return recording.Counts{}, err
		}
		if !(binWidth > 0) || math.IsInf(binWidth, 0) {
			return recording.Counts{}, fmt.Errorf("the bin width must be a positive number of seconds, not %g", binWidth)
		}
		c, groups := recording.Counts{Name: "counts", Width: binWidth}, recording.Column{Name: "group"}
		for _, trial := range trials {
			segment := recording.Segment{Start: float64(trial.First) * binWidth, Values: vec.CloneGrid(trial.Counts), Unobserved: slices.Clone(trial.Unobserved)}
			for _, seen := range trial.Partly {
				segment.Partly = append(segment.Partly, slices.Clone(seen))
			}
			c.Segments, groups.Numbers = append(c.Segments, segment), append(groups.Numbers, float64(trial.Group))
		}
		c.Neurons.IDs = recording.Count(0, len(trials[0].Counts))
		c.Trials = recording.Table{Name: recording.TrialsTable, IDs: recording.Count(0, len(trials)), Columns: []recording.Column{groups}}
		return c, nil
	})
}

// key identifies the counts' content. Names and ids are no part of it.
func (c Counts) key() store.Key {
	key, all := store.Key("").With(c.data.Width), []int32{}
	for _, segment := range c.data.Segments {
		all = all[:0]
		for _, counts := range segment.Values {
			all = append(all, counts...)
			if len(all) > 1<<16 {
				key, all = store.WithNumbers(key, all), all[:0]
			}
		}
		key = store.WithNumbers(key.With(segment.Start, segment.Bins(), segment.Unobserved), all)
		if segment.Partly != nil {
			key = store.WithNumbers(key, segment.Edges())
		}
	}
	return key
}

func (c Counts) about(model, title string) *about {
	used := c.data.Used()
	info := Info{Neurons: len(c.data.Neurons.IDs), Spikes: used.Spikes, Trials: used.Trials, Start: c.origin(), Stop: math.Inf(-1)}
	for _, segment := range c.data.Segments {
		info.Stop = max(info.Stop, segment.Start+float64(segment.Bins())*c.data.Width)
	}
	return &about{Model: model, Title: title, Data: c.data.Name, Info: info, Notes: c.Notes()}
}

// origin returns the start of the earliest bin.
func (c Counts) origin() float64 {
	origin := math.Inf(1)
	for _, segment := range c.data.Segments {
		origin = min(origin, segment.Start)
	}
	return origin
}

// plain returns the trials for a model, with bins that count from the origin.
func (c Counts) plain(origin float64) (trials []models.Trial) {
	for _, s := range c.data.Segments {
		trial := s.Trial()
		trial.First = int(math.Round((s.Start - origin) / c.data.Width))
		trials = append(trials, trial)
	}
	return trials
}

// matching returns c with the neurons in the order of a fit's, or why it cannot be used with that fit.
func (c Counts) matching(fit recording.Counts) (Counts, error) {
	if err := c.Err(); err != nil {
		return c, err
	}
	if math.Abs(c.data.Width/fit.Width-1) > 1e-9 {
		return c, fmt.Errorf("these counts have bins of %g s, and the fit has bins of %g s", c.data.Width, fit.Width)
	}
	rows, segments := make([]int, len(fit.Neurons.IDs)), slices.Clone(c.data.Segments)
	for n, id := range fit.Neurons.IDs {
		rows[n] = slices.Index(c.data.Neurons.IDs, id)
		if rows[n] < 0 {
			return c, fmt.Errorf("these counts lack the fit's neuron %s", id)
		}
	}
	for i, old := range c.data.Segments {
		segments[i] = old.TakeNeurons(rows)
	}
	c.data.Neurons, c.data.Segments = c.data.Neurons.Take(rows), segments
	return c, nil
}

// labels returns each row's value in a column, the distinct values in order of appearance, and
// an error if there is no such column. With no column every row has the value "all".
func labels(t recording.Table, column string) (byRow []int, names []string, err error) {
	values := recording.Column{Texts: slices.Repeat([]string{"all"}, len(t.IDs))}
	if column != "" {
		values, err = t.Column(column)
		if err != nil {
			return nil, nil, err
		}
	}
	known := map[string]int{}
	for row := range t.IDs {
		text := values.Text(row)
		if _, seen := known[text]; !seen {
			known[text], names = len(names), append(names, text)
		}
		byRow = append(byRow, known[text])
	}
	return byRow, names, nil
}

func checkCounts(c recording.Counts) error {
	if len(c.Trials.IDs) != len(c.Segments) || len(c.Segments) == 0 || len(c.Segments[0].Values) != len(c.Neurons.IDs) || !(c.Width > 0) {
		return errors.New("its ids do not match its counts")
	}
	var trials []models.Trial
	for _, s := range c.Segments {
		trials = append(trials, s.Trial())
	}
	return models.CheckTrials(trials)
}

func numbered(noun string, count int) (names []string) {
	for k := range count {
		names = append(names, noun+strconv.Itoa(k+1))
	}
	return names
}
