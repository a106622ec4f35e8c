package spk

import (
	"context"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/models/ppseq"
)

const ppseqModel, ppseqTitle = "ppseq", "PP-Seq"

// Auto stands in for the number of sequence types, to have that number inferred.
const Auto = math.MinInt32

// PPSeq sets up a search for recurring sequences. Settings that are left alone are
// derived from the data.
type PPSeq struct {
	builder
	recording  Recording
	config     ppseq.Config
	mask       masking
	background string   // "" to follow from the other settings
	remarks    []string // on how the builder was made
}

// PPSeq begins a PP-Seq fit with the given number of sequence types, or with Auto.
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

// LearnEvents samples the event rate and the amplitudes' prior even where they were set, and under Published.
func (b PPSeq) LearnEvents() PPSeq { return b.Set("learn_events", true) }

// Anneal sets the annealing in warm-up: the number of stages, the sweeps in each,
// and the first stage's temperature. By default there is none. Under Published it is
// Anneal(10, 100, 40), or has no heat where the derived priors call for a cold search.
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
