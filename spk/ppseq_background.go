package spk

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// The values of the setting background.
const (
	historyBackground  = "history"
	constantBackground = "constant"
)

// backgroundKeys are PPSeq.jl's priors on the constant background.
func backgroundKeys() []string {
	return []string{"mean_bkgd_spike_rate", "var_bkgd_spike_rate", "bkgd_spikes_conc_param"}
}

// publishedKeys are the settings that only the paper's model and its sampler have.
func publishedKeys() []string {
	return append(backgroundKeys(), "max_sequence_length", "search_temperature",
		"split_merge_moves_during_anneal", "split_merge_moves_after_anneal", "split_merge_window")
}

// Published fits the paper's model: a constant background, and every neuron in every type. Real neurons burst and
// drift, and that model explains both with sequences, so check Types before you believe its events.
func (b PPSeq) Published() PPSeq { return b.Set("background", constantBackground) }

// chosenBackground is the one that was set, or else the one that the other settings call for.
func (b PPSeq) chosenBackground() string {
	switch {
	case b.background != "":
		return b.background
	case b.firstRelease(), slices.ContainsFunc(backgroundKeys(), b.wasGiven):
		return constantBackground
	}
	return historyBackground
}

func (b PPSeq) checkBackground() error {
	if b.config.InferTypes && b.chosenBackground() == constantBackground {
		return errors.New("the number of types can be inferred only on the default background, which Published, " +
			"defaults = 1 and PPSeq.jl's background settings turn off; leave those out, or use ChooseTypes")
	}
	return nil
}

// resolved fills in the defaults that depend on other settings.
func (b PPSeq) resolved() PPSeq {
	b = b.withResampling()
	b.background = b.chosenBackground()
	// The search starts each chain near its mode, so there is annealing only if it is asked for.
	if b.background == historyBackground && !b.wasGiven("num_anneals") && !b.wasGiven("max_temperature") {
		b.config.AnnealStages = 0
	}
	return b
}

// withFirstDefaults returns the same call as the first release would have resolved it.
func (b PPSeq) withFirstDefaults() PPSeq {
	b.defaults = firstDefaults
	return b.resolved()
}

// idleNotes names the settings of a resolved builder that its background has no use for.
func (b PPSeq) idleNotes() []string {
	idle := slices.DeleteFunc(publishedKeys(), func(key string) bool { return !b.wasGiven(key) })
	if b.background != historyBackground || len(idle) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("Only the paper's model uses %s, so that had no effect here. Published() fits that model.", strings.Join(idle, " and "))}
}
