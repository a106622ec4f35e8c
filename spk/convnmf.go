package spk

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spikebook/spikebook/internal/inference/settings"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/internal/run/store"
	"github.com/spikebook/spikebook/models/convnmf"
	"github.com/spikebook/spikebook/models/ppseq"
)

const (
	convnmfModel = "convnmf"
	convnmfTitle = "convNMF"
	defaultLags  = 30
)

// ConvNMF sets up convolutive nonnegative matrix factorisation, the baseline for PP-Seq.
type ConvNMF struct {
	builder
	recording Recording
	config    convnmf.Config
}

// ConvNMF begins a factorisation into the given number of patterns. It needs a SequenceDuration.
func (r Recording) ConvNMF(types int) ConvNMF {
	b := ConvNMF{builder: newBuilder(r.Err()), recording: r, config: convnmf.DefaultConfig(1)}
	return b.Set("num_sequence_types", types)
}

func (b *ConvNMF) keys() []settings.Key {
	c := &b.config
	return []settings.Key{
		settings.Whole("num_sequence_types", &c.Types, 1, ppseq.MaxTypes),
		settings.Positive("sequence_duration", &c.Duration),
		settings.Positive("bin_width", &c.BinWidth),
		settings.Range("smoothing", &c.Smoothing, 0, 100),
		settings.Range("sparsity", &c.Sparsity, 0, 1000),
		settings.Whole("num_starts", &c.Starts, 1, 1000),
		settings.Whole("iterations", &c.Iterations, 1, 1_000_000),
		b.defaultsKey(),
	}
}

// Err returns the first error in loading or in the settings.
func (b ConvNMF) Err() error { return b.check() }

// Set gives a setting a value: a number, or its text. See docs/convnmf.md.
func (b ConvNMF) Set(key string, value any) ConvNMF {
	b.set(b.keys(), key, value)
	return b
}

// SequenceDuration sets the length of a pattern, in seconds. Longer sequences are cut off.
func (b ConvNMF) SequenceDuration(seconds float64) ConvNMF {
	return b.Set("sequence_duration", seconds)
}

// BinWidth sets the width of a bin, in seconds. The default is a thirtieth of a pattern.
func (b ConvNMF) BinWidth(seconds float64) ConvNMF { return b.Set("bin_width", seconds) }

// Seed sets the random seed. The default is 1.
func (b ConvNMF) Seed(seed int) ConvNMF {
	b.seed = seed
	return b
}

// Chains has no effect; see the setting num_starts.
func (b ConvNMF) Chains(int) ConvNMF { return b }

// Threads limits the number of threads, which never changes the fit.
func (b ConvNMF) Threads(threads int) ConvNMF {
	b.setThreads(threads)
	return b
}

// Context stops the fit, with an error, when ctx is done.
func (b ConvNMF) Context(ctx context.Context) ConvNMF {
	b.setContext(ctx)
	return b
}

// NoCache neither reads nor writes the fit store.
func (b ConvNMF) NoCache() ConvNMF {
	b.noCache = true
	return b
}

// Fit runs each start, and returns the best.
func (b ConvNMF) Fit() ConvNMFFit { return guard(&b, &b.builder) }

func (b ConvNMF) runFit() ConvNMFFit {
	if b.Err() == nil && b.config.Duration == 0 {
		b.fail(errors.New("convNMF needs the length of a sequence; give SequenceDuration, or set sequence_duration"))
	}
	if err := b.Err(); err != nil {
		return ConvNMFFit{fitted: fitted{err: err}}
	}
	asked, source := b, b.recording.data
	b.config.BinWidth = cmp.Or(b.config.BinWidth, max(b.config.Duration/defaultLags, source.Resolution))
	factors, status := obtain(&b.builder, &about{Title: convnmfTitle, Data: source.Name}, recipe[convnmf.Fit]{
		name:  store.Name{Key: b.recording.key().With(convnmfModel, convnmf.Version, b.config, b.seed), Kind: store.Result},
		label: fmt.Sprintf("%s of %s, %s, seed %d", convnmfTitle, source.Name, display.Count(b.config.Types, "type"), b.seed),
		produce: func(f *fitting) (convnmf.Fit, int, bool, error) {
			f.progress.Announce("factorising")
			factors, err := convnmf.Run(f.ctx, source.Spikes, b.config, uint64(b.seed), f.threads)
			if err != nil {
				return convnmf.Fit{}, 0, false, err
			}
			return *factors, b.config.Starts * b.config.Iterations, true, nil
		},
	})
	if status.err != nil {
		return ConvNMFFit{fitted: status}
	}
	result := &convnmfResult{Recording: source, Factors: factors, Seed: b.seed, Settings: settingsInUse(asked.keys(), b.keys(), b.given)}
	return result.fit(status)
}

// InitWith makes a factorisation's patterns the first of warm-up's guesses at the types
// that are to be learned. It does not change the posterior.
func (b PPSeq) InitWith(fit ConvNMFFit) PPSeq {
	b.fail(fit.Err())
	if b.Err() != nil {
		return b
	}
	if !slices.Equal(fit.result.Recording.IDs, b.recording.data.IDs) {
		b.fail(errors.New("the convNMF fit to start from has other neurons than this recording"))
	}
	b.config.Initial = nil
	for _, responses := range fit.result.Factors.Responses() {
		// A little weight for all lets the sampler recruit the neurons that convNMF missed.
		guess, floor, total := []ppseq.Response{}, 0.01/float64(len(responses)), 0.0
		for _, resp := range responses {
			total += resp.Weight + floor
		}
		for _, resp := range responses {
			guess = append(guess, ppseq.Response{Weight: (resp.Weight + floor) / total, Offset: resp.Offset, Variance: resp.Width * resp.Width})
		}
		b.config.Initial = append(b.config.Initial, guess)
	}
	return b
}
