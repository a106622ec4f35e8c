package ccgpfa

import (
	"errors"
	"math"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models"
)

// A Scenario describes negative binomial counts from RBF latents, with dispersions uniform from 1 to 10.
type Scenario struct {
	Neurons, Bins, Trials, Latents int
	LengthScale                    float64 // in bins
	LoadingScale                   float64 // the loadings' standard deviation
	Baseline                       float64 // of the log odds
	SingleTrial                    bool    // gives each trial its own latents and group
}

// PaperScenario returns the simulation of the paper's section 4.3.
func PaperScenario(bins int) Scenario {
	return Scenario{Neurons: 100, Bins: bins, Trials: 10, Latents: 3, LengthScale: 10, LoadingScale: 0.1, Baseline: -1.5}
}

// Simulate returns trials, and the truth as a fit with no uncertainty.
func (s Scenario) Simulate(seed uint64) ([]models.Trial, *Fit, error) {
	if min(s.Neurons, s.Bins, s.Trials, s.Latents) < 1 || s.Latents > MaxLatents || float64(s.Neurons)*float64(s.Bins)*float64(s.Trials) > 1e9 ||
		!(s.LengthScale >= minLength && s.LengthScale < 1e9) || !(math.Abs(s.LoadingScale)*float64(s.Latents)+s.Baseline < 10) {
		return nil, nil, errors.New("a scenario needs a neuron, bin, trial and latent, at most 1e9 counts, a length scale of at least half a bin, and moderate log odds")
	}
	rng, trials := random.New(random.Key(seed)), make([]models.Trial, s.Trials)
	for i := range trials {
		trials[i].Counts = vec.Grid[int32](s.Neurons, s.Bins)
		if s.SingleTrial {
			trials[i].Group = i
		}
	}
	truth, basis := &Fit{Config: DefaultConfig(s.Latents), Paths: layOut(trials)}, bumps{length: s.LengthScale}
	basis.extend(s.Bins)
	weights := make([]float64, basis.first[s.Bins-1]+len(basis.rows[0]))
	for range s.Latents {
		x := Latent{LengthScale: s.LengthScale, Variance: make([]float64, truth.Paths.Bins())}
		for range truth.Paths {
			for i := range weights {
				weights[i] = rng.Normal()
			}
			for t, row := range basis.rows {
				x.Mean = append(x.Mean, vec.Dot(row, weights[basis.first[t]:]))
			}
		}
		truth.Latents = append(truth.Latents, x)
	}
	for n := range s.Neurons {
		w := Neuron{Noise: 1 + 9*rng.Float64(), Covariance: make([]float64, triangle(s.Latents+1))}
		for range s.Latents {
			w.Mean = append(w.Mean, s.LoadingScale*rng.Normal())
		}
		w.Mean = append(w.Mean, s.Baseline+math.Log(w.Noise))
		truth.Neurons = append(truth.Neurons, w)
		for _, trial := range trials {
			for t := range s.Bins {
				trial.Counts[n][t] = int32(rng.Poisson(rng.Gamma(w.Noise) * truth.Expected(n, trial.Group*s.Bins+t) / w.Noise))
			}
		}
	}
	return trials, truth, nil
}
