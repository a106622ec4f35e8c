package spk

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/inference/diagnostics"
	"github.com/spikebook/spikebook/internal/notebook/display"
)

// Show displays the fit's card: what was found, the sorted raster, key numbers, the verdict on
// convergence, and every setting in use.
func (f PPSeqFit) Show() { f.show(f.present) }

// String returns the card as text.
func (f PPSeqFit) String() string { return f.describe(f.present) }

func (f PPSeqFit) present() presentation {
	window := f.closeUp()
	return presentation{
		lead: []display.Section{f.headline()},
		main: f.Raster().Window(window.From, window.To), facts: f.facts(), verdict: f.Verdict(), notes: f.Notes(),
		folded: []display.Section{foldedTable("Types", f.typeTable())}, checks: f.cardChecks(),
	}
}

// presentInFull adds every figure and table, which a card need not wait for.
func (f PPSeqFit) presentInFull() presentation {
	p, window := f.present(), f.closeUp()
	p.figures = []Figure{
		f.Recording().Raster().Title("Spikes before sorting").Window(window.From, window.To),
		f.RateMap().Window(window.From, window.To), f.Responses(), f.Similarity(),
	}
	if len(f.sampledChains()) > 0 {
		p.figures = append(p.figures, f.EventCount(), f.Traces())
	}
	events := display.FrameSection(f.Events(), 2*shownRows)
	events.Heading = "Events"
	p.closing = []display.Section{events}
	p.allChecks = f.allChecks()
	p.tables = map[string]table.Table{
		"types": f.typeTable(), "events": f.eventTable(), "spikes": f.spikeTable(), "neurons": f.neuronTable(), "trace": f.traceTable(),
	}
	return p
}

func (f PPSeqFit) facts() []display.Fact {
	var byType []string
	for _, events := range f.eventsByType() {
		byType = append(byType, display.Thousands(events))
	}
	facts := append(f.Recording().facts(),
		f.samplingFact(),
		display.Fact{Name: "Clear events by type", Value: strings.Join(byType, " + ")})

	var events []float64
	var logLikelihood, background float64
	for _, c := range f.posterior().Pooled() {
		for _, point := range f.posterior().Chains[c].Trace {
			events = append(events, float64(point.Events))
			logLikelihood += point.LogLikelihood
		}
	}
	if len(events) == 0 {
		return facts
	}
	for _, chance := range f.posterior().Spikes.Background {
		background += float64(chance)
	}
	background /= float64(len(f.posterior().Spikes.Background))
	check, _ := f.fitCheck()
	slices.Sort(events)
	draws := float64(len(events))
	if score, err := f.Score(); err == nil {
		facts = append(facts, display.Fact{Name: "Excess log-likelihood a second", Value: fmt.Sprintf("%.3g training, %.3g held out", score.Train, score.Test)})
	}
	return append(facts,
		display.Fact{Name: "Events (95% interval)", Value: fmt.Sprintf("%.0f (%.0f to %.0f)",
			diagnostics.Quantile(events, 0.5), diagnostics.Quantile(events, 0.025), diagnostics.Quantile(events, 0.975))},
		display.Fact{Name: "Spikes in events", Value: fmt.Sprintf("%.1f%%", max(100*(1-background), 0))},
		display.Fact{Name: "Log-likelihood", Value: fmt.Sprintf("%.1f", logLikelihood/draws)},
		check)
}
