package ppseq

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/inference/diagnostics"
	"github.com/spikebook/spikebook/models"
)

// EventShares returns, for each bin from start on, the share of draws that have an event in it.
// The shift that all of a type's events share is taken out of each draw first.
func (p *Posterior) EventShares(start, width float64, bins int) []float64 {
	draws, shifts := p.draws(), p.drawShifts()
	lastDraw, shares := make([]int, bins), make([]float64, bins)
	for d, draw := range draws {
		for _, e := range draw.Events {
			bin := math.Floor((e.Time + e.Warp*shifts[e.Type][d] - start) / width)
			if bin >= 0 && bin < float64(bins) && lastDraw[int(bin)] != d+1 {
				shares[int(bin)] += 1 / float64(len(draws))
				lastDraw[int(bin)] = d + 1
			}
		}
	}
	return shares
}

// EventProbabilities is EventShares with its ties broken. Draws cannot tell apart probabilities below one in
// their number, so up to that much is added by the odds of a typical event there against the background.
func (p *Posterior) EventProbabilities(spikes models.Spikes, config Config, width float64, bins int) []float64 {
	draws, odds := p.draws(), make([]float64, bins)
	for r, shifts := range p.drawShifts() {
		for bin, logRatio := range loneEventRatios(spikes, config, draws, r, shifts, width, bins) {
			odds[bin] += config.EventRate * width / float64(p.Types()) * math.Exp(logRatio)
		}
	}
	shares, count := p.EventShares(spikes.Start, width, bins), float64(len(draws))
	for bin, share := range shares {
		shares[bin] = (share*count + 1/(1+1/odds[bin])) / (count + 1)
	}
	return shares
}

// drawShifts returns the shift of each type in each draw.
func (p *Posterior) drawShifts() [][]float64 {
	shifts := make([][]float64, p.Types())
	for _, draw := range p.draws() {
		for r := range shifts {
			shifts[r] = append(shifts[r], p.shift(draw, r))
		}
	}
	return shifts
}

// shift returns how much later than their estimates a draw's offsets are, over the neurons that matter.
func (p *Posterior) shift(draw *Draw, r int) float64 {
	var lags []float64
	for n, resp := range draw.Params.Responses[r] {
		if estimate := p.Neurons[n].Responses[r]; estimate.Weight.Value*float64(len(p.Neurons)) > 0.99 {
			lags = append(lags, resp.Offset-estimate.Offset.Value)
		}
	}
	slices.Sort(lags)
	if len(lags) == 0 {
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
