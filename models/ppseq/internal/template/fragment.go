package template

import (
	"math"

	"github.com/spikebook/spikebook/models"
)

// An Occurring is a template with its events.
type Occurring struct {
	Template
	Events []Event
}

const (
	// A fragment's responses are within this factor as wide as the whole's, and this share of its weight is on the whole's members.
	fragmentWidthRange, fragmentSharedWeight = 4, 0.5
	// This share of the events of one of the two fall during the other's, beyond chance, and by so many standard deviations.
	fragmentTogether, togetherZ = 0.25, 4
)

// IsFragment reports whether a template only retells part of a sequence: the same neurons, at the same
// time scale, in the same moments. No real sequence repeats exactly, so a second template can always
// gain from the ways in which it varies. Fitted together, the two would then cut it in pieces.
func IsFragment(part, whole Occurring, exposure float64) bool {
	if len(part.Events) == 0 || len(whole.Events) == 0 || !whole.LooksOrdered() {
		return false
	}
	shared := 0.0
	for _, m := range part.Members {
		if _, found := whole.member(m.Neuron); found {
			shared += m.Weight
		}
	}
	sameScale := math.Abs(math.Log(part.Width()/whole.Width())) < math.Log(fragmentWidthRange)
	if !sameScale || shared < fragmentSharedWeight*part.Amplitude() {
		return false
	}
	reach := max(whole.Duration(), part.Duration()) / 2
	return max(part.during(whole, reach, exposure), whole.during(part, reach, exposure)) >= fragmentTogether
}

// during returns the share of the events whose middles are within reach of one of the other's, beyond what chance would give.
func (o Occurring) during(other Occurring, reach, exposure float64) float64 {
	var spans []models.Epoch
	otherCentre := other.Centre()
	for _, e := range other.Events {
		start, stop := e.span(otherCentre-reach, otherCentre+reach)
		spans = append(spans, models.Epoch{Start: start, Stop: stop})
	}
	spans = models.Merge(spans)
	inside, centre := 0.0, o.Centre()
	for _, e := range o.Events {
		if models.Contains(spans, e.Time+e.Warp*centre) {
			inside++
		}
	}
	events, chance := float64(len(o.Events)), models.TotalLength(spans)/exposure
	if chance >= 1 || excessZ(inside, events, chance, 1) < togetherZ {
		return 0
	}
	return (inside/events - chance) / (1 - chance)
}
