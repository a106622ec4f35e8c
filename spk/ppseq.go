package spk

import (
	"context"
	"fmt"
	"slices"

	"github.com/spikebook/spikebook/internal/chain"
	"github.com/spikebook/spikebook/internal/display"
	"github.com/spikebook/spikebook/internal/recording"
	"github.com/spikebook/spikebook/internal/store"
	"github.com/spikebook/spikebook/models/ppseq"
)

const ppseqModel = "ppseq"

// PPSeq sets up a search for recurring sequences. Settings that are left alone are
// derived from the data.
type PPSeq struct {
	builder
	recording Recording
	config    ppseq.Config
	mask      masking
	remarks   []string // on how the builder was made
}

// PPSeq begins a PP-Seq fit with the given number of sequence types.
func (r Recording) PPSeq(types int) PPSeq {
	r.data = r.data.SpreadTrials()
	b := PPSeq{builder: newBuilder(r.Err()), recording: r, config: ppseq.DefaultConfig(1), mask: masking{seed: defaultSeed}}
	return b.Set("num_sequence_types", types)
}

// PPSeq fits the trials together, on the recording's clock. The time between them is unobserved.
func (t Trials) PPSeq(types int) PPSeq {
	return Recording{t.data.Recording, t.Err()}.then(func(recording.Recording) (recording.Recording, error) { return t.data.Joined() }).PPSeq(types)
}

// Err returns the first error in loading or in the settings.
func (b PPSeq) Err() error { return b.check() }

// Set gives a setting a value: a number, or its text. The keys are those of
// PPSeq.jl's configuration and a few more; see docs/ppseq.md. The last value wins.
func (b PPSeq) Set(key string, value any) PPSeq {
	if key == "samples" { // as in the other models
		key = "samples_after_anneal"
	}
	if b.set(slices.Concat(b.keys(), b.otherKeys()), key, value) == "num_threads" {
		b.threads = max(b.threads, 1) // in PPSeq.jl, 0 means no parallel sampling
	}
	return b
}

// SequenceDuration hints at how long a sequence lasts, in seconds. A factor of two
// either way does little harm.
func (b PPSeq) SequenceDuration(seconds float64) PPSeq { return b.Set("sequence_duration", seconds) }

// EventRate sets the prior number of events a second, of all types together.
func (b PPSeq) EventRate(perSecond float64) PPSeq { return b.Set("seq_event_rate", perSecond) }

// Amplitude sets the prior mean and variance of an event's expected number of spikes.
func (b PPSeq) Amplitude(mean, variance float64) PPSeq {
	return b.Set("mean_event_amplitude", mean).Set("var_event_amplitude", variance)
}

// Warps lets each event be stretched in time by one of the given number of factors, from
// least to most in equal ratios. Warps(11, 1.0/3, 3) is nine-fold warping, and
// Warps(5, 0.05, 0.2) is compression alone.
func (b PPSeq) Warps(values int, least, most float64) PPSeq {
	return b.Set("num_warp_values", values).Set("min_warp", least).Set("max_warp", most)
}

// Backward sets the prior probability that an event runs backwards, with a negative warp.
func (b PPSeq) Backward(share float64) PPSeq { return b.Set("backward_share", share) }

// LearnEvents samples the event rate and the amplitudes' prior too.
func (b PPSeq) LearnEvents() PPSeq { return b.Set("learn_events", true) }

// Anneal sets the annealing in warm-up: the number of stages, the sweeps in each,
// and the first stage's temperature. The default is Anneal(10, 100, 40), or no
// heat at all where the derived priors call for a cold search.
func (b PPSeq) Anneal(stages, sweeps int, topTemperature float64) PPSeq {
	return b.Set("num_anneals", stages).Set("samples_per_anneal", sweeps).Set("max_temperature", topTemperature)
}

// Seed sets the random seed. The default is 1.
func (b PPSeq) Seed(seed int) PPSeq {
	b.seed = seed
	return b
}

// Chains sets the number of independent chains. The default is 4.
func (b PPSeq) Chains(chains int) PPSeq {
	b.setChains(chains)
	return b
}

// Threads limits the number of threads, which never changes the draws. The default,
// 0, is one for each core.
func (b PPSeq) Threads(threads int) PPSeq {
	b.setThreads(threads)
	return b
}

