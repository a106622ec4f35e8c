package ppseq

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/spikebook/spikebook/internal/diagnostics"
)

// An Estimate is a posterior median or mean, with the central 95% credible interval.
type Estimate struct{ Value, Lower, Upper float64 }

// medianEstimate sorts the values.
func medianEstimate(values []float64) Estimate {
	slices.Sort(values)
	return Estimate{diagnostics.Quantile(values, 0.5), diagnostics.Quantile(values, 0.025), diagnostics.Quantile(values, 0.975)}
}

func meanEstimate(values []float64) Estimate {
	e := medianEstimate(values)
	e.Value = stat.Mean(values, nil)
	return e
}

// A ResponseSummary is the posterior of a Response. Weight's value is the mean,
// so that a type's sum to 1. The others' are medians, as their tails are heavy.
type ResponseSummary struct{ Weight, Offset, Width Estimate }

// A NeuronSummary is the posterior of one neuron's parameters.
type NeuronSummary struct {
	Responses  []ResponseSummary // by type
	Background Estimate          // its value is the mean
	Preferred  int               // the type in which it has most weight, or NoType
}

// NoType is the preferred type of a neuron that takes no real part in any.
const NoType = -1

// A Posterior pools the draws of one or more chains. Types are numbered alike
// in all of them, the frozen ones first and then from the one that explains the most spikes.
type Posterior struct {
	Chains  []Record
	Events  []EventSummary // in time order
	Neurons []NeuronSummary
	Spikes  Attribution

	// Sparse says that the draws are a Model's. The fields below are set only if it is.
	Sparse         bool
	Evidence       []Evidence                // by type
	Misfits        []Misfit                  // by neuron
	CountChecks    []diagnostics.Convergence // of the number of events of each type that is not empty
	ResponseChecks []ResponseCheck
	DisputedEvents int // listed events whose probabilities in two chains differ by more than a half
}

// Summarize pools the records of at least one chain. It does not change them.
func Summarize(data *Data, config Config, records []Record, threads int) *Posterior {
	data = cmp.Or(data.all, data)
	p := &Posterior{Chains: slices.Clone(records)}
	for c := range p.Chains {
		p.Chains[c].Draws = slices.Clone(p.Chains[c].Draws)
	}
	draws := p.draws()
	best := slices.MaxFunc(records, func(a, b Record) int { return cmp.Compare(a.MeanLogLikelihood(), b.MeanLogLikelihood()) })
	reference := alignTypes(draws, best.Draws[len(best.Draws)-1], len(config.Frozen), threads)

	var labels [][]int32
	p.Events, labels = consensus(draws, reference.Params, shiftsFrom(reference.Params, draws))
	p.Neurons = summarizeNeurons(data, draws)
	p.Spikes = attribute(data, config.MaxSequenceLength, draws, labels, p.Events, threads)
	return p
}

// Pooled returns the chains that the summaries rest on. Once any chain is past warm-up, those that
// are not have no say. Nor have stranded ones.
func (p *Posterior) Pooled() (chains []int) {
	sampled := slices.ContainsFunc(p.Chains, func(r Record) bool { return len(r.Trace) > 0 })
	stranded := p.Stranded()
	for c, chain := range p.Chains {
		if (len(chain.Trace) > 0 || !sampled) && !slices.Contains(stranded, c) {
			chains = append(chains, c)
		}
	}
	return chains
}

// draws lists the pooled chains' stored draws.
func (p *Posterior) draws() (draws []*Draw) {
	for _, c := range p.Pooled() {
		for i := range p.Chains[c].Draws {
			draws = append(draws, &p.Chains[c].Draws[i])
		}
	}
	return draws
}

// Stranded returns the chains whose mean log-likelihood is below the best chain's by more
// than ten of its standard deviations, and by 200. They are stuck in modes of no posterior
// weight, and pooling them would blend unrelated types.
func (p *Posterior) Stranded() (chains []int) {
	best := p.BestChain()
	mean, squares := best.MeanLogLikelihood(), 0.0
	for _, point := range best.Trace {
		squares += (point.LogLikelihood - mean) * (point.LogLikelihood - mean) / float64(len(best.Trace))
	}
	for c, chain := range p.Chains {
		if len(chain.Trace) > 0 && chain.MeanLogLikelihood() < mean-max(10*math.Sqrt(squares), 200) {
			chains = append(chains, c)
		}
	}
	return chains
}

