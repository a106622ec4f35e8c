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
	// This share of the events of one of the two touch the other's, beyond chance, and by so many standard deviations.
	fragmentTogether, togetherZ = 0.25, 4
)

// IsFragment reports whether a template only retells part of a sequence: the same neurons, at the same
// time scale, in the same moments. No real sequence repeats exactly, so a second template can always
// gain from the ways in which it varies. Fitted together, the two would then cut it in pieces.
func IsFragment(part, whole Occurring, exposure float64) bool {
	if len(part.Events) == 0 || len(whole.Events) == 0 || !whole.LooksOrdered() {
		return false
	}
	if !resembles(part.Template, whole.Template, fragmentWidthRange, fragmentSharedWeight) {
		return false
	}
	// Events that are this near touch.
	reach := (whole.Duration() + part.Duration()) / 2
	return max(part.during(whole, reach, exposure), whole.during(part, reach, exposure)) >= fragmentTogether
}

// IsStall reports whether a template could be a sequence that has stopped at one step: it has that
// sequence's neurons and widths, and no order of its own.
func IsStall(t, sequence Template) bool {
	const widthRange, sharedWeight = 2, 0.8
	return !t.LooksOrdered() && sequence.LooksOrdered() && resembles(t, sequence, widthRange, sharedWeight)
}

// resembles reports whether a template's widths are within a factor of another's, and a share of its weight is on that one's members.
func resembles(t, other Template, widthRange, sharedWeight float64) bool {
	return math.Abs(math.Log(t.Width()/other.Width())) < math.Log(widthRange) && t.WeightAmong(other) >= sharedWeight
}

// WeightAmong returns the share of the weight that is on another template's members.
func (t Template) WeightAmong(other Template) float64 {
	shared := 0.0
	for _, m := range t.Members {
		if _, found := other.member(m.Neuron); found {
			shared += m.Weight
		}
	}
	return shared / t.Amplitude()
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
