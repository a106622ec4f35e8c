package ccgpfa

import (
	"context"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models"
)

// A Validation says how well the latents of a fit to three quarters of the data predicted the rest.
// Gains are in bits a spike of Poisson log-likelihood, over each neuron's mean in the held-out counts.
type Validation struct {
	// OtherTrials is whether trials were predicted from other trials. If not, in the last quarter of the
	// bins, neurons were predicted from other neurons.
	OtherTrials bool
	// Curve has the gain of the largest 1, 2, ... of the latents that were candidates.
	Curve []float64
	Gain  float64 // of those that were kept
}

// A selection is the first stage of a fit. It fits part of the data, drops the latents that do not help
// to predict the rest, and fits again, until all that are left do.
type selection struct {
	train       *Fitter
	test        *data
	otherTrials bool
}

const (
	// A first stage needs the latents only roughly.
	selectionTolerance = 2e-5
	selectionPatience  = 4
	// These steps bring latents close enough to their optimum for a start, and for a test. A slow latent takes
	// many steps to win its signal back from the neurons' own drift, and would fail a test after fewer.
	startingSteps, testingSteps = 6, 20
	// In fewer bins than this no latent could pass, however strong.
	minHeldOutBins = 16
)

// newSelection returns nil if there is too little to hold anything out.
func newSelection(trials []models.Trial, config Config, paths Paths) *selection {
	sel := &selection{otherTrials: repeated(trials, paths)}
	train, test := holdOutEnd(trials)
	if sel.otherTrials {
		train, test = holdOutTrials(trials, paths)
	}
	if totalBins(test) < minHeldOutBins {
		return nil
	}
	config.CrossValidate = false
	config.PrivateVariability = config.PrivateVariability && !sel.otherTrials
	var err error
	sel.train, err = NewFitter(train, config, 0)
	if err != nil { // no spikes are left
		return nil
	}
	sel.test, err = summarise(test, false)
	if err != nil || sel.test.spikes == 0 {
		return nil
	}
	sel.train.firstStage = true
	sel.train.private = config.PrivateVariability
	return sel
}

// selectStep runs an iteration of the first stage. Whenever that has settled it tests the latents.
func (f *Fitter) selectStep(threads int) {
	train := f.selection.train
	train.Step(threads)
	spent := train.Sweeps() >= f.config.Iterations
	if !train.at.Converged && !spent {
		return
	}
	candidates := newCandidates(train)
	examination := f.selection.examine(candidates, threads)
	verdict := examination.judge()
	if f.at.Validation == nil {
		f.at.Validation = &Validation{OtherTrials: f.selection.otherTrials, Curve: examination.curve()}
	}
	f.at.Validation.Gain = verdict.gain
	kept := verdict.promising
	if spent || !slices.Contains(kept, false) {
		kept = verdict.passed
	}
	train.keepOnly(candidates, kept, threads)
	if spent || !slices.Contains(kept, false) || len(train.at.State.Latents) == 0 {
		f.startFrom(&train.at.State, threads)
		f.selection = nil
	}
}

// examine gives the held-out counts the candidates' values, as found without those counts.
func (sel *selection) examine(c *candidates, threads int) *examination {
	e := &examination{test: sel.test, candidates: c, train: sel.train, fold: make([]int, len(sel.test.neurons))}
	if !sel.otherTrials {
		e.mutual = true
		e.values = sel.inferByFold(c, e.fold, threads)
		return e
	}
	means := vec.Grid[float64](len(c.mixing), sel.test.paths.Bins())
	for _, path := range sel.test.paths {
		for t := range path.Bins {
			place := sel.train.data.paths.Place(path.Group, path.First+t)
			for d := 0; place >= 0 && d < len(means); d++ {
				means[d][path.At+t] = sel.train.at.State.Latents[d].Mean[place]
			}
		}
	}
	e.values = [][][]float64{c.values(means)}
	return e
}

// inferByFold deals the neurons into folds, and infers the candidates without each fold in turn.
func (sel *selection) inferByFold(c *candidates, fold []int, threads int) (values [][][]float64) {
	// With few neurons, smaller folds leave more of those that share a latent on the other side.
	const fewNeurons, foldsOfFew, foldsOfMany = 24, 8, 4
	folds := foldsOfMany
	if len(fold) <= fewNeurons {
		folds = min(len(fold), foldsOfFew)
	}
	for n := range fold {
		fold[n] = n % folds
	}
	// The order is arbitrary and the same for every fit. It keeps folds from following the neurons' own order.
	random.Shuffle(random.New(0), fold)
	nothing := make([]float32, sel.test.paths.Bins())
	for hidden := range folds {
		seen := *sel.test
		seen.neurons = slices.Clone(seen.neurons)
		for n := range seen.neurons {
			switch {
			case fold[n] == hidden:
				seen.neurons[n] = neuronData{sums: nothing, repeats: nothing}
			case sel.train.config.Likelihood == Gaussian:
				seen.neurons[n].sums = roots(seen.neurons[n])
			}
		}
		others := fitterOf(&seen, sel.train.config)
		others.adopt(&sel.train.at.State, testingSteps, threads)
		values = append(values, c.values(others.at.State.means()))
	}
	return values
}

// roots returns the sums of the counts' square roots, which is exact where a bin has one trial.
func roots(own neuronData) []float32 {
	sums := make([]float32, len(own.sums))
	for t, sum := range own.sums {
		sums[t] = float32(math.Sqrt(float64(sum * own.repeats[t])))
	}
	return sums
}

func (s *state) means() (means [][]float64) {
	for _, x := range s.Latents {
		means = append(means, x.Mean)
	}
	return means
}

// adopt takes a copy of the loadings, noise and priors of a fit to other bins, and roughly infers the rest.
func (f *Fitter) adopt(other *state, steps, threads int) {
	s, bins := &f.at.State, f.data.paths.Bins()
	s.copyFrom(other)
	for d, x := range other.Latents {
		s.Latents[d] = newLatent(x.Length, bins)
	}
	if other.Private != nil {
		s.addPrivate(other.Block, bins, func(n int) privatePrior { return other.Private[n].Prior })
	}
	f.settleLatents(context.Background(), steps, threads)
}

// startFrom begins the fit of all the data where the first stage ended.
func (f *Fitter) startFrom(train *state, threads int) {
	for n := 0; f.config.Likelihood == Binomial && n < len(train.Neurons); n++ {
		train.Neurons[n].Noise = f.at.State.Neurons[n].Noise // its slots must hold every count
	}
	f.adopt(train, startingSteps, threads)
}

// keepOnly drops a factor for each candidate that failed: the one that is most like it.
func (f *Fitter) keepOnly(c *candidates, passed []bool, threads int) {
	const loadingSteps = 2
	s := &f.at.State
	if !slices.Contains(passed, false) {
		return
	}
	for _, d := range slices.Backward(c.redundant(passed)) {
		s.drop(d)
	}
	f.current = false
	f.at.Converged, f.at.Bounds = false, nil
	f.at.Loadings, f.at.Momentum, f.at.Share = nil, 0, 1
	// The remaining factors take over what the dropped ones carried of the candidates that passed.
	for range loadingSteps {
		f.pass.run(s, f.data, &f.config, f.everywhere, 1, forLoadings, threads)
		f.updateLoadings(1, threads)
	}
}
