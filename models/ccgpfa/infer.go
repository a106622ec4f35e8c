package ccgpfa

import (
	"context"
	"fmt"

	"github.com/spikebook/spikebook/models"
)

// Infer returns the fit with the latents of other trials in place of its own. The loadings,
// baselines, noise and length scales are held.
func (f *Fit) Infer(ctx context.Context, trials []models.Trial, threads int) (*Fit, error) {
	fitter, err := newFitter(trials, f.Config)
	if err != nil {
		return nil, err
	}
	if len(fitter.data.neurons) != len(f.Neurons) {
		return nil, fmt.Errorf("the trials have %d neurons and the fit has %d", len(fitter.data.neurons), len(f.Neurons))
	}
	s := &fitter.at.State
	for n, w := range f.Neurons {
		if f.Config.Likelihood == Binomial {
			if _, err := fitter.data.neurons[n].slots(int(w.Noise)); err != nil {
				return nil, err
			}
		}
		s.Neurons = append(s.Neurons, neuron{Mean: w.Mean, Covariance: w.Covariance, Noise: noise{Value: w.Noise}})
	}
	for _, x := range f.Latents {
		s.Latents = append(s.Latents, newLatent(x.LengthScale, fitter.data.paths.Bins()))
	}
	s.Precision = make([]float64, len(f.Latents)+1)
	inferred := &Fit{Config: f.Config, Paths: fitter.data.paths, Neurons: f.Neurons, Bounds: f.Bounds}
	inferred.Converged = fitter.settleLatents(ctx, max(threads, 1)) && f.Converged
	for _, x := range s.Latents {
		inferred.Latents = append(inferred.Latents, Latent{x.Length, x.Mean, x.Variance})
	}
	return inferred, ctx.Err()
}

// settleLatents climbs the part of the bound that depends on the latents, and reports whether it reached the top.
func (f *Fitter) settleLatents(ctx context.Context, threads int) bool {
	s := &f.at.State
	survey := func() (bound float64) {
		f.pass.run(s, f.data, &f.config, f.everywhere, 1, forLatents, threads)
		for _, sum := range f.pass.tallies {
			bound += sum.bound
		}
		for _, x := range s.Latents {
			bound -= x.Divergence
		}
		return bound
	}
	old, share := survey(), 1.0
	for i := 0; i < max(f.config.Iterations, 500) && ctx.Err() == nil; i++ {
		f.before.copyFrom(s)
		f.updateLatents(share, false, threads)
		switch bound := survey(); {
		case share < 1e-6 || bound >= old && bound-old <= share*1e-7*(f.data.spikes+1):
			return true
		case bound >= old:
			old, share = bound, min(1.5*share, 1)
		default:
			s.copyFrom(&f.before)
			survey()
			share /= 2
		}
	}
	return false
}
