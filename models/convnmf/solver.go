package convnmf

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/random"
)

// passes is the number of rounds of coordinate descent on one factor in an iteration.
const passes = 3

// A solver alternates exact coordinate descent on the activations, the patterns and the
// baseline. It visits spikes and never the matrix of counts.
type solver struct {
	Fit
	data          *binned
	penalty       float64
	raw, smoothed []float64 // scratch, by bin
}

func grid(rows, columns int) [][]float64 {
	out := make([][]float64, rows)
	for i := range out {
		out[i] = make([]float64, columns)
	}
	return out
}

// newSolver starts each pattern from the blurred spikes of a busy window.
func newSolver(d *binned, config Config, rng *random.Source) *solver {
	neurons := len(d.binsOf)
	s := &solver{data: d, raw: make([]float64, d.bins), smoothed: make([]float64, d.bins), Fit: Fit{
		Start: d.start, BinWidth: config.BinWidth, Activations: grid(config.Types, d.bins), Baseline: make([]float64, neurons),
	}}
	s.penalty = config.Sparsity * math.Sqrt(float64(d.spikes)/float64(neurons*d.bins))
	all := slices.Concat(d.binsOf...)
	slices.Sort(all)
	for range config.Types {
		first, most, pattern := int32(0), -1, grid(neurons, d.lags)
		for range 12 {
			start := all[rng.IntN(len(all))] - int32(d.lags/2)
			from, _ := slices.BinarySearch(all, start)
			if to, _ := slices.BinarySearch(all, start+int32(d.lags)); to-from > most {
				first, most = start, to-from
			}
		}
		for n, bins := range d.binsOf {
			from, _ := slices.BinarySearch(bins, first)
			for lag := range pattern[n] {
				pattern[n][lag] = 0.05 * rng.Float64()
				for i := from; i < len(bins) && bins[i] < first+int32(d.lags); i++ {
					gap := float64(int(bins[i]-first)-lag) / (1 + float64(d.lags)/20)
					pattern[n][lag] += math.Exp(-0.5 * gap * gap)
				}
			}
		}
		s.Patterns = append(s.Patterns, pattern)
	}
	s.normalise()
	s.updateBaseline()
	return s
}

func (s *solver) iterate(centre bool) {
	if centre {
		s.centre()
	}
	s.updateActivations()
	squares := s.updatePatterns()
	s.normalise()
	squares -= s.updateBaseline()
	loss := squares / 2
	for _, activations := range s.Activations {
		loss += s.penalty * floats.Sum(activations)
	}
	s.Losses, s.Explained = append(s.Losses, loss), 1-squares/s.data.variation
}

// overlaps returns, for each pair of types, a correlation at each shift from 1-lags to lags-1.
func (s *solver) overlaps(add func(out []float64, r, other int)) [][][]float64 {
	all := make([][][]float64, len(s.Patterns))
	for r := range all {
		all[r] = grid(len(all), 2*s.data.lags-1)
		for other, out := range all[r] {
			add(out, r, other)
		}
	}
	return all
}

// addAround adds scale × values to x, centred on an index, and wrapping around.
func addAround(x []float64, centre int, scale float64, values []float64) {
	from := (centre - len(values)/2 + len(x)) % len(x)
	fit := min(len(values), len(x)-from)
	floats.AddScaled(x[from:from+fit], scale, values[:fit])
	floats.AddScaled(x[:len(values)-fit], scale, values[fit:])
}

func (s *solver) updateActivations() {
	d := s.data
	// gram[r][other][lags-1+k] is the overlap of r's pattern with other's, k bins later.
	gram := s.overlaps(func(out []float64, r, other int) {
		for n, lags := range s.Patterns[other] {
			for lag, weight := range lags {
				if weight > 0 {
					floats.AddScaled(out[d.lags-1-lag:][:d.lags], weight, s.Patterns[r][n])
				}
			}
		}
	})
	// slope[r][t] is the residual's match with a pattern that starts at t, less the penalty.
	slope := grid(len(s.Patterns), d.bins)
	for r, pattern := range s.Patterns {
		clear(s.raw)
		constant := s.penalty
		for n, bins := range d.binsOf {
			constant += s.Baseline[n] * floats.Sum(pattern[n])
			backwards := slices.Clone(pattern[n])
			slices.Reverse(backwards)
			for _, b := range bins {
				floats.Add(s.raw[int(b)+1-d.lags:b+1], backwards)
			}
		}
		d.smooth(slope[r], s.raw)
		floats.AddConst(-constant, slope[r])
	}
	explain := func(r, t int, amount float64) {
		for other := 0; amount != 0 && other < len(slope); other++ {
			addAround(slope[other], t, -amount, gram[r][other])
		}
	}
	for r, activations := range s.Activations {
		for t, value := range activations {
			explain(r, t, value)
		}
	}
	for range passes {
		for r, activations := range s.Activations {
			for t := 0; t < d.bins && gram[r][r][d.lags-1] > 0; t++ {
				change := max(slope[r][t]/gram[r][r][d.lags-1], -activations[t])
				activations[t] += change
				explain(r, t, change)
			}
		}
	}
}

