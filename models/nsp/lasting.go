package nsp

// A Sorter is a Process whose clusters are not just its events, since some of what they hold lasts.
type Sorter[C any] interface {
	// Events returns each point's event, counted from 1 with no gaps, or 0 if it is in none.
	Events(s *State[C]) []int32
}

// A WidthLimit bounds the greatest standard deviation in time that an event may have. Widths are
// shares of the time observed, of which a cluster that is spread evenly has 0.29.
type WidthLimit struct{ Least, Most float64 }

// timesTypical is how many times the typical width an event may have, within the limit's bounds.
const timesTypical = 3

// NewWidthLimit takes durations, which are twice a width: the longest and the typical
// if they are known or else 0, and the step that the times were rounded to.
func NewWidthLimit(longest, typical, step float64) WidthLimit {
	if longest > 0 {
		return WidthLimit{longest / 2, longest / 2}
	}
	known := timesTypical * max(typical, step) / 2
	return WidthLimit{max(1.0/16, known), max(1.0/8, known)}
}

// Given returns the limit, given the clusters' typical width. Wide events raise it, but not clusters so wide that they last.
func (l WidthLimit) Given(typical float64) float64 {
	if typical > l.Most {
		return l.Least
	}
	return min(max(timesTypical*typical, l.Least), l.Most)
}

// CountEvents makes the clusters and the background's fraction, among the values of Measure, those of a Sorter's events.
func CountEvents(events []int32, values []float64) {
	count, inBackground := int32(0), 0
	for _, event := range events {
		count = max(count, event)
		if event == 0 {
			inBackground++
		}
	}
	values[1], values[2] = float64(count), float64(inBackground)/float64(max(len(events), 1))
}
