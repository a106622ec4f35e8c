package ppseq

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/internal/testing/stattest"
	"github.com/spikebook/spikebook/models/nsp"
)

var testWeights = nsp.Weights{New: 0.7, Shape: 0.5, Each: 0.9}

// slotsOf lays a state out as one block does. Every third event is a guest. Some others
// have limits: just beyond their spikes, or leaving out the last.
func slotsOf(k *kernel, st *state) []nsp.Slot[cluster] {
	members := make([][]int32, len(st.Partition.Clusters)+1)
	for s, parent := range st.Partition.Parent {
		members[parent] = append(members[parent], int32(s))
	}
	slots := []nsp.Slot[cluster]{{}}
	for i, c := range st.Partition.Clusters {
		slot := nsp.Slot[cluster]{Cluster: c, To: int32(k.data.Len())}
		slot.Resize(0, testWeights)
		k.Gather(&slot.Params, &slot.Params, members[i+1])
		switch {
		case i%3 == 2 && c.Size > 1:
			slot.Guest, slot.OwnMass, slot.From, slot.To = true, slot.Mass, c.First, c.Last
		case i%5 == 0:
			slot.To = c.Last
		case i%5 < 3:
			slot.From, slot.To = c.First-8, c.Last+8
		}
		slots = append(slots, slot)
	}
	return slots
}

// plainWeights returns a Gibbs step's weights, by 1 + the choice.
func plainWeights(k *kernel, slots []nsp.Slot[cluster], spike int, own int32) []float64 {
	background, alone := k.Baseline(spike)
	weights := []float64{testWeights.New * alone, background}
	for i, slot := range slots[1:] {
		density, mass := []float64{0}, slot.Mass
		switch isOwn := int32(i+1) == own; {
		case spike < int(slot.From) || spike >= int(slot.To) || isOwn && slot.Size == 1:
		case slot.Guest:
			k.Densities(&slot.Params, spike, density)
		case isOwn:
			k.Remove(&slot.Params, spike)
			density[0], mass = k.Predictive(&slot.Params, spike), slot.OwnMass
		default:
			density[0] = k.Predictive(&slot.Params, spike)
		}
		weights = append(weights, mass*density[0])
	}
	return weights
}

// shrinkCores makes any event far that can be, under a bound that holds everywhere.
func shrinkCores(k *kernel) {
	for r := range k.extents {
		k.extents[r].core, k.extents[r].blur = interval{math.Inf(1), math.Inf(1)}, math.Inf(1)
	}
	for i, resp := range k.responses {
		k.neurons[i/k.types].tail = max(k.neurons[i/k.types].tail, math.Exp(resp.LogPeak))
	}
}

// messyScreen returns a screen at the truth of a messy simulation. change may alter that first.
func messyScreen(t *testing.T, seed uint64, duration float64, change func(*Simulation)) (*screen, []nsp.Slot[cluster], []int32) {
	t.Helper()
	sim, config := messy(t, seed, duration)
	change(&sim)
	st, k := trueState(sim), newKernel(index(sim.Spikes), config)
	k.set(&st.Params)
	return k.NewScreen().(*screen), slotsOf(k, st), st.Partition.Parent
}

func asItIs(*Simulation) {}

// scaleBaseline multiplies the weights of the background and of a new event.
func scaleBaseline(sim *Simulation, factor float64) {
	floats.Scale(factor, sim.Truth.Params.Background)
	floats.Scale(factor, sim.Truth.Params.TypeShare)
}

// inUnit moves a simulation to a late clock, in another unit of time.
func inUnit(unit float64) func(*Simulation) {
	return func(sim *Simulation) {
		move := func(time *float64) { *time = (*time + 18_000) * unit }
		move(&sim.Spikes.Start)
		move(&sim.Spikes.Stop)
		for s := range sim.Spikes.Time {
			move(&sim.Spikes.Time[s])
		}
		for e := range sim.Truth.Events {
			move(&sim.Truth.Events[e].Time)
		}
		scaleBaseline(sim, 1/unit)
		for n := range sim.Truth.Params.Background {
			for _, responses := range sim.Truth.Params.Responses {
				responses[n].Offset *= unit
				responses[n].Variance *= unit * unit
			}
		}
	}
}

