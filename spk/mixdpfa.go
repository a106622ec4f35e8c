package spk

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/inference/settings"
	"github.com/spikebook/spikebook/internal/run/store"
	"github.com/spikebook/spikebook/models/mixdpfa"
)

const mixdpfaModel = "mixdpfa"

// MixDPFA sets up the search for populations of neurons that share slow latent paths.
type MixDPFA struct {
	builder
	counts  Counts
	config  mixdpfa.Config
	mask    masking
	knownBy string
}

// MixDPFA begins a fit. Each neuron has bursts, drift and an evoked response of its own, so only what
// neurons share beyond those makes a population. A neuron that shares nothing is in cluster 0.
func (c Counts) MixDPFA() MixDPFA {
	return MixDPFA{builder: newBuilder(c.Err()), counts: c, config: mixdpfa.DefaultConfig(), mask: masking{seed: defaultSeed}}
}

func (b *MixDPFA) keys() []settings.Key {
	c := &b.config
	return []settings.Key{
		settings.Choice("algorithm", &c.Algorithm, mixdpfa.Spectral, mixdpfa.Laplace, mixdpfa.Published),
		settings.Whole("initial_clusters", &c.InitialClusters, 1, maxSweeps),
		settings.Text("known_clusters", &b.knownBy),
		settings.Range("component_stop", &c.ComponentStop, 0.001, 0.999),
		settings.Range("concentration", &c.Concentration, 0.001, 1000),
		settings.Range("dimension_mean", &c.DimensionMean, 0.001, 1000),
		settings.Whole("min_dimension", &c.MinDimension, 0, mixdpfa.MaxDimension),
		settings.Whole("max_dimension", &c.MaxDimension, 0, mixdpfa.MaxDimension),
		settings.Range("step_variance", &c.StepVariance, 1e-8, 1),
		settings.Range("step_pseudo_obs", &c.StepPseudoObs, 0.1, 1e4),
		settings.Range("offset_mean", &c.OffsetMean, -30, 30),
		settings.Range("offset_sd", &c.OffsetSD, 0.001, 30),
		settings.Range("split_merge_moves", &c.SplitMerges, 0, 1e6),
		settings.Range("percent_masked", &b.mask.percent, 0, 99),
		settings.Positive("mask_lengths", &b.mask.length),
		settings.Whole("mask_seed", &b.mask.seed, 0, math.MaxInt32),
		settings.Whole("warmup", &c.Warmup, 0, maxSweeps),
		settings.Whole("samples", &b.samples, 1, maxSweeps),
		settings.Flag("shared_evoked", &c.SharedEvoked).Added(),
		b.budgetKey(),
		b.defaultsKey(),
	}
}

// Err returns the first error in loading or in the settings.
func (b MixDPFA) Err() error { return b.check() }

// Set gives a setting a value: a number, a name, or its text. See docs/mixdpfa.md. The last value wins.
func (b MixDPFA) Set(key string, value any) MixDPFA {
	b.set(b.keys(), key, value)
	return b
}

// Seed sets the random seed. The default is 1.
func (b MixDPFA) Seed(seed int) MixDPFA {
	b.seed = seed
	return b
}

// Chains sets the number of independent chains. The default is 4.
func (b MixDPFA) Chains(chains int) MixDPFA {
	b.setChains(chains)
	return b
}

// Threads limits the number of threads, which never changes the fit. The default, 0, is one for each core.
func (b MixDPFA) Threads(threads int) MixDPFA {
	b.setThreads(threads)
	return b
}

// Context stops the fit when ctx is done, as an interrupt does: it is then partial, and
// resumes when it is run again.
func (b MixDPFA) Context(ctx context.Context) MixDPFA {
	b.setContext(ctx)
	return b
}

// NoCache neither reads nor writes the fit store.
func (b MixDPFA) NoCache() MixDPFA {
	b.noCache = true
	return b
}

// InitialClusters deals the neurons out to this many clusters at the start. The default is 1.
func (b MixDPFA) InitialClusters(clusters int) MixDPFA { return b.Set("initial_clusters", clusters) }

// KnownClusters fixes the clusters to a column of the neurons, such as region.
func (b MixDPFA) KnownClusters(column string) MixDPFA { return b.Set("known_clusters", column) }

// HoldOut hides a fraction of each neuron's bins from the fit, in random stretches of the given
// length, and scores the fit there. The stretches do not depend on Seed; the setting mask_seed gives others.
func (b MixDPFA) HoldOut(fraction, seconds float64) MixDPFA {
	b.fail(checkHeldOutFraction(fraction))
	return b.Set("percent_masked", 100*fraction).Set("mask_lengths", seconds)
}

// Published runs the paper's Poisson model with its updates: Pólya-gamma paths, and labels and dimensions
// by its gamma approximation. That model has no private variability and no cluster 0.
func (b MixDPFA) Published() MixDPFA { return b.Set("algorithm", mixdpfa.Published) }

// Sample warms each chain up, and then runs it for the given number of sweeps.
func (b MixDPFA) Sample(sweeps int) MixDPFAFit { return b.Set("samples", sweeps).Fit() }

