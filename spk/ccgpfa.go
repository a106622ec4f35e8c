package spk

import (
	"context"
	"fmt"
	"slices"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/inference/settings"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/models/ccgpfa"
)

const (
	ccgpfaModel      = "ccgpfa"
	privateKey       = "private_variability"
	crossValidateKey = "cross_validate"
)

// CCGPFA sets up Gaussian process factor analysis of counts. By default all trials share
// one set of latent trajectories, as in the paper.
type CCGPFA struct {
	builder
	counts  Counts
	config  ccgpfa.Config // its length scale is in seconds
	sharing sharing
}

// CCGPFA begins a fit with at most the given number of latents. It keeps those that help to predict
// held-out trials or neurons.
func (c Counts) CCGPFA(latents int) CCGPFA {
	b := CCGPFA{builder: newBuilder(c.Err()), counts: c, config: ccgpfa.DefaultConfig(1)}
	b.chains = 1
	b.config.PrivateVariability, b.config.CrossValidate = true, true
	return b.Set("latents", latents)
}

func (b *CCGPFA) keys() []settings.Key {
	c := &b.config
	return []settings.Key{
		settings.Whole("latents", &c.Latents, 1, ccgpfa.MaxLatents),
		settings.Choice("likelihood", &c.Likelihood, ccgpfa.NegBinomial, ccgpfa.Binomial, ccgpfa.Poisson, ccgpfa.Gaussian),
		settings.Choice("kernel", &c.Kernel, ccgpfa.RBF, ccgpfa.Matern52, ccgpfa.Matern32, ccgpfa.Matern12),
		settings.Choice("algorithm", &c.Algorithm, ccgpfa.Tilted, ccgpfa.Published, ccgpfa.Corrected),
		settings.Flag("single_trial", &b.sharing.SingleTrial),
		settings.Text("condition_column", &b.sharing.Column),
		settings.Positive("length_scale", &c.LengthScale),
		settings.Flag("hold_length_scales", &c.HoldLengthScales),
		settings.Whole("inducing_points", &c.InducingPoints, 0, 5000),
		settings.Whole("batch_size", &c.BatchSize, 0, maxSweeps),
		settings.Range("step_size", &c.StepSize, 1e-6, 1),
		settings.Whole("binomial_slots", &c.BinomialSlots, 0, maxSweeps),
		settings.Whole("iterations", &c.Iterations, 1, 1_000_000),
		settings.Range("tolerance", &c.Tolerance, 0, 1),
		settings.Flag(privateKey, &c.PrivateVariability).Added(),
		settings.Flag(crossValidateKey, &c.CrossValidate).Added(),
		settings.Flag("fixed_dimension", &c.FixedDimension).Added(),
		settings.Flag("tight_slots", &c.TightSlots).Added(),
		b.defaultsKey(),
	}
}

// resolved fills in the settings that follow from others.
func (b CCGPFA) resolved() CCGPFA {
	c := &b.config
	current := !b.firstRelease() && c.Algorithm == ccgpfa.Tilted && c.BatchSize == 0
	if !b.wasGiven(privateKey) {
		c.PrivateVariability = current
	}
	if !b.wasGiven(crossValidateKey) {
		c.CrossValidate = current && !c.FixedDimension
	}
	c.SoftplusSteps = !b.firstRelease() && c.Algorithm == ccgpfa.Published
	return b
}

// modelConfig returns the settings as the model takes them, in bins.
func (b CCGPFA) modelConfig() ccgpfa.Config {
	config := b.resolved().config
	config.LengthScale /= b.counts.data.Width
	return config
}

// Err returns the first error in loading or in the settings.
func (b CCGPFA) Err() error { return b.check() }

// Set gives a setting a value: a number, a name, or its text. See docs/ccgpfa.md. The last value wins.
func (b CCGPFA) Set(key string, value any) CCGPFA {
	b.set(b.keys(), key, value)
	return b
}

// Seed sets the random seed, which only stochastic natural gradients use. The default is 1.
func (b CCGPFA) Seed(seed int) CCGPFA {
	b.seed = seed
	return b
}

// Threads limits the number of threads, which never changes the fit. The default, 0, is one for each core.
func (b CCGPFA) Threads(threads int) CCGPFA {
	b.setThreads(threads)
	return b
}

// Context stops the fit when ctx is done, as an interrupt does: it is then partial, and
// resumes when it is run again.
func (b CCGPFA) Context(ctx context.Context) CCGPFA {
	b.setContext(ctx)
	return b
}

// NoCache neither reads nor writes the fit store.
func (b CCGPFA) NoCache() CCGPFA {
	b.noCache = true
	return b
}

// Chains has no effect, since the fit is variational.
func (b CCGPFA) Chains(int) CCGPFA { return b }

// Likelihood chooses "negbinomial" (the default), "binomial", "poisson", or "gaussian" for
// classic GPFA of the counts' square roots.
func (b CCGPFA) Likelihood(name string) CCGPFA { return b.Set("likelihood", name) }

