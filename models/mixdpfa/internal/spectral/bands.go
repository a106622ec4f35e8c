// Package spectral clusters stationary Gaussian series by the paths that they share.
//
// Series i is lᵢ·x plus a private process, where the paths x belong to its population. Path 0 is the
// baseline, on which loadings are near 1, and the others are factors. Cluster 0 has no paths. All
// processes are independent across the coefficients of a cosine transform, with a variance that is
// constant within a band of frequencies (Whittle's likelihood). The paths therefore integrate out in
// closed form, and the data enter only by their cross products in each band, so no move costs more
// in a long recording than in a short one.
package spectral

import (
	"math"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

const (
	bandCount = 12 // as a vec.Dozen has
	// slowestBand is the number of coefficients in the first band. The others grow geometrically.
	slowestBand = 4
)

// Bands holds a value for each band of frequencies, from the slowest.
type Bands = vec.Dozen

// addScaled adds weight × x to sum.
func addScaled(sum *Bands, weight float64, x *Bands) { vec.AddProduct(sum, weight, x, &vec.Ones) }

func dot(x, y *Bands) (total float64) {
	for b := range x {
		total += x[b] * y[b]
	}
	return total
}

// A layout divides the coefficients of a transform among the bands. Coefficient 0, the mean, is in none.
type layout struct {
	bins   int
	padded int // the transform's length
	edges  [bandCount + 1]int
	// logCentres are the logs of the bands' middle frequencies, counted in coefficients.
	logCentres Bands
}

func newLayout(bins int) layout {
	l := layout{bins: bins, padded: fastLength(bins)}
	growth := math.Pow(max(float64(l.padded)/slowestBand, 1), 1.0/(bandCount-1))
	// The bands fill from the fastest, so that a short series leaves only slow ones empty.
	l.edges[0], l.edges[bandCount] = 1, l.padded
	for b := bandCount - 1; b > 0; b-- {
		edge := min(1+int(slowestBand*math.Pow(growth, float64(b-1))), l.edges[b+1]-slowestBand)
		if edge <= slowestBand {
			edge = 1
		}
		l.edges[b] = edge
	}
	for b := range l.logCentres {
		l.logCentres[b] = math.Log(float64(l.edges[b]+l.edges[b+1]) / 2)
	}
	return l
}

// fastLength returns the first length from n on that has no prime factor above 5.
func fastLength(n int) int {
	for ; ; n++ {
		rest := n
		for _, prime := range []int{2, 3, 5} {
			for rest%prime == 0 {
				rest /= prime
			}
		}
		if rest == 1 {
			return n
		}
	}
}

// band returns the coefficients of band b.
func (l *layout) band(coefficients []float64, b int) []float64 {
	return coefficients[l.edges[b]:l.edges[b+1]]
}

// A transform is the orthonormal cosine transform of series with mean zero, which it pads with zeros.
// It is not safe for concurrent use.
type transform struct {
	bins, padded int
	fft          *fourier.QuarterWaveFFT
}

func (l *layout) newTransform() transform {
	return transform{l.bins, l.padded, fourier.NewQuarterWaveFFT(l.padded)}
}

func (t transform) forward(series []float64) []float64 {
	coefficients := make([]float64, t.padded)
	copy(coefficients, series)
	t.fft.CosSequence(coefficients, coefficients)
	floats.Scale(1/math.Sqrt(8*float64(t.padded)), coefficients)
	coefficients[0] = 0
	return coefficients
}

// inverse writes over the coefficients.
func (t transform) inverse(coefficients []float64) []float64 {
	t.fft.CosCoefficients(coefficients, coefficients)
	floats.Scale(1/math.Sqrt(2*float64(t.padded)), coefficients)
	return coefficients[:t.bins]
}
