package dpnssm

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/internal/run/parallel"
)

const logPsiStep = 0.5

// tabulated holds every series' log-likelihood on a grid. Since the first state is x₀ + μ, one
// backward recursion over the state gives all μ, and all latencies, for one ψ.
type tabulated struct {
	parameters      []Parameter
	muStep, psiStep float64
	mus, psis       int
	stride          int     // the steps from one latency to the next
	merging         bool    // whether sheets are summed over their latencies beforehand
	sheets          []sheet // by series
	guides          []guide
}

// A sheet is one series' table, by log ψ, then μ, then latency. A few spare values follow it.
type sheet struct {
	latencies int
	values    []float64
	merged    []float64 // see merge; may be nil
}

// edgeNodes lie beyond the prior's range of μ, so that its ends are interpolated too.
const edgeNodes = 3

func tabulate(ctx context.Context, series []Series, config Config, threads int) (*tabulated, error) {
	t := &tabulated{parameters: config.parameters(), sheets: make([]sheet, len(series)), guides: make([]guide, len(series))}
	t.stride, t.merging = config.stride(), config.LatencyStep > 0 && config.MaxLatency > 0
	mu, logPsi, most := t.parameters[0], t.parameters[1], 0.0
	for _, s := range series {
		most = max(most, floats.Sum(s.Counts))
	}
	// The error of interpolation goes as the number of spikes times the step to the sixth power.
	t.muStep = 0.3 * min(math.Pow(2000/(most+1), 1.0/order), 1)
	t.mus, t.psis = int((mu.Max-mu.Min)/t.muStep)+2+2*edgeNodes, max(int(math.Ceil((logPsi.Max-logPsi.Min)/logPsiStep))+1, order)
	t.psiStep = (logPsi.Max - logPsi.Min) / float64(t.psis-1)
	parallel.For(threads, len(series), func(_, n int) {
		latencies := config.latencies(&series[n])
		t.sheets[n] = sheet{latencies: latencies, values: make([]float64, t.psis*t.mus*latencies+vec.Lanes)}
		for row := 0; row < t.psis && ctx.Err() == nil; row++ {
			t.recurse(&series[n], t.sheets[n], row)
		}
		if t.merging {
			t.sheets[n].merged = t.merge(t.sheets[n])
		}
		t.guides[n] = t.newGuide(n)
	})
	return t, ctx.Err()
}

// margins returns the nodes to add below and above those of μ. The states must reach the data, and
// can drift further while the counts are all zero, or all full.
func (t *tabulated) margins(s *Series, psi float64) (below, above int) {
	lowest, highest := s.Baseline+t.parameters[0].Min, s.Baseline+t.parameters[0].Max
	low, high := lowest, highest
	var zeros, fulls float64
	for step, y := range s.Counts {
		others := s.Slots[step] + 0.5
		zeros, fulls = zeros+1, fulls+1
		if y > 0 {
			zeros = 1
		}
		if !s.Poisson {
			others -= y
		}
		if s.Poisson || y < s.Slots[step] {
			fulls = 1
		}
		state := math.Log((y + 0.5) / others)
		low, high = min(low, state-4-3*math.Sqrt(psi*zeros)), max(high, state+1+3*math.Sqrt(psi*fulls))
	}
	start := 3 * math.Sqrt(s.StartVariance)
	return int((lowest - low + start) / t.muStep), int((high - highest + start) / t.muStep)
}

// recurse fills one row of a series' sheet, by log p(y from t on | state t).
func (t *tabulated) recurse(s *Series, out sheet, row int) {
	psi := math.Exp(t.parameters[1].Min + float64(row)*t.psiStep)
	below, above := t.margins(s, psi)
	size := below + t.mus + above
	states, future, start := make([]float64, size), make([]float64, size), make([]float64, size)
	for i := range states {
		states[i] = s.Baseline + t.parameters[0].Min + float64(i-below-edgeNodes)*t.muStep
	}
	cumulants, c, first := slices.Clone(states), curve{values: make([]float64, size)}, curve{}
	s.cumulant(cumulants, start)
	stepRule, startRule, before := newRule(psi), newRule(s.StartVariance), s.atBaseline((out.latencies-1)*t.stride)
	constant := s.constant() - math.Log(float64(out.latencies))
	for step := len(s.Counts) - 1; step >= 0; step-- {
		copy(c.values, future)
		vec.AddScaled(c.values, s.Counts[step], states)
		vec.AddScaled(c.values, -s.Slots[step], cumulants)
		if latency := step / t.stride; step%t.stride == 0 && latency < out.latencies {
			copy(start, c.values)
			if s.StartVariance > 0 {
				first.values = c.values
				first.blur(start, s.StartVariance/(t.muStep*t.muStep), startRule)
			}
			for i, value := range start[below:][:t.mus] {
				out.values[(row*t.mus+i)*out.latencies+latency] = value + constant + before[step]
			}
		}
		c.blur(future, psi/(t.muStep*t.muStep), stepRule)
	}
}

