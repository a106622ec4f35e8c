package spk

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/inference/settings"
	"github.com/spikebook/spikebook/internal/run/store"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/dpnssm"
)

const (
	dpnssmModel = "dpnssm"
	// slotSeconds is about a neuron's refractory period.
	slotSeconds = 0.001

	maxLatencyKey = "max_latency"
	// By default a response may begin up to this many seconds late, at one of at most so many later times.
	defaultMaxLatency = 0.2
	defaultLatencies  = 20
)

// DPnSSM sets up the clustering of neurons by their response to a stimulus at the trials' time zero.
type DPnSSM struct {
	builder
	counts  Counts
	options dpnssmOptions
}

type dpnssmOptions struct {
	Config     dpnssm.Config
	Design     dpnssm.Design
	Likelihood string
	MaxLatency float64 // seconds
	Published  bool
	// Cautious describes clusters by dpnssm.Judge. The first release's fits are described as they were.
	Cautious bool
}

// DPnSSM begins a fit. The bins before time zero are the baseline.
func (c Counts) DPnSSM() DPnSSM {
	b := DPnSSM{builder: newBuilder(c.Err()), counts: c}
	b.options = dpnssmOptions{Config: dpnssm.DefaultConfig(), Design: dpnssm.Design{StartVariance: 1e-10, UncertainBaseline: true}, Likelihood: "binomial"}
	b.options.Config.Warmup = -1
	b.options.Design.PrivateVariability = true
	return b
}

func (b *DPnSSM) keys() []settings.Key {
	o, c := &b.options, &b.options.Config
	return []settings.Key{
		settings.Choice("likelihood_method", &c.Method, dpnssm.Table, dpnssm.CSMC),
		settings.Choice("likelihood", &o.Likelihood, "binomial", "poisson"),
		settings.Whole("binomial_slots", &o.Design.Slots, 1, maxSweeps),
		settings.Whole("baseline_trials", &o.Design.BaselineTrials, 0, maxSweeps),
		settings.Range(maxLatencyKey, &o.MaxLatency, 0, 1e9),
		settings.Range("initial_variance", &o.Design.StartVariance, 0, 4),
		settings.Flag("uncertain_baseline", &o.Design.UncertainBaseline),
		settings.Positive("concentration", &c.Concentration),
		settings.Whole("components", &c.Components, 0, 100_000),
		settings.Range("mu_sd", &c.MuSD, 0.01, 10),
		settings.Range("min_log_psi", &c.MinLogPsi, -30, 1),
		settings.Range("max_log_psi", &c.MaxLogPsi, -30, 1),
		settings.Whole("auxiliaries", &c.Auxiliaries, 1, 1000),
		settings.Range("split_merge_moves", &c.SplitMerges, 0, 1e6),
		settings.Whole("particles", &c.Particles, 2, 1_000_000),
		settings.Whole("refinements", &c.Refinements, 0, 100),
		settings.Whole("warmup", &c.Warmup, 0, maxSweeps),
		settings.Whole("samples", &b.samples, 1, maxSweeps),
		settings.Flag(privateKey, &o.Design.PrivateVariability).Added(),
		b.budgetKey(),
		b.defaultsKey(),
	}
}

// Err returns the first error in loading or in the settings.
func (b DPnSSM) Err() error { return b.check() }

// Set gives a setting a value: a number, a name, or its text. See docs/dpnssm.md. The last value wins.
func (b DPnSSM) Set(key string, value any) DPnSSM {
	b.set(b.keys(), key, value)
	return b
}

// Seed sets the random seed. The default is 1.
func (b DPnSSM) Seed(seed int) DPnSSM {
	b.seed = seed
	return b
}

// Chains sets the number of independent chains. The default is 4.
func (b DPnSSM) Chains(chains int) DPnSSM {
	b.setChains(chains)
	return b
}

// Threads limits the number of threads, which never changes the fit. The default, 0, is one for each core.
func (b DPnSSM) Threads(threads int) DPnSSM {
	b.setThreads(threads)
	return b
}

// Context stops the fit when ctx is done, as an interrupt does: it is then partial, and
// resumes when it is run again.
func (b DPnSSM) Context(ctx context.Context) DPnSSM {
	b.setContext(ctx)
	return b
}

// NoCache neither reads nor writes the fit store.
func (b DPnSSM) NoCache() DPnSSM {
	b.noCache = true
	return b
}

// OverTrials follows each neuron from trial to trial, not over time. A trial's count is of its
// bins from time zero on, and the first trials are the baseline.
func (b DPnSSM) OverTrials(baselineTrials int) DPnSSM {
	if baselineTrials < 1 {
		b.fail(fmt.Errorf("OverTrials needs at least one trial as the baseline, not %d", baselineTrials))
	}
	return b.Set("baseline_trials", baselineTrials)
}

// MaxLatency lets each neuron's response begin up to the given seconds after time zero. The default
// is 0.2, or half of the time after zero if that is less.
func (b DPnSSM) MaxLatency(seconds float64) DPnSSM { return b.Set("max_latency", seconds) }

// Likelihood chooses "binomial" (the default) or "poisson".
func (b DPnSSM) Likelihood(name string) DPnSSM { return b.Set("likelihood", name) }

// Published runs the paper's model and sampler: baselines that are taken as known, no latencies
// or private variability, controlled SMC, and no split-merge moves.
func (b DPnSSM) Published() DPnSSM {
	b.options.Published = true
	return b.Set("uncertain_baseline", false).Set("likelihood_method", dpnssm.CSMC).Set("split_merge_moves", 0)
}

// Sample warms each chain up, and then runs it for the given number of sweeps.
func (b DPnSSM) Sample(sweeps int) DPnSSMFit { return b.Set("samples", sweeps).Fit() }

