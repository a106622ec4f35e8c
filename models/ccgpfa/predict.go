package ccgpfa

import (
	"errors"
	"fmt"
	"math"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models"
)

// A Prediction is expected counts on paths, and the distribution of a count around them.
type Prediction struct {
	Paths Paths
	// Expected takes a place of -1 for a bin that is on no path.
	Expected   func(neuron, place int) float64
	Likelihood Likelihood // Gaussian counts as Poisson
	Noise      []float64  // by neuron
}

// Prediction returns the fit's expected counts, for scoring.
func (f *Fit) Prediction() Prediction {
	p := Prediction{Paths: f.Paths, Expected: f.Expected, Likelihood: f.Config.Likelihood}
	for _, w := range f.Neurons {
		noise := w.Noise
		if f.Config.Likelihood == NegBinomial && w.Private.Variance > 0 {
			// The neuron's own fluctuation cannot be foreseen, so it counts as over-dispersion.
			noise = 1 / (1/noise + w.Private.Variance*(1+1/noise))
		}
		p.Noise = append(p.Noise, noise)
	}
	return p
}

// Averaged returns the mean of p over the trials that it was made for, within new groups.
func (p Prediction) Averaged(trials []models.Trial, groups []int) Prediction {
	regrouped := make([]models.Trial, len(trials))
	for i, trial := range trials {
		regrouped[i], regrouped[i].Group = trial, groups[i]
	}
	paths := layOut(regrouped)
	sums, repeats := vec.Grid[float64](len(p.Noise), paths.Bins()), make([]float64, paths.Bins())
	for i, trial := range trials {
		from, to := p.Paths.Place(trial.Group, trial.First), paths.Place(groups[i], trial.First)
		for t := range trial.Bins() {
			repeats[to+t]++
			for n := range sums {
				sums[n][to+t] += p.Expected(n, from+t)
			}
		}
	}
	single := p.Expected
	p.Paths, p.Expected = paths, func(neuron, place int) float64 {
		if place < 0 {
			return single(neuron, place)
		}
		return sums[neuron][place] / repeats[place]
	}
	return p
}

// Smooth returns each group's trial average, smoothed by a Gaussian of a width in bins. Each value
// also gets a hundredth of a bin's worth of the neuron's mean, so that no count is impossible.
func Smooth(trials []models.Trial, width float64) (Prediction, error) {
	d, err := summarise(trials, false)
	if err != nil {
		return Prediction{}, err
	}
	const pseudoBins = 0.01
	weights := make([]float64, int(min(4*width, float64(d.paths.longest())))+1)
	for lag := range weights {
		weights[lag] = math.Exp(-float64(lag*lag) / (2*width*width + 1e-300))
	}
	expected := func(neuron, place int) float64 {
		own := &d.neurons[neuron]
		if place < 0 {
			return own.meanCount()
		}
		path, sum, repeats := d.paths.Of(place), 0.0, 0.0
		for t := max(place-len(weights)+1, path.At); t < min(place+len(weights), path.At+path.Bins); t++ {
			weight := weights[max(t-place, place-t)]
			sum, repeats = sum+weight*float64(own.sums[t]), repeats+weight*float64(own.repeats[t])
		}
		padding := pseudoBins * max(repeats, 1)
		return (sum + padding*own.meanCount()) / (repeats + padding)
	}
	return Prediction{Paths: d.paths, Expected: expected, Likelihood: Poisson, Noise: make([]float64, len(d.neurons))}, nil
}

func (p Prediction) logProbability(neuron int, count, expected float64) float64 {
	switch noise := p.Noise[neuron]; p.Likelihood {
	case NegBinomial:
		return vec.LogGamma(count+noise) - vec.LogGamma(noise) - vec.LogGamma(count+1) + count*math.Log(expected/(expected+noise)) - noise*math.Log1p(expected/noise)
	case Binomial:
		if count > noise {
			return math.Inf(-1)
		}
		chance := min(expected/noise, 1-1e-12)
		return vec.LogGamma(noise+1) - vec.LogGamma(count+1) - vec.LogGamma(noise-count+1) + count*math.Log(chance) + (noise-count)*math.Log1p(-chance)
	}
	return count*math.Log(expected) - expected - vec.LogGamma(count+1)
}

// A Score says how well counts were predicted.
type Score struct {
	// NLL is the mean negative log-likelihood of a count, in nats, and StandardError that of the mean.
	NLL, StandardError float64
	// BitsPerSpike is the gain in Poisson log-likelihood over each neuron's mean count in the
	// scored trials, as the Neural Latents Benchmark defines it.
	BitsPerSpike float64
}

// Score scores the observed counts of trials.
func (p Prediction) Score(trials []models.Trial) (Score, error) {
	if err := models.CheckTrials(trials); err != nil {
		return Score{}, err
	}
	if len(trials[0].Counts) != len(p.Noise) {
		return Score{}, fmt.Errorf("the trials have %d neurons and the fit has %d", len(trials[0].Counts), len(p.Noise))
	}
	var cells, sum, squares, gain, allSpikes float64
	expected := make([]float64, p.Paths.Bins()+1)
	for n := range p.Noise {
		clear(expected)
		var bins, spikes float64
		for _, trial := range trials {
			for t := range trial.Bins() {
				if !trial.SeesBin(n, t) {
					continue
				}
				place, count := p.Paths.Place(trial.Group, trial.First+t), float64(trial.Counts[n][t])
				if expected[place+1] == 0 {
					expected[place+1] = max(p.Expected(n, place), 1e-300)
				}
				logP := p.logProbability(n, count, expected[place+1])
				if math.IsInf(logP, -1) {
					return Score{}, fmt.Errorf("a bin has %g spikes, more than the fit's %g binomial slots; raise binomial_slots", count, p.Noise[n])
				}
				sum, squares, bins, spikes = sum-logP, squares+logP*logP, bins+1, spikes+count
				gain += count*math.Log(expected[place+1]) - expected[place+1]
			}
		}
		cells, allSpikes = cells+bins, allSpikes+spikes
		if spikes > 0 {
			gain -= spikes*math.Log(spikes/bins) - spikes
		}
	}
	if cells == 0 {
		return Score{}, errors.New("no count was observed")
	}
	mean := sum / cells
	return Score{mean, math.Sqrt(max(squares/cells-mean*mean, 0) / cells), gain / allSpikes / math.Ln2}, nil
}
