// Package sparse draws from the posterior of sequences on a given background. Neuron n fires at the rate
//
//	λ_n(t) = g_n μ_n(t) + Σ_k G_k w_nr N(t | τ_k + ω_k b_nr, ω_k² c_nr),
//
// where μ_n is the background, g_n a factor on it, and event k has type r and gain G_k. The weight w_nr
// is 0 unless the neuron is a member of the type. Only the spikes of members near events are ever visited.
//
// model.go has the priors, and chain.go the sweep. spikes.go, sheet.go, ledger.go and trial.go keep the rates.
// parents.go draws the spikes' parents, and gibbs.go and hyper.go the parameters given those. births.go,
// splits.go, clefts.go, recast.go, jumps.go and slides.go change events and members with the parents summed out, by proposals
// that guide.go, sites.go, patches.go, hints.go, modes.go and rhythm.go prepare, for the states that rehearsal.go reaches.
package sparse

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/ppseq/internal/history"
	"github.com/spikebook/spikebook/models/ppseq/internal/template"
	"github.com/spikebook/spikebook/models/ppseq/internal/trains"
)

// A Member is one of a template.
type Member = template.Member

// An Event is one of a template.
type Event = template.Event

// A Prior is one type's. Its fields are stored, and keep their names.
//
// The share of neurons that are members is uniform. A member's weight is gamma. Its variance c is scaled
// inverse chi-squared, and its offset is normal about 0 with variance c/κ. Gains are gamma with mean 1.
// All this is conditioned on there being a member, and on the widths and the lags lying within their bounds.
type Prior struct {
	Frozen bool // the members are fixed, but for a common factor on their weights

	WidthVariance, WidthPseudoObs, OffsetPseudoObs float64
	MinWidth, MaxWidth                             float64
	Leash                                          Leash

	Weight float64 // the median of the log-normal prior on the members' mean weight
	Rate   float64 // the mean of the gamma prior on events a second
	Margin float64 // how far outside the epochs an event may be

	// These are learned if they are 0.
	WeightShape, GainShape float64
	// Amplitude, if not 0, is the mean of an event's gain times the total weight.
	Amplitude float64
}

// A logNormal is a prior that is cut off at its bounds.
type logNormal struct{ median, sigma, least, most float64 }

// logDensity is that of the logarithm, up to a constant.
func (p logNormal) logDensity(logValue float64) float64 {
	if logValue < math.Log(p.least) || logValue > math.Log(p.most) {
		return math.Inf(-1)
	}
	z := (logValue - math.Log(p.median)) / p.sigma
	return -z * z / 2
}

// Below a shape of 1, most of a gamma's mass is next to nothing, and events or members that do nothing abound.
var (
	gainShapePrior   = logNormal{median: 10, sigma: 1.5, least: 1.5, most: 1000}
	weightShapePrior = logNormal{median: 3, sigma: 1, least: 1, most: 50}
)

const (
	rateShape = 2
	// LeastFrozenAmplitude keeps a frozen type from taking a spike or two for an event.
	LeastFrozenAmplitude = 5
)

func (p *Prior) weightPrior(members int) logNormal {
	prior := logNormal{median: p.Weight, sigma: 1, least: p.Weight / 1000, most: p.Weight * 1000}
	if p.Frozen {
		prior.least = LeastFrozenAmplitude / float64(members)
	}
	return prior
}

// A Type is the state of one sequence. Its fields are stored, and keep their names.
type Type struct {
	template.Template         // its members are in the order of the neurons
	Events            []Event // in time order, those with no spike included

	GainShape, WeightMean, WeightShape float64
}

// A State is all that one sweep passes to the next. Its fields are stored, and keep their names.
type State struct {
	Types   []Type
	Factors []float64 // g, by neuron
}

// Clone returns a copy.
func (s State) Clone() State {
	s.Factors, s.Types = slices.Clone(s.Factors), slices.Clone(s.Types)
	for r := range s.Types {
		t := &s.Types[r]
		t.Members, t.Events = slices.Clone(t.Members), slices.Clone(t.Events)
	}
	return s
}

