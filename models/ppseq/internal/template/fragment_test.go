package template

import (
	"testing"

	"github.com/spikebook/spikebook/internal/numeric/random"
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

func TestAStallHasASequencesNeuronsAndWidthsButNoOrder(t *testing.T) {
	const step = 0.2
	together := func(t Template) Template {
		for i := range t.Members {
			t.Members[i].Offset = 0
		}
		return t
	}
	for name, c := range map[string]struct {
		other Template
		want  bool
	}{
		"some of its neurons at once":  {together(ladder(0, 8, step)), true},
		"those in order":               {ladder(0, 8, step), false},
		"other neurons at once":        {together(ladder(20, 8, step)), false},
		"its neurons, far more narrow": {together(ladder(0, 8, step/10)), false},
	} {
		if got := IsStall(c.other, ladder(0, 20, step)); got != c.want {
			t.Errorf("%s: IsStall is %v, want %v", name, got, c.want)
		}
	}
}

func TestStragglersDoNotWidenTheCoreSpread(t *testing.T) {
	even := ladder(0, 20, 0.1)
	if got, want := even.CoreSpread(), even.Spread(); got != want {
		t.Errorf("even offsets have the core spread %g, want their spread of %g", got, want)
	}
	straggling := ladder(0, 20, 0.1)
	straggling.Members[0].Offset, straggling.Members[19].Offset = -20, 20
	if got, most := straggling.CoreSpread(), 2*even.Spread(); got > most {
		t.Errorf("two stragglers raise it to %g, want at most %g", got, most)
	}
}
