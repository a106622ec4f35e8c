package mixdpfa

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func TestMeanRootIsThatOfPoissonCounts(t *testing.T) {
	for _, mean := range []float64{0.01, 0.3, 1, 2, 5, 30} {
		var wantRoot, wantSlope float64
		for count := 1.0; count < 200; count++ {
			term := math.Sqrt(count) * distuv.Poisson{Lambda: mean}.Prob(count)
			wantRoot += term
			wantSlope += term * (count - mean)
		}
		root, slope := meanRoot(mean)
		if math.Abs(root/wantRoot-1) > 0.01 || math.Abs(slope/wantSlope-1) > 0.02 {
			t.Errorf("at %g: got the root %.4f and the slope %.4f, want %.4f and %.4f", mean, root, slope, wantRoot, wantSlope)
		}
	}
}
