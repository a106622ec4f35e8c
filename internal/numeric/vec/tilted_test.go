package vec

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestTiltedSitesAgreeWithTheirFormulas(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	logistic := func(x float64) float64 { return 1 / (1 + math.Exp(-x)) }
	for n := range 40 {
		rows, perRepeat, perSpike := Grid[float64](10, n), 0.5+5*rng.Float64(), float64(rng.IntN(2))
		bins, precisions, linears := Tilted{rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6], rows[7]}, rows[8], rows[9]
		var want [3]float64
		for i := range n {
			sum, repeats, mean, variance := float64(rng.IntN(6)), float64(rng.IntN(4)), 3*rng.NormFloat64(), rng.ExpFloat64()
			bins.Sums[i], bins.Repeats[i], bins.Means[i], bins.Squares[i] = sum, repeats, mean, mean*mean+variance
			g, shape := mean-math.Log(perRepeat), perSpike*sum+perRepeat*repeats
			tilted := g + (1-2*logistic(g))*variance/2
			a, expected := logistic(tilted), logistic(g)*logistic(g)*variance/2+math.Log1p(math.Exp(tilted))
			precisions[i] = shape * a * (1 - a)
			linears[i] = sum - shape*a + precisions[i]*mean
			floats.Add(want[:], []float64{sum*g - shape*expected, shape*a - sum - perRepeat*repeats*expected, perRepeat*repeats*(2*a-expected) - precisions[i]})
		}
		bound, first, second := bins.Sites(perRepeat, perSpike)
		if !floats.EqualApprox([]float64{bound, first, second}, want[:], 1e-9) || !floats.EqualApprox(bins.Precisions, precisions, 1e-10) || !floats.EqualApprox(bins.Linears, linears, 1e-10) {
			t.Errorf("%d bins give %g, %g and %g, not %v, or wrong sites", n, bound, first, second, want)
		}
	}
}
