package ccgpfa

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// An examination tests candidates on held-out counts, one by one from the largest. A candidate passes if
// it raises the gain of those that passed before it, and if what they leave unexplained follows its prediction
// more closely than chance would have it.
type examination struct {
	test       *data
	train      *Fitter
	candidates *candidates
	values     [][][]float64 // by fold, candidate and place
	fold       []int         // by neuron
	// mutual is whether neurons predict one another, so that each pair's chance correlation counts twice.
	mutual bool
}

const (
	// These are the evidence that a candidate needs to pass, and to be promising.
	minStandardErrors       = 2.5
	promisingStandardErrors = 1.5
	// rotations is the number of lags from which a standard error is found.
	rotations = 16
)

// A verdict is an examination's result. Its gain is that of a Validation.
type verdict struct {
	passed []bool
	// promising has those that passed, and those that may once there is less noise to mix with them.
	promising []bool
	gain      float64
}

func (e *examination) judge() verdict {
	count := len(e.candidates.mixing)
	v := verdict{passed: make([]bool, count), promising: make([]bool, count)}
	for k := range count {
		evidence := e.evidence(k, v.passed)
		v.promising[k] = evidence > promisingStandardErrors
		if !(evidence > minStandardErrors) {
			continue
		}
		v.passed[k] = true
		if gain := e.gain(v.passed); gain > v.gain {
			v.gain = gain
		} else {
			v.passed[k] = false
		}
	}
	return v
}

// curve returns the gain of the largest 1, 2, ... candidates.
func (e *examination) curve() (gains []float64) {
	for k := range e.candidates.mixing {
		gains = append(gains, e.gain(slices.Repeat([]bool{true}, k+1)))
	}
	return gains
}

// expect sets a neuron's expected sums under the chosen candidates. Its baseline is fitted afresh, so that
// a drift between the fitted and the held-out counts is no evidence for or against anything.
func (e *examination) expect(n int, chosen []bool, expected, repeats []float64) {
	const maxLogGain = 30
	clear(expected)
	for k, used := range chosen {
		if used {
			vec.AddScaled(expected, e.candidates.loadings[n][k], e.values[e.fold[n]][k])
		}
	}
	vec.AtMost(expected, maxLogGain)
	vec.Exp(expected)
	vec.Widen(repeats, e.test.neurons[n].repeats)
	vec.Mul(expected, expected, repeats)
	floats.Scale(e.test.neurons[n].spikes/vec.Sum(expected), expected)
}

// gain returns the bits a spike that the chosen candidates gain.
func (e *examination) gain(chosen []bool) (nats float64) {
	expected, repeats := make([]float64, e.test.paths.Bins()), make([]float64, e.test.paths.Bins())
	for n, own := range e.test.neurons {
		if own.spikes == 0 || !slices.Contains(chosen, true) {
			continue
		}
		e.expect(n, chosen, expected, repeats)
		for t, sum := range own.sums {
			if sum > 0 {
				nats += float64(sum) * math.Log(expected[t]/repeats[t]*own.cells/own.spikes)
			}
		}
	}
	return nats / e.test.spikes / math.Ln2
}