// Efforts multiply the usual numbers of proposals.
type Efforts struct{ Births, Reshapes, Jumps float64 }

// A Spec is a model's data and priors.
type Spec struct {
	Set        *trains.Set
	Background history.Rates
	Warps      template.Warps
	Priors     []Prior
	// TotalRate, if not 0, fixes the sum of the types' rates, whose shares are then Dirichlet.
	TotalRate, TypeConcentration float64
	Efforts                      Efforts
}

// A Model is a Spec, and what its chains share.
type Model struct {
	Spec
	spikes    *Spikes
	domains   [][]models.Epoch // by type: where its events may be
	guideSets [][]guide        // each by type; the first is fitted to the typical state
	passes    float64          // in a sweep, on average
}

// NewModel fits proposals to a state that is typical of the posterior. Any state gives an exact sampler.
func NewModel(spec Spec, typical State, threads int) *Model {
	m := &Model{Spec: spec, spikes: NewSpikes(spec.Set, spec.Background, typical)}
	for _, prior := range spec.Priors {
		var widened []models.Epoch
		for _, epoch := range spec.Set.Epochs {
			widened = append(widened, models.Epoch{Start: epoch.Start - prior.Margin, Stop: epoch.Stop + prior.Margin})
		}
		m.domains = append(m.domains, models.Merge(widened))
	}
	m.guideSets, m.passes = [][]guide{m.guidesFor(typical, threads)}, m.passesFor(typical)
	return m
}

// Admit returns the state without the events that the priors rule out, and with its widths within bounds.
func (m *Model) Admit(s State) State {
	s = s.Clone()
	for r := range s.Types {
		t, prior := &s.Types[r], &m.Priors[r]
		t.Events = slices.DeleteFunc(t.Events, func(e Event) bool { return !models.Contains(m.domains[r], e.Time) })
		sortEvents(t.Events)
		for i := 0; i < len(t.Members) && !prior.Frozen; i++ {
			t.Members[i].Width = max(min(t.Members[i].Width, prior.MaxWidth), prior.MinWidth)
		}
		prior.Leash.drawIn(t.Members)
	}
	return s
}

// allows reports whether a neuron may have a new response beside the other members.
func (p *Prior) allows(m Member, members []Member) bool {
	return p.MinWidth <= m.Width && m.Width <= p.MaxWidth && p.Leash.allows(m, members)
}

// Scatter returns a state without some of its members and of its uncertain events, and with the other members
// moved, so that chains that come to agree have each found their own way.
func (m *Model) Scatter(s State, rng *random.Source) State {
	const droppedShare = 0.25
	s = s.Clone()
	for r := range s.Types {
		t := &s.Types[r]
		t.Events = slices.DeleteFunc(t.Events, func(e Event) bool {
			return m.guideSets[0][r].sites.frailty(e, 0) == 1 && rng.Float64() < droppedShare
		})
		if m.Priors[r].Frozen {
			continue
		}
		kept := slices.DeleteFunc(slices.Clone(t.Members), func(member Member) bool {
			return rng.Float64() < droppedShare && !m.Priors[r].Leash.holds(member.Neuron)
		})
		if 2*len(kept) > len(t.Members) {
			t.Members = kept
		}
		for i := range t.Members {
			member := &t.Members[i]
			member.Offset += member.Width * rng.Normal() / 2
			member.Width *= math.Exp(rng.Normal() / 4)
			member.Weight *= math.Exp(rng.Normal() / 4)
		}
	}
	return m.Admit(s)
}

// logGamma is the log density of a gamma distribution.
func logGamma(x, shape, rate float64) float64 {
	return shape*math.Log(rate*x) - math.Log(x) - rate*x - vec.LogGamma(shape)
}

// logNormalDensity is the log density of a normal distribution.
func logNormalDensity(x, mean, deviation float64) float64 {
	z := (x - mean) / deviation
	return math.Log(template.InvSqrt2Pi/deviation) - z*z/2
}
