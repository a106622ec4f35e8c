package ppseq

import (
	"cmp"
	"math"
	"slices"
)

// An EventSummary is an event that more than half of the draws contain.
type EventSummary struct {
	Type            int
	Time, Amplitude Estimate
	Warp            Estimate // of its size, with the sign of its more probable direction
	Probability     float64  // the fraction of draws that contain it
	Backward        float64  // the fraction of those in which it runs backwards
}

// A sighting is one draw's event.
type sighting struct {
	time        float64 // with the draw's shift from the reference taken out
	draw, index int32
	taken       bool
}

// consensus matches events across aligned draws. It returns the events that more
// than half contain, in time order, and for each draw's events 1 + their index
// among those, or 0.
func consensus(draws []*Draw, reference Params, shifts [][]float64) (events []EventSummary, labels [][]int32) {
	type found struct {
		summary EventSummary
		members []sighting
	}
	var all []found
	for r, responses := range reference.Responses {
		for _, members := range group(sightings(draws, r, shifts[r]), len(draws), matchTolerance(responses)*typicalWarp(draws, r)) {
			all = append(all, found{summarizeEvent(draws, r, members), members})
		}
	}
	slices.SortStableFunc(all, func(a, b found) int { return cmp.Compare(a.summary.Time.Value, b.summary.Time.Value) })
	for _, d := range draws {
		labels = append(labels, make([]int32, len(d.Events)))
	}
	for k, f := range all {
		events = append(events, f.summary)
		for _, s := range f.members {
			labels[s.draw][s.index] = int32(k + 1)
		}
	}
	return events, labels
}

// shiftsFrom returns how much later the offsets are than the reference's, by type and draw.
func shiftsFrom(reference Params, draws []*Draw) [][]float64 {
	shifts := make([][]float64, len(reference.Responses))
	for r, responses := range reference.Responses {
		for _, draw := range draws {
			_, shift := likeness(responses, draw.Params.Responses[r])
			shifts[r] = append(shifts[r], shift)
		}
	}
	return shifts
}

func sightings(draws []*Draw, r int, shifts []float64) []sighting {
	var all []sighting
	for d, draw := range draws {
		shift := shifts[d]
		for k, e := range draw.Events {
			if e.Type == r {
				all = append(all, sighting{time: e.Time + e.Warp*shift, draw: int32(d), index: int32(k)})
			}
		}
	}
	slices.SortFunc(all, func(a, b sighting) int { return cmp.Compare(a.time, b.time) })
	return all
}

// matchTolerance is how far apart two draws may put the same event: twice the
// width of a typical spike's response.
func matchTolerance(responses []Response) float64 {
	logWidth := 0.0
	for _, resp := range responses {
		logWidth += resp.Weight * math.Log(resp.Width())
	}
	return 2 * math.Exp(logWidth)
}

// typicalWarp is the geometric mean size of a type's warps.
func typicalWarp(draws []*Draw, r int) float64 {
	logs, count := 0.0, 1e-9
	for _, d := range draws {
		for _, e := range d.Events {
			if e.Type == r {
				logs, count = logs+math.Log(math.Abs(e.Warp)), count+1
			}
		}
	}
	return math.Exp(logs / count)
}

// group starts from the sightings in the densest spots, and gathers around each
// the nearest free sighting of every draw.
func group(all []sighting, draws int, tolerance float64) (groups [][]sighting) {
	crowd, seeds := make([]int32, len(all)), make([]int32, len(all))
	for i, from, to := 0, 0, 0; i < len(all); i++ {
		for all[from].time < all[i].time-tolerance/8 {
			from++
		}
		for to < len(all) && all[to].time <= all[i].time+tolerance/8 {
			to++
		}
		crowd[i], seeds[i] = int32(to-from), int32(i)
	}
	slices.SortStableFunc(seeds, func(a, b int32) int { return int(crowd[b] - crowd[a]) })

	seenBy := make([]int32, draws) // 1 + the last seed that took a sighting of the draw
	var members []int
	for _, seed := range seeds {
		if all[seed].taken {
			continue
		}
		members = members[:0]
		centre := all[seed].time
		for left, right := int(seed), int(seed)+1; len(members) < draws && (left >= 0 || right < len(all)); {
			var next int
			if left < 0 || right < len(all) && all[right].time-centre < centre-all[left].time {
				next, right = right, right+1
			} else {
				next, left = left, left-1
			}
			if s := all[next]; math.Abs(s.time-centre) > tolerance {
				break
			} else if !s.taken && seenBy[s.draw] != seed+1 {
				seenBy[s.draw], members = seed+1, append(members, next)
			}
		}
		if 2*len(members) <= draws {
			continue
		}
		taken := make([]sighting, len(members))
		for i, m := range members {
			all[m].taken = true
			taken[i] = all[m]
		}
		groups = append(groups, taken)
	}
	return groups
}

func summarizeEvent(draws []*Draw, r int, members []sighting) EventSummary {
	values := make([]float64, len(members))
	estimate := func(of func(Event) float64) Estimate {
		for i, s := range members {
			values[i] = of(draws[s.draw].Events[s.index])
		}
		return medianEstimate(values)
	}
	backward := 0.0
	for _, s := range members {
		if draws[s.draw].Events[s.index].Warp < 0 {
			backward++
		}
	}
	warp := estimate(func(e Event) float64 { return math.Abs(e.Warp) })
	if 2*backward > float64(len(members)) {
		warp = Estimate{-warp.Value, -warp.Upper, -warp.Lower}
	}
	return EventSummary{
		Type:        r,
		Time:        estimate(func(e Event) float64 { return e.Time }),
		Amplitude:   estimate(func(e Event) float64 { return e.Amplitude }),
		Warp:        warp,
		Backward:    backward / float64(len(members)),
		Probability: float64(len(members)) / float64(len(draws)),
	}
}
