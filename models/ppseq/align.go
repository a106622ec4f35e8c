package ppseq

import (
	"cmp"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/assign"
	"github.com/spikebook/spikebook/internal/run/parallel"
)

// likeness compares two types' responses. shift is how much later the second's
// offsets are, and overlap, from 0 to 1, their Bhattacharyya coefficient once
// that shift is taken out.
func likeness(a, b []Response) (overlap, shift float64) {
	total := 0.0
	for n := range a {
		weight := a[n].Weight * b[n].Weight / (a[n].Variance + b[n].Variance)
		shift += weight * (b[n].Offset - a[n].Offset)
		total += weight
	}
	if total == 0 {
		return 0, 0
	}
	shift /= total
	for n := range a {
		variance, gap := a[n].Variance+b[n].Variance, b[n].Offset-a[n].Offset-shift
		shape := 2 * a[n].Width() * b[n].Width() / variance
		overlap += math.Sqrt(a[n].Weight*b[n].Weight*shape) * math.Exp(-gap*gap/(4*variance))
	}
	return overlap, shift
}

// relabelled returns the draw with type from[r] renamed r.
func (d Draw) relabelled(from []int) Draw {
	out := Draw{Params: Params{Background: d.Params.Background, EventPrior: d.Params.EventPrior}, Events: slices.Clone(d.Events)}
	to := make([]int, len(from))
	for r, old := range from {
		to[old] = r
		out.Params.TypeShare = append(out.Params.TypeShare, d.Params.TypeShare[old])
		out.Params.Responses = append(out.Params.Responses, d.Params.Responses[old])
	}
	for k := range out.Events {
		out.Events[k].Type = to[out.Events[k].Type]
	}
	return out
}

// alignedTo relabels the draw's types to match the reference's.
func (d Draw) alignedTo(reference Params) Draw {
	overlaps := make([][]float64, len(reference.Responses))
	for r, responses := range reference.Responses {
		for _, candidate := range d.Params.Responses {
			overlap, _ := likeness(responses, candidate)
			overlaps[r] = append(overlaps[r], overlap)
		}
	}
	return d.relabelled(assign.Best(overlaps))
}

// alignTypes relabels the draws in place so that a type is the same sequence in
// all of them, and those after the frozen ones go from most spikes to fewest. It returns the reference, relabelled too.
func alignTypes(draws []*Draw, reference Draw, frozen, threads int) Draw {
	parallel.For(threads, len(draws), func(_, i int) { *draws[i] = draws[i].alignedTo(reference.Params) })
	spikes := meanAmplitudeSums(draws)
	order := make([]int, len(spikes))
	for r := range order {
		order[r] = r
	}
	slices.SortStableFunc(order[frozen:], func(a, b int) int { return cmp.Compare(spikes[b], spikes[a]) })
	for _, d := range draws {
		*d = d.relabelled(order)
	}
	return reference.relabelled(order)
}

// meanAmplitudeSums returns the expected number of spikes of each type.
func meanAmplitudeSums(draws []*Draw) []float64 {
	sums := make([]float64, len(draws[0].Params.Responses))
	for _, d := range draws {
		for _, e := range d.Events {
			sums[e.Type] += e.Amplitude / float64(len(draws))
		}
	}
	return sums
}