// spread returns the indices of at most limit of n items, evenly spaced.
func spread(n, limit int) []int {
	indices := make([]int, min(n, limit))
	for i := range indices {
		indices[i] = (2*i + 1) * n / (2 * len(indices))
	}
	return indices
}

// MeanLogLikelihood is over the draws after warm-up, and -Inf if there are none.
func (r Record) MeanLogLikelihood() float64 {
	if len(r.Trace) == 0 {
		return math.Inf(-1)
	}
	total := 0.0
	for _, point := range r.Trace {
		total += point.LogLikelihood
	}
	return total / float64(len(r.Trace))
}

// A neuron takes part in a type that explains this many, and this share, of its spikes.
const (
	minEvokedSpikes = 3
	minEvokedShare  = 0.05
)

func summarizeNeurons(data *Data, draws []*Draw) []NeuronSummary {
	values, amplitudes := make([]float64, len(draws)), meanAmplitudeSums(draws)
	across := func(of func(*Params) float64) []float64 {
		for d, draw := range draws {
			values[d] = of(&draw.Params)
		}
		return values
	}
	neurons := make([]NeuronSummary, data.Neurons)
	for n := range neurons {
		neuron := NeuronSummary{Preferred: NoType, Background: meanEstimate(across(func(p *Params) float64 { return p.Background[n] }))}
		most := 0.0
		for r, amplitude := range amplitudes {
			resp := ResponseSummary{
				Weight: meanEstimate(across(func(p *Params) float64 { return p.Responses[r][n].Weight })),
				Offset: medianEstimate(across(func(p *Params) float64 { return p.Responses[r][n].Offset })),
				Width:  medianEstimate(across(func(p *Params) float64 { return p.Responses[r][n].Width() })),
			}
			needed := max(minEvokedSpikes, minEvokedShare*float64(len(data.timesOf[n])))
			if weight := resp.Weight.Value; weight > most && weight*amplitude >= needed {
				neuron.Preferred, most = r, weight
			}
			neuron.Responses = append(neuron.Responses, resp)
		}
		neurons[n] = neuron
	}
	return neurons
}

// Types returns the number of sequence types.
func (p *Posterior) Types() int { return len(p.Neurons[0].Responses) }

// Order returns the neurons by preferred type and then by offset, which is the
// order that makes sequences visible. Those with no preference come last.
func (p *Posterior) Order() []int {
	order := spread(len(p.Neurons), len(p.Neurons))
	slices.SortStableFunc(order, func(i, j int) int {
		a, b := p.Neurons[i], p.Neurons[j]
		if a.Preferred != b.Preferred || a.Preferred == NoType {
			return cmp.Compare(uint(a.Preferred), uint(b.Preferred))
		}
		return cmp.Compare(a.Responses[a.Preferred].Offset.Value, b.Responses[b.Preferred].Offset.Value)
	})
	return order
}

// Diagnostics checks the traced quantities, and each type's number of events in
// the stored draws, over the chains that are past warm-up.
func (p *Posterior) Diagnostics() []diagnostics.Convergence {
	names := []string{"log_likelihood", "events", "background_fraction"}
	traced := len(names)
	for r := range p.Types() {
		names = append(names, fmt.Sprintf("events_of_type_%d", r+1))
	}
	series := make([][][]float64, len(names))
	for _, chain := range p.Chains {
		if len(chain.Trace) == 0 {
			continue
		}
		own := make([][]float64, len(names))
		for _, point := range chain.Trace {
			for q, value := range []float64{point.LogLikelihood, float64(point.Events), point.BackgroundFraction} {
				own[q] = append(own[q], value)
			}
		}
		for r := range p.Types() {
			own[traced+r] = make([]float64, len(chain.Draws))
		}
		for d, draw := range chain.Draws {
			for _, e := range draw.Events {
				own[traced+e.Type][d]++
			}
		}
		for q := range series {
			series[q] = append(series[q], own[q])
		}
	}
	checks := make([]diagnostics.Convergence, len(names))
	for q, name := range names {
		checks[q] = diagnostics.Diagnose(name, series[q])
	}
	return checks
}
