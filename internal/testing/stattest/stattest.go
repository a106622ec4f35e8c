// Package stattest holds the statistical checks that the samplers' tests share.
// Every tolerance comes from Monte Carlo error, at one false-alarm rate.
package stattest

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spikebook/spikebook/internal/inference/diagnostics"
)

// FalseAlarm is the chance that one check fails on a correct sampler.
const FalseAlarm = 1e-5

var maxZ = distuv.UnitNormal.Quantile(1 - FalseAlarm/2)

// Frequencies checks counts of independent draws against weights, by Pearson's
// chi-squared test. Outcomes expected fewer than ten times are pooled.
func Frequencies(t *testing.T, counts, weights []float64) {
	t.Helper()
	draws, total := 0.0, 0.0
	for i := range counts {
		draws += counts[i]
		total += weights[i]
	}
	var statistic, cells, rareCount, rareExpected float64
	add := func(count, expected float64) {
		statistic += (count - expected) * (count - expected) / expected
		cells++
	}
	for i, count := range counts {
		if expected := draws * weights[i] / total; expected >= 10 {
			add(count, expected)
		} else {
			rareCount += count
			rareExpected += expected
		}
	}
	if rareExpected >= 10 {
		add(rareCount, rareExpected)
	} else if rareCount > 0 && (rareExpected == 0 || distuv.Poisson{Lambda: rareExpected}.Survival(rareCount-1) < FalseAlarm) {
		t.Errorf("%g draws of outcomes expected %.3g times", rareCount, rareExpected)
	}
	if p := (distuv.ChiSquared{K: cells - 1}).Survival(statistic); !(p > FalseAlarm) {
		t.Errorf("chi-squared is %.1f on %g degrees of freedom, p = %.2g", statistic, cells-1, p)
	}
}

// Distribution checks independent draws against a continuous distribution function.
func Distribution(t *testing.T, draws []float64, cdf func(float64) float64) {
	t.Helper()
	const bins = 50
	counts := make([]float64, bins)
	for _, x := range draws {
		counts[min(int(cdf(x)*bins), bins-1)]++
	}
	Frequencies(t, counts, slices.Repeat([]float64{1}, bins))
}

// ZeroMean checks that independent values have mean zero.
func ZeroMean(t *testing.T, name string, values []float64) {
	t.Helper()
	mean, sd := stat.MeanStdDev(values, nil)
	if stderr := sd / math.Sqrt(float64(len(values))); !(math.Abs(mean) <= maxZ*stderr) {
		t.Errorf("%s: the mean is %.4g, %.1f standard errors from zero", name, mean, mean/stderr)
	}
}

// SameMean checks that two series, which may be autocorrelated, share a mean.
func SameMean(t *testing.T, name string, a, b []float64) {
	t.Helper()
	first, second := diagnostics.Diagnose(name, [][]float64{a}), diagnostics.Diagnose(name, [][]float64{b})
	if ess := min(first.BulkESS, second.BulkESS); !(ess >= 100) {
		t.Errorf("%s: %.0f effective draws are too few for a check", name, ess)
	}
	stderr := math.Sqrt(first.SD*first.SD/first.BulkESS + second.SD*second.SD/second.BulkESS)
	if z := (first.Mean - second.Mean) / stderr; !(math.Abs(z) <= maxZ) {
		t.Errorf("%s: the means %.4g and %.4g are %.1f standard errors apart", name, first.Mean, second.Mean, z)
	}
}
