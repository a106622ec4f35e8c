package dpnssm

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// The descriptions that claim no response.
const (
	NonResponsive = "non-responsive"
	Uncertain     = "uncertain"
)

const laterChange = "no jump, later change"

const (
	noticeable = 0.2 // the least jump that counts
	straying   = 0.5 // the standard deviation of a walk, over the whole series, that counts as change
	// A cluster is non-responsive only if a jump of this size, about half as many spikes again, is ruled out.
	ruledOut = 0.4
)

func strays(logPsi float64, steps int) bool {
	return !(float64(steps)*math.Exp(logPsi) < straying*straying)
}

// Describe puts a cluster's response over a number of steps into words. A jump below 0.2 counts as
// none, and a response is sustained if its random walk is expected to stray by less than 0.5.
// It is never Uncertain, so a cluster of which little is known is NonResponsive; see Judge.
func Describe(mu, logPsi Interval, steps int) string {
	steady := !strays(logPsi.Mean, steps)
	kind := "excited"
	switch {
	case math.Abs(mu.Mean) >= noticeable && mu.Upper < 0:
		kind = "inhibited"
	case math.Abs(mu.Mean) >= noticeable && mu.Lower > 0:
	case steady:
		return NonResponsive
	default:
		return laterChange
	}
	if steady {
		return kind + ", sustained"
	}
	return kind + ", unsustained"
}

// Judge is Describe, but says Uncertain where the intervals do not bear the words out.
func Judge(mu, logPsi Interval, steps int) string {
	description := Describe(mu, logPsi, steps)
	mayRespond := mu.Lower < -ruledOut || mu.Upper > ruledOut || strays(logPsi.Upper, steps)
	if description == NonResponsive && mayRespond || description == laterChange && !strays(logPsi.Lower, steps) {
		return Uncertain
	}
	return description
}

// typical returns the intervals of the members' median of each parameter. While most of them share a cluster
// that is its value, and it stays meaningful where the borders between clusters shift from draw to draw.
func typical(draws []Draw, members []int) []Interval {
	medians, values := make([]Draw, len(draws)), make([]float64, len(members))
	for d, draw := range draws {
		median := make([]float64, len(draw.Values[0]))
		for i := range median {
			for k, n := range members {
				values[k] = draw.Values[draw.Labels[n]][i]
			}
			slices.Sort(values)
			median[i] = (values[(len(values)-1)/2] + values[len(values)/2]) / 2
		}
		medians[d].Values = [][]float64{median}
	}
	return intervals(medians, func(Draw) int32 { return 0 })
}

// ResponseChances returns, for each series, the share of the draws in which its cluster has a jump or a walk that counts.
func (p *Posterior) ResponseChances(steps int) []float64 {
	chances := make([]float64, len(p.Series))
	for n := range chances {
		for _, draw := range p.Draws {
			if values := draw.Values[draw.Labels[n]]; math.Abs(values[0]) >= noticeable || strays(values[1], steps) {
				chances[n]++
			}
		}
		chances[n] /= float64(len(p.Draws))
	}
	return chances
}

// widened returns a series' interval of μ, extended to take in the one that it would have in a cluster of its
// own with the same ψ. Where responses form a continuum, a cluster's μ is known better than it fits each member.
func (m *Model) widened(n int, pooled Interval, draws []Draw) Interval {
	const psiQuantiles, nodesInStep, tail = 4, 20, 0.025
	logPsis := make([]float64, len(draws))
	for d, draw := range draws {
		logPsis[d] = draw.Values[draw.Labels[n]][1]
	}
	slices.Sort(logPsis)
	prior, step := m.parameters[0], m.table.muStep/nodesInStep
	density := make([]float64, int((prior.Max-prior.Min)/step)+1)
	logs := make([]float64, len(density))
	for q := range psiQuantiles {
		var p point
		p.Values[1] = logPsis[(2*q+1)*len(draws)/(2*psiQuantiles)]
		for i := range logs {
			p.Values[0] = min(prior.Min+float64(i)*step, prior.Max)
			m.table.prepare(&p)
			logs[i] = m.table.log(n, &p, 0) + prior.logDensity(p.Values[0])
		}
		total, _ := exponentiate(logs)
		vec.AddScaled(density, 1/(total*psiQuantiles), logs)
	}
	below := 0.0
	for i, mass := range density {
		if below+mass > tail && below < 1-tail {
			pooled.Lower = min(pooled.Lower, prior.Min+float64(i)*step)
			pooled.Upper = max(pooled.Upper, prior.Min+float64(i)*step)
		}
		below += mass
	}
	return pooled
}
