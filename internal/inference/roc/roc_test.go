package roc

import (
	"math"
	"testing"
)

func TestArea(t *testing.T) {
	scores := make([]float64, 1000)
	scores[103], scores[503], scores[800] = 1, 1, 2
	// Two of three events are found, three bins late. Each beats 996 of the 997 other
	// bins, and the missed one ties with those 996.
	want := (996 + 996 + 996.0/2) / (3 * 997)
	if area, err := Area(scores, 10, 0.5, []float64{60.1, 260.4, 160}); err != nil || math.Abs(area-want) > 1e-12 {
		t.Errorf("the area is %g, want %g (%v)", area, want, err)
	}
	if _, err := Area(scores, 10, 0.5, []float64{-500}); err == nil {
		t.Error("there is an area with no true event")
	}
}
