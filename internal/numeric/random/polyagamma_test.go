package random_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/testing/stattest"
)

// polyaGammaCDF inverts the characteristic function by the formula of Gil-Pelaez.
func polyaGammaCDF(shape, tilt, scale float64, at []float64) []float64 {
	logCosh := func(z complex128) complex128 { return z + cmplx.Log(1+cmplx.Exp(-2*z)) }
	cdf, step := slices.Repeat([]float64{0.5}, len(at)), 0.1/scale
	for u := step / 2; ; u += step {
		phi := cmplx.Exp(complex(shape, 0) * (logCosh(complex(math.Abs(tilt)/2, 0)) - logCosh(cmplx.Sqrt(complex(tilt*tilt/4, -u/2)))))
		for i, x := range at {
			cdf[i] -= imag(cmplx.Rect(1, -u*x)*phi) * step / (u * math.Pi)
		}
		if cmplx.Abs(phi) < 1e-6 {
			return cdf
		}
	}
}

func TestPolyaGamma(t *testing.T) {
	for _, c := range [][2]float64{{0.3, 0}, {0.5, 6}, {1, 0}, {1, -2.5}, {2.7, 0.005}, {13.5, 4}, {400.5, 1}, {20_000, 12}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			rng, draws, cuts := random.New(1), make([]float64, 100_000), make([]float64, 39)
			for _, sample := range [][]float64{draws, cuts} {
				for i := range sample {
					sample[i] = rng.PolyaGamma(c[0], c[1])
				}
			}
			slices.Sort(cuts)
			counts, weights := make([]float64, len(cuts)+1), append(polyaGammaCDF(c[0], c[1], slices.Max(draws)/5, cuts), 1)
			for _, draw := range draws {
				cell, _ := slices.BinarySearch(cuts, draw)
				counts[cell]++
			}
			for i := len(cuts); i > 0; i-- {
				weights[i] -= weights[i-1]
			}
			stattest.Frequencies(t, counts, weights)
		})
	}
}
