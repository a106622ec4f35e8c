package spk

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/internal/recording"
	"github.com/spikebook/spikebook/internal/table"
	"github.com/spikebook/spikebook/models/ppseq"
)

// Simulated makes a recording of a simulation, with neurons that count from 1. It takes a
// simulator's two results as they are: spk.Simulated(scenario.Simulate(seed)).
func Simulated(sim ppseq.Simulation, err error) Recording {
	if err = cmp.Or(err, sim.Spikes.Validate()); err != nil {
		return Recording{err: err}
	}
	return Recording{data: recording.Recording{
		Name: "simulation", Spikes: sim.Spikes, IDs: recording.Count(1, sim.Spikes.Neurons), KnownStart: true, KnownStop: true,
	}}
}

// Match pairs true events with the fit's, nearest first, each at most once and within the
// given seconds. There is a row for each pair, so its length over the number of true events
// is the recall, and over the number of Events the precision. The columns are event, time,
// type and warp, true_time, true_type and true_warp, and same_direction (1 or 0). Types count from 1.
func (f PPSeqFit) Match(truth []ppseq.Event, within float64) dataframe.DataFrame {
	err := f.Err()
	if err == nil && !(within > 0) {
		err = errors.New("the seconds within which events match must be positive")
	}
	return frame(err, func() table.Table {
		type pair struct {
			found, real int
			gap         float64
		}
		var pairs []pair
		events := f.posterior().Events
		for j, e := range truth {
			k, _ := slices.BinarySearchFunc(events, e.Time-within, func(e ppseq.EventSummary, t float64) int { return cmp.Compare(e.Time.Value, t) })
			for ; k < len(events) && events[k].Time.Value <= e.Time+within; k++ {
				pairs = append(pairs, pair{k, j, math.Abs(events[k].Time.Value - e.Time)})
			}
		}
		slices.SortStableFunc(pairs, func(a, b pair) int { return cmp.Compare(a.gap, b.gap) })
		foundTaken, realTaken := make([]bool, len(events)), make([]bool, len(truth))
		var kept []pair
		for _, p := range pairs {
			if !foundTaken[p.found] && !realTaken[p.real] {
				foundTaken[p.found], realTaken[p.real], kept = true, true, append(kept, p)
			}
		}
		slices.SortFunc(kept, func(a, b pair) int { return a.found - b.found })
		return table.Table{Rows: len(kept), Columns: []table.Column{
			table.Ints("event", func(i int) int { return kept[i].found + 1 }),
			table.Floats("time", func(i int) float64 { return events[kept[i].found].Time.Value }),
			table.Ints("type", func(i int) int { return events[kept[i].found].Type + 1 }),
			table.Floats("warp", func(i int) float64 { return events[kept[i].found].Warp.Value }),
			table.Floats("true_time", func(i int) float64 { return truth[kept[i].real].Time }),
			table.Ints("true_type", func(i int) int { return truth[kept[i].real].Type + 1 }),
			table.Floats("true_warp", func(i int) float64 { return truth[kept[i].real].Warp }),
			table.Ints("same_direction", func(i int) int { return oneIf(events[kept[i].found].Warp.Value*truth[kept[i].real].Warp > 0) }),
		}}
	})
}
