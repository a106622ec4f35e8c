package recording

import (
	"reflect"
	"slices"
	"testing"
)

// ramps returns two neurons whose counts are the same, and rise by one from bin to bin.
func ramps(lengths ...int) Counts {
	c := Counts{Neurons: Table{IDs: Count(0, 2)}}
	next := int32(0)
	for _, bins := range lengths {
		counts := make([]int32, bins)
		for t := range counts {
			counts[t] = next
			next++
		}
		c.Segments = append(c.Segments, Segment{Values: [][]int32{counts, slices.Clone(counts)}})
	}
	return c
}

func joined(c Counts, neuron int) (counts []int32) {
	for _, s := range c.Segments {
		counts = append(counts, s.Values[neuron]...)
	}
	return counts
}

func TestRotationsKeepEachNeuronsCountsAndPartTheNeurons(t *testing.T) {
	tests := []struct {
		name      string
		rotate    func(Counts, uint64) Counts
		lengths   []int
		mostBreak int // places where a count does not follow the one before
	}{
		{"each", Counts.RotateEach, []int{50, 0, 70}, 3},
		{"across", Counts.RotateAcross, []int{50, 0, 70}, 1},
		{"independent, uneven", Counts.Independent, []int{50, 70}, 1},
		{"independent, even", Counts.Independent, []int{50, 50, 50}, 5},
	}
	for _, test := range tests {
		original := ramps(test.lengths...)
		result := test.rotate(original, 1)
		if !reflect.DeepEqual(original, ramps(test.lengths...)) {
			t.Errorf("%s: the original changed", test.name)
		}
		got := joined(result, 0)
		if slices.Equal(got, joined(result, 1)) {
			t.Errorf("%s: both neurons have %v, want different lags", test.name, got)
		}
		breaks := 0
		for i := 1; i < len(got); i++ {
			if got[i] != got[i-1]+1 {
				breaks++
			}
		}
		if breaks > test.mostBreak || !slices.Equal(slices.Sorted(slices.Values(got)), joined(original, 0)) {
			t.Errorf("%s: got %v, want the same counts with at most %d breaks", test.name, got, test.mostBreak)
		}
	}
}

func TestRotatingAcrossSkipsUnobservedSegments(t *testing.T) {
	c := ramps(50, 50, 50)
	c.Segments[1].Unobserved = []bool{true, false}
	if got, want := c.RotateAcross(1).Segments[1].Values[0], c.Segments[1].Values[0]; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
