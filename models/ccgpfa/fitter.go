package ccgpfa

import (
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/models"
)

// A Fitter climbs the bound one iteration at a time. Its result does not depend on threads,
// nor on being saved and restored between iterations.
type Fitter struct {
	config     Config
	data       *data
	key        random.Key
	newPrior   func() prior
	priors     []prior // by worker
	pass       pass
	current    bool // whether pass is forLatents, of the present state
	before     state
	everywhere []int
	scratch    []float64
	at         checkpoint

	firstStage   bool          // whether this is the fitter of a selection
	private      bool          // whether neurons have their own fluctuations
	otherPrivate []fluctuation // room for their next step
	selection    *selection    // the first stage, while it lasts
}

// defaultPatience is the number of iterations over which the bound must have settled.
const defaultPatience = 10

type checkpoint struct {
	Steps     int
	State     state
	Bounds    []float64 // after each iteration
	Converged bool
	// Share is the part of a full step that is taken, and Momentum the part of the last change
	// in Loadings, the means before extrapolation, that is added to the next.
	Share, Momentum float64
	Loadings        [][]float64

	Validation *Validation
	Selection  *checkpoint // of the first stage, while it lasts; it is set only to be saved
}

// NewFitter returns a fitter before its first iteration. Trials of one group share their
// latents. The seed matters only to stochastic natural gradients.
func NewFitter(trials []models.Trial, config Config, seed uint64) (*Fitter, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	f, err := newFitter(trials, config)
	if err != nil {
		return nil, err
	}
	f.key = random.Key(seed)
	if f.data.spikes == 0 {
		return nil, errors.New("there are no spikes in the bins")
	}
	if config.LengthScale == 0 {
		f.config.LengthScale = f.data.timescale()
	}
	f.config.LengthScale = f.clampLength(f.config.LengthScale)
	for n := range f.data.neurons {
		q, err := config.initialNoise(&f.data.neurons[n])
		if err != nil {
			return nil, err
		}
		f.at.State.Neurons = append(f.at.State.Neurons, neuron{Noise: q})
	}
	f.private = config.PrivateVariability && !repeated(trials, f.data.paths)
	if config.CrossValidate {
		f.selection = newSelection(trials, f.config, f.data.paths)
	}
	return f, nil
}

func newFitter(trials []models.Trial, config Config) (*Fitter, error) {
	d, err := summarise(trials, config.Likelihood == Gaussian)
	if err != nil {
		return nil, err
	}
	return fitterOf(d, config), nil
}

func fitterOf(d *data, config Config) *Fitter {
	f := &Fitter{config: config, data: d, everywhere: make([]int, d.paths.Bins()), at: checkpoint{Share: 1}}
	f.newPrior = func() prior { return newPrior(config, d.paths) }
	for place := range f.everywhere {
		f.everywhere[place] = place
	}
	return f
}

// Run fits trials until the bound settles or the iterations are spent.
func Run(ctx context.Context, trials []models.Trial, config Config, seed uint64, threads int) (*Fit, error) {
	f, err := NewFitter(trials, config, seed)
	if err != nil {
		return nil, err
	}
	for f.Sweeps() < config.Steps() {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		f.Step(threads)
	}
	return f.Fit(), nil
}

// Sweeps returns the number of calls of Step.
func (f *Fitter) Sweeps() int { return f.at.Steps }

// Step runs one iteration, unless the fit has converged.
func (f *Fitter) Step(threads int) {
	threads = max(threads, 1)
	f.at.Steps++
	if f.at.Converged || f.config.CrossValidate && len(f.at.Bounds) >= f.config.Iterations {
		return
	}
	if f.selection != nil {
		f.selectStep(threads)
		return
	}
	if f.at.State.Precision == nil {
		f.start(threads)
	}
	var bound float64
	switch {
	case f.stochastic():
		bound = f.stochasticStep(threads)
	case f.config.augmented():
		f.survey(threads)
		f.iterate(f.everywhere, 1, 1, threads)
		bound = f.survey(threads)
	default:
		bound = f.tiltedStep(threads)
	}
	f.at.Bounds = append(f.at.Bounds, bound)
	patience := defaultPatience
	if f.firstStage {
		patience = selectionPatience
	}
	if done := len(f.at.Bounds); done > patience && !f.stochastic() {
		recent := f.at.Bounds[done-1-patience:]
		f.at.Converged = slices.Max(recent)-slices.Min(recent) < float64(patience)*f.negligibleGain()
	}
	if f.at.Converged && f.prune(threads) {
		f.at.Converged = false
	}
}

