package ppseq

import "testing"

// A draw votes for a listed event with one of its own at most, so fragments cannot add up to the whole.
func TestAnEventsProbabilityFallsWhereDrawsSplitIt(t *testing.T) {
	const width, draws = 0.1, 10
	params := Params{Responses: [][]Response{{{Weight: 1, Variance: width * width}}}}
	at := func(times ...float64) (events []Event) {
		for _, time := range times {
			events = append(events, Event{Time: time, Amplitude: 10 / float64(len(times)), Warp: 1})
		}
		return events
	}
	for name, c := range map[string]struct {
		split  []Event
		splits int
		want   []float64
	}{
		"far apart in three draws": {at(5-3*width, 5+3*width), 3, []float64{0.7}},
		"far apart in seven":       {at(5-3*width, 5+3*width), 7, []float64{0.7, 0.7}},
		"close together in seven":  {at(5, 5+width), 7, []float64{1, 0.7}},
	} {
		var all []*Draw
		for d := range draws {
			all = append(all, &Draw{Params: params, Events: at(5)})
			if d < c.splits {
				all[d].Events = c.split
			}
		}
		events, _ := consensus(all, params, [][]float64{make([]float64, draws)})
		if len(events) != len(c.want) {
			t.Errorf("%s: got %d events, want %d", name, len(events), len(c.want))
			continue
		}
		for k, e := range events {
			if e.Probability != c.want[k] {
				t.Errorf("%s: event %d has a probability of %g, want %g", name, k+1, e.Probability, c.want[k])
			}
		}
	}
}
