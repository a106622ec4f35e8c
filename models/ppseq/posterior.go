package ppseq

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/spikebook/spikebook/internal/inference/diagnostics"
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

// weightEstimate widens the interval of a weight that is 0 in nearly all draws. Its mean is above its quantiles,
// and an error bar must hold its point.
func weightEstimate(values []float64) Estimate {
	e := meanEstimate(values)
	if slices.Contains(values, 0) {
		e.Upper = max(e.Upper, e.Value)
	}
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

	// StrandedMargin is by how many nats a chain may be below the best and still be pooled; 0 in a fit that the first release stored.
	StrandedMargin float64
	Examination    // empty under the paper's model, until it is set to the result of Examine

	// Sparse says that the draws are a Model's. The fields below are set only if it is.
	Sparse         bool
	Baseline       float64                   // the log-likelihood of the background alone
	LeftOut        int                       // as in a Finding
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
	p.setStrandedMargin()
	draws := p.draws()
	best := slices.MaxFunc(records, func(a, b Record) int { return cmp.Compare(a.MeanLogLikelihood(), b.MeanLogLikelihood()) })
	reference := alignTypes(draws, best.Draws[len(best.Draws)-1], len(config.Frozen), threads)

	var labels [][]int32
	p.Events, labels = consensus(draws, reference.Params, shiftsFrom(reference.Params, draws))
	p.Neurons = summarizeNeurons(data, draws, minEvokedShare)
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

// leastStrandedMargin, in nats, is far more than the means of chains in one mode differ by.
const leastStrandedMargin = 200

// Stranded returns the chains whose mean log-likelihood is below the best chain's by more than the
// margin. They are stuck in modes of no posterior weight, and pooling them would blend unrelated types.
func (p *Posterior) Stranded() (chains []int) {
	best, margin := p.BestChain(), p.StrandedMargin
	if margin == 0 {
		const deviations = 10
		margin = max(deviations*logLikelihoodSpread(best.Trace), leastStrandedMargin)
	}
	for c, chain := range p.Chains {
		if len(chain.Trace) > 0 && chain.MeanLogLikelihood() < best.MeanLogLikelihood()-margin {
			chains = append(chains, c)
		}
	}
	return chains
}

// setStrandedMargin goes by the spread within the quietest eighth of the best chain. That of the whole
// would grow without bound while the chain is still climbing.
func (p *Posterior) setStrandedMargin() {
	const deviations, parts = 3, 8
	trace, least := p.BestChain().Trace, math.Inf(1)
	for part := range parts {
		least = min(least, logLikelihoodSpread(trace[part*len(trace)/parts:(part+1)*len(trace)/parts]))
	}
	p.StrandedMargin = max(deviations*least, leastStrandedMargin)
}

func logLikelihoodSpread(trace []TracePoint) float64 {
	mean, squares := Record{Trace: trace}.MeanLogLikelihood(), 0.0
	for _, point := range trace {
		squares += (point.LogLikelihood - mean) * (point.LogLikelihood - mean) / float64(len(trace))
	}
	return math.Sqrt(squares)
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

// summarizeNeurons takes the share of its spikes that a type must explain for a neuron to prefer it.
func summarizeNeurons(data *Data, draws []*Draw, leastShare float64) []NeuronSummary {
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
				Weight: weightEstimate(across(func(p *Params) float64 { return p.Responses[r][n].Weight })),
				Offset: medianEstimate(across(func(p *Params) float64 { return p.Responses[r][n].Offset })),
				Width:  medianEstimate(across(func(p *Params) float64 { return p.Responses[r][n].Width() })),
			}
			needed := max(minEvokedSpikes, leastShare*float64(len(data.timesOf[n])))
			if weight := resp.Weight.Value; weight > most && weight*amplitude >= needed && isMember(draws, r, n) {
				neuron.Preferred, most = r, weight
			}
			neuron.Responses = append(neuron.Responses, resp)
		}
		neurons[n] = neuron
	}
	return neurons
}

// isMember reports whether a neuron has weight in a type in most draws.
func isMember(draws []*Draw, r, n int) bool {
	weighty := 0
	for _, draw := range draws {
		if draw.Params.Responses[r][n].Weight > 0 {
			weighty++
		}
	}
	return 2*weighty > len(draws)
}

// FoundTypes returns the number of types that are not empty. They come first.
func (p *Posterior) FoundTypes() int {
	if p.Sparse {
		return len(p.CountChecks)
	}
	return p.Types()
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
	counted := p.Types()
	if p.Sparse {
		counted = 0
	}
	for r := range counted {
		names = append(names, eventsOfTypeName(r))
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
		for r := range counted {
			own[traced+r] = chain.eventsOfType(r)
		}
		for q := range series {
			series[q] = append(series[q], own[q])
		}
	}
	checks := make([]diagnostics.Convergence, len(names))
	for q, name := range names {
		checks[q] = diagnostics.Diagnose(name, series[q])
	}
	checks = append(checks, p.CountChecks...)
	// An empty type has no events in any draw.
	for r := p.FoundTypes(); r < p.Types(); r++ {
		none := make([]float64, len(p.Chains[0].Trace))
		checks = append(checks, diagnostics.Diagnose(eventsOfTypeName(r), [][]float64{none}))
	}
	return checks
}

func eventsOfTypeName(r int) string { return fmt.Sprintf("events_of_type_%d", r+1) }

func (r Record) eventsOfType(kind int) []float64 {
	counts := make([]float64, len(r.Draws))
	for d, draw := range r.Draws {
		for _, e := range draw.Events {
			if e.Type == kind {
				counts[d]++
			}
		}
	}
	return counts
}
