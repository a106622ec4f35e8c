package spk

import (
	"fmt"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/inference/settings"
	"github.com/spikebook/spikebook/models/ppseq"
)

// keys binds the settings that a card lists to b's fields.
func (b *PPSeq) keys() []settings.Key {
	const many = 10_000_000
	c := &b.config
	return []settings.Key{
		settings.WholeOrAuto("num_sequence_types", &c.Types, &c.InferTypes, 1, ppseq.MaxTypes, ppseq.MostInferredTypes, Auto),
		settings.Positive("sequence_duration", &c.SequenceDuration),
		settings.Positive("seq_type_conc_param", &c.TypeConcentration),
		settings.Positive("seq_event_rate", &c.EventRate),
		settings.Positive("mean_event_amplitude", &c.AmplitudeMean),
		settings.Positive("var_event_amplitude", &c.AmplitudeVariance),
		settings.Positive("neuron_response_conc_param", &c.ResponseConcentration),
		settings.Positive("neuron_offset_pseudo_obs", &c.OffsetPseudoObs),
		settings.Positive("neuron_width_pseudo_obs", &c.WidthPseudoObs),
		settings.Positive("neuron_width_prior", &c.WidthVariance),
		settings.Positive("mean_bkgd_spike_rate", &c.BackgroundMean),
		settings.Positive("var_bkgd_spike_rate", &c.BackgroundVariance),
		settings.Positive("bkgd_spikes_conc_param", &c.BackgroundConcentration),
		settings.Whole("num_warp_values", &c.Warps, 1, ppseq.MaxWarps),
		settings.Range("max_warp", &c.MaxWarp, 0.001, 1000),
		settings.Range("min_warp", &c.MinWarp, 0, 1000),
		settings.Range("backward_share", &c.BackwardShare, 0, 1),
		settings.Positive("warp_variance", &c.WarpVariance),
		settings.Flag("learn_events", &c.LearnEvents),
		settings.Range("percent_masked", &b.mask.percent, 0, 99),
		settings.Positive("mask_lengths", &b.mask.length),
		settings.Whole("mask_seed", &b.mask.seed, 0, math.MaxInt32),
		settings.Limit("max_sequence_length", &c.MaxSequenceLength),
		settings.Whole("num_starts", &c.Starts, 0, 10_000),
		settings.Whole("num_reseeds", &c.Reseeds, 0, 10_000),
		settings.Positive("search_temperature", &c.SearchTemperature),
		settings.Whole("num_anneals", &c.AnnealStages, 0, 10_000),
		settings.Whole("samples_per_anneal", &c.AnnealSweeps, 0, many),
		settings.Range("max_temperature", &c.MaxTemperature, 1, 1e9),
		settings.Whole("samples_after_anneal", &b.samples, 1, maxSweeps),
		settings.Whole("save_every_during_anneal", &c.WarmupTraceEvery, 1, maxSweeps),
		settings.Whole("save_every_after_anneal", &c.TraceEvery, 1, maxSweeps),
		settings.Whole("split_merge_moves_during_anneal", &c.SplitMergesInWarmup, 0, many),
		settings.Whole("split_merge_moves_after_anneal", &c.SplitMerges, 0, many),
		settings.Limit("split_merge_window", &c.SplitMergeWindow),
		settings.Range("birth_death_moves", &c.BirthDeaths, 0, 1000),
		settings.Range("division_moves", &c.Divisions, 0, 1000),
		settings.Range("refit_moves", &c.Refits, 0, 1000),
		settings.Choice("background", &b.background, historyBackground, constantBackground).Added(),
		b.budgetKey(),
		b.defaultsKey(),
	}
}

// otherKeys are the settings that a card leaves out, as they change no draw or stand for others.
func (b *PPSeq) otherKeys() []settings.Key {
	return []settings.Key{
		settings.Whole("num_threads", &b.threads, 0, maxThreads),
		settings.Whole("num_spike_resamples", &b.mask.resamples, 0, maxResamples),
		settings.Whole("num_spike_resamples_per_anneal", &b.mask.annealResamples, 0, maxResamples),
		settings.Whole("samples_per_resample", &b.mask.sweepsPerResample, 0, maxResamples),
	}
}

func (b PPSeq) settingsInUse(draws ppseqDraws) []setting {
	final := b
	final.config, final.mask.length = draws.Config, draws.MaskLength
	used := settingsInUse(b.keys(), final.keys(), b.given)
	for i, s := range used {
		if b.background == historyBackground && s.Source != sourceSet && slices.Contains(publishedKeys(), s.Key) {
			used[i].Source = sourceUnused
		}
	}
	return used
}

// notes are remarks on settings that do not do what a user might expect.
func (b PPSeq) notes(draws ppseqDraws) (notes []string) {
	notes = slices.Concat(b.remarks, b.idleNotes())
	if firmness := draws.Config.WidthPseudoObs; b.config.WidthPseudoObs == 0 && firmness > ppseq.LooseWidths {
		notes = append(notes, fmt.Sprintf("Responses were soaking up slow changes of rate, so their widths are held by a prior of %.0f "+
			"pseudo-observations, and say little about the data. The default background needs no such prior.", firmness))
	}
	if b.mask.percent == 0 && b.mask != (masking{seed: defaultSeed}) {
		notes = append(notes, "No spikes are held out unless percent_masked is set, so the other mask settings had no effect.")
	}
	if b.config.MinWarp == 0 && (b.config.Warps > 1) != (b.config.MaxWarp > 1) {
		notes = append(notes, "There is no time warping unless both num_warp_values and max_warp are above 1.")
	}
	return notes
}
