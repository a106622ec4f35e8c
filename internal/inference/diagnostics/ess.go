package diagnostics

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/stat"
)

func quantileESS(chains [][]float64, quantile float64) float64 {
	return effectiveSize(transform(chains, func(x float64) float64 {
		if x <= quantile {
			return 1
		}
		return 0
	}))
}

// effectiveSize sums autocorrelations by Geyer's initial monotone sequence. It
// is NaN for a constant.
func effectiveSize(chains [][]float64) float64 {
	within, pooled := variances(chains)
	if !(pooled > 0) {
		return math.NaN()
	}
	covariance, length := meanAutocovariance(chains), len(chains[0])
	correlation := func(lag int) float64 {
		if lag == 0 {
			return 1
		}
		return 1 - (within-covariance[lag])/pooled
	}
	sum, ceiling, lag := 0.0, math.Inf(1), 0
	for ; lag < length-5; lag += 2 {
		pair := correlation(lag) + correlation(lag+1)
		if pair <= 0 {
			break
		}
		ceiling = min(ceiling, pair)
		sum += ceiling
	}
	last := correlation(lag)
	if last+correlation(lag+1) < 0 {
		last = max(last, 0)
	}
	draws := float64(length * len(chains))
	return draws / max(2*sum+last-1, 1/math.Log10(draws))
}

// meanAutocovariance averages the chains' biased autocovariances, by lag.
func meanAutocovariance(chains [][]float64) []float64 {
	length := len(chains[0])
	padded := make([]float64, 2<<bits.Len(uint(length-1)))
	fft := fourier.NewFFT(len(padded))
	power, spectrum := make([]complex128, len(padded)/2+1), make([]complex128, len(padded)/2+1)
	scale := 1 / (float64(len(padded)) * float64(length) * float64(len(chains)))
	for _, chain := range chains {
		mean := stat.Mean(chain, nil)
		for i, x := range chain {
			padded[i] = x - mean
		}
		for i, z := range fft.Coefficients(spectrum, padded) {
			power[i] += complex(scale*(real(z)*real(z)+imag(z)*imag(z)), 0)
		}
	}
	return fft.Sequence(padded, power)[:length]
}
