package spatial

import (
	"math"
	"math/bits"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// leafSize is the most points in a leaf; each has at least half as many.
const leafSize = 10

// A tree is a k-d tree. Node n has the children 2n and 2n+1, which halve its range of order.
type tree struct {
	cloud
	order  []int32
	splits []split   // by node; the leaves are numbered from len(splits) on
	starts []int32   // by leaf, into order
	leafOf []int32   // by point
	spans  []float64 // by leaf: its longest side, in widths
	widths []float64 // the unit of length along each axis
}

type split struct {
	at   float64
	axis int
}

// build reuses the tree's memory.
func (t *tree) build(points cloud, widths []float64) {
	leaves := 1
	for leaves*leafSize < points.len() {
		leaves *= 2
	}
	t.cloud, t.widths = points, widths
	t.order, t.leafOf = vec.Resize(t.order, points.len()), vec.Resize(t.leafOf, points.len())
	t.splits, t.starts, t.spans = vec.Resize(t.splits, leaves), vec.Resize(t.starts, leaves+1), vec.Resize(t.spans, leaves)
	for i := range t.order {
		t.order[i] = int32(i)
	}
	t.starts[leaves] = int32(points.len())
	t.divide(1, 0, points.len())
}

func (t *tree) divide(node, from, to int) {
	axis, span := t.longestSide(t.order[from:to])
	if leaf := node - len(t.splits); leaf >= 0 {
		t.starts[leaf], t.spans[leaf] = int32(from), span
		for _, point := range t.order[from:to] {
			t.leafOf[point] = int32(leaf)
		}
		return
	}
	middle := (from + to) / 2
	t.splits[node] = split{t.selectRank(t.order[from:to], middle-from, axis), axis}
	t.divide(2*node, from, middle)
	t.divide(2*node+1, middle, to)
}

// longestSide judges a long list by some of its points.
func (t *tree) longestSide(points []int32) (longest int, span float64) {
	for axis, width := range t.widths {
		low, high := math.Inf(1), math.Inf(-1)
		for i := 0; i < len(points); i += len(points)/32 + 1 {
			x := t.x[int(points[i])*t.dims+axis]
			low, high = min(low, x), max(high, x)
		}
		if side := (high - low) / width; side > span {
			longest, span = axis, side
		}
	}
	return longest, span
}

// selectRank puts the point of a rank along an axis in its place, with none higher before it
// and none lower after it (Hoare 1961), and returns its coordinate.
func (t *tree) selectRank(points []int32, rank, axis int) float64 {
	value := func(i int) float64 { return t.x[int(points[i])*t.dims+axis] }
	for low, high := 0, len(points)-1; low < high; {
		pivot, i, j := value(rank), low, high
		for i <= j {
			for value(i) < pivot {
				i++
			}
			for pivot < value(j) {
				j--
			}
			if i <= j {
				points[i], points[j] = points[j], points[i]
				i, j = i+1, j-1
			}
		}
		if j < rank {
			low = i
		}
		if rank < i {
			high = j
		}
	}
	return value(rank)
}

func (t *tree) leaf(leaf int) []int32 { return t.order[t.starts[leaf]:t.starts[leaf+1]] }

// leafAt returns the leaf whose cell holds a place. It is quickest if that is near the given leaf,
// whose ancestors can be fetched at once, while each step off their line waits for the last.
func (t *tree) leafAt(place []float64, near int) int {
	node, line := uint(1), uint(near+len(t.splits))
	for below := bits.Len(line) - 1; below > 0; below-- {
		node = t.child(line>>below, place)
		if node != line>>(below-1) {
			break
		}
	}
	for node < uint(len(t.splits)) {
		node = t.child(node, place)
	}
	return int(node) - len(t.splits)
}

// child takes the side from a sign bit, as a branch would be a toss-up.
func (t *tree) child(node uint, place []float64) uint {
	s := &t.splits[node]
	return 2*node + uint(math.Float64bits(s.at-place[s.axis])>>63)
}

// within appends the points that are no further from a centre than the reach along each axis.
func (t *tree) within(centre, reach []float64, out []int32) []int32 {
	return t.search(1, centre, reach, out)
}

func (t *tree) search(node int, centre, reach []float64, out []int32) []int32 {
	if node < len(t.splits) {
		s := t.splits[node]
		if centre[s.axis]-s.at <= reach[s.axis] {
			out = t.search(2*node, centre, reach, out)
		}
		if s.at-centre[s.axis] <= reach[s.axis] {
			out = t.search(2*node+1, centre, reach, out)
		}
		return out
	}
next:
	for _, point := range t.leaf(node - len(t.splits)) {
		for axis, x := range t.at(int(point)) {
			if math.Abs(x-centre[axis]) > reach[axis] {
				continue next
			}
		}
		out = append(out, point)
	}
	return out
}