// negligibleGain is the gain in an iteration at which the fit has settled.
func (f *Fitter) negligibleGain() float64 {
	// Each fluctuation creeps on for long, however few spikes there are, so it counts as at least this many.
	const spikesOfFluctuation = 3000
	spikes := f.data.spikes
	if f.private {
		spikes = max(spikes, spikesOfFluctuation*float64(len(f.data.neurons)))
	}
	if f.firstStage {
		return max(f.config.Tolerance*spikes, selectionTolerance*f.data.spikes)
	}
	return f.config.Tolerance * spikes
}

func (f *Fitter) stochastic() bool { return f.config.BatchSize > 0 }

// survey readies the messages to the latents, and returns the bound.
func (f *Fitter) survey(threads int) float64 {
	if !f.current {
		f.pass.run(&f.at.State, f.data, &f.config, f.everywhere, 1, forLatents, threads)
	}
	f.current = true
	return f.bound()
}

// bound is as of the last pass.
func (f *Fitter) bound() float64 {
	bound := -f.at.State.divergence()
	for n, w := range f.at.State.Neurons {
		bound += f.pass.tallies[n].bound + f.config.noiseBound(&f.data.neurons[n], w.Noise)
	}
	return bound
}

// iterate updates every factor once, after a pass forLatents over the same places.
func (f *Fitter) iterate(places []int, weight, share float64, threads int) {
	s, done := &f.at.State, len(f.at.Bounds)
	f.updateLatents(share, done%3 == 0 || done < 10 || f.config.augmented() && !f.stochastic(), threads)
	f.pass.run(s, f.data, &f.config, places, weight, forLoadings, threads)
	f.updateLoadings(share, threads)
	if f.config.augmented() && f.config.Likelihood == NegBinomial {
		f.pass.run(s, f.data, &f.config, places, weight, forNoise, threads)
	}
	f.updateNoise(share)
	// Such a latent adds nothing but variance, and cannot come back.
	for d := len(s.Latents) - 1; d >= 0; d-- {
		if !(s.relevance(d) > 1e-4) && !f.config.FixedDimension {
			s.drop(d)
			f.at.Loadings = nil
		}
	}
	f.current = false
}

func (f *Fitter) stochasticStep(threads int) float64 {
	places, rng := slices.Clone(f.everywhere), random.New(f.key.Child(f.at.Steps))
	batch := min(f.config.BatchSize, len(places))
	for i := range batch {
		j := i + rng.IntN(len(places)-i)
		places[i], places[j] = places[j], places[i]
	}
	weight := float64(len(places)) / float64(batch)
	places = places[:batch]
	slices.Sort(places)
	// A step that shrinks in the second half averages the batches' noise away.
	share := f.config.StepSize
	if late := f.at.Steps - f.config.Iterations/2; late > 0 && weight > 1 {
		share /= 1 + share*float64(late)/4
	}
	f.pass.run(&f.at.State, f.data, &f.config, places, weight, forLatents, threads)
	bound := f.bound()
	f.iterate(places, weight, share, threads)
	return bound
}

// tiltedStep updates the shared part of the model, and the private fluctuations when they are due.
func (f *Fitter) tiltedStep(threads int) float64 {
	// With fluctuations a failed step is no sign of the top, so it is tried less hard and does not end the fit.
	const tries, privateTries, leastShare = 12, 2, 0.25
	if !f.private {
		bound, rose := f.guardedStep(tries, threads)
		f.at.Converged = !rose
		return bound
	}
	_, rose := f.guardedStep(privateTries, threads)
	f.at.Share = max(f.at.Share, leastShare)
	if !rose || privateIsDue(len(f.at.Bounds)) {
		f.updatePrivate(true, threads)
	}
	return f.bound()
}

