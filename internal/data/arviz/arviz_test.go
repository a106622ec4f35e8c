package arviz

import (
	"math"
	"strings"
	"testing"
)

func TestChainsAreWrittenAtTheSweepsThatAllHaveKept(t *testing.T) {
	draws := Draws{
		Chains: []Chain{{Number: 0, Kept: 4, Every: 1}, {Number: 2, Kept: 3, Every: 2}}, Neurons: []string{`"a"`}, Types: 2,
		Variables: []Variable{
			{Name: "x", ByType: true, At: func(draw, _, kind int) float64 { return float64(draw) + float64(kind)/10 }},
			{Name: "y", At: func(_, _, _ int) float64 { return math.NaN() }},
		},
	}
	const want = `{"coords":{"chain":[0,2],"draw":[0,2],"neuron":["\"a\""],"type":[1,2]},` +
		`"dims":{"x":["neuron","type"],"y":["neuron"]},` +
		`"posterior":{"x":[[[[0,0.1]],[[2,2.1]]],[[[4,4.1]],[[5,5.1]]]],"y":[[[null],[null]],[[null],[null]]]}}` + "\n"
	var got strings.Builder
	if err := draws.Write(&got, 1000); err != nil || got.String() != want {
		t.Errorf("got %s (%v), want %s", &got, err, want)
	}
}

func TestTooManyValuesAreThinnedEvenly(t *testing.T) {
	draws := Draws{Chains: []Chain{{Kept: 200, Every: 2}}, Neurons: make([]string, 10), Variables: make([]Variable, 1)}
	for maxValues, wantEvery := range map[int]int{2000: 2, 1999: 4, 1000: 4, 999: 6, 1: 26} {
		sweeps := draws.sweeps(maxValues)
		if wantCount := 398/wantEvery + 1; sweeps[1] != wantEvery || len(sweeps) != wantCount {
			t.Errorf("for %d values got %d draws %d apart, want %d that are %d apart",
				maxValues, len(sweeps), sweeps[1], wantCount, wantEvery)
		}
	}
}
