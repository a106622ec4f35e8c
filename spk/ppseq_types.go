package spk

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/internal/run/archive"
	"github.com/spikebook/spikebook/internal/run/store"
	"github.com/spikebook/spikebook/models/ppseq"
)

// An examiner tests a fit of the paper's model when it is first asked to, as that takes a search of its own.
type examiner struct {
	once  sync.Once
	found ppseq.Examination
	store *store.Store // nil for none
	name  store.Name
}

func newExaminer(fits *store.Store, fit store.Name) *examiner {
	return &examiner{store: fits, name: store.Name{Key: fit.Key.With("examination", ppseq.ModelVersion), Sweeps: fit.Sweeps, Kind: store.Priors}}
}

func prepareSpikes(source recording.Recording, heldOut [][]Epoch) (*ppseq.Data, error) {
	return ppseq.PrepareCovered(source.Spikes, ppseq.Coverage{Epochs: source.Epochs, Observed: source.Observed, HeldOut: heldOut})
}

// examination returns what each type is and how well each neuron is fitted. A fit of the paper's model
// that was stopped early is not kept waiting for it, and its types are untested.
func (f PPSeqFit) examination() ppseq.Examination {
	p, e := f.posterior(), f.result.examiner
	if p.Evidence != nil {
		return p.Examination
	}
	e.once.Do(func() {
		if f.Partial() || e.store.Get(e.name, archive.Decoder(&e.found)) {
			return
		}
		data, err := prepareSpikes(f.result.Recording, f.result.Draws.HeldOut)
		if err != nil {
			return
		}
		if found, err := p.Examine(context.Background(), data, f.result.Draws.Config, runtime.GOMAXPROCS(0)); err == nil {
			e.found = found
			e.store.Put(e.name, "Tests of the types of "+f.title(), archive.Encoder(&e.found))
		}
	})
	if e.found.Evidence == nil {
		return ppseq.Examination{
			Evidence: slices.Repeat([]ppseq.Evidence{{Kind: ppseq.Chance}}, p.Types()), Misfits: make([]ppseq.Misfit, len(p.Neurons)),
		}
	}
	return e.found
}

// Types returns a row for each type, and says whether it is real. The columns are type, kind (sequence,
// synchrony or chance), events, neurons, duration (in seconds) and spikes, and then the evidence from time that
// the type was not learned from: held_out_gain (in nats), chance_p, order_p and order_share. Those are NaN for a
// type that neither half of the recording showed by itself.
func (f PPSeqFit) Types() dataframe.DataFrame { return frame(f.Err(), f.typeTable) }

func (f PPSeqFit) typeTable() table.Table {
	p, evidence, events, spikes := f.posterior(), f.examination().Evidence, f.eventsByType(), f.spikesByType()
	tested := func(name string, of func(ppseq.Evidence) float64) table.Column {
		return table.Floats(name, func(r int) float64 {
			if !evidence[r].Tested {
				return notAvailable
			}
			return of(evidence[r])
		})
	}
	return table.Table{Rows: p.Types(), Columns: []table.Column{
		table.Ints("type", func(r int) int { return r + 1 }),
		table.Texts("kind", func(r int) string { return string(evidence[r].Kind) }),
		table.Ints("events", func(r int) int { return events[r] }),
		table.Ints("neurons", p.Members),
		table.Floats("duration", p.Duration),
		table.Ints("spikes", func(r int) int { return spikes[r] }),
		tested("held_out_gain", func(e ppseq.Evidence) float64 { return e.Gain }),
		tested("chance_p", func(e ppseq.Evidence) float64 { return e.ChanceP }),
		tested("order_p", func(e ppseq.Evidence) float64 { return e.OrderP }),
		tested("order_share", func(e ppseq.Evidence) float64 { return e.OrderShare }),
	}}
}

func (f PPSeqFit) eventsByType() []int {
	counts := make([]int, f.posterior().Types())
	for _, e := range f.posterior().Events {
		counts[e.Type]++
	}
	return counts
}

func (f PPSeqFit) spikesByType() []int {
	p := f.posterior()
	counts := make([]int, p.Types())
	for spike := range p.Spikes.Event {
		if r := p.TypeOf(spike); r != ppseq.NoType {
			counts[r]++
		}
	}
	return counts
}

