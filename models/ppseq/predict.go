package ppseq

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/models"
)

// predictionDraws is the most draws that rates and co-occupancy average over.
const predictionDraws = 100

// Rates returns each neuron's posterior mean rate, in spikes a second, averaged
// within each of the given number of bins of the given width from start on.
func (p *Posterior) Rates(start, width float64, bins int) [][]float64 {
	draws, rates := p.draws(), make([][]float64, len(p.Neurons))
	for n, neuron := range p.Neurons {
		rates[n] = make([]float64, bins)
		floats.AddConst(neuron.Background.Value, rates[n])
	}
	const budget = 20_000_000 // pairs of an event and a neuron
	used := spread(len(draws), min(max(budget/(1+len(draws[0].Events)*len(rates)), 1), predictionDraws))
	for _, d := range used {
		for _, e := range draws[d].Events {
			for n, resp := range draws[d].Params.Responses[e.Type] {
				centre, deviation := (e.Time+e.Warp*resp.Offset-start)/width, math.Abs(e.Warp)*resp.Width()/width
				addGaussian(rates[n], centre, deviation, e.Amplitude*resp.Weight/width/float64(len(used)))
			}
		}
	}
	return rates
}

// addGaussian adds to each bin its share of a Gaussian of the given total, whose
// centre and standard deviation are in bins.
func addGaussian(bins []float64, centre, deviation, total float64) {
	const reach = 6
	from := int(min(max(math.Floor(centre-reach*deviation), 0), float64(len(bins))))
	to := int(min(max(math.Ceil(centre+reach*deviation), 0), float64(len(bins))))
	if from >= to {
		return
	}
	below := func(edge int) float64 { return math.Erf((float64(edge)-centre)/(math.Sqrt2*deviation)) / 2 }
	for bin, left := from, below(from); bin < to; bin++ {
		right := below(bin + 1)
		bins[bin] += total * (right - left)
		left = right
	}
}

// CoOccupancy returns, for each pair of the given spikes, the posterior
// probability that one event caused both. On the diagonal is the probability
// that a spike is not background.
func (p *Posterior) CoOccupancy(spikes models.Spikes, maxSequenceLength float64) [][]float64 {
	type member struct {
		spike  int
		chance float64
	}
	data, draws, together := index(spikes), p.draws(), make([][]float64, spikes.Len())
	for i := range together {
		together[i] = make([]float64, spikes.Len())
	}
	used := spread(len(draws), predictionDraws)
	share := 1 / float64(len(used))
	var c causes
	for _, d := range used {
		s, members := newSuspect(draws[d], maxSequenceLength), make([][]member, len(draws[d].Events))
		for n, times := range data.timesOf {
			s.turnTo(&c, n)
			for i, time := range times {
				parents, chances := s.chances(&c, n, time)
				for j := 1; j < len(parents); j++ {
					if chances[j] > 1e-3 {
						members[parents[j]-1] = append(members[parents[j]-1], member{int(data.byNeuron[n][i]), chances[j]})
					}
				}
			}
		}
		// Given a draw, spikes choose their parents independently.
		for _, event := range members {
			for _, a := range event {
				row := together[a.spike]
				for _, b := range event {
					row[b.spike] += share * a.chance * b.chance
				}
				row[a.spike] += share * a.chance * (1 - a.chance)
			}
		}
	}
	return together
}

// Impute returns one posterior draw of the spikes in each neuron's given epochs, of a
// recording from start to stop.
func (p *Posterior) Impute(epochs [][]models.Epoch, start, stop float64) models.Spikes {
	draws := p.draws()
	last := Draw{draws[len(draws)-1].Params, slices.Clone(draws[len(draws)-1].Events)}
	for k := range last.Events {
		last.Events[k].Time -= start
	}
	spikes := drawSpikes(last, stop-start, interval{0, stop - start}, random.New(0)).Spikes
	floats.AddConst(start, spikes.Time)
	spikes.Start, spikes.Stop = start, stop
	return spikes.Filter(func(n int32, t float64) bool { return models.Contains(epochs[n], t) })
}
