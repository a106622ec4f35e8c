package spk

import (
	"errors"
	"fmt"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/ppseq"
)

// A Planting describes sequences to add to a recording. The zero value is two types of 0.4 s.
type Planting = ppseq.Planting

// A Planted is a recording with known sequences in it.
type Planted struct {
	Recording
	Truth ppseq.Draw // the planted responses and events
}

// Plant adds sequences to the spikes, so that you can measure what could be detected in them. Plant into
// Shuffle's result for a background that has your neurons' bursts and drift and no sequence of its own.
func (r Recording) Plant(p Planting) Planted {
	if err := r.Err(); err != nil {
		return Planted{Recording: Recording{err: err}}
	}
	data := r.data
	sim, err := p.Plant(data.Spikes, data.Spans())
	if err != nil {
		return Planted{Recording: Recording{err: fmt.Errorf("cannot plant sequences in %s: %w", data.Name, err)}}
	}
	added, spike := 0, -1
	data.Spikes = sim.Spikes.Filter(func(n int32, time float64) bool {
		spike++
		if sim.Parent[spike] == 0 {
			return true
		}
		if !models.Contains(data.ObservedFor(int(n)), time) {
			return false
		}
		added++
		return true
	})
	data.Notef("Planted as a control: %s of %s added %s.", display.Count(len(sim.Truth.Events), "event"),
		display.Count(len(sim.Truth.Params.Responses), "type"), display.Count(added, "spike"))
	return Planted{Recording{data: data}, sim.Truth}
}

// Recovery returns a row for each planted type, which says how well a fit of this recording found it. An event counts
// as found if the middle of a fitted one is within the given seconds. The columns are planted_type, type (the fitted
// one that has most of its events; 0 for none), kind, planted and found (numbers of events), recall and precision.
func (p Planted) Recovery(fit PPSeqFit, within float64) dataframe.DataFrame {
	err := errors.Join(p.Err(), fit.Err())
	if err == nil && !(within > 0) {
		err = fmt.Errorf("the seconds within which events match must be positive, not %g", within)
	}
	return frame(err, func() table.Table {
		rows, evidence := fit.posterior().Recover(p.Truth, within), fit.examination().Evidence
		return table.Table{Rows: len(rows), Columns: []table.Column{
			table.Ints("planted_type", func(r int) int { return r + 1 }),
			table.Ints("type", func(r int) int { return rows[r].Type + 1 }),
			table.Texts("kind", func(r int) string {
				if rows[r].Type == ppseq.NoType {
					return "not found"
				}
				return string(evidence[rows[r].Type].Kind)
			}),
			table.Ints("planted", func(r int) int { return rows[r].Planted }),
			table.Ints("found", func(r int) int { return rows[r].Found }),
			table.Floats("recall", func(r int) float64 { return float64(rows[r].Shared) / float64(max(rows[r].Planted, 1)) }),
			table.Floats("precision", func(r int) float64 { return float64(rows[r].Shared) / float64(max(rows[r].Found, 1)) }),
		}}
	})
}