func (t *tabulated) series() int         { return len(t.sheets) }
func (t *tabulated) priors() []Parameter { return t.parameters }

func (t *tabulated) prepare(p *point) {
	place := (p.Values[0]-t.parameters[0].Min)/t.muStep + edgeNodes
	if t.merging {
		p.fine = newStencil(place*mergedNodes, t.mergedMus())
	} else {
		p.across = newStencil(place, t.mus)
	}
	p.down = newStencil((p.Values[1]-t.parameters[1].Min)/t.psiStep, t.psis)
}

// byLatency returns the log joint probability of a series and each latency, in the scratch space if that suffices.
func (t *tabulated) byLatency(n int, p *point, scratch []float64) []float64 {
	s := &t.sheets[n]
	if t.merging { // the sampler has no use for this stencil, so prepare leaves it out
		p.across = newStencil((p.Values[0]-t.parameters[0].Min)/t.muStep+edgeNodes, t.mus)
	}
	logs := vec.Resize(scratch, (s.latencies+vec.Lanes-1)&^(vec.Lanes-1))
	vec.Patch(logs, s.values[(p.down.first*t.mus+p.across.first)*s.latencies:], t.mus*s.latencies, s.latencies, &p.down.weights, &p.across.weights)
	return logs[:s.latencies]
}

func (t *tabulated) log(n int, p *point, _ random.Key) (value float64) {
	s := &t.sheets[n]
	if t.merging {
		for i, weight := range &p.down.weights {
			value += weight * p.fine.apply(s.merged[(p.down.first+i)*t.mergedMus():])
		}
		return value
	}
	if s.latencies > 1 {
		var scratch [32]float64
		total, top := exponentiate(t.byLatency(n, p, scratch[:]))
		return top + math.Log(total)
	}
	for i, weight := range &p.down.weights {
		value += weight * p.across.apply(s.values[(p.down.first+i)*t.mus:])
	}
	return value
}

// A guide is roughly one series' own posterior, from which to propose new clusters: for each
// band of log ψ, a weight and a normal distribution of μ.
type guide struct{ weights, means, deviations []float64 }

// unguided is the share of proposals that come from the prior.
const unguided = 0.1

func (t *tabulated) newGuide(n int) (g guide) {
	mu := t.parameters[0]
	for band := range t.psis - 1 {
		at := func(value float64) float64 {
			p := point{Values: [MaxParameters]float64{value, t.parameters[1].Min + (float64(band)+0.5)*t.psiStep}}
			t.prepare(&p)
			return t.log(n, &p, 0) + mu.logDensity(min(max(value, mu.Min), mu.Max))
		}
		low, high := mu.Min, mu.Max
		for range 24 {
			if left, right := low+0.45*(high-low), low+0.55*(high-low); at(left) > at(right) {
				high = right
			} else {
				low = left
			}
		}
		const step = 0.02
		deviation := 1 / math.Sqrt(max((2*at(low)-at(low-step)-at(low+step))/(step*step), 1/(mu.SD*mu.SD)))
		g.weights, g.means, g.deviations = append(g.weights, at(low)+math.Log(deviation)), append(g.means, low), append(g.deviations, deviation)
	}
	floats.AddConst(-floats.LogSumExp(g.weights), g.weights)
	vec.Exp(g.weights)
	return g
}

func (t *tabulated) propose(n int, p *point, rng *random.Source) {
	if g := &t.guides[n]; rng.Float64() < unguided {
		p.draw(t.parameters, rng)
	} else {
		band := rng.Categorical(g.weights)
		p.Values[0], p.Values[1] = g.means[band]+g.deviations[band]*rng.Normal(), t.parameters[1].Min+(float64(band)+rng.Float64())*t.psiStep
	}
}

func (t *tabulated) logProposal(n int, p *point) float64 {
	g, band := &t.guides[n], min(max(int((p.Values[1]-t.parameters[1].Min)/t.psiStep), 0), t.psis-2)
	z := (p.Values[0] - g.means[band]) / g.deviations[band]
	return math.Log(unguided*math.Exp(p.logPrior(t.parameters)) + (1-unguided)*g.weights[band]/t.psiStep*math.Exp(-z*z/2)/(g.deviations[band]*math.Sqrt(2*math.Pi)))
}
