package ppseq

import (
	"errors"
	"math"
	"slices"

	"github.com/spikebook/spikebook/models"
)

// TypeOf returns the type of the event that a spike is attributed to, or NoType.
func (p *Posterior) TypeOf(spike int) int {
	if event := p.Spikes.Event[spike]; event != 0 {
		return p.Events[event-1].Type
	}
	return NoType
}

// Busiest returns the time of the event that begins the stretch of the given length
// with the most events, counted so as to favour stretches with every type. It is
// -Inf if there are no events.
func (p *Posterior) Busiest(length float64) float64 {
	counts, end := make([]float64, p.Types()), 0
	best, bestScore := math.Inf(-1), 0.0
	for _, first := range p.Events {
		for ; end < len(p.Events) && p.Events[end].Time.Value <= first.Time.Value+length; end++ {
			counts[p.Events[end].Type]++
		}
		score := 0.0
		for _, count := range counts {
			score += math.Log1p(count)
		}
		if score > bestScore {
			best, bestScore = first.Time.Value, score
		}
		counts[first.Type]--
	}
	return best
}

// ShareBeyond returns the share of an unwarped event's spikes that the fitted
// responses put more than limit seconds from it, for the type where that is largest.
func (p *Posterior) ShareBeyond(limit float64) (share float64) {
	for r := range p.Types() {
		beyond := 0.0
		for _, neuron := range p.Neurons {
			resp := neuron.Responses[r]
			scale := math.Sqrt2 * resp.Width.Value
			beyond += resp.Weight.Value * (math.Erfc((limit-resp.Offset.Value)/scale) + math.Erfc((limit+resp.Offset.Value)/scale)) / 2
		}
		share = max(share, beyond)
	}
	return share
}

// Validate reports whether a posterior from outside, such as a file, is shaped as
// its methods need for the given spikes.
func (p *Posterior) Validate(spikes models.Spikes) error {
	neurons, causes := spikes.Neurons, p.Spikes
	if len(p.Neurons) != neurons || neurons == 0 || p.Types() == 0 || len(p.draws()) == 0 ||
		len(causes.Event) != spikes.Len() || len(causes.Probability) != spikes.Len() || len(causes.Background) != spikes.Len() {
		return errors.New("the posterior does not match the spikes")
	}
	types := p.Types()
	isType := func(r int) bool { return 0 <= r && r < types }
	if !all(p.Events, func(e EventSummary) bool { return isType(e.Type) }) ||
		!all(causes.Event, func(event int32) bool { return 0 <= event && int(event) <= len(p.Events) }) ||
		!all(p.Neurons, func(n NeuronSummary) bool {
			return len(n.Responses) == types && (n.Preferred == NoType || isType(n.Preferred))
		}) ||
		p.Evidence != nil && (len(p.Evidence) != types || len(p.Misfits) != neurons) ||
		!all(p.ResponseChecks, func(c ResponseCheck) bool { return isType(c.Type) && 0 <= c.Neuron && c.Neuron < neurons }) ||
		!all(p.draws(), func(d *Draw) bool {
			return len(d.Params.Background) == neurons && len(d.Params.Responses) == types &&
				all(d.Params.Responses, func(r []Response) bool { return len(r) == neurons }) &&
				all(d.Events, func(e Event) bool { return isType(e.Type) })
		}) {
		return errors.New("the posterior's parts do not match one another")
	}
	return nil
}

func all[T any](items []T, test func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !test(item) })
}
