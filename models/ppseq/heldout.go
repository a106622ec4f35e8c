package ppseq

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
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

// HeldOutSpread returns the standard deviation of TestExcess over the draws of the chains that are
// not stranded, or 0 if there are fewer than two.
func (p *Posterior) HeldOutSpread() float64 {
	var scores []float64
	stranded := p.Stranded()
	for c, chain := range p.Chains {
		for i := 0; !slices.Contains(stranded, c) && i < len(chain.Trace); i++ {
			scores = append(scores, chain.Trace[i].TestExcess)
		}
	}
	if len(scores) < 2 {
		return 0
	}
	return stat.StdDev(scores, nil)
}

// steadyRate is a neuron's training rate, with half a spike added so that none is 0.
func (d *Data) steadyRate(neuron int) float64 {
	return (float64(len(d.timesOf[neuron])) + 0.5) / cmp.Or(d.exposureOf(neuron), d.exposure)
}
