package ppseq

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/models"
)

// A Planting describes sequences to add to real spikes. A field that is left at 0 takes its default.
type Planting struct {
	Types    int     // 2
	Neurons  int     // in each type, drawn at random: a tenth of all, but at least 15
	Duration float64 // over which the neurons' offsets are uniform, in seconds: 0.4
	Width    float64 // of each neuron's response, in seconds: a fortieth of the duration
	Spikes   float64 // the mean number that each of the neurons adds to an event: 1.5
	Events   int     // of each type: one every 30 s, but at least 30 if they fit
	Seed     int
}

// eventRoom is how many durations are kept free for each event.
const eventRoom = 1.5

func (p Planting) withDefaults(neurons int, exposure float64) (Planting, error) {
	if min(p.Types, p.Neurons, p.Events) < 0 || !(p.Duration >= 0 && p.Width >= 0 && p.Spikes >= 0) {
		return p, fmt.Errorf("no field of a planting can be negative, as in %+v", p)
	}
	p.Types = cmp.Or(p.Types, 2)
	p.Neurons = cmp.Or(p.Neurons, min(max(neurons/10, 15), neurons))
	p.Duration = cmp.Or(p.Duration, 0.4)
	p.Width = cmp.Or(p.Width, p.Duration/40)
	p.Spikes = cmp.Or(p.Spikes, 1.5)
	p.Events = cmp.Or(p.Events, int(min(max(exposure/30, 30), exposure/(eventRoom*p.Duration*float64(p.Types)))))
	switch {
	case p.Types > MaxTypes:
		return p, fmt.Errorf("at most %d types can be planted, not %d", MaxTypes, p.Types)
	case p.Neurons > neurons:
		return p, fmt.Errorf("a planted type cannot have %d neurons, as the recording has %d", p.Neurons, neurons)
	case !(float64(p.Types)*float64(p.Events)*float64(p.Neurons)*p.Spikes < math.MaxInt32/4) || math.IsInf(p.Width, 0):
		return p, errors.New("the planting is too large; give fewer events or spikes, and a finite width")
	}
	return p, nil
}

// Plant adds sequences to spikes, within the given epochs. Events do not overlap. A type's offsets have a mean
// of 0, so an event's time is the middle of its spikes. The truth has no background rates.
func (p Planting) Plant(spikes models.Spikes, epochs []models.Epoch) (Simulation, error) {
	p, err := p.withDefaults(spikes.Neurons, models.TotalLength(epochs))
	if err != nil {
		return Simulation{}, err
	}
	rng := random.New(random.Key(p.Seed).Child(-3))
	truth := Draw{Params: p.drawTypes(spikes.Neurons, rng)}
	truth.Events, err = p.drawEvents(epochs, rng)
	if err != nil {
		return Simulation{}, err
	}
	added := drawSpikes(truth, 0, interval{spikes.Start, spikes.Stop}, rng)

	sim := Simulation{Truth: truth, Spikes: models.Spikes{Neurons: spikes.Neurons, Start: spikes.Start, Stop: spikes.Stop}}
	take := func(from models.Spikes, i int, parent int32) {
		sim.Spikes.Time = append(sim.Spikes.Time, from.Time[i])
		sim.Spikes.Neuron = append(sim.Spikes.Neuron, from.Neuron[i])
		sim.Parent = append(sim.Parent, parent)
	}
	own := 0
	for i, time := range added.Spikes.Time {
		for ; own < spikes.Len() && spikes.Time[own] <= time; own++ {
			take(spikes, own, 0)
		}
		if models.Contains(epochs, time) {
			take(added.Spikes, i, added.Parent[i])
		}
	}
	for ; own < spikes.Len(); own++ {
		take(spikes, own, 0)
	}
	return sim, nil
}

