package spatial

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/random"
)

const (
	// probes is the number of points whose neighbours are counted.
	probes = 256
	// boxWidths is the half-side, in a cluster's standard deviations, of the box in which it stands out most.
	boxWidths = 3
	// boxShare is about the share of a cluster in such a box around one of its members.
	boxShare = 0.85
	// mostCounted ends the search for a scale, and so bounds its cost.
	mostCounted = 20_000
)

// guess estimates the clusters' width along each axis and their size, to centre the priors. It looks
// for the box in which points have the most surprising excess of neighbours over a uniform scatter.
func guess(points cloud) (widths []float64, size float64) {
	var (
		t          tree
		neighbours []int32
	)
	t.build(points, slices.Repeat([]float64{1}, points.dims))
	others := float64(points.len() - 1)
	// measure returns the mean Poisson deviance of the counts, and their typical excess.
	measure := func(reach []float64) (surprise, excess float64) {
		rng, weight := random.New(0), 0.0
		for range probes {
			centre, expected := points.at(rng.IntN(points.len())), others
			for axis, x := range centre {
				expected *= min(x+reach[axis], 1) - max(x-reach[axis], 0)
			}
			neighbours = t.within(centre, reach, neighbours[:0])
			// The half keeps a few coincident points from counting for more than clusters.
			if count := float64(len(neighbours) - 1); count > expected+0.5 {
				deviance := count*math.Log(count/(expected+0.5)) - (count - expected - 0.5)
				// A square root keeps one large cluster from deciding.
				surprise, excess, weight = surprise+math.Sqrt(deviance), excess+math.Sqrt(count-expected), weight+1
			}
		}
		return surprise, math.Pow(excess/max(weight, 1), 2)
	}
	const widest = 0.5
	best, top, excess := slices.Repeat([]float64{widest / 2}, points.dims), 0.0, 0.0
	try := func(reach []float64) (surprise float64) {
		surprise, found := measure(reach)
		if surprise > top {
			best, top, excess = reach, surprise, found
		}
		return surprise
	}
	for side := math.Pow(1e-3/(others+1), 1/float64(points.dims)); side < widest && len(neighbours) < mostCounted; side *= math.Sqrt2 {
		if try(slices.Repeat([]float64{side}, points.dims)) < top/2 && excess > 2 {
			break
		}
	}
	for axis := range 2 * points.dims {
		for _, factor := range []float64{math.Sqrt2, 1 / math.Sqrt2} {
			for before := 0.0; top > 1.002*before; {
				reach := slices.Clone(best)
				reach[axis%points.dims] = min(reach[axis%points.dims]*factor, widest)
				before = top
				try(reach)
			}
		}
	}
	for _, reach := range best {
		widths = append(widths, max(reach/boxWidths, leastWidth))
	}
	return widths, max(1+excess/boxShare, 2)
}