// sharpen simulates again with narrower responses, and then scales the baseline.
func sharpen(t *testing.T, factor, baseline float64) func(*Simulation) {
	return func(sim *Simulation) {
		for _, responses := range sim.Truth.Params.Responses {
			for n := range responses {
				responses[n].Variance /= factor * factor
			}
		}
		_, config := messy(t, 1, 1)
		sharp, err := Simulate(config.Priors, sim.Truth.Params, sim.Spikes.Duration(), 1)
		fixture.Check(t, err)
		*sim = sharp
		scaleBaseline(sim, baseline)
	}
}

// eachQuery visits every spike, in the focus of its run.
func eachQuery(s *screen, slots []nsp.Slot[cluster], parents []int32, visit func(spike int, q vec.Query)) {
	for from := 0; from < len(parents); {
		end := s.focus(slots, parents, from, min(from+s.runLength, len(parents)))
		s.ask(parents, from, end, testWeights, random.New(1))
		for i, q := range s.queries {
			s.weighOptions(slots, from+i, q.Own, testWeights)
			visit(from+i, q)
		}
		from = end
	}
}

func TestScreenMatchesPlainWeightsAndBoundsTheRest(t *testing.T) {
	farEvents := 0
	for seed := range uint64(4) {
		s, slots, parents := messyScreen(t, seed, 60, asItIs)
		eachQuery(s, slots, parents, func(spike int, q vec.Query) {
			plain, total := plainWeights(s.kernel, slots, spike, q.Own), 0.0
			for i, k := range s.options[:len(s.options)-1] {
				// An unused lane has the background's name, whose weight is spent by then.
				total, plain[1+k] = total+plain[1+k], 0
				if math.Abs(s.weights[i]-total) > 1e-7*total {
					t.Fatalf("seed %d, spike %d: option %d ends at %g, want %g", seed, spike, i, s.weights[i], total)
				}
			}
			for _, k := range s.farSlots {
				// Densities bottom out at exp(-200) times their peak.
				if bound := slots[k].Mass / math.Abs(slots[k].Params.Warp) * s.neurons[s.data.Neuron[spike]].tail; plain[1+k] > bound+1e-80 {
					t.Fatalf("seed %d, spike %d: a far event weighs %g, above its bound %g", seed, spike, plain[1+k], bound)
				}
				plain[1+k], farEvents = 0, farEvents+1
			}
			if sum(plain) != 0 {
				t.Fatalf("seed %d, spike %d: a weight of %g is neither near nor far", seed, spike, sum(plain))
			}
		})
	}
	if farEvents < 10_000 {
		t.Errorf("only %d events were far, too few to test the bound", farEvents)
	}
}

func TestSinglePrecisionChangesNoChoice(t *testing.T) {
	for name, c := range map[string]struct {
		change              func(*Simulation)
		duration, leastSure float64
	}{
		"as it is": {asItIs, 60, 0.9}, "in milliseconds": {inUnit(1000), 60, 0.9},
		"narrow": {sharpen(t, 300, 300), 60, 0}, "narrower": {sharpen(t, 10_000, 10_000), 60, 0}, "in the tails": {sharpen(t, 10, 1e-30), 2, 0},
		"in a tiny unit": {inUnit(1e-19), 60, 0}, "in a huge unit": {inUnit(2e19), 60, 0},
	} {
		s, slots, parents := messyScreen(t, 1, c.duration, c.change)
		rng, sure := random.New(1), 0.0
		eachQuery(s, slots, parents, func(spike int, q vec.Query) {
			isSure := func(u float64) bool {
				queries := []vec.Query{q}
				queries[0].Uniform = float32(u)
				vec.Pick(queries, s.octets, s.rough, s.options)
				if got := queries[0].Choice; got != vec.Unsure && got != s.optionAt(u) {
					t.Fatalf("%s, spike %d, at %g: got %d, want %d", name, spike, u, got, s.optionAt(u))
				}
				return queries[0].Choice != vec.Unsure
			}
			if isSure(rng.Float64()) {
				sure++
			}
			// Errors show beside the options' ends.
			for _, end := range slices.Compact(slices.Clone(s.weights)) {
				for _, step := range []float64{-1e-9, 1e-9} {
					if u := end/s.weights[len(s.weights)-1] + step; u > 0 && u < 1 {
						isSure(u)
					}
				}
			}
		})
		if sure < c.leastSure*float64(len(parents)) {
			t.Errorf("%s: only %g of %d choices were sure", name, sure, len(parents))
		}
	}
}

