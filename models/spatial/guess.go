package spatial

import (
	"math"
	"slices"
	"sort"

	"github.com/spikebook/spikebook/internal/numeric/random"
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
	// surroundings is how many times as long as a box the time is with which it is compared.
	surroundings = 16
	// leastContrast is how many times its place's usual rate an event must reach, which slow changes do not.
	leastContrast = 4
	// leastSure is the size below which an excess in time may be chance. Any events are then too long for that contrast.
	leastSure = 3
	// noAxis stands for the axis of time where the background is uniform.
	noAxis = -1
)

// A census counts points' neighbours in boxes.
type census struct {
	tree
	time       int       // the axis, or noAxis
	times      []float64 // ascending
	neighbours []int32   // those last listed
}

func newCensus(points cloud, time int) *census {
	c := &census{time: time}
	c.build(points, slices.Repeat([]float64{1}, points.dims))
	for point := 0; time != noAxis && point < points.len(); point++ {
		c.times = append(c.times, points.at(point)[time])
	}
	slices.Sort(c.times)
	return c
}

// count returns the number of a point's neighbours.
func (c *census) count(centre, reach []float64) float64 {
	c.neighbours = c.within(centre, reach, c.neighbours[:0])
	return float64(len(c.neighbours) - 1)
}

// during returns the number of other points, anywhere, that are within reach of a point's time.
func (c *census) during(time, reach float64) float64 {
	return float64(sort.SearchFloat64s(c.times, time+reach) - sort.SearchFloat64s(c.times, time-reach) - 1)
}

// expect returns the number of neighbours that the background can give a point. With an axis of time, the
// neighbours in the same place over a longer time are taken to come at the pace of all the points.
func (c *census) expect(centre, reach []float64) float64 {
	if c.time == noAxis {
		expected := float64(c.len() - 1)
		for axis, x := range centre {
			expected *= min(x+reach[axis], 1) - max(x-reach[axis], 0)
		}
		return expected
	}
	longer := slices.Clone(reach)
	longer[c.time] *= surroundings
	share := c.during(centre[c.time], reach[c.time]) / max(c.during(centre[c.time], longer[c.time]), 1)
	return leastContrast * c.count(centre, longer) * share
}

// guess estimates the clusters' width along each axis and their size, to centre the priors. It looks for
// the box in which points have the most surprising excess of neighbours over the background, which is uniform
// if time is noAxis.
func guess(points cloud, time int) (widths []float64, size float64) {
	c, others := newCensus(points, time), float64(points.len()-1)
	// measure returns the mean Poisson deviance of the counts, and their typical excess.
	measure := func(reach []float64) (surprise, excess float64) {
		rng, weight := random.New(0), 0.0
		for range probes {
			centre := points.at(rng.IntN(points.len()))
			count, expected := c.count(centre, reach), c.expect(centre, reach)
			// The half keeps a few coincident points from counting for more than clusters.
			if count > expected+0.5 {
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
	for side := math.Pow(1e-3/(others+1), 1/float64(points.dims)); side < widest && len(c.neighbours) < mostCounted; side *= math.Sqrt2 {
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
	size = max(1+excess/boxShare, 2)
	if time != noAxis && size < leastSure {
		return guess(points, noAxis)
	}
	for _, reach := range best {
		widths = append(widths, max(reach/boxWidths, leastWidth))
	}
	return widths, size
}
