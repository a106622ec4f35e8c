package ccgpfa

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spikebook/spikebook/models"
)

// oneBin returns the bound on the log-likelihood of the counts 0, 1 and 4, and their site.
func oneBin(c Config, mean, square float64, q noise) (bound, precision, linear float64, sum tally, own *neuronData) {
	d, _ := summarise([]models.Trial{{Counts: [][]int32{{0}}}, {Counts: [][]int32{{1}}}, {Counts: [][]int32{{4}}}}, c.Likelihood == Gaussian)
	own = &d.neurons[0]
	r := row{[]float64{float64(own.sums[0])}, []float64{3}, []float64{mean}, []float64{square}, []float64{0}, []float64{0}, []float64{0}, []float64{0}}
	sum = c.sites(&r, q.Value)
	return sum.bound + c.noiseBound(own, q), r.precision[0], r.linear[0], sum, own
}

func variants() (all []Config) {
	for _, likelihood := range []Likelihood{NegBinomial, Binomial, Poisson, Gaussian} {
		for _, algorithm := range []Algorithm{Tilted, Corrected} {
			c := DefaultConfig(4)
			c.Likelihood, c.Algorithm = likelihood, algorithm
			if c.Validate() == nil {
				all = append(all, c)
			}
		}
	}
	return all
}

func TestSitesAreTheBoundsGradients(t *testing.T) {
	const step, variance = 1e-5, 0.01
	for _, c := range variants() {
		for _, mean := range []float64{-4, -0.5, 0.7, 3} {
			q := noise{Value: 5, Square: 25}
			at := func(dMean, dSquare, dLogR float64) float64 {
				bound, _, _, _, _ := oneBin(c, mean+dMean, mean*mean+variance+dSquare, noise{Value: 5 * math.Exp(dLogR), Square: 25})
				return bound
			}
			_, precision, linear, sum, own := oneBin(c, mean, mean*mean+variance, q)
			pairs := [][2]float64{{linear, (at(step, 0, 0) - at(-step, 0, 0)) / (2 * step)}, {precision, (at(0, -step, 0) - at(0, step, 0)) / step}}
			if c.Likelihood == NegBinomial && c.Algorithm == Tilted {
				gradient, curvature := dispersionSlopes(own, 5, sum)
				pairs = append(pairs, [2]float64{gradient, (at(0, 0, step) - at(0, 0, -step)) / (2 * step)},
					[2]float64{curvature, (at(0, 0, 1e-3) + at(0, 0, -1e-3) - 2*at(0, 0, 0)) / 1e-6})
			}
			// The tilt is one step from its optimum, so its gradients are right to the variance squared,
			// and its curvature to the variance.
			for i, pair := range pairs {
				tolerance := []float64{variance * variance, variance * variance, variance * variance, variance}[i]
				if !(math.Abs(pair[0]-pair[1]) < tolerance*(1+math.Abs(pair[1]))) {
					t.Errorf("%s, %s at %g: derivative %d is %g for %g", c.Algorithm, c.Likelihood, mean, i, pair[0], pair[1])
				}
			}
		}
	}
}

func TestTheBoundIsBelowTheExpectedLogLikelihoodAndMeetsIt(t *testing.T) {
	const noiseValue = 5
	for _, c := range variants() {
		for _, sd := range []float64{1e-4, 0.3, 1} {
			const mean = -0.4
			exact := quad.Fixed(func(z float64) (total float64) {
				f := mean + sd*z
				odds := math.Exp(f) / noiseValue
				if c.augmented() {
					odds = math.Exp(f)
				}
				for _, y := range []float64{0, 1, 4} {
					total += map[Likelihood]float64{
						Poisson:     distuv.Poisson{Lambda: math.Exp(f)}.LogProb(y),
						Gaussian:    distuv.Normal{Mu: f, Sigma: math.Sqrt(noiseValue)}.LogProb(math.Sqrt(y)),
						Binomial:    distuv.Binomial{N: noiseValue, P: odds / (1 + odds)}.LogProb(y),
						NegBinomial: math.Log(math.Gamma(y+noiseValue)/math.Gamma(y+1)/math.Gamma(noiseValue)) + y*math.Log(odds) - (y+noiseValue)*math.Log1p(odds),
					}[c.Likelihood]
				}
				return total * distuv.UnitNormal.Prob(z)
			}, -9, 9, 200, nil, 0)
			// With r known, E[log r] is no longer cancelled by its entropy, and it has no prior.
			bound, _, _, _, _ := oneBin(c, mean, mean*mean+sd*sd, noise{noiseValue, noiseValue * noiseValue, 3 * math.Log(noiseValue)})
			if c.Likelihood == NegBinomial && c.Algorithm == Tilted {
				bound += math.Pow(math.Log(noiseValue)-logDispersionMean, 2) / (2 * logDispersionVariance)
			}
			if gap := exact - bound; !(gap > -1e-9 && gap < sd*sd) {
				t.Errorf("%s, %s, sd %g: %g against %g", c.Algorithm, c.Likelihood, sd, bound, exact)
			}
		}
	}
}

func TestPowerTruncatedNormalMoments(t *testing.T) {
	for _, c := range [][3]float64{{1, 1, 0}, {1, 0.3, -4}, {3, 2, 5}, {40, 10, -3}, {500, 90, 200}} {
		p, a, b := c[0], c[1], c[2]
		got := powerTruncatedNormal(p, a, b)
		logDensity := func(r float64) float64 { return (p-1)*math.Log(r) + b*r - a*r*r }
		moment := func(power float64) float64 {
			return quad.Fixed(func(r float64) float64 { return math.Pow(r, power) * math.Exp(logDensity(r)-logDensity(got.Value)) }, 0, 12, 2000, nil, 0)
		}
		first, second := moment(1)/moment(0), moment(2)/moment(0)
		entropy := math.Log(moment(0)) + logDensity(got.Value) + a*second - b*first
		if !(math.Abs(got.Value/first-1) < 1e-8 && math.Abs(got.Square/second-1) < 1e-8 && math.Abs(got.Entropy-entropy) < 1e-7) {
			t.Errorf("%v: %+v for %g, %g, %g", c, got, first, second, entropy)
		}
	}
}
