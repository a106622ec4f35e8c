package spk

import "errors"

// A Score says how well a fit predicts. Each model's Score method gives its unit, and the
// fields that a model does not measure are NaN.
type Score struct {
	// Test is the log-likelihood of data that the fit did not see. Higher is better.
	Test float64
	// Train is the same for the data that it did see.
	Train float64
	// StandardError is that of Test.
	StandardError float64
	// BitsPerSpike is the gain in Poisson log-likelihood over each neuron's mean count in the
	// scored trials, as the Neural Latents Benchmark defines it.
	BitsPerSpike float64
}

func newScore(test, train float64) Score { return Score{test, train, notAvailable, notAvailable} }

var errNothingHeldOut = errors.New("this fit held nothing out; add HoldOut(fraction, seconds) before Sample")