// Kernel chooses "rbf" (the default), "matern52", "matern32" or "matern12".
func (b CCGPFA) Kernel(name string) CCGPFA { return b.Set("kernel", name) }

// Published runs the paper's algorithm, for its 100 iterations.
func (b CCGPFA) Published() CCGPFA {
	return b.Set("algorithm", ccgpfa.Published).Set("iterations", 100)
}

// SingleTrial gives each trial its own latents. The loadings and length scales stay shared.
func (b CCGPFA) SingleTrial() CCGPFA { return b.Set("single_trial", true) }

// FixedDimension keeps as many latents as CCGPFA was given, whether or not the data need them.
func (b CCGPFA) FixedDimension() CCGPFA { return b.Set("fixed_dimension", true) }

// Conditions names a column of the trials. Each of its values gets its own latents; in a
// single-trial fit it only colours figures and groups trials for Score.
func (b CCGPFA) Conditions(column string) CCGPFA { return b.Set("condition_column", column) }

// Fit iterates until the bound settles.
func (b CCGPFA) Fit() CCGPFAFit { return guard(&b, &b.builder) }

func (b CCGPFA) runFit() CCGPFAFit {
	if b.Err() == nil {
		b.fail(b.modelConfig().Validate())
	}
	if err := b.Err(); err != nil {
		return CCGPFAFit{fitted: fitted{err: err}}
	}
	layout, err := b.sharing.lay(b.counts, b.counts.origin())
	if err != nil {
		return CCGPFAFit{fitted: fitted{err: fmt.Errorf("ccGPFA of %s: %w", b.counts.data.Name, err)}}
	}
	config, width, a := b.modelConfig(), b.counts.data.Width, b.counts.about(ccgpfaModel, "ccGPFA")
	content, first := b.counts.key(), b
	first.defaults = firstDefaults
	b.samples = config.Iterations
	posterior, status := obtainByChains(&b.builder, a, plan[*ccgpfa.Fitter, ccgpfa.Fit]{
		key:     content.With(ccgpfa.Version, config, layout.Groups),
		earlier: content.With(ccgpfa.Version, first.modelConfig(), layout.Groups),
		start: func(*fitting) ([]*ccgpfa.Fitter, int, error) {
			fitter, err := ccgpfa.NewFitter(layout.trials(), config, uint64(b.seed))
			return []*ccgpfa.Fitter{fitter}, config.Steps(), err
		},
		summarise: func(fitters []*ccgpfa.Fitter, _ int) ccgpfa.Fit { return *fitters[0].Fit() },
	})
	if status.err != nil {
		return CCGPFAFit{fitted: status}
	}
	if !a.Partial { // the steps after convergence did nothing, and those that tested latents are not counted
		status.ran = max(status.ran-(config.Steps()-len(posterior.Bounds)), 0)
	}
	final := b.resolved()
	final.config.LengthScale = posterior.Config.LengthScale * width
	a.Settings, a.Samples = settingsInUse(b.keys(), final.keys(), b.given), len(posterior.Bounds)
	a.Notes = append(a.Notes, b.counts.silenceNotes()...)
	if !a.Partial {
		a.Notes = append(a.Notes, ccgpfaFindings(&posterior)...)
	}
	return (&ccgpfaResult{About: *a, Layout: layout, Posterior: posterior}).fit(status)
}

func ccgpfaFindings(fit *ccgpfa.Fit) (notes []string) {
	switch kept, c := len(fit.Latents), fit.Config; {
	case kept == 0:
		notes = append(notes, "No latent was kept: the counts show no smooth structure that the neurons share, "+
			"so each has a constant rate.")
	case c.CrossValidate && fit.Validation == nil:
		notes = append(notes, "There are too few bins or spikes to hold some out, "+
			"so the latents were not tested and may be noise.")
	case !c.CrossValidate:
		notes = append(notes, "The latents were not tested on held-out counts, and bursts or drift in independent "+
			"neurons can make some. ShuffleControl shows how many.")
	case kept == c.Latents:
		notes = append(notes, "Every latent helped to predict held-out counts, so the data may hold more. "+
			"Try a larger number.")
	}
	if slices.ContainsFunc(fit.Latents, func(x ccgpfa.Latent) bool { return x.LengthScale < 0.75 }) {
		notes = append(notes, "A latent changes within a bin. Narrower bins may resolve it.")
	}
	return notes
}

func (c Counts) silenceNotes() []string {
	var silent []string
	for n, id := range c.data.Neurons.IDs {
		fires := func(s recording.Segment) bool { return s.SpikesSeen(n) > 0 }
		if !slices.ContainsFunc(c.data.Segments, fires) {
			silent = append(silent, id)
		}
	}
	if silent == nil {
		return nil
	}
	return []string{fmt.Sprintf("%s never fired, so what is said of them rests mostly on the priors: %s.", display.Count(len(silent), "neuron"), recording.Excerpt(silent))}
}
