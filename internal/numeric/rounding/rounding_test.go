package rounding

import (
	"math"
	"testing"
)

func TestStepNeedsTiesAndSeveralLevels(t *testing.T) {
	tenth := 0.1
	for _, c := range []struct {
		values []float64
		want   float64
	}{{[]float64{0.1, 0.3, 3 * tenth, 0.4, 0.9, 0.7}, 0.1}, {[]float64{1, 2, 3, 4, 5, 6}, 0}, {[]float64{1, 1, 5, 5}, 0}} {
		if got := Step(c.values); math.Abs(got-c.want) > 1e-12 {
			t.Errorf("%v: got %g, want %g", c.values, got, c.want)
		}
	}
}
