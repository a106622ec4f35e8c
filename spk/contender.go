package spk

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/settings"
	"github.com/spikebook/spikebook/internal/store"
	"github.com/spikebook/spikebook/internal/tuning"
)

const (
	// scoreVersion changes whenever the same fit would get another score.
	scoreVersion = 3
	// heldOutSeed is not the builder's seed, so that every fit is scored on the same data.
	heldOutSeed = 1
)

// A contender is a builder of any model, as sweeps and Slurm tasks see it. Each model has a
// type that embeds its builder and adds the held-out data.
type contender interface {
	Err() error
	base() *builder
	keys() []settings.Key
	set(keys []settings.Key, key string, value any) (name string)
	clone() contender
	scheme() scheme
	// holdOut sets data aside, once for all of a sweep's fits. A fraction of 0 is the model's default.
	holdOut(fraction float64, varied []string) error
	// content identifies what a fit and its score depend on, apart from the keys, seed and chains.
	content() store.Key
	// fields points to all that another process needs, apart from the embedded builder.
	fields() []any
	// fit returns what the builder's Fit does, and a way to score it.
	fit() (status fitStatus, score func() (tuning.Score, error))
}

type fitStatus interface {
	Err() error
	SweepsRun() int
}

// A scheme is what a sweep must know of a model.
type scheme struct {
	model, title, data string
	heldOut, unit      string   // what is held out, and the score's unit, in words
	samples            string   // the key for the length of a fit
	warmup             string   // another that halving shortens; may be ""
	complexity         []string // keys for which less is simpler, the weightiest first
	fixed              []string // keys that would change what is scored
}

func (b *builder) base() *builder { return b }

// A task is one fit to score, or one chain to run. It is written to a Slurm job's file.
type task struct {
	Key    store.Key // of its outcome
	Pairs  [][2]string
	Seed   int
	Effort float64 // the share of the full number of sweeps
	Chain  int     // from 1; 0 for a whole fit and its score
}

// An outcome is what the store keeps of a task.
type outcome struct {
	Score tuning.Score
	Error string
	Ran   int // sweeps
}

func (t task) name() store.Name { return store.Name{Key: t.Key, Kind: store.Score} }

// apply returns a copy of c with the task's settings.
func (t task) apply(c contender) contender {
	c = c.clone()
	b, keys, s := c.base(), c.keys(), c.scheme()
	for _, pair := range t.Pairs {
		c.set(keys, pair[0], pair[1])
	}
	for _, name := range []string{s.samples, s.warmup} {
		if key, found := findKey(keys, name); found && t.Effort < 1 && key.Value() > 0 {
			c.set(keys, name, math.Ceil(t.Effort*key.Value()))
		}
	}
	if b.seed = t.Seed; t.Chain > 0 {
		b.chains, b.lastChainOnly = t.Chain, true
	}
	return c
}

// identified gives the task its key, or the reason why its settings are not allowed.
func (t task) identified(c contender, content store.Key) (task, error) {
	c = t.apply(c)
	values := []any{scoreVersion, c.scheme().model, t.Seed, t.Chain, c.base().chains}
	for _, key := range c.keys() {
		switch {
		case key.Name == "num_threads", key.Name == budgetName: // they change no draw
		case key.Name == defaultsName:
			if !c.base().firstRelease() {
				values = append(values, key.Name, key.Value())
			}
		case key.Name == maxLatencyKey && !c.base().firstRelease(): // left alone, its 0 stands for a derived value
			values = append(values, key.Value(), c.base().wasGiven(key.Name))
		case key.Name == timeAxisKey && !c.base().firstRelease(): // left alone, it follows the axes' names
			values = append(values, key.Chosen())
		case c.scheme().model == documentsModel && !c.base().firstRelease() && slices.Contains(topicKeys, key.Name):
			values = append(values, key.Value(), c.base().wasGiven(key.Name))
		case !key.WasAdded():
			values = append(values, key.Value(), key.Chosen())
		case c.base().wasGiven(key.Name):
			values = append(values, key.Name, key.Value(), key.Chosen())
		}
	}
	t.Key = content.With(values...)
	return t, c.Err()
}

// perform runs a task, and reports whether it came to an end, in a score or an error.
func (t task) perform(ctx context.Context, c contender, threads int) (o outcome, ended bool) {
	defer func() {
		// One fit must not take the others with it.
		if cause := recover(); cause != nil {
			o.Error, ended = fmt.Sprint("the fit crashed: ", cause), ctx.Err() == nil
		}
	}()
	c = t.apply(c)
	b := c.base()
	b.ctx, b.threads, b.quiet = ctx, threads, true
	status, score := c.fit()
	err := status.Err()
	if o.Ran = status.SweepsRun(); err == nil && ctx.Err() == nil && t.Chain == 0 {
		if o.Score, err = score(); err == nil && (math.IsNaN(o.Score.Value) || math.IsInf(o.Score.Value, 0)) {
			err = fmt.Errorf("the held-out score is %g", o.Score.Value)
		}
	}
	if err != nil {
		o.Error = err.Error()
	}
	return o, ctx.Err() == nil
}

func percent(fraction float64) string { return fmt.Sprintf("%.3g%%", 100*fraction) }

// maskKeys are those of the models that hide data themselves.
func maskKeys() []string { return []string{"percent_masked", "mask_lengths", "mask_seed"} }

// maskedPercent takes the sweep's fraction, or else the builder's percentage, or else a tenth.
func maskedPercent(fraction, own float64) float64 { return cmp.Or(100*fraction, own, 10) }