// updatePatterns returns the squared error afterwards. The penalty on a pattern's norm
// is bounded by a ridge that touches it at norm 1, so the loss cannot rise.
func (s *solver) updatePatterns() (squares float64) {
	d := s.data
	// gram[r][other][lags-1+k] is Σ_t H_r[t] H_other[t-k].
	gram := s.overlaps(func(out []float64, r, other int) {
		for t, value := range s.Activations[r] {
			for k := 0; value > 0 && k < len(out); k++ {
				out[k] += value * s.Activations[other][(t-k+d.lags-1+d.bins)%d.bins]
			}
		}
	})
	matches, totals := make([][][]float64, len(s.Patterns)), make([]float64, len(s.Patterns))
	for r, activations := range s.Activations {
		d.smooth(s.smoothed, activations)
		matches[r], totals[r] = grid(len(d.binsOf), d.lags), floats.Sum(activations)
		for n, bins := range d.binsOf {
			for _, b := range bins {
				floats.Add(matches[r][n], s.smoothed[int(b)+1-d.lags:b+1])
			}
			slices.Reverse(matches[r][n])
			floats.AddConst(-s.Baseline[n]*totals[r], matches[r][n])
		}
	}
	squares = d.energy
	slope := grid(len(s.Patterns), d.lags)
	explain := func(r, lag int, amount float64) {
		for other := 0; amount != 0 && other < len(slope); other++ {
			floats.AddScaled(slope[other], -amount, gram[r][other][d.lags-1-lag:][:d.lags])
		}
	}
	for n, base := range s.Baseline {
		for r := range slope {
			copy(slope[r], matches[r][n])
		}
		for r, pattern := range s.Patterns {
			for lag, weight := range pattern[n] {
				explain(r, lag, weight)
			}
		}
		for range passes {
			for r, pattern := range s.Patterns {
				ridge := s.penalty * totals[r]
				for lag := 0; lag < d.lags && totals[r] > 0; lag++ {
					change := max((slope[r][lag]-ridge*pattern[n][lag])/(gram[r][r][d.lags-1]+ridge), -pattern[n][lag])
					pattern[n][lag] += change
					explain(r, lag, change)
				}
			}
		}
		squares += base * (base*float64(d.bins) - 2*float64(len(d.binsOf[n])))
		for r, pattern := range s.Patterns {
			squares -= floats.Dot(pattern[n], matches[r][n]) + floats.Dot(pattern[n], slope[r])
		}
	}
	return squares
}

// updateBaseline returns the fall in the squared error.
func (s *solver) updateBaseline() (gain float64) {
	totals, bins := make([]float64, len(s.Patterns)), float64(s.data.bins)
	for r, activations := range s.Activations {
		totals[r] = floats.Sum(activations)
	}
	for n, old := range s.Baseline {
		rest := float64(len(s.data.binsOf[n]))
		for r, pattern := range s.Patterns {
			rest -= floats.Sum(pattern[n]) * totals[r]
		}
		s.Baseline[n] = max(rest/bins, 0)
		gain += (old - s.Baseline[n]) * (bins*(old+s.Baseline[n]) - 2*rest)
	}
	return gain
}

func (s *solver) normalise() {
	for r, pattern := range s.Patterns {
		norm := floats.Norm(slices.Concat(pattern...), 2)
		for n := 0; norm > 0 && n < len(pattern); n++ {
			floats.Scale(1/norm, pattern[n])
		}
		floats.Scale(norm, s.Activations[r])
	}
}

// centre moves each pattern's mass to its middle, so that neither end is cut off.
func (s *solver) centre() {
	for r, pattern := range s.Patterns {
		moment := 0.0
		for _, lags := range pattern {
			for lag, weight := range lags {
				moment += weight * weight * (float64(lag) - float64(len(lags)-1)/2)
			}
		}
		late := int(moment) // the squared weights sum to 1
		for _, lags := range pattern {
			padded := slices.Concat(make([]float64, len(lags)), lags, make([]float64, len(lags)))
			copy(lags, padded[len(lags)+late:])
		}
		split := (s.data.bins - late) % s.data.bins
		s.Activations[r] = slices.Concat(s.Activations[r][split:], s.Activations[r][:split])
	}
	s.normalise()
}
