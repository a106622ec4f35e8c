package spk

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/models/ppseq"
)

// maxGridRows bounds a table of rates, at about 2 GB as a DataFrame.
const maxGridRows = 20_000_000

// Events returns a row for each event that more than half of the draws contain, in
// time order. The columns are event, time, type, amplitude, warp (posterior medians),
// probability (the share of draws that contain it), spikes (the number attributed to
// it), time_lower, time_upper, amplitude_lower, amplitude_upper, backward_probability
// (that it ran in reverse, which makes its warp negative), and centred_time with its _lower and _upper.
// That is the time with the type's common shift fixed, to go with centred_offset in Neurons.
func (f PPSeqFit) Events() dataframe.DataFrame { return frame(f.Err(), f.eventTable) }

func (f PPSeqFit) eventTable() table.Table {
	events, centred := f.posterior().Events, f.posterior().CentredTimes()
	spikes := make([]int, 1+len(events))
	for _, event := range f.posterior().Spikes.Event {
		spikes[event]++
	}
	return table.Table{Rows: len(events), Columns: slices.Concat(
		[]table.Column{
			table.Ints("event", func(k int) int { return k + 1 }),
			table.Floats("time", func(k int) float64 { return events[k].Time.Value }),
			table.Ints("type", func(k int) int { return events[k].Type + 1 }),
			table.Floats("amplitude", func(k int) float64 { return events[k].Amplitude.Value }),
			table.Floats("warp", func(k int) float64 { return events[k].Warp.Value }),
			table.Floats("probability", func(k int) float64 { return events[k].Probability }),
			table.Ints("spikes", func(k int) int { return spikes[k+1] }),
		},
		bounds("time", func(k int) ppseq.Estimate { return events[k].Time }),
		bounds("amplitude", func(k int) ppseq.Estimate { return events[k].Amplitude }),
		[]table.Column{table.Floats("backward_probability", func(k int) float64 { return events[k].Backward })},
		estimated("centred_time", func(k int) ppseq.Estimate { return centred[k] }),
	)}
}

// estimated returns the columns of a value and its bounds.
func estimated(name string, at func(row int) ppseq.Estimate) []table.Column {
	return slices.Insert(bounds(name, at), 0, table.Floats(name, func(row int) float64 { return at(row).Value }))
}

func bounds(name string, at func(row int) ppseq.Estimate) []table.Column {
	return []table.Column{
		table.Floats(name+"_lower", func(row int) float64 { return at(row).Lower }),
		table.Floats(name+"_upper", func(row int) float64 { return at(row).Upper }),
	}
}

// Spikes returns a row for each spike, in time order. The columns are neuron, time,
// event (its most probable cause; 0 is the background), probability (of that cause),
// type (the event's; 0 for the background) and background_probability.
func (f PPSeqFit) Spikes() dataframe.DataFrame { return frame(f.Err(), f.spikeTable) }

func (f PPSeqFit) spikeTable() table.Table {
	t, causes := f.Recording().spikeTable(), f.posterior().Spikes
	// Probabilities are stored in single precision, and have far more Monte Carlo error.
	rounded := func(p float32) float64 { return math.Round(float64(p)*1e6) / 1e6 }
	t.Columns = append(t.Columns,
		table.Ints("event", func(i int) int { return int(causes.Event[i]) }),
		table.Floats("probability", func(i int) float64 { return rounded(causes.Probability[i]) }),
		table.Ints("type", func(i int) int { return f.posterior().TypeOf(i) + 1 }),
		table.Floats("background_probability", func(i int) float64 { return rounded(causes.Background[i]) }))
	return t
}

// Neurons returns a row for each neuron and type. The columns are neuron, type, weight
// (its share of an event's spikes), offset and width (its peak's lag and standard
// deviation, in seconds), each of those three with _lower and _upper, and then the
// neuron's background_rate, preferred_type (0 for none) and order in the sorted raster. Last come
// centred_offset with its _lower and _upper, which is the offset with the type's weighted mean offset
// fixed at 0, membership (the probability that the weight is not 0), and the neuron's rescaling_distance.
func (f PPSeqFit) Neurons() dataframe.DataFrame { return frame(f.Err(), f.neuronTable) }