// resolved fills in what follows from the data and from other settings.
func (b DPnSSM) resolved() (DPnSSM, error) {
	if err := b.Err(); err != nil {
		return b, err
	}
	o, width := &b.options, b.counts.data.Width
	o.Design.Poisson, o.Design.Slots = o.Likelihood == "poisson", cmp.Or(o.Design.Slots, int(min(max(math.Round(width/slotSeconds), 1), maxSweeps)))
	current := !b.firstRelease() && !o.Published
	if !b.wasGiven(privateKey) {
		o.Design.PrivateVariability = current
	}
	o.Cautious = !b.firstRelease()
	o.Config.Continuum = current
	b.resolveLatency(current)
	if o.Config.Warmup < 0 {
		o.Config.Warmup = dpnssm.DefaultConfig().Warmup
		if o.Config.Method == dpnssm.CSMC {
			o.Config.Warmup /= 10
		}
	}
	if o.MaxLatency > 0 && o.Design.BaselineTrials > 0 {
		return b, errors.New("max_latency is in seconds, so it cannot be used over trials")
	}
	return b, o.Config.Validate()
}

// resolveLatency sets the latencies in bins. Controlled SMC has none by default, since each costs it a filter.
func (b *DPnSSM) resolveLatency(current bool) {
	o, width := &b.options, b.counts.data.Width
	o.Config.MaxLatency = int(min(math.Round(o.MaxLatency/width), maxSweeps))
	if !current || o.Config.Method != dpnssm.Table || o.Design.BaselineTrials > 0 {
		return
	}
	o.Config.LatencyStep = 1
	if b.wasGiven(maxLatencyKey) {
		return
	}
	_, end := models.Extent(b.counts.plain(0))
	o.Config.MaxLatency = int(min(math.Round(defaultMaxLatency/width), float64(max(end, 0)/2)))
	o.Config.LatencyStep = max((o.Config.MaxLatency+defaultLatencies-1)/defaultLatencies, 1)
	o.MaxLatency = float64(o.Config.MaxLatency) * width
}

// heldOutSeries returns the counts to score, as they are.
func (o dpnssmOptions) heldOutSeries(c Counts) ([]dpnssm.Series, error) {
	o.Design.PrivateVariability = false
	series, _, err := o.series(c)
	return series, err
}

// earlierKey returns the store's key of the same call with the first release's defaults.
func (b DPnSSM) earlierKey(content store.Key) store.Key {
	b.defaults = firstDefaults
	first, _ := b.resolved() // with an error there is no such entry
	return content.With(dpnssm.Version, first.options.Config, first.options.Design)
}

func (o dpnssmOptions) series(c Counts) ([]dpnssm.Series, dpnssm.Repairs, error) {
	series, repairs, err := o.Design.Series(c.plain(0))
	if errors.Is(err, dpnssm.ErrNoBaseline) {
		err = fmt.Errorf("%w; start the trials before it, as in Align(column, -0.5, 1.5), or say when it comes (spk.Onset or --onset)", err)
	}
	return series, repairs, err
}

// Fit is Sample with the number of sweeps in the setting samples, which is 1000 by default.
func (b DPnSSM) Fit() DPnSSMFit { return guard(&b, &b.builder) }

func (b DPnSSM) runFit() DPnSSMFit {
	b.fail(awaitChains(&dpnssmContender{DPnSSM: b}))
	var (
		fit     DPnSSMFit
		series  []dpnssm.Series
		repairs dpnssm.Repairs
	)
	final, err := b.resolved()
	if err == nil {
		series, repairs, err = final.options.series(b.counts)
		if err != nil {
			err = fmt.Errorf("DPnSSM of %s: %w", b.counts.data.Name, err)
		}
	}
	fit.err = err
	if err != nil {
		return fit
	}
	o, a := final.options, b.counts.about(dpnssmModel, "DPnSSM")
	var model *dpnssm.Model
	content := b.counts.key()
	posterior, status := obtainByChains(&b.builder, a, plan[*dpnssm.Chain, dpnssm.Posterior]{
		key:     content.With(dpnssm.Version, o.Config, o.Design),
		earlier: b.earlierKey(content),
		start: func(f *fitting) (chains []*dpnssm.Chain, sweeps int, err error) {
			f.progress.Announce("preparing the likelihood")
			model, err = dpnssm.NewModel(f.ctx, series, o.Config, f.threads)
			for c := 0; err == nil && c < b.chains; c++ {
				chains = append(chains, model.NewChain(uint64(b.seed), c))
			}
			return chains, o.Config.Warmup + b.samples, err
		},
		summarise: func(chains []*dpnssm.Chain, _ int) dpnssm.Posterior { return model.Summarize(chains) },
	})
	fit.err = status.err
	if fit.err != nil {
		return fit
	}
	a.Settings, a.Notes = settingsInUse(b.keys(), final.keys(), b.given), append(a.Notes, b.counts.silenceNotes()...)
	note := func(neurons []int, text string) {
		if neurons != nil {
			a.Notes = append(a.Notes, text+recording.Excerpt(b.counts.data.Neurons.Take(neurons).IDs)+".")
		}
	}
	note(repairs.Crowded, fmt.Sprintf("Some neurons have more spikes in a bin than binomial_slots = %d, so they were given as many slots as they need: ", o.Design.Slots))
	note(repairs.Padded, "Some neurons have a baseline with no spike, or with no empty slot. It was given half of one, so their mu is rough: ")
	if o.Design.PrivateVariability && len(b.counts.data.Segments) == 1 {
		a.Notes = append(a.Notes, "With one trial, a neuron's own bursts and drift cannot be told from a response.")
	}
	return (&dpnssmResult{About: *a, Counts: b.counts.data, Options: o, Posterior: posterior}).fit(status)
}
