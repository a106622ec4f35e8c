package ppseq

import (
	"math"

	"github.com/spikebook/spikebook/models"
)

// EventProbabilities returns, for each bin from the spikes' start on, the share of draws
// that have an event in it. Draws cannot tell apart probabilities below one in their number,
// so up to that much is added by the odds of a typical event there against the background.
func (p *Posterior) EventProbabilities(spikes models.Spikes, config Config, width float64, bins int) []float64 {
	draws, shares, lastDraw := p.draws(), p.loneEventOdds(spikes, config, width, bins), make([]int, bins)
	unit := 1 / float64(len(draws)+1)
	for bin, odds := range shares {
		shares[bin] = unit / (1 + 1/odds)
	}
	for d, draw := range draws {
		for _, e := range draw.Events {
			if bin := math.Floor((e.Time - spikes.Start) / width); bin >= 0 && bin < float64(bins) && lastDraw[int(bin)] != d+1 {
				shares[int(bin)] += unit
				lastDraw[int(bin)] = d + 1
			}
		}
	}
	return shares
}

// loneEventOdds weighs an event of the mean amplitude and the middle warp, at the estimated
// responses, against no event at all.
func (p *Posterior) loneEventOdds(spikes models.Spikes, config Config, width float64, bins int) []float64 {
	const reach = 4 // standard deviations
	odds, logRatios, warp := make([]float64, bins), make([]float64, bins), config.middleWarp()
	for r := range p.Types() {
		clear(logRatios)
		for i, time := range spikes.Time {
			neuron := p.Neurons[spikes.Neuron[i]]
			resp := neuron.Responses[r]
			centre, deviation := (time-warp*resp.Offset.Value-spikes.Start)/width, warp*resp.Width.Value/width
			peak := config.AmplitudeMean * resp.Weight.Value * invSqrt2Pi / (deviation * width * neuron.Background.Value)
			for bin := math.Floor(max(centre-reach*deviation, 0)); bin < min(centre+reach*deviation, float64(bins)); bin++ {
				z := (bin + 0.5 - centre) / deviation
				logRatios[int(bin)] += math.Log1p(peak * math.Exp(-z*z/2))
			}
		}
		for bin, logRatio := range logRatios {
			odds[bin] += config.EventRate * width / float64(p.Types()) * math.Exp(logRatio-config.AmplitudeMean)
		}
	}
	return odds
}
