package random

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spikebook/spikebook/internal/testing/stattest"
)

const draws = 100_000

func sample(draw func() float64) []float64 {
	values := make([]float64, draws)
	for i := range values {
		values[i] = draw()
	}
	return values
}

func uniform(x float64) float64 { return x }

func TestContinuousVariates(t *testing.T) {
	s := New(1)
	stattest.Distribution(t, sample(s.Float64), uniform)
	stattest.Distribution(t, sample(s.Normal), distuv.UnitNormal.CDF)
	for _, shape := range []float64{0.05, 0.5, 1, 2.3, 40, 1e6} {
		t.Run(fmt.Sprint("gamma ", shape), func(t *testing.T) {
			cdf := distuv.Gamma{Alpha: shape, Beta: 1}.CDF
			stattest.Distribution(t, sample(func() float64 { return s.Gamma(shape) }), cdf)
			stattest.Distribution(t, sample(func() float64 { return math.Exp(s.LogGamma(shape)) }), cdf)
		})
	}
}

func TestLogGammaDoesNotUnderflow(t *testing.T) {
	const shape = 1e-4
	s := New(2)
	stattest.Distribution(t, sample(func() float64 { return s.LogGamma(shape) }), func(x float64) float64 {
		if x > -30 {
			return mathext.GammaIncReg(shape, math.Exp(x))
		}
		return math.Exp(shape*x) / math.Gamma(1+shape)
	})
}

func TestDirichletMarginalIsBeta(t *testing.T) {
	s := New(3)
	stattest.Distribution(t, sample(func() float64 {
		shares := []float64{0.2, 3, 0.7}
		s.Dirichlet(shares)
		return shares[0]
	}), distuv.Beta{Alpha: 0.2, Beta: 3.7}.CDF)
}

func tally(size int, draw func() int) []float64 {
	counts := make([]float64, size)
	for range draws {
		counts[draw()]++
	}
	return counts
}

func TestDiscreteVariates(t *testing.T) {
	s, weights := New(4), []float64{0, 2, 0.1, 0, 5, 0}
	stattest.Frequencies(t, tally(6, func() int { return s.Categorical(weights) }), weights)
	stattest.Frequencies(t, tally(3, func() int { return s.LogCategorical([]float64{-1000, -999, -1001}) }), []float64{1, math.E, 1 / math.E})
	stattest.Frequencies(t, tally(4, func() int { return s.Round(2.3) }), []float64{0, 0, 0.7, 0.3})
	stattest.Frequencies(t, tally(9, func() int {
		x := []int{0, 1, 2}
		Shuffle(s, x)
		return 3*x[0] + x[1]
	}), []float64{0, 1, 1, 1, 0, 1, 1, 1, 0})
}

func TestPoisson(t *testing.T) {
	s := New(5)
	for _, mean := range []float64{0.2, 10, 31, 500} {
		weights := make([]float64, int(2*mean)+50)
		for k := range weights {
			weights[k] = distuv.Poisson{Lambda: mean}.Prob(float64(k))
		}
		stattest.Frequencies(t, tally(len(weights), func() int { return s.Poisson(mean) }), weights)
		stattest.Frequencies(t, tally(len(weights), func() int { return s.poisson(mean, 0) }), weights)
	}
}

func TestNeighbouringKeysGiveUnrelatedStreams(t *testing.T) {
	first := func(seed, child int) float64 { return New(Key(seed).Child(child)).Float64() }
	var values, gaps []float64
	for i := range draws {
		values = append(values, first(i/300, i%300))
		gaps = append(gaps, math.Mod(1+first(i, 0)-first(i, 1), 1))
	}
	stattest.Distribution(t, values, uniform)
	stattest.Distribution(t, gaps, uniform)
	slices.Sort(values)
	if len(slices.Compact(values)) != draws {
		t.Error("two keys gave the same stream")
	}
}