func TestAScreenedStepHasThePlainDistribution(t *testing.T) {
	const draws = 4000
	for _, shrunk := range []bool{false, true} {
		s, slots, parents := messyScreen(t, 2, 4, asItIs)
		if shrunk {
			shrinkCores(s.kernel)
		}
		var counts, expected []float64
		rng, moving, before := random.New(1), slices.Clone(slots), slices.Clone(parents)
		for spike, own := range parents {
			weights := plainWeights(s.kernel, slots, spike, own)
			picks := make([]float64, len(weights))
			for range draws {
				copy(moving, slots)
				stop, choice := s.Reassign(moving, parents, spike, min(spike+6, len(parents)), testWeights, rng)
				if stop > spike {
					choice = parents[spike]
				} else if choice == nsp.Undecided {
					choice = int32(rng.Categorical(weights) - 1)
				}
				picks[1+choice]++
				if weights[1+choice] == 0 {
					t.Fatalf("spike %d chose %d, which has no weight", spike, choice)
				}
				copy(parents, before)
			}
			for _, weight := range weights {
				expected = append(expected, weight/sum(weights))
			}
			counts = append(counts, picks...)
		}
		stattest.Frequencies(t, counts, expected)
	}
}

func TestMovesKeepSlotsAndLanesInStep(t *testing.T) {
	s, slots, parents := messyScreen(t, 3, 60, asItIs)
	rng, before := random.New(1), slices.Clone(parents)
	for from := 0; from < len(parents); {
		stop, _ := s.Reassign(slots, parents, from, min(from+s.runLength, len(parents)), testWeights, rng)
		from = stop + 1
		for k, seat := range s.seats {
			if seat.slot != &slots[k] {
				continue
			}
			var members []int32
			for spike, parent := range parents {
				if int(parent) == k {
					members = append(members, int32(spike))
				}
			}
			if members == nil {
				t.Fatalf("before spike %d, the screen emptied slot %d", stop, k)
			}
			want := nsp.Slot[cluster]{}
			s.Gather(&want.Params, &slots[k].Params, members)
			want.Resize(int32(len(members)), testWeights)
			mean, variance := timeOf(&want, s.origin)
			o, l, c := seat.octet, seat.lane, slots[k].Params
			for i, pair := range [][2]float64{
				{float64(slots[k].Size), float64(want.Size)}, {c.precision, want.Params.precision}, {c.potential, want.Params.potential},
				{float64(o.Mean[l]), mean}, {float64(o.Blur[l]), variance}, {float64(o.Mass[l]), want.Mass}, {float64(o.OwnMass[l]), want.OwnMass / (c.Warp * c.Warp)},
			} {
				if math.Abs(pair[0]-pair[1]) > 1e-6*math.Abs(pair[1])+1e-9 {
					t.Fatalf("before spike %d, value %d of slot %d is %g, want %g", stop, i, k, pair[0], pair[1])
				}
			}
		}
	}
	if slices.Equal(parents, before) {
		t.Error("no spike moved")
	}
}
