package ppseq

import (
	"cmp"
	"math"
)

// HeldOutByNeuron returns each neuron's share of the mean TestExcess of the stored draws. The data
// must be those that were fitted, with something held out.
func (p *Posterior) HeldOutByNeuron(data *Data) []float64 {
	var s scorer
	test, draws, shares := data.test, p.draws(), make([]float64, data.Neurons)
	for _, draw := range draws {
		s.logLikelihood(test, *draw, 1)
		for n, part := range s.byNeuron {
			shares[n] += part / float64(len(draws))
		}
	}
	for n := range shares {
		rate := data.steadyRate(n)
		shares[n] = (shares[n] - float64(len(test.timesOf[n]))*math.Log(rate) + rate*test.exposureOf(n)) / test.exposure
	}
	return shares
}

// steadyRate is a neuron's training rate, with half a spike added so that none is 0.
func (d *Data) steadyRate(neuron int) float64 {
	return (float64(len(d.timesOf[neuron])) + 0.5) / cmp.Or(d.exposureOf(neuron), d.exposure)
}
