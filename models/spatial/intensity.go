package spatial

import (
	"math"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// Intensity returns the expected number of points in a unit of area, on the plane of two axes, at the middle
// of each cell of a grid that spans x and y. It is by row, from the lowest y. Each cluster is blurred by a
// cell, so that a narrow one still shows. The background is spread evenly; see IntensityOf.
func (p *Posterior) Intensity(xAxis, yAxis int, x, y [2]float64, cells int) [][]float64 {
	return p.IntensityOf(nil, xAxis, yAxis, x, y, cells)
}

// backgroundBlur is the standard deviation by which a point of a lasting background is blurred, as a share of the grid.
const backgroundBlur = 0.01

// IntensityOf is Intensity given the points that were fitted, which show where a lasting background lies.
func (p *Posterior) IntensityOf(points Points, xAxis, yAxis int, x, y [2]float64, cells int) [][]float64 {
	grid, members := vec.Grid[float64](cells, cells), p.Members()
	xStep, yStep := (x[1]-x[0])/float64(cells), (y[1]-y[0])/float64(cells)
	even := len(p.Labels) - p.HeldOut // the points that are left to spread evenly
	unmask := float64(len(p.Labels)) / float64(even)
	for k, g := range p.Shapes {
		even -= len(members[k])
		bell{
			column: (g.Centre[xAxis]-x[0])/xStep - 0.5, line: (g.Centre[yAxis]-y[0])/yStep - 0.5,
			xx: g.Covariance[xAxis][xAxis]/xStep/xStep + 0.25, yy: g.Covariance[yAxis][yAxis]/yStep/yStep + 0.25,
			xy: g.Covariance[xAxis][yAxis] / xStep / yStep,
		}.addTo(grid, float64(len(members[k])))
	}
	if p.Config.Time > 0 && points != nil {
		counts := map[[2]int]float64{}
		var filled [][2]int // in an order that is the same in every run
		for row, label := range p.Labels {
			if label != 0 {
				continue
			}
			cell := [2]int{int(math.Floor((points[xAxis][row] - x[0]) / xStep)), int(math.Floor((points[yAxis][row] - y[0]) / yStep))}
			if counts[cell] == 0 {
				filled = append(filled, cell)
			}
			counts[cell]++
		}
		variance := math.Pow(max(backgroundBlur*float64(cells), 0.5), 2)
		for _, cell := range filled {
			bell{column: float64(cell[0]), line: float64(cell[1]), xx: variance, yy: variance}.addTo(grid, counts[cell])
		}
		even = 0
	}
	for _, line := range grid {
		for j := range line {
			line[j] = unmask * (line[j] + float64(even)/float64(cells*cells)) / (xStep * yStep)
		}
	}
	return grid
}

// A bell is a Gaussian on a grid, with its lengths in cells.
type bell struct{ column, line, xx, yy, xy float64 }

func (b bell) addTo(grid [][]float64, mass float64) {
	determinant := b.xx*b.yy - b.xy*b.xy
	peak, across, up := mass/(2*math.Pi*math.Sqrt(determinant)), 5*math.Sqrt(b.xx), 5*math.Sqrt(b.yy)
	for i := max(int(b.line-up), 0); i < len(grid) && float64(i) < b.line+up; i++ {
		for j := max(int(b.column-across), 0); j < len(grid[i]) && float64(j) < b.column+across; j++ {
			dx, dy := float64(j)-b.column, float64(i)-b.line
			grid[i][j] += peak * math.Exp(-(b.yy*dx*dx-2*b.xy*dx*dy+b.xx*dy*dy)/(2*determinant))
		}
	}
}
