package ppseq

import (
	"github.com/spikebook/spikebook/internal/parallel"
	"github.com/spikebook/spikebook/internal/vec"
)

// scorer evaluates the log-likelihood. It holds only scratch memory.
type scorer struct {
	tracks   []track
	rates    [][]float64 // by worker
	byNeuron []float64
}

// LogLikelihood returns equation 36 of the paper: the log density of the spikes
// given a draw's events and parameters, with the spikes' parents summed out.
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
		s.byNeuron[n] = vec.SumLog(rates) - background*data.Duration()
	})
	total := 0.0
	for _, part := range s.byNeuron {
		total += part
	}
	for _, e := range draw.Events {
		total -= e.Amplitude
	}
	return total
}