// poissonKeys are the priors that only the Poisson model has.
var poissonKeys = []string{"step_variance", "step_pseudo_obs", "offset_mean", "offset_sd"}

// poissonKey returns a key that was given and that selects the Poisson model, or "".
func (b MixDPFA) poissonKey() string {
	if i := slices.IndexFunc(poissonKeys, b.wasGiven); i >= 0 {
		return poissonKeys[i]
	}
	return ""
}

// withDefaults fills in the defaults that differ from the first release's, which are the config's.
func (b MixDPFA) withDefaults() MixDPFA {
	if !b.wasGiven("algorithm") && !b.firstRelease() && b.poissonKey() == "" {
		b.config.Algorithm = mixdpfa.Spectral
	}
	if b.config.Algorithm == mixdpfa.Spectral && !b.wasGiven("min_dimension") {
		b.config.MinDimension = mixdpfa.SpectralConfig().MinDimension
	}
	return b
}

// storeKey identifies the counts and the settings, once those are resolved.
func (b MixDPFA) storeKey(counts store.Key) store.Key { return counts.With(mixdpfa.Version, b.config) }

// earlierKey is the storeKey of the same call with the first release's defaults, or "" if that is no other.
func (b MixDPFA) earlierKey(counts, current store.Key) store.Key {
	b.defaults = firstDefaults
	earlier, err := b.resolved()
	if err != nil || earlier.storeKey(counts) == current {
		return ""
	}
	return earlier.storeKey(counts)
}

// resolved fills in what follows from the data and from other settings.
func (b MixDPFA) resolved() (MixDPFA, error) {
	if err := b.Err(); err != nil {
		return b, err
	}
	b = b.withDefaults()
	c, width := &b.config, b.counts.data.Width
	if key := b.poissonKey(); key != "" && c.Algorithm == mixdpfa.Spectral {
		return b, fmt.Errorf("%s is a prior of the Poisson model, which the algorithm spectral does not have; set only one of the two", key)
	}
	if b.mask.percent > 0 {
		c.HeldOutBins = int(min(max(math.Round(cmp.Or(b.mask.length, width)/width), 1), maxSweeps))
		c.HeldOut, c.HeldOutSeed, b.mask.length = b.mask.percent/100, b.mask.seed, float64(c.HeldOutBins)*width
	}
	if c.OffsetMean != 0 && c.OffsetSD == 0 {
		return b, errors.New("offset_mean needs offset_sd too; with neither, both come from the data")
	}
	if b.knownBy != "" {
		groups, _, err := labels(b.counts.data.Neurons, b.knownBy)
		if err != nil {
			return b, fmt.Errorf("known_clusters: %w", err)
		}
		for _, group := range groups {
			c.Known = append(c.Known, int32(group))
		}
	}
	return b, c.Validate()
}

// Fit is Sample with the number of sweeps in the setting samples, which is 1000 by default.
func (b MixDPFA) Fit() MixDPFAFit { return guard(&b, &b.builder) }

func (b MixDPFA) runFit() (fit MixDPFAFit) {
	b.fail(awaitChains(&mixdpfaContender{b}))
	final, err := b.resolved()
	fit.err = err
	if err != nil {
		return fit
	}
	a := b.counts.about(mixdpfaModel, "mixDPFA")
	var model *mixdpfa.Model
	counts := b.counts.key()
	key := final.storeKey(counts)
	posterior, status := obtainByChains(&b.builder, a, plan[*mixdpfa.Chain, mixdpfa.Posterior]{
		key: key, earlier: b.earlierKey(counts, key),
		start: func(*fitting) (chains []*mixdpfa.Chain, sweeps int, err error) {
			model, err = mixdpfa.NewModel(b.counts.plain(0), final.config)
			for c := 0; err == nil && c < b.chains; c++ {
				chains = append(chains, model.NewChain(uint64(b.seed), c))
			}
			return chains, final.config.Warmup + b.samples, err
		},
		summarise: func(chains []*mixdpfa.Chain, _ int) mixdpfa.Posterior { return model.Summarize(chains) },
	})
	fit.err = status.err
	if fit.err != nil {
		return fit
	}
	final.config = posterior.Config
	asked := b.withDefaults()
	a.Settings = settingsInUse(asked.keys(), final.keys(), b.given)
	if final.config.Algorithm == mixdpfa.Spectral {
		a.Settings = slices.DeleteFunc(a.Settings, func(s setting) bool { return slices.Contains(poissonKeys, s.Key) })
	}
	a.Notes = append(a.Notes, b.counts.silenceNotes()...)
	if key := b.poissonKey(); key != "" && !b.wasGiven("algorithm") && !b.firstRelease() {
		a.Notes = append(a.Notes, "The setting "+key+" selects the Poisson model, which takes a neuron's own bursts "+
			"and drift for populations. Leave it out for the model that allows for those.")
	}
	return (&mixdpfaResult{About: *a, Counts: b.counts.data, Posterior: posterior}).fit(status)
}
