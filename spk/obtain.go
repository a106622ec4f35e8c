package spk

import (
	"fmt"

	"github.com/spikebook/spikebook/internal/inference/chain"
	"github.com/spikebook/spikebook/internal/run/store"
)

// A recipe says under which name the store keeps a result of type R, and how to make it.
type recipe[R any] struct {
	name store.Name
	// earlier is the name of the same call's result with the first release's defaults; zero if that is the same.
	earlier store.Name
	label   string // in the store's listing
	// produce makes the result, and says how many sweeps that took. One that is not finished is not stored.
	produce func(f *fitting) (result R, ran int, finished bool, err error)
}

// obtain takes a result from the store, or else makes and stores it. Every model's fit comes this way. It marks a
// as partial if the result is.
func obtain[R any](b *builder, a *about, r recipe[R]) (result R, status fitted) {
	f := b.begin(a.Title, r.label)
	defer f.end()
	if !fetch(f.store, r.name, &result) {
		if r.earlier != (store.Name{}) {
			status.storeNotes = f.noteEarlier("fit", r.earlier)
		}
		made, ran, finished, err := r.produce(f)
		if err != nil {
			return result, fitted{err: fmt.Errorf("%s of %s: %w", a.Title, a.Data, err)}
		}
		result = made
		status.ran = ran
		a.Partial = !finished
		if finished {
			keep(f.store, r.name, f.label, &result)
		}
	}
	status.about = a
	status.storeNotes = append(status.storeNotes, f.store.Notes()...)
	return result, status
}

// A plan is how to get a result of type R from chains of type C.
type plan[C chain.Chain, R any] struct {
	key store.Key // of the data and the settings
	// earlier is the key of the same call with the first release's defaults; "" if that is the same.
	earlier store.Key
	// start makes the chains, and says how many sweeps each needs.
	start     func(f *fitting) (chains []C, sweeps int, err error)
	summarise func(chains []C, threads int) R
}

// obtainByChains is obtain for a result that summarises chains, which resume from their checkpoints. It completes a.
func obtainByChains[C chain.Chain, R any](b *builder, a *about, p plan[C, R]) (R, fitted) {
	a.Seed, a.Chains, a.Samples = b.seed, b.chains, b.samples
	resultName := func(key store.Key) store.Name {
		return store.Name{Key: key.With(a.Model, b.seed).With(b.chains), Sweeps: b.samples, Kind: store.Result}
	}
	r := recipe[R]{name: resultName(p.key), label: fmt.Sprintf("%s of %s, seed %d", a.Title, a.Data, b.seed)}
	if p.earlier != "" {
		r.earlier = resultName(p.earlier)
	}
	r.produce = func(f *fitting) (result R, ran int, finished bool, err error) {
		chains, sweeps, err := p.start(f)
		if err != nil {
			return result, 0, false, err
		}
		ran, finished = f.run(runnable(chains), p.key.With(a.Model, b.seed), sweeps)
		f.progress.Announce("summarising")
		return p.summarise(chains, f.threads), ran, finished, nil
	}
	return obtain(b, a, r)
}

func runnable[C chain.Chain](typed []C) []chain.Chain {
	chains := make([]chain.Chain, len(typed))
	for c := range typed {
		chains[c] = typed[c]
	}
	return chains
}
