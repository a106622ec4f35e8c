package ppseq

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/diagnostics"
	"github.com/spikebook/spikebook/models"
)

// EventProbabilities returns, for each bin from the spikes' start on, the share of draws
// that have an event in it. Draws cannot tell apart probabilities below one in their number,
// so up to that much is added by the odds of a typical event there against the background.
// The shift that all of a type's events share is taken out of each draw first.
func (p *Posterior) EventProbabilities(spikes models.Spikes, config Config, width float64, bins int) []float64 {
	draws, lastDraw := p.draws(), make([]int, bins)
	shifts, shares := make([][]float64, p.Types()), make([]float64, bins)
	for r := range shifts {
		for _, draw := range draws {
			shifts[r] = append(shifts[r], p.shift(draw, r))
		}
		for bin, logRatio := range loneEventRatios(spikes, config, draws, r, shifts[r], width, bins) {
			shares[bin] += config.EventRate * width / float64(p.Types()) * math.Exp(logRatio)
		}
	}
	unit := 1 / float64(len(draws)+1)
	for bin, odds := range shares {
		shares[bin] = unit / (1 + 1/odds)
	}
	for d, draw := range draws {
		for _, e := range draw.Events {
			bin := math.Floor((e.Time + e.Warp*shifts[e.Type][d] - spikes.Start) / width)
			if bin >= 0 && bin < float64(bins) && lastDraw[int(bin)] != d+1 {
				shares[int(bin)] += unit
				lastDraw[int(bin)] = d + 1
			}
		}
	}
	return shares
}

// shift returns how much later than their estimates a draw's offsets are, over the neurons that matter.
func (p *Posterior) shift(draw *Draw, r int) float64 {
	var lags []float64
	for n, resp := range draw.Params.Responses[r] {
		if estimate := p.Neurons[n].Responses[r]; estimate.Weight.Value*float64(len(p.Neurons)) > 0.99 {
			lags = append(lags, resp.Offset-estimate.Offset.Value)
		}
	}
	if slices.Sort(lags); len(lags) == 0 {
		return 0
	}
	return diagnostics.Quantile(lags, 0.5)
}

// loneEventRatios returns the log likelihood ratio of an event of type r, with the mean amplitude
// and the middle warp, against none. Each neuron's response is averaged over the draws, which
// blurs one that few spikes pin down.
func loneEventRatios(spikes models.Spikes, config Config, draws []*Draw, r int, shifts []float64, width float64, bins int) []float64 {
	const stepsPerBin, mostSteps = 8, 4000
	warp, reach := config.middleWarp(), 1.5*config.EventDuration()
	step := max(width/stepsPerBin, 2*reach/mostSteps)
	gains := make([][]float64, spikes.Neurons) // by neuron and lag, from -reach on
	for n := range gains {
		gains[n] = make([]float64, int(2*reach/step)+1)
		for d, draw := range draws {
			resp := draw.Params.Responses[r][n]
			centre, deviation := (warp*(resp.Offset-shifts[d])+reach)/step-0.5, warp*resp.Width()/step
			peak := config.AmplitudeMean * resp.peak() / (warp * draw.Params.Background[n] * float64(len(draws)))
			for at := math.Ceil(max(centre-4*deviation, 0)); at < min(centre+4*deviation, float64(len(gains[n]))); at++ {
				z := (at - centre) / deviation
				gains[n][int(at)] += peak * math.Exp(-z*z/2)
			}
		}
		for at, gain := range gains[n] {
			gains[n][at] = math.Log1p(gain)
		}
	}
	logRatios := slices.Repeat([]float64{-config.AmplitudeMean}, bins)
	for i, time := range spikes.Time {
		gain, since := gains[spikes.Neuron[i]], time-spikes.Start
		for bin := int(max((since-reach)/width, 0)); bin < bins; bin++ {
			at := (since - (float64(bin)+0.5)*width + reach) / step
			if at < 0 {
				break
			}
			if int(at) < len(gain) {
				logRatios[bin] += gain[int(at)]
			}
		}
	}
	return logRatios
}
