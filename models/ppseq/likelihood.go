package ppseq

import (
	"math"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/internal/run/parallel"
	"github.com/spikebook/spikebook/models"
)

// scorer evaluates the log-likelihood. It holds only scratch memory.
type scorer struct {
	tracks   []track
	rates    [][]float64 // by worker
	byNeuron []float64
}

// LogLikelihood returns equation 36 of the paper: the log density of the spikes
// given a draw's events and parameters, with the spikes' parents summed out. Where
// some time is unobserved, the rates are integrated over the observed time exactly.
func LogLikelihood(data *Data, draw Draw) float64 {
	return new(scorer).logLikelihood(data, draw, 1)
}

func (s *scorer) logLikelihood(data *Data, draw Draw, threads int) float64 {
	s.tracks = layTracks(s.tracks, draw.Events, len(draw.Params.Responses))
	s.rates, s.byNeuron = vec.Resize(s.rates, threads), vec.Resize(s.byNeuron, data.Neurons)
	parallel.For(threads, data.Neurons, func(worker, task int) {
		n := data.busiest[task]
		s.rates[worker] = vec.Resize(s.rates[worker], len(data.timesOf[n]))
		rates, background := s.rates[worker], draw.Params.Background[n]
		for i := range rates {
			rates[i] = background
		}
		for r := range s.tracks {
			s.tracks[r].addRates(draw.Params.Responses[r][n], negligible*background, data.timesOf[n], rates)
		}
		if data.observed == nil {
			s.byNeuron[n] = vec.SumLog(rates) - background*data.Duration()
		} else {
			s.byNeuron[n] = vec.SumLog(rates) - expectedSpikes(draw, n, data.observed[n])
		}
	})
	total := 0.0
	for _, part := range s.byNeuron {
		total += part
	}
	for k := 0; data.observed == nil && k < len(draw.Events); k++ {
		total -= draw.Events[k].Amplitude
	}
	return total
}

// expectedSpikes integrates a neuron's rate over ordered epochs.
func expectedSpikes(draw Draw, n int, epochs []models.Epoch) float64 {
	const reach = 7 // standard deviations
	total := draw.Params.Background[n] * models.TotalLength(epochs)
	for _, e := range draw.Events {
		resp := draw.Params.Responses[e.Type][n]
		centre, width := e.Time+e.Warp*resp.Offset, math.Abs(e.Warp)*resp.Width()
		for _, epoch := range models.After(epochs, centre-reach*width) {
			if epoch.Start > centre+reach*width {
				break
			}
			scale := 1 / (math.Sqrt2 * width)
			total += e.Amplitude * resp.Weight * (math.Erf((epoch.Stop-centre)*scale) - math.Erf((epoch.Start-centre)*scale)) / 2
		}
	}
	return total
}

// A judge scores draws on the training and the held-out spikes.
type judge struct {
	scorer
	data                        *Data
	trainBaseline, testBaseline float64
}

// newJudge's baseline gives each neuron its steady rate.
func newJudge(data *Data) *judge {
	j := &judge{data: data}
	for n := range data.Neurons {
		j.trainBaseline += data.steadyLogLikelihood(data, n)
		if data.test != nil {
			j.testBaseline += data.steadyLogLikelihood(data.test, n)
		}
	}
	return j
}

func (j *judge) score(draw Draw, threads int) (point TracePoint) {
	point.LogLikelihood = j.logLikelihood(j.data, draw, threads)
	point.TrainExcess = (point.LogLikelihood - j.trainBaseline) / j.data.exposure
	if test := j.data.test; test != nil {
		point.TestExcess = (j.logLikelihood(test, draw, threads) - j.testBaseline) / test.exposure
	}
	return point
}
