package ppseq

import (
	"context"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/ppseq/internal/history"
	"github.com/spikebook/spikebook/models/ppseq/internal/sparse"
	"github.com/spikebook/spikebook/models/ppseq/internal/template"
)

// An Examination says what each type of a fit is, and how well each neuron is fitted.
type Examination struct {
	Evidence []Evidence // by type
	Misfits  []Misfit   // by neuron
}

// Examine puts a fit of the paper's model to the test that Search makes: each half of the recording is searched
// on a background that follows history, and a type takes the verdict on a template that explains the same spikes.
func (p *Posterior) Examine(ctx context.Context, data *Data, config Config, threads int) (Examination, error) {
	s := newScene(data, config)
	state, rates := p.lastState(s)
	steady := history.Steady(rates)
	e := Examination{Misfits: s.rescale(history.NewCovariates(s.training, steady), steady, state, threads)}
	_, witnesses, err := testTypes(ctx, s, config, state, threads)
	for _, own := range witnesses {
		e.Evidence = append(e.Evidence, newEvidence(own))
	}
	return e, err
}

// testTypes returns the field, and the witnesses of each of a state's types.
func testTypes(ctx context.Context, s *scene, config Config, state sparse.State, threads int) (*template.Field, [][]template.Witness, error) {
	// The fit's derived values may be far off, which is one of the things that the test is for.
	config.SequenceDuration, config.AmplitudeMean, config.Initial = 0, 0, nil
	config.Starts, config.Reseeds = DefaultConfig(1).Starts, DefaultConfig(1).Reseeds
	p := newPilot(ctx, s, config, threads)
	if ctx.Err() != nil {
		return nil, nil, ctx.Err()
	}
	field := p.field(p.rates)
	frozen := p.addFrozen(field)
	rest, witnesses := p.witnesses(field)
	return field, slices.Concat(frozen, p.testify(rest, witnesses, state.Types[len(frozen):])), ctx.Err()
}

// lastState returns the best chain's last draw on the scene's clock, and its background rates.
func (p *Posterior) lastState(s *scene) (state sparse.State, rates []float64) {
	draws := p.BestChain().Draws
	draw := draws[len(draws)-1]
	state = sparse.State{Types: make([]sparse.Type, p.Types()), Factors: slices.Repeat([]float64{1}, len(p.Neurons))}
	for r, responses := range draw.Params.Responses {
		for n, resp := range responses {
			if resp.Weight > 0 {
				state.Types[r].Members = append(state.Types[r].Members, sparse.Member{Neuron: n, Weight: resp.Weight, Offset: resp.Offset, Width: resp.Width()})
			}
		}
	}
	for _, e := range draw.Events {
		t := &state.Types[e.Type]
		t.Events = append(t.Events, sparse.Event{Time: e.Time - s.clock.shiftAt(e.Time), Gain: e.Amplitude, Warp: e.Warp})
	}
	return state, draw.Params.Background
}

// An OrderScore is how well some templates fit spikes that they were not learned from.
type OrderScore struct {
	Gain   float64 // the log likelihood ratio against no sequence, in nats
	Events int
}

// An OrderComparison holds the score of a fit's types, and those of rivals whose order is folded back on itself.
type OrderComparison struct {
	Own      OrderScore
	Rivals   []OrderScore
	Exposure float64 // the seconds that were scored, for each type
}

// CompareOrder scores the fit's frozen types or, if it has none, each of its types as half of the recording shows
// it, on the other half. A rival keeps neurons that are neighbours in a type together, so it does as well
// as the type wherever they merely fire together. A type that neither half shows scores 0, as do its rivals.
func (p *Posterior) CompareOrder(ctx context.Context, data *Data, config Config, rivals int, seed uint64, threads int) (OrderComparison, error) {
	s := newScene(data, config)
	state, _ := p.lastState(s)
	if frozen := len(config.Frozen); frozen > 0 {
		config.Types, config.InferTypes, state.Types = frozen, false, state.Types[:frozen]
	}
	field, witnesses, err := testTypes(ctx, s, config, state, threads)
	c := OrderComparison{Rivals: make([]OrderScore, rivals), Exposure: s.training.Exposure()}
	add := func(total *OrderScore, score template.Score) {
		total.Gain += score.Evidence
		total.Events += score.Events
	}
	for r := 0; r < len(witnesses) && err == nil; r++ {
		if len(witnesses[r]) == 0 {
			continue
		}
		// The witness is picked by how it did where it was learned, which says nothing of the held-out order.
		w := slices.MaxFunc(witnesses[r], template.ByMerit)
		scored := field.HeldOut(w.Fold)
		c.Exposure = scored.Exposure()
		judge, rng := template.NewJudge(scored, w.Template), random.New(random.Key(seed).Child(r))
		add(&c.Own, judge.Own())
		for i := 0; i < rivals && ctx.Err() == nil; i++ {
			add(&c.Rivals[i], judge.Folded(rng))
		}
		err = ctx.Err()
	}
	return c, err
}

// LooksMerged reports whether a type's neurons fall into two groups that fire in different events.
func (p *Posterior) LooksMerged(spikes models.Spikes, r int) bool {
	const leastEvents, mostCorrelation, leastExcess = 8, -0.6, 1.5
	column := map[int32]int{} // of each of the type's events
	for k, e := range p.Events {
		if e.Type == r {
			column[int32(k+1)] = len(column)
		}
	}
	if len(column) < leastEvents {
		return false
	}
	counts, takesPart := make([][]float64, spikes.Neurons), p.takingPart(r)
	for i, event := range p.Spikes.Event {
		if event == 0 || p.Events[event-1].Type != r || !takesPart[spikes.Neuron[i]] {
			continue
		}
		n := spikes.Neuron[i]
		if counts[n] == nil {
			counts[n] = make([]float64, len(column))
		}
		counts[n][column[event]]++
	}
	division := template.Divide(slices.DeleteFunc(counts, func(row []float64) bool { return row == nil }))
	return division.Correlation < mostCorrelation && division.Excess > leastExcess
}
