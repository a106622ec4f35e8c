package ccgpfa

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/internal/run/parallel"
)

// A fluctuation is q(u) for one neuron, where u is added to its f and no other neuron's. Its prior is an
// Ornstein-Uhlenbeck process over blocks of bins, which runs on from one path to the next, since drift
// does not end with a trial. Like a latent, q(u) is the prior times a Gaussian site in each block.
type fluctuation struct {
	Prior             privatePrior
	Precision, Linear []float64
	Mean, Variance    []float64
	Divergence        float64 // from the prior
	Share             float64 // of a full step
}

type privatePrior struct {
	Variance float64
	Time     float64 // the time constant, in blocks
}

const (
	// A block holds about this many spikes of a typical neuron; with fewer, little is known of u in it.
	spikesInBlock = 0.5

	startingPrivateVariance = 0.3
	minPrivateVariance      = 1e-3
	maxPrivateVariance      = 9
	minPrivateTime          = 0.5
	// The search for a neuron's prior multiplies or divides by these.
	privateVarianceStep = 1.6
	privateTimeStep     = 2
)

// blockSizes divide tileBins, so that no block lies in two tiles.
var blockSizes = []int{2, 3, 4, 6, 8}

func (d *data) blockSize() int {
	cells := 0.0
	for _, own := range d.neurons {
		cells += own.cells
	}
	chosen := blockSizes[0]
	for _, size := range blockSizes {
		if float64(size)*d.spikes <= spikesInBlock*cells {
			chosen = size
		}
	}
	return chosen
}

// newFluctuation returns the prior over a number of blocks.
func newFluctuation(prior privatePrior, blocks int) fluctuation {
	return fluctuation{
		Prior: prior, Share: 1,
		Precision: make([]float64, blocks), Linear: make([]float64, blocks),
		Mean: make([]float64, blocks), Variance: slices.Repeat([]float64{prior.Variance}, blocks),
	}
}

// addPrivate gives each neuron a fluctuation, at its prior.
func (s *state) addPrivate(block, bins int, prior func(neuron int) privatePrior) {
	s.Block = block
	for n := range s.Neurons {
		s.Private = append(s.Private, newFluctuation(prior(n), (bins+block-1)/block))
	}
}

// startPrivate finds each fluctuation's prior while the loadings are zero, since a latent that took up one
// neuron's own would seldom give it back. It leaves them at those priors, or they would keep what is shared.
func (f *Fitter) startPrivate(threads int) {
	const steps = 4
	s, block, bins := &f.at.State, f.data.blockSize(), f.data.paths.Bins()
	prior := privatePrior{startingPrivateVariance, max(2*f.config.LengthScale/float64(block), minPrivateTime)}
	s.addPrivate(block, bins, func(int) privatePrior { return prior })
	f.pass.run(s, f.data, &f.config, f.everywhere, 1, forLatents, threads)
	for range steps {
		f.updatePrivate(true, threads)
	}
	for n, u := range s.Private {
		s.Private[n] = newFluctuation(u.Prior, len(u.Mean))
	}
}

// addTo turns a row's moments of the shared part of f into those of f. The row starts at the given block.
func (u *fluctuation) addTo(r *row, first, size, bins int) {
	means, squares := r.mean[:bins], r.square[:bins]
	for block, t := first, 0; t < len(means); block++ {
		mean := u.Mean[block]
		square := mean*mean + u.Variance[block]
		for end := min(t+size, len(means)); t < end; t++ {
			squares[t] += 2*mean*means[t] + square
			means[t] += mean
		}
	}
}

// takeFrom turns a row's sites on f into sites on its shared part, and sums those on u into out.
func (u *fluctuation) takeFrom(r *row, first, size, bins int, out *privateSites) {
	precisions, linears, means := r.precision[:bins], r.linear[:bins], r.mean[:bins]
	for block, t := first, 0; t < len(means); block++ {
		mean := u.Mean[block]
		var precision, gradient float64
		for end := min(t+size, len(means)); t < end; t++ {
			precision += precisions[t]
			gradient += linears[t] - precisions[t]*means[t]
			linears[t] -= precisions[t] * mean
		}
		out.precision[block] = precision
		out.linear[block] = gradient + precision*mean
	}
}

// privateSites are the likelihood's messages to one neuron's u, by block.
type privateSites struct{ precision, linear []float64 }

const priorCandidates = 5

// logIntegrals returns, for each prior, the log of its integral against exp(linear·u - precision·u²/2).
// The Kalman filters run side by side, so that their divisions overlap.
func logIntegrals(priors *[priorCandidates]privatePrior, precision, linear []float64) (logs [priorCandidates]float64) {
	const productLength = 16 // so many ratios cannot overflow
	var memories, innovations, means, variances, ratios [priorCandidates]float64
	for i, prior := range priors {
		memories[i] = math.Exp(-1 / prior.Time)
		innovations[i] = prior.Variance * (1 - memories[i]*memories[i])
		variances[i] = prior.Variance
	}
	for start := 0; start < len(linear); start += productLength {
		for i := range ratios {
			ratios[i] = 1
		}
		for t := start; t < min(start+productLength, len(linear)); t++ {
			p, l := precision[t], linear[t]
			for i := range priorCandidates {
				ratio, residual := 1+p*variances[i], l-p*means[i]
				variance := variances[i] / ratio
				logs[i] += means[i]*(l+residual) + variance*residual*residual
				ratios[i] *= ratio
				means[i] = memories[i] * (means[i] + variance*residual)
				variances[i] = memories[i]*memories[i]*variance + innovations[i]
			}
		}
		for i, ratio := range ratios {
			logs[i] -= math.Log(ratio)
		}
	}
	for i := range logs {
		logs[i] /= 2
	}
	return logs
}

