package spk

import (
	"fmt"

	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/internal/run/archive"
	"github.com/spikebook/spikebook/internal/run/store"
	"github.com/spikebook/spikebook/models/ppseq"
)

// Fit is Sample with the number of sweeps in the setting samples_after_anneal,
// which is 1000 by default.
func (b PPSeq) Fit() PPSeqFit { return guard(&b, &b.builder) }

func (b PPSeq) runFit() PPSeqFit {
	b.fail(awaitChains(&ppseqContender{b}))
	b.fail(b.checkBackground())
	if err := b.Err(); err != nil {
		return PPSeqFit{fitted: fitted{err: err}}
	}
	data, resolved := b.recording.key(), b.resolved()
	key := resolved.key(data)
	r := recipe[ppseqDraws]{name: resolved.resultName(key), label: b.label()}
	if earlier := b.withFirstDefaults(); earlier.key(data) != key {
		r.earlier = earlier.resultName(earlier.key(data))
	}
	r.produce = func(f *fitting) (ppseqDraws, int, bool, error) {
		f.showRaster(b.recording)
		draws, ran, err := resolved.sample(f, key)
		return draws, ran, !draws.Partial, err
	}
	draws, status := obtain(&b.builder, &about{Title: ppseqTitle, Data: b.recording.data.Name}, r)
	if status.err != nil {
		return PPSeqFit{fitted: status}
	}
	result := &ppseqResult{
		Recording: b.recording.data, Draws: draws, Seed: b.seed, Samples: resolved.samples,
		Settings: resolved.settingsInUse(draws), Notes: resolved.notes(draws), examiner: newExaminer(b.openStore(), r.name),
	}
	return result.fit(status)
}

func (b PPSeq) label() string {
	types := display.Count(b.config.Types, "type")
	if b.config.InferTypes {
		types = "any number of types"
	}
	return fmt.Sprintf("%s of %s, %s, seed %d, %s", ppseqTitle, b.recording.data.Name, types, b.seed, display.Count(b.chains, "chain"))
}

// key is that of a resolved builder's data and settings.
func (b PPSeq) key(data store.Key) store.Key {
	source := b.recording.data
	key := data.With(ppseqModel, ppseq.Version, b.config, source.Epochs, source.Observed, b.mask.percent, b.mask.length, b.mask.seed)
	if b.background == historyBackground {
		return key.With(b.background, ppseq.ModelVersion)
	}
	return key
}

func (b PPSeq) resultName(key store.Key) store.Name {
	return store.Name{Key: key.With(b.seed, b.chains), Sweeps: b.samples, Kind: store.Result}
}

func (b PPSeq) sample(f *fitting, key store.Key) (draws ppseqDraws, ran int, err error) {
	source := b.recording.data
	draws.HeldOut, draws.MaskLength, err = b.mask.draw(source.Spikes, b.config.SequenceDuration)
	if err != nil {
		return draws, 0, err
	}
	data, err := prepareSpikes(source, draws.HeldOut)
	if err != nil {
		return draws, 0, err
	}
	if b.background == historyBackground {
		ran, err = b.sampleOnHistory(f, key, data, &draws)
	} else {
		ran, err = b.sampleAsPublished(f, key, data, &draws)
	}
	return draws, ran, err
}

// prepared takes what chains need from the store, or else makes and stores it.
func prepared[T any](f *fitting, key store.Key, stage string, prepare func() (T, error)) (value T, err error) {
	name := store.Name{Key: key, Kind: store.Priors}
	if f.store.Get(name, archive.Decoder(&value)) {
		return value, nil
	}
	f.progress.Announce(stage)
	value, err = prepare()
	if f.ctx.Err() != nil {
		return value, fmt.Errorf("stopped before sampling began: %w", f.ctx.Err())
	}
	if err == nil {
		f.store.Put(name, f.label, archive.Encoder(&value))
	}
	return value, err
}

func (b PPSeq) sampleOnHistory(f *fitting, key store.Key, data *ppseq.Data, draws *ppseqDraws) (ran int, err error) {
	finding, err := prepared(f, key, "searching for sequences", func() (*ppseq.Finding, error) {
		return ppseq.Search(f.ctx, data, b.config, f.threads)
	})
	if err != nil {
		return 0, err
	}
	// After a stop the chains take no step, so a model that was cut short changes no draw.
	model, err := ppseq.NewModel(f.ctx, data, b.config, finding, f.threads)
	if err != nil {
		return 0, err
	}
	chains := make([]*ppseq.ModelChain, b.chains)
	for c := range chains {
		chains[c] = model.NewChain(uint64(b.seed), c)
	}
	ran, finished := f.run(runnable(chains), key.With(b.seed), model.Warmup()+b.samples)
	f.progress.Announce("summarising")
	draws.Config, draws.Posterior, draws.Partial = model.Config(), *model.Summarize(chains, f.threads), !finished
	return ran, nil
}

func (b PPSeq) sampleAsPublished(f *fitting, key store.Key, data *ppseq.Data, draws *ppseqDraws) (ran int, err error) {
	draws.Config, err = prepared(f, key, "choosing priors", func() (ppseq.Config, error) {
		return ppseq.Derive(f.ctx, data, b.config, f.threads)
	})
	chains := make([]*ppseq.Chain, b.chains)
	for c := 0; c < len(chains) && err == nil; c++ {
		chains[c], err = ppseq.NewChain(data, draws.Config, uint64(b.seed), c)
	}
	if err != nil {
		return 0, err
	}
	ran, finished := f.run(runnable(chains), key.With(draws.Config, b.seed), draws.Config.Warmup()+b.samples)
	records := make([]ppseq.Record, len(chains))
	for c := range chains {
		records[c] = chains[c].Record()
		chains[c] = nil // frees the chain for the summary
	}
	f.progress.Announce("summarising")
	draws.Posterior, draws.Partial = *ppseq.Summarize(data, draws.Config, records, f.threads), !finished
	return ran, nil
}
