package plotting

import (
	"math"
	"testing"
)

func TestWhiskersStopShortOfOutliers(t *testing.T) {
	low, first, median, third, high := fiveNumbers([]float64{100, 1, 2, 3, 4, 5, 6, 7, -100})
	if got := [5]float64{low, first, median, third, high}; got != [5]float64{1, 2, 4, 6, 7} {
		t.Errorf("got %v", got)
	}
}

func TestBoxesNeedAValue(t *testing.T) {
	boxes := Boxes{Names: []string{"empty", "one"}, Values: [][]float64{{math.NaN()}, {3}}}
	if _, err := boxes.Figure().PNG(); err != nil {
		t.Error(err)
	}
	boxes.Values[1] = nil
	if _, err := boxes.Figure().PNG(); err == nil {
		t.Error("boxes of nothing were drawn")
	}
}
