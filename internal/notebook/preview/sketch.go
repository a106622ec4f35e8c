package preview

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/ppseq"
	"github.com/spikebook/spikebook/plotting"
)

const (
	// A sketch spans so many events' lengths, and has no more spikes than draw quickly.
	shownLengths = 40
	shownSpikes  = 15_000
	// A neuron is sorted with a type in which it has this share of an even weight.
	memberWeight = 0.5
	// A response is negligible so many widths from its peak.
	reachWidths = 4

	background = -1
)

// A sketcher draws states of one chain, over a stretch that stays put while it has events.
type sketcher struct {
	source recording.Recording
	window plotting.Span
}

// sketch colours each spike by its likeliest cause in the state. With no events it draws the spikes as they are.
func (s *sketcher) sketch(state ppseq.Draw) plotting.Raster {
	if len(state.Events) == 0 {
		return s.unsorted("chain 1 has no events")
	}
	members := sortedMembers(state.Params)
	length := eventLength(members)
	if !slices.ContainsFunc(state.Events, s.shows) {
		s.window = s.busiestWindow(state.Events, length)
	}
	raster := s.raster(s.window, members, fmt.Sprintf("chain 1 has %d events, not yet tested", len(state.Events)))
	spikes := s.source.Spikes.Window(s.window.From, s.window.To)
	causes := likeliestTypes(spikes, state)
	raster.RowLabel = "Neuron, sorted by type and offset"
	raster.Group = func(spike int) int { return causes[spike] }
	for r := range state.Params.Responses {
		raster.Groups = append(raster.Groups, fmt.Sprintf("type %d", r+1))
	}
	return raster
}

func (s *sketcher) unsorted(status string) plotting.Raster {
	return s.raster(s.windowFrom(s.source.Spikes.Start, math.Inf(1)), nil, status)
}

func (s *sketcher) shows(e ppseq.Event) bool { return s.window.From < e.Time && e.Time < s.window.To }

// raster puts the members first, and then the other neurons.
func (s *sketcher) raster(window plotting.Span, members []member, status string) plotting.Raster {
	const unplaced = -1
	var ids []string
	rowOf := slices.Repeat([]int{unplaced}, len(s.source.IDs))
	place := func(neuron int) {
		if rowOf[neuron] == unplaced {
			rowOf[neuron] = len(ids)
			ids = append(ids, s.source.IDs[neuron])
		}
	}
	for _, m := range members {
		place(m.neuron)
	}
	for neuron := range rowOf {
		place(neuron)
	}
	spikes := s.source.Spikes.Window(window.From, window.To)
	return plotting.Raster{
		Title: fmt.Sprintf("Fitting %s: %s", s.source.Name, status), RowLabel: "Neuron", Span: window,
		Time: spikes.Time, Rows: ids, Row: func(spike int) int { return rowOf[spikes.Neuron[spike]] },
	}
}

// windowFrom returns a stretch of at most the given length.
func (s *sketcher) windowFrom(start, length float64) plotting.Span {
	spikes := s.source.Spikes
	length = min(length, spikes.Duration())
	start = max(min(start, spikes.Stop-length), spikes.Start)
	window := plotting.Span{From: start, To: start + length}
	if from, to := spikes.Between(window.From, window.To); to-from > shownSpikes {
		window.To = spikes.Time[from+shownSpikes]
	}
	return window
}

// busiestWindow returns the stretch with most events, of those that begin just before one.
func (s *sketcher) busiestWindow(events []ppseq.Event, eventLength float64) (best plotting.Span) {
	times := make([]float64, len(events))
	for i, e := range events {
		times[i] = e.Time
	}
	slices.Sort(times)
	most := -1
	for first, time := range times {
		window := s.windowFrom(time-eventLength, shownLengths*eventLength)
		if end, _ := slices.BinarySearch(times, window.To); end-first > most {
			best, most = window, end-first
		}
	}
	return best
}

// A member is a neuron with its response in the type where it has most weight.
type member struct {
	neuron, kind int
	ppseq.Response
}

// sortedMembers returns them by type and offset.
func sortedMembers(params ppseq.Params) (members []member) {
	neurons := len(params.Background)
	for n := range neurons {
		best := member{kind: background, Response: ppseq.Response{Weight: memberWeight / float64(neurons)}}
		for r, responses := range params.Responses {
			if params.TypeShare[r] > 0 && responses[n].Weight > best.Weight {
				best = member{n, r, responses[n]}
			}
		}
		if best.kind != background {
			members = append(members, best)
		}
	}
	slices.SortFunc(members, func(a, b member) int {
		return cmp.Or(cmp.Compare(a.kind, b.kind), cmp.Compare(a.Offset, b.Offset))
	})
	return members
}

// eventLength is that of an even spread with the members' weighted second moment about the event's time.
func eventLength(members []member) float64 {
	const evenVariance = 1.0 / 12 // of a spread of length 1
	var moment, weight float64
	for _, m := range members {
		moment += m.Weight * (m.Offset*m.Offset + m.Variance)
		weight += m.Weight
	}
	if weight == 0 {
		return math.Inf(1)
	}
	return math.Sqrt(moment / weight / evenVariance)
}

// likeliestTypes returns, for each spike, the type of the event with the highest rate
// A·a·N(t; τ + ω·b, ω²·c) there, or background if the neuron's mean rate is higher.
func likeliestTypes(spikes models.Spikes, state ppseq.Draw) []int {
	types := slices.Repeat([]int{background}, spikes.Len())
	rates := make([]float64, spikes.Len())
	for spike, n := range spikes.Neuron {
		rates[spike] = state.Params.Background[n]
	}
	reaches := make([]float64, len(state.Params.Responses))
	for r, responses := range state.Params.Responses {
		for _, response := range responses {
			if response.Weight > 0 {
				reaches[r] = max(reaches[r], math.Abs(response.Offset)+reachWidths*response.Width())
			}
		}
	}
	for _, e := range state.Events {
		stretch := math.Abs(e.Warp)
		from, to := spikes.Between(e.Time-stretch*reaches[e.Type], e.Time+stretch*reaches[e.Type])
		for spike := from; spike < to; spike++ {
			response := state.Params.Responses[e.Type][spikes.Neuron[spike]]
			width := stretch * response.Width()
			z := (spikes.Time[spike] - e.Time - e.Warp*response.Offset) / width
			rate := e.Amplitude * response.Weight * math.Exp(-z*z/2) / (width * math.Sqrt(2*math.Pi))
			if rate > rates[spike] {
				types[spike], rates[spike] = e.Type, rate
			}
		}
	}
	return types
}
