package mixdpfa

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// applyOwnGains turns the gains that neurons have from their populations into expected counts. It multiplies
// in each neuron's mean count, its evoked response, its slow drift and its fast fluctuations.
func (m *spectralModel) applyOwnGains(rates [][]float32) {
	inTurn := make([]int, m.bins)
	for t := range inTurn {
		inTurn[t] = t
	}
	smoothers := []smoother{
		{places: m.clock.places, links: slices.Repeat([]float64{1}, m.clock.repeats), widths: []float64{0.2, 1, 3, 10}},
		{places: inTurn, links: m.ones, widths: []float64{30, 100, 300, 1000}},
		{places: inTurn, links: m.inner[:m.bins], widths: []float64{1, 3, 10}},
	}
	shared, expected := make([]float64, m.bins), make([]float64, m.bins)
	for n, row := range rates {
		own := &m.neurons[n]
		vec.Widen(shared, row)
		floats.Scale((own.spikes+0.5)/(vec.Dot(shared, own.seen)+0.5), shared)
		vec.Mul(expected, shared, own.seen)
		for _, s := range smoothers {
			gains, leftOut := s.best(own.counts, expected)
			floats.Mul(shared, gains)
			floats.Mul(expected, leftOut)
		}
		for t, rate := range shared {
			row[t] = float32(rate)
		}
	}
}

// A smoother estimates a gain as (k + counts nearby)/(k + expected counts nearby), under an exponential kernel.
type smoother struct {
	places []int     // by bin: its place along the kernel's axis, or unrepeated
	links  []float64 // by place: 1 if the kernel reaches it from the place before, and otherwise 0
	widths []float64 // the kernels to try, in places
}

// priorCounts are the values of k to try.
var priorCounts = []float64{1, 3, 10, 30, 100}

// best returns the gains, by bin, of the kernel and the k that best predict each count from the others, or
// ones if none helps. It also returns each bin's gain with its own count left out.
func (s smoother) best(counts, expected []float64) (gains, leftOut []float64) {
	// The best of many tries gains about this many nats by chance.
	const margin = 2
	gains = slices.Repeat([]float64{1}, len(counts))
	leftOut = slices.Clone(gains)
	top, trial := margin-vec.Sum(expected), make([]float64, len(counts))
	for _, width := range s.widths {
		found, due := s.nearby(counts, width), s.nearby(expected, width)
		for _, k := range priorCounts {
			for t := range trial {
				trial[t] = (k + found[t] - counts[t]) / (k + due[t] - expected[t])
			}
			score := -vec.Dot(trial, expected)
			for t, count := range counts {
				if count > 0 {
					score += count * math.Log(trial[t])
				}
			}
			if score > top {
				top = score
				copy(leftOut, trial)
				for t := range gains {
					gains[t] = (k + found[t]) / (k + due[t])
				}
			}
		}
	}
	return gains, leftOut
}

// nearby returns, by bin, the kernel's sum of the values. A bin without a place has only its own.
func (s smoother) nearby(values []float64, width float64) []float64 {
	totals := make([]float64, len(s.links))
	for t, place := range s.places {
		if place != unrepeated {
			totals[place] += values[t]
		}
	}
	decay, sums := math.Exp(-1/width), slices.Clone(totals)
	for place := 1; place < len(sums); place++ {
		sums[place] += decay * s.links[place] * sums[place-1]
	}
	later := 0.0
	for place := len(sums) - 1; place > 0; place-- {
		later = decay * s.links[place] * (later + totals[place])
		sums[place-1] += later
	}
	byBin := slices.Clone(values)
	for t, place := range s.places {
		if place != unrepeated {
			byBin[t] = sums[place]
		}
	}
	return byBin
}
