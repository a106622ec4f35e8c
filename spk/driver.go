package spk

import (
	"context"

	"github.com/spikebook/spikebook/internal/run/registry"
)

// The command begins with these, until num_sequence_types or latents is set.
const commandTypes, commandLatents = 2, 10

// A typedBuilder is a builder B of any model, whose fit is F.
type typedBuilder[B any, F registry.Fit] interface {
	Set(key string, value any) B
	Seed(seed int) B
	Chains(chains int) B
	Threads(threads int) B
	Context(ctx context.Context) B
	NoCache() B
	Err() error
	Fit() F
	Sweep(axes ...Axis) Sweep
}

// A typedSampler is what the builder of a model with chains has as well.
type typedSampler[B any, F registry.Fit] interface {
	Converge() F
	Slurm(cluster Slurm) B
	Submit(sweeps int) (finished bool, err error)
}

// driven wraps the method that begins a model on data of type D, so that the command can call it without knowing the model.
func driven[D any, B typedBuilder[B, F], F registry.Fit](begin func(D) B) func(data any) any {
	return func(data any) any { return &driver[B, F]{begin(data.(D))} }
}

// A driver has a builder's methods, without the model's own types. It is what cmd/spk calls a builder.
type driver[B typedBuilder[B, F], F registry.Fit] struct{ typed B }

func (d *driver[B, F]) Set(key, value string)       { d.typed = d.typed.Set(key, value) }
func (d *driver[B, F]) Seed(seed int)               { d.typed = d.typed.Seed(seed) }
func (d *driver[B, F]) Chains(chains int)           { d.typed = d.typed.Chains(chains) }
func (d *driver[B, F]) Threads(threads int)         { d.typed = d.typed.Threads(threads) }
func (d *driver[B, F]) Context(ctx context.Context) { d.typed = d.typed.Context(ctx) }
func (d *driver[B, F]) NoCache()                    { d.typed = d.typed.NoCache() }
func (d *driver[B, F]) Err() error                  { return d.typed.Err() }
func (d *driver[B, F]) Fit() registry.Fit           { return d.typed.Fit() }
func (d *driver[B, F]) Sweep(axes []Axis) Sweep     { return d.typed.Sweep(axes...) }

// HasChains reports whether the methods below may be called.
func (d *driver[B, F]) HasChains() bool { return d.sampler() != nil }

func (d *driver[B, F]) Converge() registry.Fit             { return d.sampler().Converge() }
func (d *driver[B, F]) Slurm(cluster Slurm)                { d.typed = d.sampler().Slurm(cluster) }
func (d *driver[B, F]) Submit() (finished bool, err error) { return d.sampler().Submit(0) }

func (d *driver[B, F]) sampler() typedSampler[B, F] {
	sampler, _ := any(d.typed).(typedSampler[B, F])
	return sampler
}
