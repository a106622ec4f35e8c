package ppseq

import (
	"math"
	"slices"
	"testing"

	"github.com/spikebook/spikebook/internal/numeric/random"
)

// disguised returns chains of copies of a draw, with the types permuted and shifted
// at random and the events shuffled: the likelihood cannot tell them apart.
func disguised(truth Draw, chains, draws int) []Record {
	rng, records := random.New(1), make([]Record, chains)
	for c := range records {
		for range draws {
			order := spread(len(truth.Params.TypeShare), math.MaxInt)
			random.Shuffle(rng, order)
			d := Draw{truth.Params.clone(), truth.Events}.relabelled(order)
			shift := 0.3 * rng.Normal()
			for n := range d.Params.Responses[0] {
				d.Params.Responses[0][n].Offset += shift
			}
			for k, e := range d.Events {
				if e.Type == 0 {
					d.Events[k].Time -= e.Warp * shift
				}
			}
			random.Shuffle(rng, d.Events)
			records[c].Draws, records[c].Trace = append(records[c].Draws, d), append(records[c].Trace, TracePoint{})
		}
	}
	return records
}

func TestSummariesSeeThroughLabelsAndShifts(t *testing.T) {
	sim, config := messy(t, 3, 30)
	// Two types differ only in their direction.
	for n, resp := range sim.Truth.Params.Responses[0] {
		sim.Truth.Params.Responses[1][n] = Response{resp.Weight, -resp.Offset, resp.Variance}
	}
	data := index(sim.Spikes)
	p := Summarize(data, *config, disguised(sim.Truth, 3, 40), 2)
	check(t, p.Validate(sim.Spikes))
	if len(p.Events) != len(sim.Truth.Events) {
		t.Fatalf("%d events, want %d", len(p.Events), len(sim.Truth.Events))
	}
	for _, e := range p.Events {
		if e.Probability != 1 || e.Amplitude.Lower != e.Amplitude.Upper {
			t.Errorf("an event mixes several: %+v", e)
		}
	}
	for _, c := range p.Diagnostics()[3:] {
		if c.SD != 0 {
			t.Errorf("%s varies", c.Quantity)
		}
	}
	if spikes := meanAmplitudeSums(p.draws()); spikes[0] < spikes[1] || spikes[1] < spikes[2] {
		t.Errorf("the types explain %v spikes", spikes)
	}

	together, chances := p.CoOccupancy(sim.Spikes, math.Inf(1)), make([][]float64, data.Len())
	for s, time := range data.Time {
		byEvent, total := plainIntensity(sim.Truth, data.Neuron[s], time)
		for _, rate := range byEvent {
			chances[s] = append(chances[s], rate/total)
		}
		background, want := 1-sum(chances[s]), 1-sum(chances[s])
		if event := p.Spikes.Event[s]; event != 0 {
			want = chances[s][slices.IndexFunc(sim.Truth.Events, func(e Event) bool { return e.Amplitude == p.Events[event-1].Amplitude.Value })]
		}
		if math.Abs(float64(p.Spikes.Probability[s])-want) > 1e-4 || math.Abs(float64(p.Spikes.Background[s])-background) > 1e-4 {
			t.Fatalf("spike %d: probabilities %g and %g, want %g and %g", s, p.Spikes.Probability[s], p.Spikes.Background[s], want, background)
		}
		for other := range s {
			want := 0.0
			for k, chance := range chances[s] {
				want += chance * chances[other][k]
			}
			// Chances below 0.001 are dropped, on either side.
			if math.Abs(together[s][other]-want) > 2e-3 {
				t.Fatalf("spikes %d and %d: co-occupancy %g, want %g", s, other, together[s][other], want)
			}
		}
	}
}

func TestAnEventNeedsMoreThanHalfOfTheDraws(t *testing.T) {
	params := Params{Responses: [][]Response{{{1, 0, 0.01}}}}
	var draws []*Draw
	for d := range 10 {
		draw := &Draw{Params: params}
		for k, seenIn := range []int{10, 6, 5, 1} {
			if d < seenIn {
				draw.Events = append(draw.Events, Event{Time: float64(k) + 0.001*float64(d), Warp: 1})
			}
		}
		draws = append(draws, draw)
	}
	events, labels := consensus(draws, params, shiftsFrom(params, draws))
	if len(events) != 2 || events[0].Probability != 1 || events[1].Probability != 0.6 || !slices.Equal(labels[0], []int32{1, 2, 0, 0}) {
		t.Errorf("got %+v, and the first draw's labels %v", events, labels[0])
	}
}

func TestOnlyAChainFarBelowTheBestIsLeftOut(t *testing.T) {
	var p Posterior
	for _, level := range []float64{-400, 0, -600} {
		p.Chains = append(p.Chains, Record{Trace: []TracePoint{{LogLikelihood: level - 50}, {LogLikelihood: level + 50}}, Draws: make([]Draw, 2)})
	}
	if stranded := p.Stranded(); len(stranded) != 1 || stranded[0] != 2 || len(p.draws()) != 4 {
		t.Errorf("chains %v are stranded, and %d draws are used", stranded, len(p.draws()))
	}
}

func TestAChainThatIsStillClimbingDoesNotWidenTheMargin(t *testing.T) {
	var climbing, behind Record
	for sweep := range 400 {
		climbing.Trace = append(climbing.Trace, TracePoint{LogLikelihood: 3 * float64(sweep)})
		behind.Trace = append(behind.Trace, TracePoint{LogLikelihood: -1700})
	}
	p := Posterior{Chains: []Record{climbing, behind}}
	p.setStrandedMargin()
	if pooled := p.Pooled(); len(pooled) != 1 {
		t.Errorf("the chains %v are pooled, want only the first, as the second is 2,300 nats below", pooled)
	}
}
