package spatial

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/rounding"
)

// Points holds coordinates, by axis and then by point.
type Points [][]float64

// Len returns the number of points.
func (p Points) Len() int {
	if len(p) == 0 {
		return 0
	}
	return len(p[0])
}

// maxCoordinate keeps differences of coordinates finite.
const maxCoordinate = 1e300

// Validate reports whether there are points, and each has a finite place on every axis.
func (p Points) Validate() error {
	if p.Len() == 0 {
		return errors.New("there are no points")
	}
	for axis, values := range p {
		if len(values) != p.Len() {
			return fmt.Errorf("axis %d has %d values, and the first has %d", axis+1, len(values), p.Len())
		}
		if row := slices.IndexFunc(values, func(x float64) bool { return !(math.Abs(x) < maxCoordinate) }); row >= 0 {
			return fmt.Errorf("point %d is at %g on axis %d, but must be at a finite place", row+1, values[row], axis+1)
		}
	}
	return nil
}

// Bounds are the ends of the window along an axis. NaN stands for the outermost point.
type Bounds struct{ Min, Max float64 }

// A frame places one of the user's axes on the unit interval.
type frame struct {
	axis         int
	from, length float64
}

// frames returns the axes along which the points differ, or the first if there is none,
// and the points' places on them. Rounded values are spread over their cells.
func (p Points) frames(window []Bounds) (frames []frame, places Points, err error) {
	for axis, values := range p {
		low, high, step := slices.Min(values), slices.Max(values), rounding.Step(values)
		from, to := low-step/2, high+step/2
		if window != nil {
			b := window[axis]
			if b.Min > low || b.Max < high {
				return nil, nil, fmt.Errorf("the points run from %g to %g on axis %d, which is outside the window", low, high, axis+1)
			}
			if b.Min < from {
				from = b.Min
			}
			if b.Max > to {
				to = b.Max
			}
		}
		if low == high {
			continue
		}
		f, spread := frame{axis, from, to - from}, rounding.Spread(values, step, axis)
		for i, x := range spread {
			spread[i] = (x - f.from) / f.length
		}
		frames, places = append(frames, f), append(places, spread)
	}
	if frames == nil {
		return []frame{{0, p[0][0] - 0.5, 1}}, Points{slices.Repeat([]float64{0.5}, p.Len())}, nil
	}
	return frames, places, nil
}

// A cloud is points in the unit cube, one after another.
type cloud struct {
	dims int
	x    []float64
}

func (c cloud) len() int               { return len(c.x) / c.dims }
func (c cloud) at(point int) []float64 { return c.x[point*c.dims:][:c.dims] }

func (p Points) cloud(rows []int32) cloud {
	c := cloud{len(p), make([]float64, 0, len(p)*len(rows))}
	for _, row := range rows {
		for _, values := range p {
			c.x = append(c.x, values[row])
		}
	}
	return c
}

func sortedBy(rows []int32, values []float64) []int32 {
	slices.SortFunc(rows, func(a, b int32) int { return cmp.Or(cmp.Compare(values[a], values[b]), cmp.Compare(a, b)) })
	return rows
}

// A mask hides random cells of a grid over the unit cube.
type mask struct {
	share float64
	cells float64      // along each axis
	keys  []random.Key // by axis
}

// newMask makes about four cells for each point, so that a cluster is seldom hidden whole.
func newMask(share float64, seed, points, dims int) mask {
	m := mask{share: share, cells: math.Ceil(math.Pow(4*float64(points), 1/float64(dims)))}
	for axis := range dims {
		m.keys = append(m.keys, random.Key(seed).Child(axis))
	}
	return m
}

func (m mask) hides(place []float64) bool {
	var cell random.Key
	for axis, x := range place {
		if !(x >= 0 && x <= 1) {
			return false
		}
		cell += m.keys[axis].Child(int(min(x*m.cells, m.cells-1)))
	}
	return float64(cell.Child(0)>>11)/(1<<53) < m.share
}
