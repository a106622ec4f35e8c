package ppseq

import (
	"math"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/internal/run/parallel"
)

// lagSums are the count, sum and sum of squares of one neuron's unwarped lags
// from the events of one type.
type lagSums struct{ count, sum, squares float64 }

// tally holds the sufficient statistics of the global parameters.
type tally struct {
	neurons int
	// sums is by row, then neuron. Row 0 is the background, where only counts
	// mean anything, and row 1+r is type r.
	sums    []lagSums
	events  []float64 // by type
	shards  [][]lagSums
	origins []origin
	shares  []float64
}

// origin is what a spike's lag is measured from.
type origin struct {
	time, speed float64
	row         int // index of the row's first entry
}

func (t *tally) row(row int) []lagSums { return t.sums[row*t.neurons:][:t.neurons] }

func (t *tally) ofType(r int) []lagSums { return t.row(1 + r) }

// count fills the tally. The shards depend on the data alone, so that sums
// round the same way on any number of threads.
func (t *tally) count(data *Data, s *state, threads int) {
	types := len(s.Params.TypeShare)
	t.neurons = data.Neurons
	t.events = vec.Resize(t.events, types)
	clear(t.events)
	t.origins = append(t.origins[:0], origin{})
	for i := range s.Partition.Clusters {
		c := &s.Partition.Clusters[i].Params
		t.origins = append(t.origins, origin{c.Time, 1 / c.Warp, int(1+c.Type) * t.neurons})
		t.events[c.Type]++
	}

	size := (1 + types) * t.neurons
	shards := min(max(data.Len()/max(8*size, minBlockSize), 1), 32)
	t.shards = vec.Resize(t.shards, shards)
	parallel.For(threads, shards, func(_, shard int) {
		sums := vec.Resize(t.shards[shard], size)
		clear(sums)
		from, to := data.Len()*shard/shards, data.Len()*(shard+1)/shards
		times, neurons := data.Time[from:to], data.Neuron[from:to]
		for i, parent := range s.Partition.Parent[from:to] {
			o := &t.origins[parent]
			lag, sum := (times[i]-o.time)*o.speed, &sums[o.row+int(neurons[i])]
			sum.count++
			sum.sum += lag
			sum.squares += lag * lag
		}
		t.shards[shard] = sums
	})
	t.sums = t.shards[0]
	for _, shard := range t.shards[1:] {
		for i, part := range shard {
			sum := &t.sums[i]
			*sum = lagSums{sum.count + part.count, sum.sum + part.sum, sum.squares + part.squares}
		}
	}
}

// drawGlobals samples every global parameter given the tally. With an empty
// tally and no duration, that is the prior.
func (t *tally) drawGlobals(p *Params, priors *Priors, duration float64, rng *random.Source) {
	t.drawBackground(p, priors, duration, rng)
	for r, events := range t.events {
		p.TypeShare[r] = priors.TypeConcentration + events
	}
	rng.Dirichlet(p.TypeShare)
	for r, responses := range p.Responses {
		if r < len(priors.Frozen) {
			copy(responses, priors.Frozen[r])
			continue
		}
		sums := t.ofType(r)
		for n, weight := range t.drawShares(sums, priors.ResponseConcentration, rng) {
			responses[n] = drawTiming(sums[n], priors, rng)
			responses[n].Weight = weight
		}
	}
}

func (t *tally) drawBackground(p *Params, priors *Priors, duration float64, rng *random.Source) {
	invScale, spikes := priors.BackgroundMean/priors.BackgroundVariance, 0.0
	for _, sums := range t.row(0) {
		spikes += sums.count
	}
	total := max(rng.Gamma(priors.BackgroundMean*invScale+spikes), 1e-20) / (invScale + duration)
	for n, share := range t.drawShares(t.row(0), priors.BackgroundConcentration, rng) {
		p.Background[n] = total * share
	}
}

func (t *tally) drawShares(sums []lagSums, concentration float64, rng *random.Source) []float64 {
	t.shares = vec.Resize(t.shares, len(sums))
	for n := range sums {
		t.shares[n] = concentration + sums[n].count
	}
	rng.Dirichlet(t.shares)
	return t.shares
}

// drawTiming samples an offset and variance from their normal-inverse-chi-squared
// conditional. Its scale is νσ² + ΣΔ² − κμ²; the paper omits the last term.
func drawTiming(sums lagSums, priors *Priors, rng *random.Source) Response {
	pseudoObs := priors.OffsetPseudoObs + sums.count
	mean := sums.sum / pseudoObs
	scale := priors.WidthPseudoObs*priors.WidthVariance + max(sums.squares-pseudoObs*mean*mean, 0)
	// The floor keeps the variance finite when ν is far below 1.
	variance := scale / max(2*rng.Gamma((priors.WidthPseudoObs+sums.count)/2), 1e-20)
	return Response{Offset: mean + rng.Normal()*math.Sqrt(variance/pseudoObs), Variance: variance}
}

// shiftTypes moves each type's events earlier by ωδ and its lags later by δ.
// The likelihood is flat along that direction, so Gibbs steps only creep along
// it. With the offsets integrated out δ is normal, and is drawn exactly; they
// are stale afterwards, and drawGlobals must follow.
func (t *tally) shiftTypes(s *state, priors *Priors, rng *random.Source) {
	t.shares = vec.Resize(t.shares, len(t.events))
	shifts := t.shares
	for r, responses := range s.Params.Responses {
		sums, precision, potential := t.ofType(r), 0.0, 0.0
		for n, sum := range sums {
			weight := priors.OffsetPseudoObs / ((priors.OffsetPseudoObs + sum.count) * responses[n].Variance)
			precision += weight * sum.count
			potential += weight * sum.sum
		}
		shifts[r] = 0
		if precision == 0 || r < len(priors.Frozen) {
			continue
		}
		shift := rng.Normal()/math.Sqrt(precision) - potential/precision
		for n, sum := range sums {
			sums[n] = lagSums{sum.count, sum.sum + shift*sum.count, sum.squares + shift*(2*sum.sum+shift*sum.count)}
		}
		shifts[r] = shift
	}
	for i := range s.Partition.Clusters {
		c := &s.Partition.Clusters[i].Params
		c.Time -= c.Warp * shifts[c.Type]
	}
}