// guardedStep extrapolates the loadings, since rotating them against the latents is slow. If the
// bound falls it tries again without that, and then with ever shorter steps.
func (f *Fitter) guardedStep(tries, threads int) (bound float64, rose bool) {
	at, old := &f.at, f.survey(threads)
	f.before.copyFrom(&at.State)
	for range tries {
		f.iterate(f.everywhere, 1, at.Share, threads)
		f.extrapolate()
		if bound := f.survey(threads); bound >= old {
			at.Share, at.Momentum = min(1.5*at.Share, 1), 1/(2-max(at.Momentum, 0))*0.997
			return bound, true
		}
		if at.Momentum == 0 {
			at.Share /= 2
		}
		at.State.copyFrom(&f.before)
		at.Momentum, at.Loadings, f.current = 0, nil, false
		f.survey(threads)
	}
	return old, false
}

func (f *Fitter) extrapolate() {
	at := &f.at
	for n := range at.State.Neurons {
		mean := at.State.Neurons[n].Mean
		if n == len(at.Loadings) {
			at.Loadings = append(at.Loadings, slices.Clone(mean))
		}
		for d, value := range mean {
			mean[d], at.Loadings[n][d] = value+at.Momentum*(value-at.Loadings[n][d]), value
		}
	}
}

// prune drops the least relevant latent if the bound is soon higher without it. Coordinate
// updates alone can leave a latent that models noise, or that shares one signal with another.
func (f *Fitter) prune(threads int) bool {
	const recovery = 4
	s, weakest := &f.at.State, 0
	// Where held-out counts or the user decide which latents stay, the bound does not.
	decided := f.firstStage || f.at.Validation != nil || f.config.FixedDimension
	if f.config.augmented() || decided || len(s.Latents) == 0 {
		return false
	}
	for d := range s.Latents {
		if s.relevance(d) < s.relevance(weakest) {
			weakest = d
		}
	}
	old := f.survey(threads)
	f.before.copyFrom(s)
	s.drop(weakest)
	f.current, f.at.Loadings, f.at.Momentum, f.at.Share = false, nil, 0, 1
	for range recovery {
		f.survey(threads)
		f.iterate(f.everywhere, 1, 1, threads)
		if bound := f.survey(threads); bound > old && !math.IsInf(bound, 0) {
			f.at.Bounds[len(f.at.Bounds)-1] = bound
			return true
		}
	}
	s.copyFrom(&f.before)
	f.current = false
	return false
}

// Status describes the fit's progress in a few words.
func (f *Fitter) Status() string {
	if f.selection != nil {
		return "testing the latents: " + f.selection.train.Status()
	}
	if len(f.at.Bounds) == 0 {
		return "starting"
	}
	return fmt.Sprintf("%d latents, bound %.1f", len(f.at.State.Latents), f.at.Bounds[len(f.at.Bounds)-1])
}

// Save writes a checkpoint.
func (f *Fitter) Save(w io.Writer) error {
	at := f.at
	if f.selection != nil {
		at.Selection = &f.selection.train.at
	}
	return gob.NewEncoder(w).Encode(&at)
}

// Restore reads a checkpoint of the same data and settings. After an error the fitter is unchanged.
func (f *Fitter) Restore(r io.Reader) error {
	var at checkpoint
	if err := gob.NewDecoder(r).Decode(&at); err != nil {
		return err
	}
	if len(at.State.Neurons) != len(f.data.neurons) || at.Selection != nil && f.selection == nil {
		return errors.New("the checkpoint is of other data")
	}
	if at.Selection == nil {
		f.selection = nil
	} else {
		f.selection.train.at, f.selection.train.current = *at.Selection, false
		at.Selection = nil
	}
	f.at, f.current = at, false
	return nil
}
