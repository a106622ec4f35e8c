package sparse

import (
	"math"
	"testing"

	"github.com/spikebook/spikebook/internal/numeric/random"
)

func TestOnlyEventsInSteadyRunsHaveAPeriod(t *testing.T) {
	const period, events, runLength = 1.3, 60, 5
	rng := random.New(1)
	steady, irregular := Type{}, Type{}
	steady.Members, irregular.Members = frozenMembers(), frozenMembers()
	var steadyTime, irregularTime float64
	for k := range events {
		steadyTime += period + 0.05*rng.Normal()
		if k%runLength == 0 {
			steadyTime += 10 * rng.Gamma(1)
		}
		irregularTime += period * rng.Gamma(1)
		steady.Events = append(steady.Events, Event{Time: steadyTime})
		irregular.Events = append(irregular.Events, Event{Time: irregularTime})
	}
	if got := periodOf(steady); math.Abs(got-period) > 0.05 {
		t.Errorf("events in runs have a period of %g, want %g", got, period)
	}
	if got := periodOf(irregular); got != 0 {
		t.Errorf("Poisson events have a period of %g, want none", got)
	}
}

// A slide's ratio is that of its reverse only if the reverse passes through the same stages.
func TestASlidesSharesReadTheSameBackwards(t *testing.T) {
	for stage := range slideStages - 1 {
		forward, backward := shareAfter(stage, slideStages), 1-shareAfter(slideStages-2-stage, slideStages)
		if math.Abs(forward-backward) > 1e-12 {
			t.Errorf("after stage %d the share is %g, and %g on the way back", stage, forward, backward)
		}
	}
}
