package spatial

import (
	"math"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models/nsp"
)

// A lasting background is a density over place, which holds at all times, times a slow trend in time, which holds
// in all places. The trend is for catalogues that grow more complete over the years. Its steps are too long to hold an event.
type lasting struct {
	time    int // the axis
	longest nsp.WidthLimit
	factors [2]factor
}

// A factor is the background's density over place, or over time.
type factor struct {
	*cascade
	axes   []int
	leaves []int32 // by training point
}

const (
	// A box of places is halved if it has this many points, and at most so often along each axis.
	leastInBox, mostHalvings = 3, 12
	// mostDepths bounds the cost of many axes.
	mostDepths = 48
	// The trend has 2^trendDepths steps.
	trendDepths = 4
)

func newLasting(points cloud, time int, longest nsp.WidthLimit) *lasting {
	var places []int
	for axis := range points.dims {
		if axis != time {
			places = append(places, axis)
		}
	}
	l := &lasting{time: time, longest: longest}
	for i, g := range []growth{{places, leastInBox, min(mostHalvings*len(places), mostDepths)}, {[]int{time}, 0, trendDepths}} {
		l.factors[i] = factor{cascade: newCascade(points, g), axes: g.axes}
	}
	l.locate(points)
	return l
}

// locate finds the training points' leaves.
func (l *lasting) locate(points cloud) {
	for i := range l.factors {
		l.factors[i].leaves = l.factors[i].locate(points, nil)
	}
}

// locate lists the points' leaves.
func (c *cascade) locate(points cloud, leaves []int32) []int32 {
	leaves = vec.Resize(leaves, points.len())
	for point := range leaves {
		leaves[point] = c.leafAt(points.at(point))
	}
	return leaves
}

// flat returns the state's values for a uniform background.
func (l *lasting) flat() []float64 { return append(l.factors[0].flat(), l.factors[1].flat()...) }

func (l *lasting) densities(values []float64) [2]density {
	return [2]density{l.factors[0].density(values), l.factors[1].density(values[l.factors[0].size():])}
}

// fitAll draws the densities as if every point were background, which is how a chain starts. Over a flat background
// each zone would become a cluster in the first sweep, leave no points to raise the density there, and never dissolve.
func (l *lasting) fitAll(values []float64, rng *nsp.Rand) {
	for i, d := range l.densities(values) {
		counts := make([]int32, len(d.nodes))
		for _, leaf := range l.factors[i].leaves {
			counts[leaf]++
		}
		d.redraw(counts, rng)
	}
}

// at returns the background's density at a place.
func (l *lasting) at(values, place []float64) float64 {
	d := l.densities(values)
	return d[0].at(place) * d[1].at(place)
}

// draw turns a uniform place into one of the background.
func (l *lasting) draw(values, place []float64, rng *nsp.Rand) {
	for i, d := range l.densities(values) {
		d.draw(place, l.factors[i].axes, rng)
	}
}

// lastingProcess is a process whose long clusters count as background. They hold what the background's
// form cannot: a place that is more active in one decade than in the next.
type lastingProcess struct{ *process }

// outlasting is how many times the typical width in time a cluster must have to last, however long the window is.
// The prior gives an event less than a millionth of a chance of that.
const outlasting = 50

// longestWidth returns the greatest standard deviation in time of an event, given the typical one.
func (m *Model) longestWidth(typical float64) float64 {
	if m.config.Longest > 0 {
		return m.lasting.longest.Most
	}
	return min(m.lasting.longest.Given(typical), outlasting*typical)
}

// Events are the clusters of two or more points, but for those that last.
func (p lastingProcess) Events(s *nsp.State[cluster]) []int32 {
	time := p.lasting.time
	longest := p.longestWidth(math.Sqrt(s.Scales[time] / p.gaussians.excess()))
	numbers, count := make([]int32, len(s.Clusters)+1), int32(0)
	for k := range s.Clusters {
		if c := &s.Clusters[k]; c.Size > 1 && p.gaussians.variance(&c.Params, time) <= longest*longest {
			count++
			numbers[k+1] = count
		}
	}
	events := make([]int32, len(s.Parent))
	for point, parent := range s.Parent {
		events[point] = numbers[parent]
	}
	return events
}

// countShared returns the number of clusters that have two or more points.
func countShared(s *nsp.State[cluster]) (count float64) {
	for k := range s.Clusters {
		if s.Clusters[k].Size > 1 {
			count++
		}
	}
	return count
}

// lastingScratch is a chain's memory for a lasting background.
type lastingScratch struct {
	leaves  [2][]int32 // of the sweep's points
	counts  []int32
	heights []float64 // by point, the log of the background's density
}

// spreadBackground gives the kernel the background's density at each of its points.
func (p *process) spreadBackground(s *nsp.State[cluster]) {
	for i, f := range p.lasting.factors {
		if p.mask.share > 0 {
			p.leaves[i] = f.locate(p.kernel.points.cloud, p.leaves[i])
		} else {
			p.leaves[i] = f.leaves
		}
	}
	d := p.lasting.densities(s.Lasting)
	p.heights = vec.Resize(p.heights, len(s.Parent))
	for point := range p.heights {
		p.heights[point] = math.Log(d[0].heights[p.leaves[0][point]] * d[1].heights[p.leaves[1][point]])
	}
	p.kernel.logHeights = p.heights
}

// learnBackground redraws the background's densities.
func (p *process) learnBackground(s *nsp.State[cluster]) {
	for i, d := range p.lasting.densities(s.Lasting) {
		p.counts = vec.Zeroed(p.counts, len(d.nodes))
		for point, parent := range s.Parent {
			if parent == 0 {
				p.counts[p.leaves[i][point]]++
			}
		}
		d.redraw(p.counts, p.rng)
	}
}

// logBackgroundDensity returns that of the background's points, as of the last spreadBackground.
func (p *process) logBackgroundDensity(s *nsp.State[cluster]) (logDensity float64) {
	for point, parent := range s.Parent {
		if parent == 0 {
			logDensity += p.heights[point]
		}
	}
	return logDensity
}