// tune moves the prior one step in each direction in which the sites are more probable.
func (u *fluctuation) tune() {
	now := u.Prior
	candidates := [priorCandidates]privatePrior{
		now,
		{max(now.Variance/privateVarianceStep, minPrivateVariance), now.Time},
		{min(now.Variance*privateVarianceStep, maxPrivateVariance), now.Time},
		{now.Variance, max(now.Time/privateTimeStep, minPrivateTime)},
		{now.Variance, min(now.Time*privateTimeStep, max(float64(len(u.Mean)), now.Time))},
	}
	logs := logIntegrals(&candidates, u.Precision, u.Linear)
	best := 0
	for i, value := range logs {
		if value > logs[best] {
			best = i
		}
	}
	u.Prior = candidates[best]
}

// condition sets the marginals and the divergence from the prior and the sites, by a Kalman filter and smoother.
func (u *fluctuation) condition() {
	memory := math.Exp(-1 / u.Prior.Time)
	innovation := u.Prior.Variance * (1 - memory*memory)
	mean, variance := 0.0, u.Prior.Variance
	logZ, ratios := 0.0, vec.NewLogProduct()
	for t, precision := range u.Precision {
		ratio, residual := 1+precision*variance, u.Linear[t]-precision*mean
		u.Variance[t] = variance / ratio
		u.Mean[t] = mean + u.Variance[t]*residual
		logZ += (mean*(u.Linear[t]+residual) + u.Variance[t]*residual*residual) / 2
		ratios.Times(ratio)
		mean = memory * u.Mean[t]
		variance = memory*memory*u.Variance[t] + innovation
	}
	u.Divergence = ratios.Log()/2 - logZ
	for t := len(u.Mean) - 1; t >= 0; t-- {
		if t+1 < len(u.Mean) {
			predicted := memory*memory*u.Variance[t] + innovation
			gain := memory * u.Variance[t] / predicted
			u.Mean[t] += gain * (u.Mean[t+1] - memory*u.Mean[t])
			u.Variance[t] += gain * gain * (u.Variance[t+1] - predicted)
		}
		u.Divergence += u.Linear[t]*u.Mean[t] - u.Precision[t]*(u.Mean[t]*u.Mean[t]+u.Variance[t])/2
	}
}

// stepFrom makes u a share of a natural gradient step from old towards the sites. It reuses u's memory.
func (u *fluctuation) stepFrom(old *fluctuation, sites *privateSites, tune bool) {
	u.Prior, u.Share = old.Prior, old.Share
	u.Precision = append(u.Precision[:0], old.Precision...)
	u.Linear = append(u.Linear[:0], old.Linear...)
	u.Mean = vec.Resize(u.Mean, len(old.Mean))
	u.Variance = vec.Resize(u.Variance, len(old.Mean))
	mix(u.Precision, u.Share, sites.precision)
	mix(u.Linear, u.Share, sites.linear)
	if tune {
		u.tune()
	}
	u.condition()
}

// privateIsDue reports whether an iteration updates the fluctuations. They cost a pass, and settle
// sooner than the latents do.
func privateIsDue(iteration int) bool {
	const early, earlyPeriod, latePeriod = 16, 2, 8
	return iteration%latePeriod == 0 || iteration < early && iteration%earlyPeriod == 0
}

// updatePrivate improves every q(u), and with tune their priors, after a pass forLatents. It ends with
// another such pass, and the bound does not fall.
func (f *Fitter) updatePrivate(tune bool, threads int) {
	s := &f.at.State
	if s.Private == nil {
		return
	}
	gains := make([]float64, len(s.Private))
	f.otherPrivate = vec.Resize(f.otherPrivate, len(s.Private))
	parallel.For(threads, len(s.Private), func(_, n int) {
		gains[n] = s.Private[n].Divergence - f.pass.tallies[n].bound
		f.otherPrivate[n].stepFrom(&s.Private[n], &f.pass.toPrivate[n], tune)
	})
	s.Private, f.otherPrivate = f.otherPrivate, s.Private
	f.pass.run(s, f.data, &f.config, f.everywhere, 1, forLatents, threads)
	for n, u := range s.Private {
		gains[n] += f.pass.tallies[n].bound - u.Divergence
	}
	// Taking a step back costs a pass, so a neuron's loss stands if the others make up for it.
	takeBack := !(vec.Sum(gains) >= 0)
	for n, gain := range gains {
		if gain >= 0 {
			s.Private[n].Share = min(1.5*s.Private[n].Share, 1)
			continue
		}
		if takeBack {
			s.Private[n], f.otherPrivate[n] = f.otherPrivate[n], s.Private[n]
		}
		s.Private[n].Share /= 2
	}
	if takeBack {
		f.pass.run(s, f.data, &f.config, f.everywhere, 1, forLatents, threads)
	}
}

// Private describes a neuron's own fluctuation, which is added to its f. It is zero in a fit that has none.
type Private struct {
	Variance float64
	Time     float64 // the time constant, in bins
	// LogGain is the log of the mean of exp(u) over the fitted bins. Bursts are far from log-normal,
	// so this predicts the mean count better than half the variance does.
	LogGain float64
}

func (u *fluctuation) summary(block int) Private {
	gains := slices.Clone(u.Mean)
	vec.AddScaled(gains, 0.5, u.Variance)
	vec.Exp(gains)
	return Private{
		Variance: u.Prior.Variance, Time: u.Prior.Time * float64(block),
		LogGain: math.Log(vec.Sum(gains) / float64(len(gains))),
	}
}
