package ridge

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestR2IsTheShareOfVarianceThatIsSignal(t *testing.T) {
	rng, samples := rand.New(rand.NewPCG(1, 2)), make([]Sample, 30_000)
	for i := range samples {
		a, b := rng.NormFloat64(), rng.NormFloat64()
		samples[i] = Sample{[]float64{a + 1e6, b, b, 7}, []float64{a - b + rng.NormFloat64() + 50, rng.NormFloat64()}, i % 3}
	}
	results, err := CrossValidate(samples, 3)
	if err != nil || len(results) != 3 {
		t.Fatal(results, err)
	}
	// The targets have 2/3 and 0; the standard error of their mean is 0.003.
	for _, result := range results {
		if math.Abs(result.R2-1.0/3) > 0.012 {
			t.Error(result)
		}
	}
	if _, err := CrossValidate(samples[:6], 3); err == nil {
		t.Error("six samples were enough")
	}
}
