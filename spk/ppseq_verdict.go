package spk

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/inference/diagnostics"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/models/ppseq"
)

// checks returns the diagnostics of the totals, and then those of each member's weight and offset.
func (f PPSeqFit) checks() (totals, weights, offsets []diagnostics.Convergence) {
	for _, c := range f.posterior().ResponseChecks {
		suffix := fmt.Sprintf("_of_neuron_%s_in_type_%d", f.result.Recording.IDs[c.Neuron], c.Type+1)
		c.Weight.Quantity += suffix
		c.Offset.Quantity += suffix
		weights = append(weights, c.Weight)
		offsets = append(offsets, c.Offset)
	}
	return f.posterior().Diagnostics(), weights, offsets
}

func (f PPSeqFit) allChecks() []diagnostics.Convergence { return slices.Concat(f.checks()) }

// Verdict judges the chains' convergence: on the totals, on which events exist, and on the weight and offset of each
// member of a type. Under Published it rests on the totals. After an error it holds the error's text.
func (f PPSeqFit) Verdict() Verdict {
	return f.verdict(func() Verdict {
		verdict := diagnostics.Judge(f.allChecks(), len(f.sampledChains()))
		if f.posterior().Sparse && verdict.Grade != diagnostics.Unknown {
			verdict = diagnostics.JudgeParts(f.parts(), len(f.sampledChains()))
		}
		return Verdict{string(verdict.Grade), verdict.Text}
	})
}

// parts are the things that people quote from a fit.
func (f PPSeqFit) parts() []diagnostics.Part {
	// Chains that dispute more than this share of the events do not even roughly agree.
	const roughlyDisputed = 0.05
	p := f.posterior()
	totals, weights, offsets := f.checks()
	isCount := func(c diagnostics.Convergence) bool { return strings.HasPrefix(c.Quantity, "events") }
	counts := slices.DeleteFunc(slices.Clone(totals), func(c diagnostics.Convergence) bool { return !isCount(c) })
	parts := []diagnostics.Part{{Name: "the log-likelihood and the share of spikes", Quantities: slices.DeleteFunc(totals, isCount)}}
	if p.FoundTypes() == 0 {
		return parts
	}

	events := diagnostics.Part{Name: "the list of events"}
	if p.DisputedEvents > 0 {
		events.Conflict = fmt.Sprintf("%d of %s occur in some chains and not in others", p.DisputedEvents, display.Count(len(p.Events), "event"))
		events.AtBest = diagnostics.Rough
	}
	if float64(p.DisputedEvents) > roughlyDisputed*float64(len(p.Events)) {
		events.AtBest = diagnostics.NotConverged
	}
	parts = append(parts, diagnostics.Part{Name: "the numbers of events", Quantities: counts}, events)
	if len(offsets) == 0 {
		return parts
	}

	lags := diagnostics.Part{Name: "the offsets", Quantities: offsets}
	torn := slices.DeleteFunc(slices.Clone(p.ResponseChecks), func(c ppseq.ResponseCheck) bool { return !c.TwoLags })
	if len(torn) > 0 {
		var names []string
		for _, c := range torn[:min(len(torn), shownRows)] {
			names = append(names, fmt.Sprintf("%s in type %d", f.result.Recording.IDs[c.Neuron], c.Type+1))
		}
		lags.Conflict = fmt.Sprintf("%d of %d members have two possible lags (%s)", len(torn), len(offsets), strings.Join(names, ", "))
	}
	return append(parts, diagnostics.Part{Name: "the weights", Quantities: weights}, lags)
}

// cardChecks are the totals, and the weight and the offset with the highest R-hat.
func (f PPSeqFit) cardChecks() []diagnostics.Convergence {
	totals, weights, offsets := f.checks()
	for _, checks := range [][]diagnostics.Convergence{weights, offsets} {
		if worst, _ := diagnostics.Worst(checks); worst.Quantity != "" {
			totals = append(totals, worst)
		}
	}
	return totals
}
