package viewer

import (
	"cmp"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/inference/behaviour"
	"github.com/spikebook/spikebook/models"
)

// OfRecording returns a recording's spikes, signals and intervals. The table describes its neurons.
func OfRecording(r recording.Recording, neurons recording.Table) *Timeline {
	t := &Timeline{
		Spikes: r.Spikes, Neurons: neurons, Orders: ordersOf(neurons),
		Unobserved: models.Subtract([]models.Epoch{{Start: r.Spikes.Start, Stop: r.Spikes.Stop}}, r.Spans()),
	}
	for _, signal := range r.Signals {
		t.Tracks = append(t.Tracks, signalTrack(signal, r.Spans()))
	}
	for _, rows := range r.Tables {
		if intervals := intervalsOf(rows); intervals != nil {
			t.Bands = append(t.Bands, Band{Rows: rows, Intervals: intervals})
		}
	}
	return t
}

// intervalsOf takes a table without starts and stops as instants, at its first column of times.
func intervalsOf(rows recording.Table) (intervals []models.Epoch) {
	starts, err := rows.Numbers(recording.StartTime)
	for _, name := range []string{recording.OnsetTime, "time", "event_time"} {
		if err != nil {
			starts, err = rows.Numbers(name)
		}
	}
	stops, err := rows.Numbers(recording.StopTime)
	if err != nil {
		stops = starts
	}
	for row, start := range starts {
		intervals = append(intervals, models.Epoch{Start: start, Stop: stops[row]})
	}
	return intervals
}

// signalTrack keeps the samples in the observed time, with NaN at each gap.
func signalTrack(s recording.Signal, observed []models.Epoch) Track {
	track := Track{Name: s.Name, Label: s.Label(), Group: NoGroup}
	for _, e := range observed {
		from, to := s.Samples(e)
		for i := from; i < to; i++ {
			if last := len(track.Time) - 1; last >= 0 && (i == from || !s.Joined(i)) {
				track.add(track.Time[last], math.NaN())
			}
			track.add(s.Time[i], s.Values[i])
		}
	}
	return track
}

func (t *Track) add(time, value float64) {
	t.Time = append(t.Time, time)
	t.Values = append(t.Values, value)
}

// ordersOf returns the order of the ids, and one by each column. Missing values come last.
func ordersOf(neurons recording.Table) []Order {
	asGiven := behaviour.Order(make([]float64, len(neurons.IDs)))
	orders := []Order{{"id", asGiven}}
	for _, column := range neurons.Columns {
		order := Order{column.Name, behaviour.Order(column.Numbers)}
		if texts := column.Texts; texts != nil {
			order.Neurons = slices.Clone(asGiven)
			slices.SortStableFunc(order.Neurons, func(a, b int) int {
				if texts[a] == "" || texts[b] == "" {
					return cmp.Compare(texts[b], texts[a])
				}
				return cmp.Compare(texts[a], texts[b])
			})
		}
		orders = append(orders, order)
	}
	return orders
}

// Lead puts a model's orders first, in place of any of the same names.
func (t *Timeline) Lead(orders ...Order) {
	t.Orders = slices.Concat(orders, slices.DeleteFunc(t.Orders, func(old Order) bool {
		return slices.ContainsFunc(orders, func(order Order) bool { return order.Name == old.Name })
	}))
}

// OfCounts lays the trials of counts end to end; a single one keeps its own clock. Each count becomes
// so many spikes, spread evenly over its bin. Signals follow from the counts, as their means in each bin.
func OfCounts(c recording.Counts) *Timeline {
	t := &Timeline{Neurons: c.Neurons, Orders: ordersOf(c.Neurons), BinWidth: c.Width}
	t.Spikes.Neurons = len(c.Neurons.IDs)
	if len(c.Segments) == 1 {
		t.Spikes.Start = c.Segments[0].Start
	} else {
		t.AxisLabel = "Time (s), with the trials end to end"
	}
	band, bins := Band{Rows: c.Trials}, 0
	band.Rows.Name = recording.TrialsTable
	for trial, segment := range c.Segments {
		from := t.Spikes.Start + float64(bins)*c.Width
		bins += segment.Bins()
		t.Spikes.Stop = t.Spikes.Start + float64(bins)*c.Width
		t.Trials = append(t.Trials, Trial{Name: c.Trials.IDs[trial], From: from, To: t.Spikes.Stop,
			Zero: from - segment.Start})
		band.Intervals = append(band.Intervals, models.Epoch{Start: from, Stop: t.Spikes.Stop})
		t.addCounts(segment, from)
	}
	t.Spikes.Sort()
	if len(c.Segments) > 1 {
		t.Bands = []Band{band}
	}
	for _, signal := range c.Signals {
		var means [][]float64
		for _, segment := range c.Segments {
			means = append(means, c.BinMeans(signal, segment))
		}
		track := t.ByBin(signal.Name, NoGroup, func(trial, bin int) (value, lower, upper float64) {
			return means[trial][bin], math.NaN(), math.NaN()
		})
		track.Label, track.Modelled = signal.Label(), false
		t.Tracks = append(t.Tracks, track)
	}
	return t
}

func (t *Timeline) addCounts(segment recording.Segment, from float64) {
	for n, counts := range segment.Values {
		for bin, count := range counts {
			for k := range count {
				within := (float64(k) + 0.5) / float64(count)
				t.Spikes.Time = append(t.Spikes.Time, from+(float64(bin)+within)*t.BinWidth)
				t.Spikes.Neuron = append(t.Spikes.Neuron, int32(n))
			}
		}
	}
}

// ByBin makes a model's track over the trials of counts, broken between trials. Bounds that are all NaN are left out.
func (t *Timeline) ByBin(name string, group int, at func(trial, bin int) (value, lower, upper float64)) Track {
	track := Track{Name: name, Label: name, Group: group, Modelled: true}
	add := func(time, value, lower, upper float64) {
		track.add(time, value)
		track.Lower = append(track.Lower, lower)
		track.Upper = append(track.Upper, upper)
	}
	for index, trial := range t.Trials {
		if index > 0 {
			add(trial.From, math.NaN(), math.NaN(), math.NaN())
		}
		for bin := range int(math.Round((trial.To - trial.From) / t.BinWidth)) {
			value, lower, upper := at(index, bin)
			add(trial.From+(float64(bin)+0.5)*t.BinWidth, value, lower, upper)
		}
	}
	if !slices.ContainsFunc(track.Lower, isFinite) {
		track.Lower, track.Upper = nil, nil
	}
	return track
}
