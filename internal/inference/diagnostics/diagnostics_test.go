package diagnostics

import (
	"math"
	"slices"
	"strings"
	"testing"
)

// autoregressive returns chains from a generator that is easy to repeat in R.
func autoregressive(chains, length int, correlation, drift float64) [][]float64 {
	out, state := make([][]float64, chains), 1
	for c := range out {
		x := 0.0
		for range length {
			state = state * 16807 % 2147483647
			x = correlation*x + float64(state)/2147483647 - 0.5
			out[c] = append(out[c], x+drift*float64(c))
		}
	}
	return out
}

// The figures are rhat, ess_bulk and ess_tail of R's posterior package, version 1.4.0.
func TestDiagnoseMatchesThePosteriorPackage(t *testing.T) {
	for name, c := range map[string]struct {
		chains [][]float64
		want   [3]float64
	}{
		"independent":  {autoregressive(4, 500, 0, 0), [3]float64{1.0002653476, 1924.84971769, 1929.88200975}},
		"correlated":   {autoregressive(4, 501, 0.9, 0), [3]float64{1.0360749552, 113.34815921, 216.85029999}},
		"antithetic":   {autoregressive(2, 300, -0.6, 0), [3]float64{1.0007867469, 1666.89075023, 602.82888162}},
		"apart":        {autoregressive(3, 200, 0.5, 0.4), [3]float64{1.4160972973, 6.65249776, 56.26347393}},
		"one, rounded": {transform(autoregressive(1, 1000, 0.8, 0), func(x float64) float64 { return math.Floor(4 * x) }), [3]float64{0.9995089565, 108.63571090, 348.61494227}},
	} {
		got := Diagnose(name, c.chains)
		for i, value := range []float64{got.RHat, got.BulkESS, got.TailESS} {
			if !(math.Abs(value/c.want[i]-1) < 1e-8) {
				t.Errorf("%s: got %+v, want %v", name, got, c.want)
			}
		}
	}
}

func TestWhatCannotBeComputedHasAReason(t *testing.T) {
	for reason, chains := range map[string][][]float64{
		"no draws":               nil,
		"too few":                {{1, 2, 3}},
		"the same in every draw": {slices.Repeat([]float64{7}, 50), slices.Repeat([]float64{7}, 50)},
		"not finite":             {append(autoregressive(1, 50, 0, 0)[0], math.NaN())},
	} {
		if got := Diagnose("x", chains); !math.IsNaN(got.RHat) || !math.IsNaN(got.BulkESS) || !strings.Contains(got.Reason, reason) {
			t.Errorf("want NaN because of %q, got %+v", reason, got)
		}
	}
}

func TestJudge(t *testing.T) {
	constant := Diagnose("flat", [][]float64{slices.Repeat([]float64{7}, 50)})
	stuck := [][]float64{slices.Repeat([]float64{7}, 50), slices.Repeat([]float64{8}, 50)}
	for _, c := range []struct {
		chains [][]float64
		want   Grade
	}{
		{autoregressive(4, 1000, 0, 0), Converged},
		{autoregressive(4, 500, 0.9, 0), Rough},
		{autoregressive(4, 500, 0.5, 1), NotConverged},
		{stuck, NotConverged},
		{[][]float64{{1, 2}}, Unknown},
	} {
		if got := Judge([]Convergence{constant, Diagnose("x", c.chains)}, len(c.chains)); got.Grade != c.want {
			t.Errorf("got %+v, want %s", got, c.want)
		}
	}
}
