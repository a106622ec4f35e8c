package ppseq

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/spikebook/spikebook/internal/random"
	"github.com/spikebook/spikebook/models/ppseq/internal/history"
	"github.com/spikebook/spikebook/models/ppseq/internal/sparse"
	"github.com/spikebook/spikebook/models/ppseq/internal/template"
	"github.com/spikebook/spikebook/models/ppseq/internal/trains"
)

// MostInferredTypes is the number of types at which inferring it stops.
const MostInferredTypes = 16

// A Finding is what Search found: a background, the types that the spikes bear out with a
// typical state of them, and priors centred on that. It can be stored with encoding/gob.
type Finding struct {
	Background history.Background
	Priors     []sparse.Prior
	State      sparse.State
	Witnesses  [][]template.Witness // by type, the strongest claim first
}

// spareTypes more than were asked for are sought in each half, so that sequences can be preferred to synchrony.
const spareTypes = 2

// Search fits a background that follows each neuron's bursts and drift, finds the types that stand out
// from it, and tests each on time that it was not learned from. A pilot chain then settles types and
// background together. This is empirical Bayes: a Model takes the result as given.
func Search(ctx context.Context, data *Data, config Config, seed uint64, threads int) (*Finding, error) {
	if err := errors.Join(config.with(data, placeholderScales).Validate(), config.checkResponses(data.Neurons)); err != nil {
		return nil, err
	}
	p := newPilot(ctx, newScene(data, config), config, random.Key(seed).Child(-1), threads)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	field := p.field(p.rates)
	frozen := p.addFrozen(field)
	witnesses := p.addFound(field)
	p.settle()

	matched := func() [][]template.Witness {
		return slices.Concat(frozen, template.Match(field, witnesses, p.evokedByType()[len(frozen):], threads))
	}
	p.Witnesses = matched()
	if p.keepTypes(p.borneOut) {
		p.settle()
		p.Witnesses = matched()
	}
	p.sortTypes()
	return &p.Finding, ctx.Err()
}

// addFound searches the field beside the frozen types, adds what it finds, and returns the witnesses.
func (p *pilot) addFound(field *template.Field) []template.Witness {
	wanted := p.config.freeTypes()
	if wanted == 0 {
		return nil
	}
	rest := *field
	rest.Base = rest.Base.Clone()
	for _, t := range p.State.Types {
		template.AddEvoked(rest.Set, rest.Base, t.Members, t.Events)
	}
	plan, sought := p.plan(p.config), wanted+spareTypes
	if p.config.InferTypes {
		sought = wanted
	}
	witnesses := template.Witnesses(p.ctx, &rest, p.scales, plan, wanted, sought, p.key.Child(-1), p.threads)

	var guesses []template.Template
	for _, responses := range p.config.Initial {
		guesses = append(guesses, p.bestAmplitude(&rest, responses))
	}
	for _, found := range template.Choose(p.ctx, &rest, plan, witnesses, guesses, wanted, !p.config.InferTypes, p.threads) {
		events := rest.Events(found.Template)
		template.AddEvoked(rest.Set, rest.Base, found.Members, events)
		p.addType(found.Template, events)
	}
	return witnesses
}

// addFrozen adds the frozen types. They were learned elsewhere, so all of the field can judge them.
func (p *pilot) addFrozen(field *template.Field) (witnesses [][]template.Witness) {
	for r, responses := range p.config.Frozen {
		t := p.bestAmplitude(field, responses)
		p.addType(t, field.Events(t))
		verdict := template.NewJudge(field, t).Test(p.ctx, p.key.Child(-2).Child(r))
		witnesses = append(witnesses, []template.Witness{{Candidate: template.Candidate{Template: t}, Half: template.Elsewhere, Verdict: verdict}})
	}
	return witnesses
}

// bestAmplitude returns given responses as a template, with the amplitude and the rate of events that suit the field.
func (p *pilot) bestAmplitude(field *template.Field, responses []Response) template.Template {
	// A neuron with less than this share of an even weight takes no part.
	const leastWeight = 0.02
	var t template.Template
	for n, resp := range responses {
		if resp.Weight*float64(len(responses)) >= leastWeight {
			t.Members = append(t.Members, template.Member{Neuron: n, Weight: resp.Weight, Offset: resp.Offset, Width: resp.Width()})
		}
	}
	if p.config.fixesAmplitude() {
		return field.Calibrate(t, p.config.AmplitudeMean, p.config.AmplitudeMean)
	}
	return field.Calibrate(t, 2*sparse.LeastFrozenAmplitude, float64(field.Len())/template.MinEvents)
}

func (p *pilot) evokedByType() (evoked []trains.Values) {
	for _, t := range p.State.Types {
		evoked = append(evoked, template.AddEvoked(p.training, make(trains.Values, p.training.Neurons), t.Members, t.Events))
	}
	return evoked
}

func (f *Finding) kindOf(r int) template.Kind {
	if len(f.Witnesses[r]) == 0 {
		return template.Chance
	}
	return f.Witnesses[r][0].Verdict.Kind
}

// borneOut reports whether a type is worth sampling.
func (p *pilot) borneOut(r int) bool {
	t := &p.State.Types[r]
	if p.Priors[r].Frozen {
		return true
	}
	recurs := len(t.Members) >= template.MinMembers(p.training.Neurons) && len(t.Events) >= template.MinEvents
	return recurs && (!p.config.InferTypes || p.kindOf(r) != template.Chance)
}

// keepTypes drops the types that fail a test, and reports whether there were any.
func (f *Finding) keepTypes(keep func(r int) bool) (dropped bool) {
	var kept []int
	for r := range f.State.Types {
		if keep(r) {
			kept = append(kept, r)
		}
	}
	dropped = len(kept) < len(f.State.Types)
	f.takeTypes(kept)
	return dropped
}

func (f *Finding) takeTypes(order []int) {
	old := *f
	f.State.Types, f.Priors, f.Witnesses = nil, nil, nil
	for _, r := range order {
		f.State.Types = append(f.State.Types, old.State.Types[r])
		f.Priors = append(f.Priors, old.Priors[r])
		f.Witnesses = append(f.Witnesses, old.Witnesses[r])
	}
}

// sortTypes puts sequences before synchrony and chance, and within a kind the type with most spikes first.
func (p *pilot) sortTypes() {
	order := spread(len(p.State.Types), len(p.State.Types))
	spikes := func(r int) float64 { return p.State.Types[r].Amplitude() * p.State.Types[r].TotalGain() }
	slices.SortStableFunc(order[len(p.config.Frozen):], func(a, b int) int {
		return cmp.Or(cmp.Compare(p.kindOf(b), p.kindOf(a)), cmp.Compare(spikes(b), spikes(a)))
	})
	p.takeTypes(order)
}
