package spk

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/settings"
	"github.com/spikebook/spikebook/models/ppseq"
)

// keys binds the settings that a card lists to b's fields.
func (b *PPSeq) keys() []settings.Key {
	const many = 10_000_000
	c := &b.config
	return []settings.Key{
		settings.Whole("num_sequence_types", &c.Types, 1, ppseq.MaxTypes),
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
		settings.Range("max_warp", &c.MaxWarp, 1, 1000),
		settings.Positive("warp_variance", &c.WarpVariance),
		settings.Limit("max_sequence_length", &c.MaxSequenceLength),
		settings.Whole("num_starts", &c.Starts, 0, 10_000),
		settings.Whole("num_reseeds", &c.Reseeds, 0, 10_000),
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
	}
}

// otherKeys are the settings that change no draw.
func (b *PPSeq) otherKeys() []settings.Key {
	return append(maskKeys(), settings.Whole("num_threads", &b.threads, 0, maxThreads))
}

// maskKeys matter in PPSeq.jl only to a fit that is given masks. Here they are
// checked and then dropped.
func maskKeys() []settings.Key {
	return []settings.Key{
		settings.Positive("mask_lengths", new(float64)),
		settings.Range("percent_masked", new(float64), 0, 100),
		settings.Whole("num_spike_resamples", new(int), 0, maxSweeps),
		settings.Whole("num_spike_resamples_per_anneal", new(int), 0, maxSweeps),
		settings.Whole("samples_per_resample", new(int), 0, maxSweeps),
	}
}

func (b PPSeq) settingsInUse(derived ppseq.Config) (used []setting) {
	final := b
	final.config = derived
	asked := b.keys()
	for i, key := range final.keys() {
		source := sourceDefault
		if slices.Contains(b.given, key.Name) {
			source = sourceSet
		} else if key.Value() != asked[i].Value() {
			source = sourceDerived
		}
		used = append(used, setting{key.Name, key.Value(), source})
	}
	return used
}

// notes are remarks on settings that do not do what a user might expect.
func (b PPSeq) notes() (notes []string) {
	var idle []string
	for _, key := range maskKeys() {
		if slices.Contains(b.given, key.Name) {
			idle = append(idle, key.Name)
		}
	}
	if len(idle) > 0 {
		notes = append(notes, fmt.Sprintf("No spikes are held out in this fit, so these settings had no effect: %s.", strings.Join(idle, ", ")))
	}
	if (b.config.Warps > 1) != (b.config.MaxWarp > 1) {
		notes = append(notes, "There is no time warping unless both num_warp_values and max_warp are above 1.")
	}
	return notes
}
