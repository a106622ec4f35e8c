package spatial

import (
	"math"
	"slices"
	"sort"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models/nsp"
)

// kernel is the model as the partition sampler sees it. Its points ascend along the first axis.
type kernel struct {
	gaussians
	points        *tree
	background    float64
	logBackground float64
	logHeights    []float64 // by point, the log density of a background that is not uniform
	typical       []float64 // a cluster's standard deviation along each axis
}

// fewDims is the number of dimensions up to which a place is kept on the stack.
const fewDims = 8

func (k *kernel) set(s *nsp.State[cluster]) {
	k.scales, k.background = s.Scales, max(s.Background, nsp.NoBackground)
	k.logBackground, k.logScale, k.typical = math.Log(k.background), 0, k.typical[:0]
	for _, scale := range s.Scales {
		k.logScale, k.typical = k.logScale+math.Log(scale), append(k.typical, math.Sqrt(scale/k.excess()))
	}
}

// excess is Ψ over the mean of the covariances.
func (g *gaussians) excess() float64 { return g.freedom - float64(g.dims) - 1 }

func (k *kernel) Gather(c, _ *cluster, members []int32) {
	k.reset(c)
	for _, point := range members {
		k.count(c, k.points.at(int(point)), 1)
	}
	if c.Size > 0 {
		k.factor(c)
	}
}

func (k *kernel) Add(c *cluster, point int) {
	k.count(c, k.points.at(point), 1)
	k.factor(c)
}

func (k *kernel) Remove(c *cluster, point int) {
	k.count(c, k.points.at(point), -1)
	k.factor(c)
}

func (k *kernel) Draw(c *cluster, members []int32, rng *nsp.Rand) {
	k.Gather(c, c, members)
	k.draw(c, rng)
}

func (k *kernel) LogBackground(point int) float64 {
	if k.logHeights != nil {
		return k.logBackground + k.logHeights[point]
	}
	return k.logBackground
}

func (k *kernel) LogPredictive(c *cluster, point int, member bool) float64 {
	return k.logPredictive(c, k.points.at(point), member)
}

// Nearest lists the point's own leaf, and that of a place nearby. The distance has a
// heavy tail, so that any two points are sometimes neighbours.
func (k *kernel) Nearest(point int, rng *nsp.Rand, out []int32) []int32 {
	t, own := k.points, int(k.points.leafOf[point])
	place, reach := make([]float64, 0, fewDims), max(t.spans[own], 1)/math.Sqrt(rng.Float64())
	for axis, x := range t.at(point) {
		place = append(place, x+(2*rng.Float64()-1)*reach*t.widths[axis])
	}
	other := t.leafAt(place, own)
	if other == own {
		// Coincident points fill many leaves, of which a search finds only one.
		other = own ^ rng.IntN(min(len(t.splits), 2<<rng.IntN(6)))
	}
	return append(append(out, t.leaf(own)...), t.leaf(other)...)
}

// Around lists the points within a few typical widths, nearest first.
func (k *kernel) Around(point int, rng *nsp.Rand, out []int32) []int32 {
	centre, reach, widths := k.points.at(point), make([]float64, 0, fewDims), 2*math.Exp2(1.5*rng.Float64())
	for _, width := range k.typical {
		reach = append(reach, widths*width)
	}
	out = k.points.within(centre, reach, out)
	// Sorting by integer keys is several times as fast: a rough distance, then the point.
	keys := make([]uint64, 0, 256)
	for _, other := range out {
		distance := 0.0
		for axis, x := range k.points.at(int(other)) {
			z := (x - centre[axis]) / reach[axis]
			distance += z * z
		}
		keys = append(keys, uint64(distance*(1<<20))<<32|uint64(other))
	}
	slices.Sort(keys)
	for i, key := range keys {
		out[i] = int32(uint32(key))
	}
	return out
}

func (k *kernel) Baseline(point int) (background, alone float64) {
	if k.logHeights != nil {
		return k.background * math.Exp(k.logHeights[point]), 1
	}
	return k.background, 1
}

func (k *kernel) Densities(c *cluster, from int, out []float64) {
	root, centre, peak := k.root(c), k.centre(c), 1.0
	for i := range k.dims {
		peak *= root[row(i)+i] / math.Sqrt(2*math.Pi)
	}
	for i := range out {
		out[i] = peak * vec.Decay(squaredLength(root, k.points.at(from+i), centre)/2)
	}
}

// Reach is five standard deviations along the first axis, whose precision alone the root's first entry gives.
func (k *kernel) Reach(c *cluster) (from, to int) {
	centre, reach := k.centre(c)[0], 5/k.root(c)[0]
	below := func(x float64) int {
		return sort.Search(k.points.len(), func(point int) bool { return k.points.x[point*k.dims] >= x })
	}
	return below(centre - reach), below(centre + reach)
}
