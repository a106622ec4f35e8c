package ppseq

import (
	"math"

	"github.com/spikebook/spikebook/models/ppseq/internal/template"
)

// A Kind says what a type is.
type Kind string

// The kinds of type.
const (
	Sequence  Kind = "sequence"  // its neurons fire together, and in a set order
	Synchrony Kind = "synchrony" // they fire together, with no order that the data bear out
	Chance    Kind = "chance"    // held-out time does not show that they fire together at all
)

// Evidence is the outcome of a type's test. The type was found afresh in one half of the recording, and
// scored on the other beside rivals with other offsets. A frozen type is scored on all of it.
type Evidence struct {
	Kind Kind
	// Tested is false if neither half showed the type. The rest is then zero.
	Tested bool
	// Gain is the log likelihood ratio of the held-out spikes, with the type against without it, in nats.
	Gain float64
	// ChanceP is how often rivals with each neuron moved anywhere in time do as well. OrderP is the same
	// for rivals that keep the neurons together and spoil their order. Neither can be below 0.01.
	ChanceP, OrderP float64
	// OrderShare is the share of Gain that is lost by the best rival that folds the order back on itself.
	OrderShare float64
}

// newEvidence takes the strongest claim.
func newEvidence(witnesses []template.Witness) Evidence {
	if len(witnesses) == 0 {
		return Evidence{Kind: Chance}
	}
	v := witnesses[0].Verdict
	kinds := map[template.Kind]Kind{template.Chance: Chance, template.Synchrony: Synchrony, template.Sequence: Sequence}
	return Evidence{Kind: kinds[v.Kind], Tested: true, Gain: v.Score.Evidence, ChanceP: v.ChanceP, OrderP: v.OrderP, OrderShare: v.OrderShare}
}

// Members returns the number of neurons that take part in a type.
func (p *Posterior) Members(r int) (members int) {
	for _, takesPart := range p.takingPart(r) {
		if takesPart {
			members++
		}
	}
	return members
}

// Membership returns the share of the draws in which a neuron has weight in a type that has events, by neuron and type.
func (p *Posterior) Membership() [][]float64 {
	shares := make([][]float64, len(p.Neurons))
	for r := range p.Types() {
		for n, share := range p.membershipOf(r) {
			shares[n] = append(shares[n], share)
		}
	}
	return shares
}

func (p *Posterior) membershipOf(r int) []float64 {
	draws, shares := p.draws(), make([]float64, len(p.Neurons))
	if r >= p.FoundTypes() {
		return shares
	}
	for _, draw := range draws {
		for n, resp := range draw.Params.Responses[r] {
			if resp.Weight > 0 {
				shares[n]++
			}
		}
	}
	for n := range shares {
		shares[n] /= float64(len(draws))
	}
	return shares
}

// takingPart marks the neurons that have weight in a type in most draws, and some spikes to show for it.
// Under the paper's model all have weight, so there they must prefer the type or have an even share of it.
func (p *Posterior) takingPart(r int) []bool {
	marks, spikes := make([]bool, len(p.Neurons)), meanAmplitudeSums(p.draws())[r]
	for n, share := range p.membershipOf(r) {
		weight := p.Neurons[n].Responses[r].Weight.Value
		marks[n] = share > 0.5 && weight*spikes >= minEvokedSpikes
		if !p.Sparse {
			marks[n] = marks[n] && (p.Neurons[n].Preferred == r || weight*float64(len(marks)) >= 1)
		}
	}
	return marks
}

// Duration returns the time from a width before the peak of a type's first neuron to a width after its last one's.
// It leaves out the outermost 2% of the weight at each end, and is 0 for a type with no members.
func (p *Posterior) Duration(r int) float64 {
	const trimmed = 0.02
	var starts, stops []edge
	for n, takesPart := range p.takingPart(r) {
		if resp := p.Neurons[n].Responses[r]; takesPart {
			starts = append(starts, edge{resp.Width.Value - resp.Offset.Value, resp.Weight.Value})
			stops = append(stops, edge{resp.Width.Value + resp.Offset.Value, resp.Weight.Value})
		}
	}
	return math.Max(outermost(starts, trimmed)+outermost(stops, trimmed), 0)
}