// evidence regresses the residuals of the chosen candidates on the prediction of candidate k, and returns the
// slope in standard errors. Bursts, drift and variation that neurons share would make the usual standard error
// too small, so it is the largest of that and of two spreads of the slope when the residuals are rotated in
// time: each neuron's by itself, and all together. Rotating breaks a trend, so where neurons predict one
// another, the spread that their own trends give the slope is added to the first.
func (e *examination) evidence(k int, chosen []bool) float64 {
	var (
		cross, square, apart    float64
		together, ownCovariance [rotations]float64
	)
	bins := e.test.paths.Bins()
	expected, repeats := make([]float64, bins), make([]float64, bins)
	residuals, predictions := make([]float64, bins), make([]float64, bins)
	var trends trends
	for n, own := range e.test.neurons {
		if own.spikes == 0 {
			continue
		}
		e.expect(n, chosen, expected, repeats)
		values, loading := e.values[e.fold[n]][k], e.candidates.loadings[n][k]
		centre := vec.Dot(expected, values) / own.spikes
		for t, mean := range expected {
			residuals[t] = float64(own.sums[t]) - mean
			predictions[t] = mean * loading * (values[t] - centre)
		}
		e.whiten(n, expected, repeats, residuals, predictions)
		cross += vec.Dot(residuals, predictions)
		square += vec.Dot(predictions, predictions)
		trends = append(trends, trend{rise(residuals), rise(predictions)})
		for j := range rotations {
			rotated := rotatedDot(predictions, residuals, j)
			apart += rotated * rotated / rotations
			together[j] += rotated
			ownCovariance[j] += rotatedDot(predictions, predictions, j)
		}
	}
	vec.AddScaled(together[:], -cross/square, ownCovariance[:]) // the candidate's own signal is not noise
	shared := max(square, vec.Dot(together[:], together[:])/rotations)
	if e.mutual {
		return cross / math.Sqrt(2*max(shared, apart+trends.chance(cross/square)))
	}
	return cross / math.Sqrt(max(shared, apart))
}

// A trend is the rise of one neuron's residuals, and that of their prediction.
type trend struct{ residual, predicted float64 }

type trends []trend

// chance is the variance that trends give the sum of residuals times predictions, apart from a true slope.
func (all trends) chance(slope float64) (variance float64) {
	for _, own := range all {
		product := own.predicted * (own.residual - slope*own.predicted)
		variance += product * product
	}
	return variance
}

// rise projects a series on a centred straight line of length 1.
func rise(x []float64) float64 {
	var cross, square float64
	for t, value := range x {
		line := float64(t) - float64(len(x)-1)/2
		cross += line * value
		square += line * line
	}
	return cross / math.Sqrt(square)
}

// rotatedDot multiplies x by y rotated by the j-th lag. The lags fall evenly in the middle 80% of the
// length by the golden ratio, which keeps them from following a period of the data.
func rotatedDot(x, y []float64, j int) float64 {
	_, fraction := math.Modf(float64(j+1) * math.Phi)
	lag := int(math.Ceil((0.1 + 0.8*fraction) * float64(len(x)-1)))
	rest := len(x) - lag
	return vec.Dot(x[:rest], y[lag:]) + vec.Dot(x[rest:], y[:lag])
}

// whiten replaces two series by their standardised innovations under a neuron's noise, by a Kalman filter.
// A sum is taken to be expected·(1 + u) plus independent noise, where u is the neuron's own fluctuation.
func (e *examination) whiten(n int, expected, repeats, residuals, predictions []float64) {
	s, config := &e.train.at.State, &e.train.config
	noise := s.Neurons[n].Noise.Value
	var excess, stationary, memory float64
	if config.Likelihood == NegBinomial {
		excess = 1 / noise
	}
	if s.Private != nil {
		slope := config.logSlope(e.train.data.neurons[n].meanCount(), noise)
		stationary = slope * slope * s.Private[n].Prior.Variance
		memory = math.Exp(-1 / (s.Private[n].Prior.Time * float64(s.Block)))
	}
	var inResiduals, inPredictions float64 // the filter's mean of u, for each series
	unknown := stationary
	for t, mean := range expected {
		if mean > 0 {
			precision := 1 / (mean + mean*mean*(excess/repeats[t]+unknown))
			gain := unknown * mean * precision
			residual, prediction := residuals[t]-mean*inResiduals, predictions[t]-mean*inPredictions
			residuals[t] = residual * math.Sqrt(precision)
			predictions[t] = prediction * math.Sqrt(precision)
			inResiduals += gain * residual
			inPredictions += gain * prediction
			unknown -= gain * mean * unknown
		}
		inResiduals *= memory
		inPredictions *= memory
		unknown = stationary + memory*memory*(unknown-stationary)
	}
}
