package ppseq

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/models"
)

// A Simulation is a spike train with its true causes.
type Simulation struct {
	Spikes models.Spikes
	Truth  Draw    // its events are in time order, and some may have no spike
	Parent []int32 // for each spike, 0 for background or 1 + an index into Truth.Events
}

// DrawParams samples global parameters from the priors, which must be valid.
func (p Priors) DrawParams(neurons int, seed uint64) Params {
	params := newParams(p.Types, neurons)
	empty := tally{neurons: neurons, sums: make([]lagSums, (1+p.Types)*neurons), events: make([]float64, p.Types)}
	empty.drawGlobals(&params, &p, 0, random.New(random.Key(seed)))
	return params
}

// A Scenario describes tidy sequences to simulate: the neurons are dealt at
// random to the types, and each type's neurons fire one after another.
type Scenario struct {
	Neurons, Types    int
	Duration          float64 // of the recording, in seconds
	SequenceDuration  float64 // from the first neuron's peak to the last's
	Width             float64 // standard deviation of each peak
	EventRate         float64 // events a second, of all types
	AmplitudeMean     float64 // spikes an event
	AmplitudeVariance float64
	BackgroundRate    float64 // spikes a second, for each neuron
}

// Simulate draws a recording of the scenario.
func (s Scenario) Simulate(seed uint64) (Simulation, error) {
	if s.Types < 1 || s.Neurons < s.Types {
		return Simulation{}, fmt.Errorf("a scenario needs a type and a neuron for each, not %d types and %d neurons", s.Types, s.Neurons)
	}
	params, order := newParams(s.Types, s.Neurons), make([]int, s.Neurons)
	for n := range order {
		order[n], params.Background[n] = n, s.BackgroundRate
	}
	random.Shuffle(random.New(random.Key(seed).Child(0)), order)
	for r, responses := range params.Responses {
		params.TypeShare[r] = 1 / float64(s.Types)
		for n := range responses {
			responses[n].Variance = s.Width * s.Width
		}
		members := order[r*s.Neurons/s.Types : (r+1)*s.Neurons/s.Types]
		for place, n := range members {
			responses[n].Weight = 1 / float64(len(members))
			responses[n].Offset = s.SequenceDuration * (float64(place)/float64(max(len(members)-1, 1)) - 0.5)
		}
	}
	priors := Priors{EventRate: s.EventRate, AmplitudeMean: s.AmplitudeMean, AmplitudeVariance: s.AmplitudeVariance, Warps: 1}
	return Simulate(priors, params, s.Duration, seed)
}

// Simulate draws events and spikes on [0, duration] given the global parameters.
// Of the priors it uses the event rate, the amplitudes' and the warps'.
func Simulate(priors Priors, params Params, duration float64, seed uint64) (Simulation, error) {
	err := allPositive([]named{
		{"the duration", duration}, {"EventRate", priors.EventRate}, {"Warps", float64(priors.Warps)},
		{"AmplitudeMean", priors.AmplitudeMean}, {"AmplitudeVariance", priors.AmplitudeVariance},
	})
	if err != nil {
		return Simulation{}, err
	}
	if spikes := duration * (priors.EventRate*(priors.AmplitudeMean+1) + params.backgroundRate()); !(spikes < math.MaxInt32/2) {
		return Simulation{}, fmt.Errorf("the simulation would have about %.3g spikes, which is too many", spikes)
	}
	rng := random.New(random.Key(seed).Child(1))
	truth := Draw{params, drawEvents(priors, params, duration, rng)}
	return drawSpikes(truth, duration, interval{0, duration}, rng), nil
}

func drawEvents(priors Priors, params Params, duration float64, rng *random.Source) []Event {
	prior := priors.priorOf(&params, 1)
	warps, warpShares := priors.warpGrid()
	events := make([]Event, rng.Poisson(prior.Rate*duration))
	for k := range events {
		events[k] = Event{
			Type: rng.Categorical(params.TypeShare), Time: duration * rng.Float64(),
			Amplitude: rng.Gamma(prior.Shape) / prior.InvScale, Warp: warps[rng.Categorical(warpShares)],
		}
	}
	slices.SortFunc(events, func(a, b Event) int { return cmp.Compare(a.Time, b.Time) })
	return events
}

// drawSpikes draws background spikes on [0, duration], and the events' spikes
// that fall within the observed interval.
func drawSpikes(truth Draw, duration float64, observed interval, rng *random.Source) Simulation {
	type spike struct {
		time           float64
		neuron, parent int32
	}
	var spikes []spike
	for n, rate := range truth.Params.Background {
		for range rng.Poisson(rate * duration) {
			spikes = append(spikes, spike{duration * rng.Float64(), int32(n), 0})
		}
	}
	for k, e := range truth.Events {
		for n, resp := range truth.Params.Responses[e.Type] {
			for range rng.Poisson(e.Amplitude * resp.Weight) {
				if t := e.Time + e.Warp*(resp.Offset+resp.Width()*rng.Normal()); observed.lo <= t && t <= observed.hi {
					spikes = append(spikes, spike{t, int32(n), int32(k + 1)})
				}
			}
		}
	}
	slices.SortFunc(spikes, func(a, b spike) int { return cmp.Compare(a.time, b.time) })
	sim := Simulation{Truth: truth, Parent: make([]int32, len(spikes)), Spikes: models.Spikes{
		Time: make([]float64, len(spikes)), Neuron: make([]int32, len(spikes)),
		Neurons: len(truth.Params.Background), Stop: duration,
	}}
	for i, s := range spikes {
		sim.Spikes.Time[i], sim.Spikes.Neuron[i], sim.Parent[i] = s.time, s.neuron, s.parent
	}
	return sim
}

// Times returns the true events' times.
func (s Simulation) Times() (times []float64) {
	for _, e := range s.Truth.Events {
		times = append(times, e.Time)
	}
	return times
}