// Context stops sampling when ctx is done, as an interrupt does: the fit is then
// partial, and resumes when it is run again.
func (b PPSeq) Context(ctx context.Context) PPSeq {
	b.setContext(ctx)
	return b
}

// NoCache neither reads nor writes the fit store.
func (b PPSeq) NoCache() PPSeq {
	b.noCache = true
	return b
}

// Sample warms each chain up, and then runs it for the given number of sweeps.
func (b PPSeq) Sample(sweeps int) PPSeqFit {
	b.setSamples(sweeps)
	return b.Set("samples_after_anneal", sweeps).Fit()
}

// Fit is Sample with the number of sweeps in the setting samples_after_anneal,
// which is 1000 by default.
func (b PPSeq) Fit() PPSeqFit { return guard(&b, &b.builder) }

func (b PPSeq) runFit() PPSeqFit {
	b.fail(awaitChains(&ppseqContender{b}))
	if err := b.Err(); err != nil {
		return PPSeqFit{fitted: fitted{err: err}}
	}
	f := b.begin("PP-Seq", fmt.Sprintf("PP-Seq of %s, %s, seed %d", b.recording.data.Name, display.Count(b.config.Types, "type"), b.seed))
	defer f.end()

	var (
		draws ppseqDraws
		fit   fitted
	)
	b = b.withResampling()
	key := b.recording.key().With(ppseqModel, ppseq.Version, b.config, b.recording.data.Epochs, b.recording.data.Observed,
		b.mask.percent, b.mask.length, b.mask.seed)
	name := store.Name{Key: key.With(b.seed, b.chains), Sweeps: b.samples, Kind: store.Result}
	if !f.store.Get(name, decoder(&draws)) {
		if draws, fit.ran, fit.err = b.sample(f, key); fit.err != nil {
			return PPSeqFit{fitted: fitted{err: fmt.Errorf("PP-Seq of %s: %w", b.recording.data.Name, fit.err)}}
		}
		if !draws.Partial {
			f.store.Put(name, f.label+", "+display.Count(b.chains, "chain"), encoder(&draws))
		}
	}
	fit.storeNotes = f.store.Notes()
	result := &ppseqResult{
		Recording: b.recording.data, Draws: draws, Seed: b.seed, Samples: b.samples,
		Settings: b.settingsInUse(draws), Notes: b.notes(),
	}
	return result.fit(fit)
}

func (b PPSeq) sample(f *fitting, key store.Key) (draws ppseqDraws, ran int, err error) {
	source := b.recording.data
	if draws.HeldOut, draws.MaskLength, err = b.mask.draw(source.Spikes, b.config.SequenceDuration); err != nil {
		return draws, 0, err
	}
	data, err := ppseq.PrepareCovered(source.Spikes, ppseq.Coverage{Epochs: source.Epochs, Observed: source.Observed, HeldOut: draws.HeldOut})
	if err != nil {
		return draws, 0, err
	}
	if name := (store.Name{Key: key, Kind: store.Priors}); !f.store.Get(name, decoder(&draws.Config)) {
		f.progress.Announce("choosing priors")
		if draws.Config, err = ppseq.Derive(f.ctx, data, b.config, f.threads); f.ctx.Err() != nil {
			return draws, 0, fmt.Errorf("stopped before sampling began: %w", f.ctx.Err())
		} else if err != nil {
			return draws, 0, err
		}
		f.store.Put(name, f.label, encoder(&draws.Config))
	}

	chains, runnable := make([]*ppseq.Chain, b.chains), make([]chain.Chain, b.chains)
	for c := range chains {
		if chains[c], err = ppseq.NewChain(data, draws.Config, uint64(b.seed), c); err != nil {
			return draws, 0, err
		}
		runnable[c] = chains[c]
	}
	ran, finished := f.run(runnable, key.With(draws.Config, b.seed), draws.Config.Warmup()+b.samples)
	records := make([]ppseq.Record, len(chains))
	for c := range chains {
		records[c], chains[c], runnable[c] = chains[c].Record(), nil, nil // frees the chain for the summary
	}
	f.progress.Announce("summarising")
	draws.Posterior, draws.Partial = *ppseq.Summarize(data, draws.Config, records, f.threads), !finished
	return draws, ran, nil
}
