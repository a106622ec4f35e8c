package ppseq

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/vec"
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
	// Baseline is the log-likelihood of the background that fits best with no type beside it.
	Baseline float64
	// LeftOut is the number of types that would have taken a sequence's spikes. Only an inferred number leaves any out.
	LeftOut int
}

// Search fits a background that follows each neuron's bursts and drift, finds the types that stand out
// from it, and tests each on time that it was not learned from. A pilot chain then settles types and
// background together. This is empirical Bayes: a Model takes the result as given. It depends on no seed.
func Search(ctx context.Context, data *Data, config Config, threads int) (*Finding, error) {
	if err := errors.Join(config.with(data, placeholderScales).Validate(), config.checkResponses(data.Neurons)); err != nil {
		return nil, err
	}
	p := newPilot(ctx, newScene(data, config), config, threads)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	for n, rates := range p.rates.AtSpikes {
		p.Baseline += vec.SumLog(rates) - p.rates.Expected[n]
	}
	field := p.field(p.rates)
	frozen := p.addFrozen(field)
	rest, witnesses := p.witnesses(field)
	p.addFound(rest, witnesses)
	if config.InferTypes {
		p.Witnesses = slices.Concat(frozen, template.Match(rest, witnesses, evokedBy(rest, p.State.Types[len(frozen):]), threads))
		p.settleWithFirstClaims()
	} else {
		p.settle()
	}
	p.Witnesses = slices.Concat(frozen, p.testify(rest, witnesses, p.State.Types[len(frozen):]))
	if p.keepTypes(p.borneOut) {
		p.settle()
	}
	p.sortTypes()
	return &p.Finding, ctx.Err()
}

// witnesses returns the field with the types so far explained, and what each half of that shows.
func (p *pilot) witnesses(field *template.Field) (*template.Field, []template.Witness) {
	if p.config.freeTypes() == 0 {
		return field, nil
	}
	rest := *field
	rest.Base = rest.Base.Clone()
	for _, t := range p.State.Types {
		template.AddEvoked(rest.Set, rest.Base, t.Members, t.Events)
	}
	const halves = 2
	return &rest, template.Witnesses(p.ctx, &rest, p.plan(p.config), halves, p.key.Child(-1), p.threads)
}

// addFound adds the types of the whole field.
func (p *pilot) addFound(field *template.Field, witnesses []template.Witness) {
	var guesses []template.Template
	for _, responses := range p.config.Initial {
		guesses = append(guesses, p.bestAmplitude(field, responses))
	}
	explained := *field
	explained.Base = field.Base.Clone()
	for _, found := range template.Choose(p.ctx, field, p.plan(p.config), witnesses, guesses, p.threads) {
		events := explained.Events(found.Template)
		template.AddEvoked(explained.Set, explained.Base, found.Members, events)
		p.addType(found.Template, events)
	}
}

func evokedBy(field *template.Field, types []sparse.Type) (evoked []trains.Values) {
	for _, t := range types {
		evoked = append(evoked, template.AddEvoked(field.Set, make(trains.Values, field.Neurons), t.Members, t.Events))
	}
	return evoked
}

// appealSpikes is the number of spikes from which on half of a real type's would have shown it.
const appealSpikes = 1500

func (p *pilot) mayAppeal(t sparse.Type) bool {
	return p.recurs(t) && t.LooksOrdered() && t.Spikes() < appealSpikes
}

// testify returns each type's witnesses. Small types that look ordered and that no half bears out get an appeal.
func (p *pilot) testify(field *template.Field, witnesses []template.Witness, types []sparse.Type) [][]template.Witness {
	evoked := evokedBy(field, types)
	matched := template.Match(field, witnesses, evoked, p.threads)
	var doubted []template.Template
	for r, t := range types {
		if kindOf(matched[r]) == template.Chance && p.mayAppeal(t) {
			doubted = append(doubted, t.Template)
		}
	}
	if doubted == nil {
		return matched
	}
	heard := template.Match(field, template.Appeal(p.ctx, field, p.plan(p.config), doubted, p.key.Child(-3), p.threads), evoked, p.threads)
	for r, t := range types {
		if kindOf(matched[r]) == template.Chance && t.LooksOrdered() && len(heard[r]) > 0 {
			matched[r] = heard[r]
		}
	}
	return matched
}

// addFrozen adds the frozen types. They were learned elsewhere, so all of the field can judge them.
func (p *pilot) addFrozen(field *template.Field) (witnesses [][]template.Witness) {
	for r, responses := range p.config.Frozen {
		t := p.bestAmplitude(field, responses)
		p.addType(t, field.Events(t))
		verdict := template.NewJudge(field, t).Test(p.ctx, p.key.Child(-2).Child(r))
		witnesses = append(witnesses, []template.Witness{{Candidate: template.Candidate{Template: t}, Verdict: verdict}})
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

func kindOf(witnesses []template.Witness) template.Kind {
	if len(witnesses) == 0 {
		return template.Chance
	}
	return witnesses[0].Verdict.Kind
}

func (p *pilot) recurs(t sparse.Type) bool {
	return len(t.Members) >= template.MinMembers(p.training.Neurons) && len(t.Events) >= template.MinEvents
}

// borneOut reports whether a type is worth sampling.
func (p *pilot) borneOut(r int) bool {
	return p.Priors[r].Frozen || p.recurs(p.State.Types[r]) && (!p.config.InferTypes || kindOf(p.Witnesses[r]) != template.Chance)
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
	spikes := func(r int) float64 { return p.State.Types[r].Spikes() }
	slices.SortStableFunc(order[len(p.config.Frozen):], func(a, b int) int {
		return cmp.Or(cmp.Compare(kindOf(p.Witnesses[b]), kindOf(p.Witnesses[a])), cmp.Compare(spikes(b), spikes(a)))
	})
	p.takeTypes(order)
}