func (f PPSeqFit) neuronTable() table.Table {
	neurons, types := f.posterior().Neurons, f.posterior().Types()
	_, rowOf := f.sortedRows()
	centred, membership, misfits := f.posterior().CentredOffsets(), f.posterior().Membership(), f.examination().Misfits
	response := func(row int) ppseq.ResponseSummary { return neurons[row/types].Responses[row%types] }
	return table.Table{Rows: len(neurons) * types, Columns: slices.Concat(
		[]table.Column{
			table.IDs("neuron", f.result.Recording.IDs, func(row int) int { return row / types }),
			table.Ints("type", func(row int) int { return row%types + 1 }),
			table.Floats("weight", func(row int) float64 { return response(row).Weight.Value }),
			table.Floats("offset", func(row int) float64 { return response(row).Offset.Value }),
			table.Floats("width", func(row int) float64 { return response(row).Width.Value }),
		},
		bounds("weight", func(row int) ppseq.Estimate { return response(row).Weight }),
		bounds("offset", func(row int) ppseq.Estimate { return response(row).Offset }),
		bounds("width", func(row int) ppseq.Estimate { return response(row).Width }),
		[]table.Column{
			table.Floats("background_rate", func(row int) float64 { return neurons[row/types].Background.Value }),
			table.Ints("preferred_type", func(row int) int { return neurons[row/types].Preferred + 1 }),
			table.Ints("order", func(row int) int { return rowOf[row/types] + 1 }),
		},
		estimated("centred_offset", func(row int) ppseq.Estimate { return centred[row/types][row%types] }),
		[]table.Column{
			table.Floats("membership", func(row int) float64 { return membership[row/types][row%types] }),
			table.Floats("rescaling_distance", func(row int) float64 { return misfits[row/types].Distance }),
		},
	)}
}

// Trace returns a row for each draw after warm-up. The columns are chain, draw,
// log_likelihood (equation 36 of the paper), events, background_fraction, sweep,
// and the prior's event_rate and mean_amplitude. A hold-out adds train_excess and
// test_excess; see Score.
func (f PPSeqFit) Trace() dataframe.DataFrame { return frame(f.Err(), f.traceTable) }

func (f PPSeqFit) traceTable() table.Table {
	type place struct{ chain, draw int }
	var places []place
	chains, config := f.posterior().Chains, f.result.Draws.Config
	for c, chain := range chains {
		for draw := range chain.Trace {
			places = append(places, place{c, draw})
		}
	}
	point := func(row int) ppseq.TracePoint { return chains[places[row].chain].Trace[places[row].draw] }
	t := table.Table{Rows: len(places), Columns: []table.Column{
		table.Ints("chain", func(row int) int { return places[row].chain + 1 }),
		table.Ints("draw", func(row int) int { return places[row].draw + 1 }),
		table.Floats("log_likelihood", func(row int) float64 { return point(row).LogLikelihood }),
		table.Ints("events", func(row int) int { return point(row).Events }),
		table.Floats("background_fraction", func(row int) float64 { return point(row).BackgroundFraction }),
		table.Ints("sweep", func(row int) int { return point(row).Sweep }),
		table.Floats("event_rate", func(row int) float64 { return cmp.Or(point(row).EventRate, config.EventRate) }),
		table.Floats("mean_amplitude", func(row int) float64 { return cmp.Or(point(row).AmplitudeMean, config.AmplitudeMean) }),
	}}
	if f.result.Draws.HeldOut != nil {
		t.Columns = append(t.Columns,
			table.Floats("train_excess", func(row int) float64 { return point(row).TrainExcess }),
			table.Floats("test_excess", func(row int) float64 { return point(row).TestExcess }))
	}
	return t
}

// Rates returns each neuron's posterior mean firing rate in bins of the given width,
// in seconds, from the recording's start. The columns are neuron, bin (from 0), time
// (the bin's centre) and rate (spikes a second).
func (f PPSeqFit) Rates(width float64) dataframe.DataFrame {
	if err := f.Err(); err != nil {
		return dataframe.DataFrame{Err: err}
	}
	spikes := f.result.Recording.Spikes
	count := max(math.Ceil(spikes.Duration()/width-1e-9), 1)
	if !(width > 0) || math.IsInf(width, 0) || count*float64(spikes.Neurons) > maxGridRows {
		return dataframe.DataFrame{Err: fmt.Errorf("the bin width for rates must be finite and at least %.3g s, which gives %d rows, not %g",
			spikes.Duration()*float64(spikes.Neurons)/maxGridRows, maxGridRows, width)}
	}
	return rateTable(f.result.Recording.IDs, f.posterior().Rates(spikes.Start, width, int(count)), spikes.Start, width).DataFrame()
}

// Diagnostics returns a row for each monitored quantity. The columns are quantity,
// mean, sd, rhat, ess_bulk, ess_tail, and the reason for any that is NaN.
func (f PPSeqFit) Diagnostics() dataframe.DataFrame {
	return frame(f.Err(), func() table.Table { return diagnosticsTable(f.allChecks()) })
}
