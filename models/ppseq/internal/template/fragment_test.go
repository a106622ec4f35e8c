package template

import (
	"testing"

	"github.com/spikebook/spikebook/internal/random"
)

// ladder is a sequence in which so many neurons from the given one fire a step apart.
func ladder(first, neurons int, step float64) (t Template) {
	for i := range neurons {
		t.Members = append(t.Members, Member{Neuron: first + i, Weight: 1, Offset: step * float64(i), Width: step})
	}
	return t
}

func TestAFragmentHasTheSameNeuronsScaleAndMoments(t *testing.T) {
	const exposure, count, step = 2000, 40, 0.2
	rng := random.New(1)
	var own, locked, independent []Event
	for range count {
		time := exposure * rng.Float64()
		own = append(own, Event{Time: time, Gain: 1, Warp: 1})
		locked = append(locked, Event{Time: time + step*rng.Normal(), Gain: 1, Warp: 1})
		independent = append(independent, Event{Time: exposure * rng.Float64(), Gain: 1, Warp: 1})
	}
	whole := Occurring{ladder(0, 20, step), own}
	for name, c := range map[string]struct {
		part Occurring
		want bool
	}{
		"its first steps":                   {Occurring{ladder(0, 8, step), locked}, true},
		"those, which also come alone":      {Occurring{ladder(0, 8, step), append(independent, locked...)}, true},
		"the same neurons at other moments": {Occurring{ladder(0, 8, step), independent}, false},
		"other neurons in the same moments": {Occurring{ladder(20, 8, step), locked}, false},
		"a much faster sequence within it":  {Occurring{ladder(0, 8, step/20), locked}, false},
		"a template with no events":         {Occurring{ladder(0, 8, step), nil}, false},
	} {
		if got := IsFragment(c.part, whole, exposure); got != c.want {
			t.Errorf("%s: IsFragment is %v, want %v", name, got, c.want)
		}
	}
}
