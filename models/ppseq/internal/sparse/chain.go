package sparse

import (
	"cmp"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/models/ppseq/internal/template"
)

// A Chain moves a state. All else that it holds is scratch memory.
type Chain struct {
	*Model
	State  State
	Ledger *Ledger
	// Temperature multiplies the gains' variance. Above 1 it is for warm-up, and the priors' own parameters are held.
	Temperature float64

	rng    *random.Source
	guides []guide // that this pass follows
	// laid says that the ledger's rates are the state's, and listed that its sheet is too.
	laid, listed bool

	tallies []tally // by type
	evoked  []int   // by neuron: the observed spikes that events caused
	claims  []uint32
	weights []float64
	shifts  []weighted
}

// NewChain starts from a state that the model admits, and takes it over.
func (m *Model) NewChain(s State) *Chain {
	c := &Chain{
		Model: m, State: s, Ledger: NewLedger(m.spikes), Temperature: 1, rng: random.New(0),
		tallies: make([]tally, len(s.Types)), evoked: make([]int, len(s.Factors)),
	}
	if m.guideSets != nil {
		c.guides = m.guideSets[0]
	}
	return c
}

// Sweep runs every move, several times over where that is cheap. Where it is costly, some sweeps have only
// the Gibbs step. It leaves the ledger laid.
func (c *Chain) Sweep(key random.Key) {
	c.rng.Reseed(key)
	passes := c.rng.Round(c.passes)
	if passes == 0 {
		c.gibbs()
	}
	for range passes {
		c.guides = c.guideSets[c.rng.IntN(len(c.guideSets))]
		c.lay()
		for r := range c.State.Types {
			c.slideMembers(r)
			c.jumpMembers(r)
			c.birthsAndDeaths(r)
			c.splitAndMerge(r)
			c.flipClefts(r)
		}
		c.recast()
		c.gibbs()
	}
	c.lay()
}

func (c *Chain) lay() {
	if !c.laid || !c.listed {
		c.Ledger.Lay(&c.State)
	}
	c.laid, c.listed = true, true
}

// LogLikelihoods returns each neuron's.
func (c *Chain) LogLikelihoods() []float64 {
	c.lay()
	return c.Ledger.LogLikelihoods()
}

// Fired reports whether an event caused an observed spike in the last sweep. Before any, all count as having done so.
func (c *Chain) Fired(r, k int) bool { return c.tallies[r].fired == nil || c.tallies[r].fired[k] }

// FiredEvents returns the number of a type's events that did.
func (c *Chain) FiredEvents(r int) (events int) {
	for k := range c.State.Types[r].Events {
		if c.Fired(r, k) {
			events++
		}
	}
	return events
}

// MeanAmplitude returns the prior mean of an event's expected number of spikes.
func (c *Chain) MeanAmplitude(r int) float64 { return c.State.Types[r].Amplitude() / c.gainScale(r) }

// Shift returns how much later a type's offsets are than in the state that the model's proposals were fitted to.
func (c *Chain) Shift(r int) float64 { return c.shiftFrom(c.guideSets[0], r, everyNeuron) }

// shift is Shift from the guides that this pass follows.
func (c *Chain) shift(r int) float64 { return c.shiftFrom(c.guides, r, everyNeuron) }

func everyNeuron(int) bool { return true }

// EvokedSpikes returns the number of observed spikes that events caused in the last sweep.
func (c *Chain) EvokedSpikes() (total int) {
	for _, count := range c.evoked {
		total += count
	}
	return total
}

// decide ends a proposal that has changed the ledger, and reports whether it is accepted.
func (c *Chain) decide(logRatio float64) bool {
	if !c.accepts(logRatio) {
		c.Ledger.undo()
		return false
	}
	c.Ledger.keep()
	c.listed = false
	return true
}

func (c *Chain) accepts(logRatio float64) bool { return math.Log(c.rng.Float64()) < logRatio }

// gainPrior returns the shape and rate of a type's gains.
func (c *Chain) gainPrior(r int) (shape, rate float64) {
	shape = c.State.Types[r].GainShape / c.Temperature
	return shape, shape * c.gainScale(r)
}

// gainScale is 1 over the mean gain.
func (c *Chain) gainScale(r int) float64 {
	if fixed := c.Priors[r].Amplitude; fixed > 0 {
		return c.State.Types[r].Amplitude() / fixed
	}
	return 1
}

// logCoupling returns how the gains' log prior changes with the total weight, which it does only if the mean amplitude is fixed.
func (c *Chain) logCoupling(r int, added float64) float64 {
	t := &c.State.Types[r]
	if c.Priors[r].Amplitude == 0 {
		return 0
	}
	shape, rate := c.gainPrior(r)
	change := added / t.Amplitude()
	return float64(len(t.Events))*shape*math.Log1p(change) - rate*change*t.TotalGain()
}

// TotalGain sums the events' gains.
func (t *Type) TotalGain() (total float64) {
	for _, e := range t.Events {
		total += e.Gain
	}
	return total
}

// Spikes returns how many its events are expected to cause.
func (t *Type) Spikes() float64 { return t.Amplitude() * t.TotalGain() }

// Occurring returns the template with its events.
func (t *Type) Occurring() template.Occurring {
	return template.Occurring{Template: t.Template, Events: t.Events}
}

func sortEvents(events []Event) {
	slices.SortFunc(events, func(a, b Event) int { return cmp.Compare(a.Time, b.Time) })
}

// tiny keeps a gamma variate of a small shape from underflowing to 0.
const tiny = 1e-30

func (c *Chain) gamma(shape, rate float64) float64 { return max(c.rng.Gamma(shape), tiny) / rate }

// slice draws the logarithm x of a parameter from its density, by shrinking a randomly placed window (Neal 2003).
func (c *Chain) slice(x float64, logDensity func(float64) float64) float64 {
	const window, mostSteps = 3, 100
	level := logDensity(x) + math.Log(c.rng.Float64())
	low := x - window*c.rng.Float64()
	high := low + window
	for range mostSteps {
		next := low + (high-low)*c.rng.Float64()
		switch {
		case logDensity(next) > level:
			return next
		case next < x:
			low = next
		default:
			high = next
		}
	}
	return x
}
