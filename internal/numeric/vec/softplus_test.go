package vec

import (
	"math"
	"slices"
	"testing"
)

// The portable error is largest halfway between two knots.
func TestSoftplusKeepsItsBoundAtAndBetweenAllKnots(t *testing.T) {
	var x []float64
	for value := -knotReach - 1.0; value <= knotReach+1; value += 0.5 / knotsInUnit {
		x = append(x, value-1e-9, value, value+1e-9)
	}
	x = append(x, -200, 1e13, 1e300)
	for name, softplus := range map[string]func(x, slopes []float64){"default": Softplus, "portable": softplusPortable} {
		values, slopes := slices.Clone(x), make([]float64, len(x))
		softplus(values, slopes)
		for i, at := range x {
			value, slope := max(at, 0)+math.Log1p(math.Exp(-math.Abs(at))), 1/(1+math.Exp(-at))
			if !near(values[i], value, 1e-11) || !near(slopes[i], slope, 1e-11) {
				t.Fatalf("%s at %v: got %v with slope %v, want %v with %v", name, at, values[i], slopes[i], value, slope)
			}
		}
	}
}