func (p Planting) drawTypes(neurons int, rng *random.Source) Params {
	params, order := newParams(p.Types, neurons), spread(neurons, neurons)
	for r, responses := range params.Responses {
		params.TypeShare[r] = 1 / float64(p.Types)
		random.Shuffle(rng, order)
		centre := 0.0
		for n := range responses {
			responses[n].Variance = p.Width * p.Width
		}
		for _, n := range order[:p.Neurons] {
			responses[n].Weight, responses[n].Offset = 1/float64(p.Neurons), p.Duration*rng.Float64()
			centre += responses[n].Offset / float64(p.Neurons)
		}
		for _, n := range order[:p.Neurons] {
			responses[n].Offset -= centre
		}
	}
	return params
}

// drawEvents deals the events to the epochs by their room, and spreads each epoch's spare time at random between its own.
func (p Planting) drawEvents(epochs []models.Epoch, rng *random.Source) (events []Event, err error) {
	room, wanted := eventRoom*p.Duration, p.Types*p.Events
	free, counts := make([]float64, len(epochs)), make([]int, len(epochs))
	for e, epoch := range epochs {
		free[e] = math.Floor((epoch.Stop-epoch.Start)/room + 1e-9)
	}
	if places := floats.Sum(free); places < float64(wanted) || wanted == 0 {
		return nil, fmt.Errorf("the recording has room for %.0f events of %g s, not for %d of each of %d types; plant fewer or shorter ones",
			places, p.Duration, max(p.Events, 1), p.Types)
	}
	for range wanted {
		e := rng.Categorical(free)
		free[e]--
		counts[e]++
	}
	types := spread(wanted, wanted)
	random.Shuffle(rng, types)
	for e, epoch := range epochs {
		spare, waits := max(epoch.Stop-epoch.Start-float64(counts[e])*room, 0), make([]float64, counts[e])
		for k := range waits {
			waits[k] = spare * rng.Float64()
		}
		slices.Sort(waits)
		for k, wait := range waits {
			time := epoch.Start + wait + (float64(k)+0.5)*room
			events = append(events, Event{Type: types[len(events)] % p.Types, Time: time, Amplitude: p.Spikes * float64(p.Neurons), Warp: 1})
		}
	}
	return events, nil
}

// A Recovery says how well one true type was found.
type Recovery struct {
	Type                   int // the fitted type that has most of its events, or NoType
	Planted, Found, Shared int // events: true ones, that type's, and those in both
}

// Recover compares the fit's events with true ones. Each fitted type stands for at most one true type,
// and each event for at most one within the given seconds. Times are the middles of events' spikes.
func (p *Posterior) Recover(truth Draw, within float64) []Recovery {
	found, planted := make([][]float64, p.Types()), make([][]float64, len(truth.Params.Responses))
	for k, time := range p.CentredTimes() {
		found[p.Events[k].Type] = append(found[p.Events[k].Type], time.Value)
	}
	for _, e := range truth.Events {
		centre := 0.0
		for _, resp := range truth.Params.Responses[e.Type] {
			centre += resp.Weight * resp.Offset
		}
		planted[e.Type] = append(planted[e.Type], e.Time+e.Warp*centre)
	}
	recoveries, taken := make([]Recovery, len(planted)), make([]bool, len(found))
	for r, times := range planted {
		best := Recovery{Type: NoType, Planted: len(times)}
		for fitted := range found {
			if shared := countPairs(times, found[fitted], within); shared > best.Shared && !taken[fitted] {
				best = Recovery{fitted, len(times), len(found[fitted]), shared}
			}
		}
		if best.Type != NoType {
			taken[best.Type] = true
		}
		recoveries[r] = best
	}
	return recoveries
}

// countPairs sorts both lists, and returns the most pairs that can be made of times within so many seconds.
func countPairs(a, b []float64, within float64) (pairs int) {
	slices.Sort(a)
	slices.Sort(b)
	for len(a) > 0 && len(b) > 0 {
		switch {
		case math.Abs(a[0]-b[0]) <= within:
			a, b = a[1:], b[1:]
			pairs++
		case a[0] < b[0]:
			a = a[1:]
		default:
			b = b[1:]
		}
	}
	return pairs
}