// headline says in plain words what was found.
func (f PPSeqFit) headline() display.Section {
	p, evidence, events := f.posterior(), f.examination().Evidence, f.eventsByType()
	if p.Evidence == nil && f.result.examiner.found.Evidence == nil {
		return display.Section{Tone: display.Caution, Text: "The types have not been tested, so none should be called a sequence yet."}
	}
	var sentences []string
	sequences := 0
	for r, e := range evidence {
		size := fmt.Sprintf("%s of %s, lasting about %.2g s",
			display.Count(events[r], "event"), display.Count(p.Members(r), "neuron"), p.Duration(r))
		switch {
		case e.Kind == ppseq.Sequence:
			sentences = append(sentences, fmt.Sprintf("Type %d is a sequence: %s.", r+1, size))
			sequences++
		case e.Kind == ppseq.Synchrony:
			sentences = append(sentences, fmt.Sprintf("Type %d is synchrony, in which neurons fire together in no order that the data bear out: %s.", r+1, size))
		case events[r] > 0:
			sentences = append(sentences, fmt.Sprintf("Type %d may be chance: held-out time does not bear out its %s.", r+1, display.Count(events[r], "event")))
		case !f.result.Draws.Config.InferTypes:
			sentences = append(sentences, fmt.Sprintf("Type %d has no events.", r+1))
		}
	}
	lead, tone := "No sequence found.", display.Caution
	if sequences > 0 {
		lead, tone = display.Count(sequences, "sequence")+" found.", display.Good
	}
	return display.Section{Tone: tone, Text: strings.Join(append([]string{lead}, sentences...), " ")}
}

// typeNotes are doubts about the types.
func (f PPSeqFit) typeNotes() (notes []string) {
	const recurring = 3
	p, config := f.posterior(), f.result.Draws.Config
	for r, events := range f.eventsByType() {
		switch {
		case r < len(config.Frozen):
		case events < recurring && !p.Sparse:
			notes = append(notes, fmt.Sprintf("Type %d has %s, too few to call a recurring sequence. "+
				"Try fewer types, or give the sequence duration.", r+1, display.Count(events, "clear event")))
		case p.LooksMerged(f.result.Recording.Spikes, r):
			notes = append(notes, fmt.Sprintf("Type %d looks like two merged: its neurons fall into groups that fire in different events. "+
				"Try more types, or spk.Auto.", r+1))
		}
	}
	if p.LeftOut > 0 {
		notes = append(notes, fmt.Sprintf("The search left out %s among the sequences' own neurons, so that the sequences keep their spikes. "+
			"To fit those too, ask for a number of types.", display.Count(p.LeftOut, "lesser type")))
	}
	if config.InferTypes && config.Types == ppseq.MostInferredTypes {
		notes = append(notes, fmt.Sprintf("The search stops at %d types, so there may be more. Ask for a larger number.", config.Types))
	}
	return notes
}

// fitCheck sums up the time-rescaling check, and returns the neurons that fail it.
func (f PPSeqFit) fitCheck() (fact display.Fact, poor []string) {
	var distances []float64
	for n, misfit := range f.examination().Misfits {
		if misfit.Intervals > 0 {
			distances = append(distances, misfit.Distance)
		}
		if misfit.Poor() {
			poor = append(poor, f.result.Recording.IDs[n])
		}
	}
	fact = display.Fact{Name: "Intervals fitted (time rescaling)", Value: "not checked"}
	if len(distances) > 0 {
		slices.Sort(distances)
		fact.Value = fmt.Sprintf("%d of %s; median distance %.2f",
			len(distances)-len(poor), display.Count(len(distances), "neuron"), distances[len(distances)/2])
	}
	return fact, poor
}

// misfitNotes warn once a good share of the neurons are fitted poorly.
func (f PPSeqFit) misfitNotes() []string {
	const worryingShare = 0.25
	_, poor := f.fitCheck()
	if float64(len(poor)) <= worryingShare*float64(len(f.posterior().Neurons)) {
		return nil
	}
	advice := "Their firing is more regular or rhythmic than the background allows, so go by each type's kind and not by its events' probabilities alone."
	if !f.posterior().Sparse {
		advice = "A constant background takes their bursts and drift for events. The default background follows both."
	}
	return []string{fmt.Sprintf("The model does not fit the intervals between the spikes of %s: %s. %s",
		display.Count(len(poor), "neuron"), recording.Excerpt(poor), advice)}
}
