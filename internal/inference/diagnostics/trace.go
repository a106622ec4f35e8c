package diagnostics

import (
	"math"
	"slices"
)

// A Trace holds monitored quantities after every sweep.
type Trace struct {
	Names  []string
	Warmup int           // the number of leading sweeps that are warm-up
	Chains [][][]float64 // by chain, quantity and sweep
}

// Valid reports whether every chain has every quantity, at one length.
func (t Trace) Valid() bool {
	return t.Warmup >= 0 && len(t.Names) > 0 && !slices.ContainsFunc(t.Chains, func(chain [][]float64) bool {
		return len(chain) != len(t.Names) || slices.ContainsFunc(chain, func(values []float64) bool { return len(values) != len(chain[0]) })
	})
}

// Sampled returns a quantity's values after warm-up, in the chains that have any.
func (t Trace) Sampled(quantity int) (chains [][]float64) {
	for _, chain := range t.Chains {
		if values := chain[quantity]; len(values) > t.Warmup {
			chains = append(chains, values[t.Warmup:])
		}
	}
	return chains
}

// Diagnose diagnoses every quantity.
func (t Trace) Diagnose() (checks []Convergence) {
	for q, name := range t.Names {
		checks = append(checks, Diagnose(name, t.Sampled(q)))
	}
	return checks
}

// An Interval is a mean with a 95% credible interval.
type Interval struct{ Mean, Lower, Upper float64 }

// Central returns the interval between quantiles. It sorts the values.
func Central(values []float64) Interval {
	slices.Sort(values)
	if len(values) == 0 {
		return Interval{math.NaN(), math.NaN(), math.NaN()}
	}
	interval := Interval{0, Quantile(values, 0.025), Quantile(values, 0.975)}
	for _, value := range values {
		interval.Mean += value / float64(len(values))
	}
	return interval
}

// HighestDensity returns the shortest interval. It sorts the values.
func HighestDensity(values []float64) Interval {
	interval, inside := Central(values), int(math.Ceil(0.95*float64(len(values))))
	for i := 0; inside > 0 && i+inside <= len(values); i++ {
		if i == 0 || values[i+inside-1]-values[i] < interval.Upper-interval.Lower {
			interval.Lower, interval.Upper = values[i], values[i+inside-1]
		}
	}
	return interval
}
