package plotting

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/spikebook/spikebook/internal/notebook/display"
)

// A Heatmap shows non-negative values as shades, and NaN as grey.
type Heatmap struct {
	Title, XLabel, YLabel, ValueLabel string
	// Grid returns the values for a window of time, which is zero by default.
	Grid func(window Span) (Grid, error)
	// Top is the value of the darkest shade; 0 for the 99.5th percentile.
	Top float64
	// ShadesOf, if it is not nil, gives that percentile in place of the grid, so that two maps can share their shades.
	ShadesOf [][]float64
	// RowNames is the most rows to name; 0 for 25.
	RowNames int
}

// A Grid is equally spaced values, by row from the top and then by column.
type Grid struct {
	Values  [][]float64
	X       Span       // from the first column's left edge to the last's right
	Rows    []string   // their names; nil if the rows span X, as the columns do
	Note    string     // added to the horizontal axis's label
	Blocks  []Block    // of a square grid, down its diagonal; may be nil
	Columns []string   // name the places 0, 1, ... of the horizontal axis; may be nil
	Labels  [][]string // written in the cells, if there are Rows and Columns; may be nil
}

// A Block is a run of rows and columns that is outlined and named.
type Block struct {
	Name string
	Size int
}

// Figure returns the heat map as a figure.
func (h Heatmap) Figure() Figure {
	return newFigure(h.Title, defaultHeight, func(window Span) ([]*plot.Plot, error) {
		grid, err := h.Grid(window)
		if err != nil {
			return nil, err
		}
		p, cells := newPanel(h.XLabel+grid.Note, h.YLabel), shades{Grid: grid, top: h.Top, ramp: heatColour}
		setWindow(p, grid.X)
		if grid.Rows != nil {
			setWindow(p, window)
			labelRows(p, grid.Rows)
			p.Y.Tick.Marker = nameTicks(grid.Rows, cmp.Or(h.RowNames, 25))
		} else {
			p.Y.Min, p.Y.Max, p.Y.Scale = grid.X.From, grid.X.To, plot.InvertedScale{Normalizer: plot.LinearScale{}}
			p.X.Tick.Marker, p.Y.Tick.Marker = roundTicks{most: 7, whole: true}, roundTicks{most: 7, whole: true}
		}
		cells.y = Span{p.Y.Min, p.Y.Max}
		bar := colourBar{label: h.ValueLabel, top: strconv.FormatFloat(h.Top, 'g', 3, 64), ramp: heatColour}
		if h.Top == 0 {
			values := grid.Values
			if h.ShadesOf != nil {
				values = h.ShadesOf
			}
			cells.top = darkest(values)
			bar.top = strconv.FormatFloat(cells.top, 'g', -1, 64) + " or more"
		}
		p.Add(cells, bar, outlines(grid.Blocks))
		if grid.Blocks != nil {
			p.X.Tick.Marker = outlines(grid.Blocks)
		}
		if grid.Columns != nil {
			p.X.Tick.Marker = nameTicks(grid.Columns, 25)
			p.Add(cellLabels(cells))
		}
		return []*plot.Plot{p}, nil
	})
}

// cellLabels are written in white where the shade is dark.
type cellLabels shades

func (l cellLabels) Plot(c draw.Canvas, p *plot.Plot) {
	const dark = 0.55
	x, y := p.Transforms(&c)
	for row, labels := range l.Labels {
		for column, label := range labels {
			style, words := stripText(p), display.OneLine(label)
			style.XAlign = text.XCenter
			if l.Values[row][column] > dark*l.top {
				style.Color = paper
			}
			shrinkToFit(&style, words, 0.9*(x(1)-x(0)))
			if at := (vg.Point{X: x(float64(column)), Y: y(float64(row))}); c.Contains(at) {
				c.FillText(style, at, words)
			}
		}
	}
}

// darkest returns about the 99.5th percentile, or a larger value if that is 0.
func darkest(values [][]float64) float64 {
	all, stride := []float64{0}, len(values)*len(values[0])/1_000_000+1
	for _, row := range values {
		for i := 0; i < len(row); i += stride {
			if !math.IsNaN(row[i]) {
				all = append(all, row[i])
			}
		}
	}
	slices.Sort(all)
	top, _ := strconv.ParseFloat(strconv.FormatFloat(cmp.Or(all[len(all)*995/1000], all[len(all)-1], 1), 'g', 2, 64), 64)
	return top
}

type shades struct {
	Grid
	y    Span
	top  float64
	ramp ramp
}

// Plot averages the cells under each pixel.
func (s shades) Plot(c draw.Canvas, p *plot.Plot) {
	img := newBitmap(c)
	// under returns the cells that a pixel covers along one axis.
	under := func(pixel, pixels int, axis *plot.Axis, span Span, cells int) (from, to int) {
		cell := func(at int) int {
			value := axis.Min + (axis.Max-axis.Min)*float64(at)/float64(pixels)
			return int(min(max((value-span.From)/(span.To-span.From)*float64(cells)+1, 0), float64(cells+1))) - 1
		}
		from = cell(pixel)
		return max(from, 0), min(max(cell(pixel+1), from+1), cells)
	}
	for y := range img.Rect.Dy() {
		top, bottom := under(y, img.Rect.Dy(), &p.Y, s.y, len(s.Values))
		for x := range img.Rect.Dx() {
			left, right := under(x, img.Rect.Dx(), &p.X, s.X, len(s.Values[0]))
			if top >= bottom || left >= right {
				continue
			}
			total, known := 0.0, 0.0
			for _, row := range s.Values[top:bottom] {
				for _, value := range row[left:right] {
					if !math.IsNaN(value) {
						total, known = total+value, known+1
					}
				}
			}
			img.SetNRGBA(x, y, s.ramp(total/known/s.top))
			if known == 0 {
				img.SetNRGBA(x, y, unobserved)
			}
		}
	}
	c.DrawImage(c.Rectangle, img)
}

type outlines []Block

// Ticks names the blocks that are wide enough for it.
func (o outlines) Ticks(from, to float64) (ticks []plot.Tick) {
	start := -0.5
	for _, block := range o {
		if size := float64(block.Size); size > (to-from)/30 {
			ticks = append(ticks, plot.Tick{Value: start + size/2, Label: display.OneLine(block.Name)})
		}
		start += float64(block.Size)
	}
	return ticks
}

func (o outlines) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	from := -0.5
	for _, block := range o {
		to := from + float64(block.Size)
		corners := []vg.Point{{X: x(from), Y: y(from)}, {X: x(to), Y: y(from)}, {X: x(to), Y: y(to)},
			{X: x(from), Y: y(to)}, {X: x(from), Y: y(from)}}
		c.StrokeLines(draw.LineStyle{Color: groupColour(0), Width: 1.3}, c.ClipLinesXY(corners)...)
		from = to
	}
}
