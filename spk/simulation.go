package spk

import (
	"cmp"
	"errors"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/numeric/assign"
	"github.com/spikebook/spikebook/models/ppseq"
)

// Simulated makes a recording of a simulation, with neurons that count from 1. It takes a
// simulator's two results as they are: spk.Simulated(scenario.Simulate(seed)).
func Simulated(sim ppseq.Simulation, err error) Recording {
	err = cmp.Or(err, sim.Spikes.Validate())
	if err != nil {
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
		events := f.posterior().Events
		var foundTimes, trueTimes []float64
		for _, e := range events {
			foundTimes = append(foundTimes, e.Time.Value)
		}
		for _, e := range truth {
			trueTimes = append(trueTimes, e.Time)
		}
		kept := assign.Nearest(foundTimes, trueTimes, within)
		return table.Table{Rows: len(kept), Columns: []table.Column{
			table.Ints("event", func(i int) int { return kept[i].Found + 1 }),
			table.Floats("time", func(i int) float64 { return events[kept[i].Found].Time.Value }),
			table.Ints("type", func(i int) int { return events[kept[i].Found].Type + 1 }),
			table.Floats("warp", func(i int) float64 { return events[kept[i].Found].Warp.Value }),
			table.Floats("true_time", func(i int) float64 { return truth[kept[i].Known].Time }),
			table.Ints("true_type", func(i int) int { return truth[kept[i].Known].Type + 1 }),
			table.Floats("true_warp", func(i int) float64 { return truth[kept[i].Known].Warp }),
			table.Ints("same_direction", func(i int) int { return oneIf(events[kept[i].Found].Warp.Value*truth[kept[i].Known].Warp > 0) }),
		}}
	})
}
