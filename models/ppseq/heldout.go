package ppseq

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// BestChain returns the chain with the highest mean log-likelihood of the training spikes.
func (p *Posterior) BestChain() Record {
	return slices.MaxFunc(p.Chains, func(a, b Record) int { return cmp.Compare(a.MeanLogLikelihood(), b.MeanLogLikelihood()) })
}

// HeldOut returns the mean of TestExcess, and its standard deviation, which is 0 for one draw.
func (r Record) HeldOut() (mean, spread float64) {
	scores := make([]float64, len(r.Trace))
	for i, point := range r.Trace {
		scores[i] = point.TestExcess
	}
	mean, spread = stat.MeanStdDev(scores, nil)
	if len(scores) < 2 {
		return mean, 0
	}
	return mean, spread
}

// HeldOutByNeuron returns each neuron's share of the mean TestExcess of the stored draws. The data
// must be those that were fitted, with something held out.
func (r Record) HeldOutByNeuron(data *Data) []float64 {
	if r.TestSums != nil {
		return floats.ScaleTo(make([]float64, len(r.TestSums)), 1/float64(len(r.Trace)), r.TestSums)
	}
	var s scorer
	test, shares := data.test, make([]float64, data.Neurons)
	for _, draw := range r.Draws {
		s.logLikelihood(test, draw, 1)
		for n, part := range s.byNeuron {
			shares[n] += part / float64(len(r.Draws))
		}
	}
	for n := range shares {
		shares[n] = (shares[n] - data.steadyLogLikelihood(test, n)) / test.exposure
	}
	return shares
}

// steadyRate is a neuron's training rate, with half a spike added so that none is 0.
func (d *Data) steadyRate(neuron int) float64 {
	return (float64(len(d.timesOf[neuron])) + 0.5) / cmp.Or(d.exposureOf(neuron), d.exposure)
}

// steadyLogLikelihood is that of a neuron's spikes in scored, which is d or its held-out part, at the steady rate.
func (d *Data) steadyLogLikelihood(scored *Data, neuron int) float64 {
	rate := d.steadyRate(neuron)
	return float64(len(scored.timesOf[neuron]))*math.Log(rate) - rate*scored.exposureOf(neuron)
}
