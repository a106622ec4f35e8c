package spk

import (
	"cmp"
	"fmt"

	"github.com/spikebook/spikebook/internal/inference/settings"
	"github.com/spikebook/spikebook/internal/inference/tuning"
	"github.com/spikebook/spikebook/internal/run/store"
)

const (
	// scoreVersion changes whenever the same fit would get another score.
	scoreVersion = 3
	// heldOutSeed is not the builder's seed, so that every fit is scored on the same data.
	heldOutSeed = 1
)

// A contender is a builder of any model, as sweeps and Slurm tasks see it. Each model has a
// type that embeds its builder and adds the held-out data. All its fields reach a Slurm task, by package parcel.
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
	revision           int      // of the draws under the current defaults, where the model numbers them apart
	derived            []string // keys that, left alone, stand for another value than the one that they show
	fixed              []string // keys that would change what is scored
}

func (b *builder) base() *builder { return b }

func percent(fraction float64) string { return fmt.Sprintf("%.3g%%", 100*fraction) }

// maskKeys are those of the models that hide data themselves.
func maskKeys() []string { return []string{"percent_masked", "mask_lengths", "mask_seed"} }

// maskedPercent takes the sweep's fraction, or else the builder's percentage, or else a tenth.
func maskedPercent(fraction, own float64) float64 { return cmp.Or(100*fraction, own, 10) }
