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
	if f.PrivateBins > 0 && !repeated(trials, fitter.data.paths) {
		s.addPrivate(f.PrivateBins, fitter.data.paths.Bins(), func(n int) privatePrior {
			own := f.Neurons[n].Private
			return privatePrior{own.Variance, own.Time / float64(f.PrivateBins)}
		})
	}
	inferred := *f
	inferred.Paths, inferred.Latents = fitter.data.paths, nil
	const leastSteps = 500
	inferred.Converged = fitter.settleLatents(ctx, max(f.Config.Iterations, leastSteps), max(threads, 1)) && f.Converged
	for _, x := range s.Latents {
		inferred.Latents = append(inferred.Latents, Latent{x.Length, x.Mean, x.Variance})
	}
	return &inferred, ctx.Err()
}

// settleLatents climbs the part of the bound that depends on the latents and the private fluctuations,
// and reports whether it reached the top within a number of steps.
func (f *Fitter) settleLatents(ctx context.Context, steps, threads int) bool {
	s := &f.at.State
	lastBound := func() (bound float64) {
		for _, sum := range f.pass.tallies {
			bound += sum.bound
		}
		for _, x := range s.Latents {
			bound -= x.Divergence
		}
		for _, u := range s.Private {
			bound -= u.Divergence
		}
		return bound
	}
	survey := func() float64 {
		f.pass.run(s, f.data, &f.config, f.everywhere, 1, forLatents, threads)
		return lastBound()
	}
	old, share := survey(), 1.0
	for i := 0; i < steps && ctx.Err() == nil; i++ {
		f.before.copyFrom(s)
		f.updateLatents(share, false, threads)
		bound := survey()
		if bound >= old {
			f.updatePrivate(false, threads)
			bound = lastBound()
		}
		switch {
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
