package spk

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"time"

	"github.com/spikebook/spikebook/internal/inference/chain"
	"github.com/spikebook/spikebook/internal/inference/settings"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/internal/notebook/preview"
	"github.com/spikebook/spikebook/internal/run/store"
)

const (
	defaultSeed    = 1
	defaultChains  = 4
	defaultSamples = 1000
	maxChains      = 256
	maxThreads     = 4096
	maxSweeps      = 1_000_000_000

	checkpointEvery = 5 * time.Second
)

// builder is what the builders of all models share.
type builder struct {
	seed    int
	chains  int
	samples int
	threads int             // 0 for one on each core
	ctx     context.Context `parcel:"-"`
	noCache bool
	cluster *Slurm   `parcel:"-"` // nil to run here
	given   []string // the keys that were set
	err     error

	defaults int // the release whose defaults apply
	budget   int // the most samples that Converge takes

	// quiet leaves progress, notes and interrupts to the sweep that the fit is part of.
	quiet bool
	// lastChainOnly makes a fit that is good for that chain's checkpoint alone.
	lastChainOnly bool
}

func newBuilder(err error) builder {
	return builder{
		seed: defaultSeed, chains: defaultChains, samples: defaultSamples, ctx: context.Background(), err: err,
		defaults: currentDefaults, budget: defaultBudget,
	}
}

// fail keeps the first error.
func (b *builder) fail(err error) {
	if b.err == nil {
		b.err = err
	}
}

func (b *builder) check() error {
	if b.err == nil && b.ctx == nil {
		return errors.New("the builder is empty; get one from a recording, as in spk.Load(path).PPSeq(2)")
	}
	return b.err
}

func (b *builder) set(keys []settings.Key, key string, value any) (name string) {
	name, err := settings.Set(keys, key, value)
	b.fail(err)
	b.given = append(slices.Clip(b.given), name)
	return name
}

// wasGiven reports whether the user set the key.
func (b *builder) wasGiven(key string) bool { return slices.Contains(b.given, key) }

func (b *builder) setSamples(sweeps int) {
	b.samples = sweeps
	if sweeps < 1 || sweeps > maxSweeps {
		b.fail(fmt.Errorf("the number of sweeps to sample must be at least 1 and at most a billion, not %d", sweeps))
	}
}

func (b *builder) setChains(chains int) {
	b.chains = chains
	if chains < 1 || chains > maxChains {
		b.fail(fmt.Errorf("the number of chains must be from 1 to %d, not %d", maxChains, chains))
	}
}

func (b *builder) setThreads(threads int) {
	b.threads = threads
	if threads < 0 || threads > maxThreads {
		b.fail(fmt.Errorf("the number of threads must be from 1 to %d, or 0 for all cores, not %d", maxThreads, threads))
	}
}

func (b *builder) setContext(ctx context.Context) {
	b.ctx = ctx
	if ctx == nil {
		b.fail(errors.New("the context is nil; use context.Background() for none"))
	}
}

// A fitting is the surroundings of one fit while it runs.
type fitting struct {
	ctx      context.Context // also done after an interrupt
	threads  int
	store    *store.Store
	label    string
	progress *display.Progress
	preview  *preview.Preview // nil for none
	release  func()

	quiet, lastChainOnly bool
}

// begin starts catching interrupts. The caller must call end.
func (b *builder) begin(model, label string) *fitting {
	f := &fitting{threads: b.threads, label: label, quiet: b.quiet, lastChainOnly: b.lastChainOnly}
	if b.quiet {
		f.ctx, f.release, f.progress = b.ctx, func() {}, new(display.Progress)
	} else {
		f.ctx, f.release = signal.NotifyContext(b.ctx, os.Interrupt)
		f.progress = display.NewProgress(model)
	}
	if f.threads == 0 {
		f.threads = runtime.GOMAXPROCS(0)
	}
	f.store = b.openStore()
	return f
}

// openStore returns nil, which holds and keeps nothing, if the store is turned off.
func (b *builder) openStore() *store.Store {
	if b.noCache {
		return nil
	}
	return store.Open()
}

// end prints the store's notes, which would be missed if no card were shown.
func (f *fitting) end() {
	f.release()
	f.preview.Close()
	f.progress.Close()
	for _, note := range f.store.Notes() {
		if !f.quiet {
			display.Note(note)
		}
	}
}

func (f *fitting) run(chains []chain.Chain, key store.Key, sweeps int) (ran int, finished bool) {
	// Checkpoints are what must fit between an interrupt and a kill; after them, a
	// second interrupt may end the program as usual.
	defer f.release()
	first := 0
	if f.lastChainOnly {
		first = len(chains) - 1
	}
	ran, finished = chain.Job{
		Chains: f.preview.Follow(chains[first:]), First: first, Sweeps: sweeps, Threads: f.threads,
		Store: f.store, Key: key, Label: f.label, CheckpointEvery: checkpointEvery,
		Report: func(done, total int, statuses []string) {
			details := make([]string, min(len(statuses), 8))
			for c := range details {
				details[c] = statuses[c]
				if len(statuses) > 1 {
					details[c] = fmt.Sprintf("chain %d: %s", c+1, statuses[c])
				}
			}
			f.progress.Update(done, total, details)
		},
	}.Run(f.ctx)
	return ran, finished && first == 0
}

// key identifies a recording's content. Names and ids are no part of it.
func (r Recording) key() store.Key {
	s := r.data.Spikes
	return store.WithNumbers(store.WithNumbers(store.Key("").With(s.Neurons, s.Start, s.Stop), s.Time), s.Neuron)
}
