package spatial

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models/nsp"
)

// A cascade is a prior on densities over some axes of the unit cube: a Pólya tree (Lavine 1992). Each node halves
// a box, and gives its first half a share of the mass that is Beta(c, c). The node's c is one of a few, from
// lopsided to even, with probabilities that are learned for each depth. So the density is sharp along a fault, and
// flat where points are too few to say otherwise. Given the points all of it is conjugate, and is drawn afresh.
type cascade struct {
	nodes  []halving // a parent comes before its children
	depths int
	rising [len(concentrations)][2][]float64 // log Γ(c+n)/Γ(c) and log Γ(2c+n)/Γ(2c), by n
}

// concentrations are the values of c. The last all but forces even halves.
var concentrations = [...]float64{0.5, 3, 20, 1000}

// A halving is a node of a cascade. A leaf has no children, and is uniform.
type halving struct {
	children int32 // the first of two; 0 in a leaf
	axis     int32
	depth    int32
	middle   float64
}

// A growth says how far a cascade is grown.
type growth struct {
	axes        []int // halved in turn
	leastPoints int   // a box with fewer is a leaf
	depths      int
}

// newCascade grows the tree where there are points. Its shape stays fixed.
func newCascade(points cloud, g growth) *cascade {
	c := &cascade{nodes: []halving{{}}, depths: g.depths}
	all := make([]int32, points.len())
	for i := range all {
		all[i] = int32(i)
	}
	c.grow(0, points, all, make([]float64, points.dims), g)
	for k, concentration := range concentrations {
		for j := range c.rising[k] {
			table := make([]float64, tabledCounts)
			for n := 1; n < len(table); n++ {
				table[n] = table[n-1] + math.Log(float64(j+1)*concentration+float64(n-1))
			}
			c.rising[k][j] = table
		}
	}
	return c
}

const tabledCounts = 512

// grow divides a node's box, whose lowest corner is given.
func (c *cascade) grow(node int32, points cloud, inside []int32, corner []float64, g growth) {
	depth := int(c.nodes[node].depth)
	if len(inside) < g.leastPoints || depth == g.depths {
		return
	}
	axis, children := g.axes[depth%len(g.axes)], int32(len(c.nodes))
	middle := corner[axis] + math.Ldexp(1, -1-depth/len(g.axes))
	c.nodes[node] = halving{children, int32(axis), int32(depth), middle}
	c.nodes = append(c.nodes, halving{depth: int32(depth + 1)}, halving{depth: int32(depth + 1)})
	below := 0
	for i, point := range inside {
		if points.at(int(point))[axis] < middle {
			inside[i], inside[below] = inside[below], inside[i]
			below++
		}
	}
	c.grow(children, points, inside[:below], corner, g)
	corner = slices.Clone(corner)
	corner[axis] = middle
	c.grow(children+1, points, inside[below:], corner, g)
}

// leafAt returns the node whose box holds a place, or the nearest to a place outside the cube.
func (c *cascade) leafAt(place []float64) (node int32) {
	for n := &c.nodes[0]; n.children != 0; n = &c.nodes[node] {
		// The side is a sign bit, as a branch would be a toss-up.
		node = n.children + 1 - int32(math.Float64bits(place[n.axis]-n.middle)>>63)
	}
	return node
}

// A density is one draw from a cascade. Its slices are parts of a chain's state.
type density struct {
	*cascade
	heights []float64 // by node, the mean density over its box
	mixes   []float64 // by depth, the probabilities of the concentrations
}

// size is the number of values that a density has.
func (c *cascade) size() int { return len(c.nodes) + c.depths*len(concentrations) }

// flat returns the values of the uniform density.
func (c *cascade) flat() []float64 {
	mixes := slices.Repeat([]float64{1.0 / float64(len(concentrations))}, c.depths*len(concentrations))
	return append(slices.Repeat([]float64{1}, len(c.nodes)), mixes...)
}

func (c *cascade) density(values []float64) density {
	return density{c, values[:len(c.nodes)], values[len(c.nodes):c.size()]}
}

func (d density) at(place []float64) float64 { return d.heights[d.leafAt(place)] }

// logRising returns log Γ(mc+n)/Γ(mc) for the kth concentration c and a multiple m of 1 or 2.
func (c *cascade) logRising(k, multiple int, n int32) float64 {
	if n < tabledCounts {
		return c.rising[k][multiple-1][n]
	}
	shape := float64(multiple) * concentrations[k]
	return vec.LogGamma(shape+float64(n)) - vec.LogGamma(shape)
}

// redraw samples the density given the number of points in each leaf. It fills in the other nodes' counts.
// With n and m points in its halves, a node has the concentration c with probability ∝ mix × B(c+n, c+m) / B(c, c).
func (d density) redraw(counts []int32, rng *nsp.Rand) {
	for node, n := range slices.Backward(d.nodes) {
		if n.children != 0 {
			counts[node] = counts[n.children] + counts[n.children+1]
		}
	}
	const kinds = len(concentrations)
	uses := slices.Repeat([]float64{1}, len(d.mixes)) // the mixes' prior is uniform
	for node, n := range d.nodes {
		if n.children == 0 {
			continue
		}
		first, second := counts[n.children], counts[n.children+1]
		var weights [kinds]float64
		for k := range weights {
			weights[k] = d.logRising(k, 1, first) + d.logRising(k, 1, second) - d.logRising(k, 2, first+second)
		}
		top := slices.Max(weights[:])
		for k := range weights {
			weights[k] = d.mixes[int(n.depth)*kinds+k] * vec.Decay(top-weights[k])
		}
		k := rng.Categorical(weights[:])
		uses[int(n.depth)*kinds+k]++
		a, b := rng.Gamma(concentrations[k]+float64(first)), rng.Gamma(concentrations[k]+float64(second))
		d.heights[n.children] = max(2*d.heights[node]*a/(a+b), leastHeight)
		d.heights[n.children+1] = max(2*d.heights[node]*b/(a+b), leastHeight)
	}
	for mix := range slices.Chunk(uses, kinds) {
		rng.Dirichlet(mix)
	}
	copy(d.mixes, uses)
}

// leastHeight keeps the logarithm of a density finite.
const leastHeight = 1e-100

// draw sets a place's coordinates along the cascade's axes, which must come uniform on the unit interval.
func (d density) draw(place []float64, axes []int, rng *nsp.Rand) {
	corner, side := make([]float64, len(place), max(len(place), fewDims)), make([]float64, len(place), max(len(place), fewDims))
	for _, axis := range axes {
		side[axis] = 1
	}
	for n := d.nodes[0]; n.children != 0; {
		child := n.children
		if rng.Float64()*(d.heights[child]+d.heights[child+1]) >= d.heights[child] {
			child++
			corner[n.axis] = n.middle
		}
		side[n.axis] /= 2
		n = d.nodes[child]
	}
	for _, axis := range axes {
		place[axis] = corner[axis] + side[axis]*place[axis]
	}
}
