package dpnssm

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Score returns, for each fitted series, the log of the posterior predictive probability of other
// counts of the same states. Steps that the fitted series lack are left out. The other series must be
// made without PrivateVariability, so that scores under any settings are of the same counts.
func (p *Posterior) Score(ctx context.Context, fitted, others []Series, config Config, threads int) (scores []float64, err error) {
	if len(fitted) != len(p.Series) || len(others) != len(fitted) {
		return nil, errors.New("there must be a fitted and another series for each neuron")
	}
	// Both counts together are as likely as their sum, but for a factor that no state changes.
	all := slices.Concat(fitted, fitted)
	for n, other := range others {
		pooled, shared := &all[len(fitted)+n], min(len(fitted[n].Counts), len(other.Counts))
		pooled.Counts, pooled.Slots, other.Counts = slices.Clone(pooled.Counts), slices.Clone(pooled.Slots), other.Counts[:shared]
		floats.Add(pooled.Counts[:shared], other.Counts)
		floats.Add(pooled.Slots[:shared], other.Slots[:shared])
		scores = append(scores, fitted[n].constant()+other.constant()-pooled.constant())
	}
	config.Method = Table
	m, err := NewModel(ctx, all, config, threads)
	if err != nil {
		return nil, err
	}
	logs := make([]float64, len(p.Draws))
	for n := range scores {
		for d, draw := range p.Draws {
			at := m.at(draw.Values[draw.Labels[n]])
			logs[d] = m.log(len(fitted)+n, &at, 0) - m.log(n, &at, 0)
		}
		scores[n] += floats.LogSumExp(logs) - math.Log(float64(len(logs)))
	}
	return scores, nil
}
