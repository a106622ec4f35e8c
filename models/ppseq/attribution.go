package ppseq

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/run/parallel"
)

// An Attribution gives each spike its most probable cause: first the background
// or a type, and then that type's most probable event.
type Attribution struct {
	Event       []int32   // 0 for background, or 1 + an index into Posterior.Events
	Probability []float32 // that this is the spike's cause
	Background  []float32 // the probability that the background is
}

const (
	// Attribution uses as many draws as keep spikes × draws within this budget.
	attributionBudget = 30_000_000
	// Spikes are attributed this many at a time, which bounds the memory.
	attributionBatch = 2048
	// Chances below this are not worth adding up.
	minChance = 1e-6
)

// A suspect is one draw, ready to apportion spikes among their causes. The
// chances given a draw are known exactly, so no parents need be stored.
type suspect struct {
	*Draw
	tracks []track
	limit  float64 // MaxSequenceLength
}

func newSuspect(d *Draw, limit float64) suspect {
	return suspect{d, layTracks(nil, d.Events, len(d.Params.Responses)), limit}
}

// turnTo sets c to list the causes of neuron n's spikes.
func (s suspect) turnTo(c *causes, n int) {
	c.reset(s.tracks)
	for r, responses := range s.Params.Responses {
		c.setResponse(r, responses[n], minChance*s.Params.Background[n])
		c.trains[r].Lo, c.trains[r].Hi = math.Max(c.trains[r].Lo, -s.limit), math.Min(c.trains[r].Hi, s.limit)
	}
}

// chances returns the possible parents of a spike of neuron n, and their probabilities.
func (s suspect) chances(c *causes, n int, time float64) (parents []int32, chances []float64) {
	parents, chances = c.at(time, s.Params.Background[n])
	floats.Scale(1/floats.Sum(chances), chances)
	return parents, chances
}

// A ballot adds up one spike's chances over the draws.
type ballot struct {
	byType  []float64 // the background, then each type
	byEvent []vote
}

type vote struct {
	event  int32
	chance float64
}

func (b *ballot) add(event int32, chance float64) {
	for i := range b.byEvent {
		if b.byEvent[i].event == event {
			b.byEvent[i].chance += chance
			return
		}
	}
	b.byEvent = append(b.byEvent, vote{event, chance})
}

func (b *ballot) winner(events []EventSummary) vote {
	kind, best := floats.MaxIdx(b.byType)-1, vote{}
	for _, v := range b.byEvent {
		if events[v.event-1].Type == kind && v.chance > best.chance {
			best = v
		}
	}
	// An event barely touched by a spike whose true causes are all too uncertain to list.
	if best.chance < 0.1*b.byType[kind+1] {
		return vote{0, b.byType[0]}
	}
	return best
}

func attribute(data *Data, limit float64, draws []*Draw, labels [][]int32, events []EventSummary, threads int) Attribution {
	used := spread(len(draws), max(attributionBudget/data.Len(), minDraws))
	suspects := make([]suspect, len(used))
	for i, d := range used {
		suspects[i] = newSuspect(draws[d], limit)
	}
	out := Attribution{make([]int32, data.Len()), make([]float32, data.Len()), make([]float32, data.Len())}
	scratch := make([][]ballot, max(threads, 1))
	parallel.For(threads, data.Neurons, func(worker, task int) {
		if scratch[worker] == nil {
			scratch[worker] = make([]ballot, attributionBatch)
		}
		var c causes
		n := data.busiest[task]
		for from := 0; from < len(data.timesOf[n]); from += attributionBatch {
			times := data.timesOf[n][from:min(from+attributionBatch, len(data.timesOf[n]))]
			ballots := scratch[worker][:len(times)]
			for i, b := range ballots {
				ballots[i] = ballot{append(b.byType[:0], make([]float64, 1+len(suspects[0].tracks))...), b.byEvent[:0]}
			}
			for i, s := range suspects {
				s.cast(&c, n, times, labels[used[i]], ballots)
			}
			for i := range ballots {
				spike, best := data.byNeuron[n][from+i], ballots[i].winner(events)
				out.Event[spike], out.Probability[spike] = best.event, float32(best.chance/float64(len(used)))
				out.Background[spike] = float32(ballots[i].byType[0] / float64(len(used)))
			}
		}
	})
	return out
}

// cast adds the draw's chances to the ballots of neuron n's spikes at the given times.
func (s suspect) cast(c *causes, n int, times []float64, labels []int32, ballots []ballot) {
	s.turnTo(c, n)
	for i, time := range times {
		parents, chances := s.chances(c, n, time)
		b := &ballots[i]
		b.byType[0] += chances[0]
		for j := 1; j < len(parents); j++ {
			b.byType[1+s.Events[parents[j]-1].Type] += chances[j]
			if label := labels[parents[j]-1]; label != 0 && chances[j] > minChance {
				b.add(label, chances[j])
			}
		}
	}
}
