package plotting

import (
	"image"
	"image/color"
	"math"
	"sort"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg/draw"
)

// A patch holds the number of its spikes, and the sums of their colours' channels.
type patch struct{ count, r, g, b float32 }

// tally returns the patches of a grid over a span of time, column by column. Spikes come in order of time, so
// the column in use stays in the processor's cache.
func (t *ticks) tally(p *plot.Plot, span Span, columns, rows int) []patch {
	from, to := t.between(span)
	rowOf := make([]int, len(t.Rows))
	for row := range rowOf {
		rowOf[row] = int(math.Floor((1 - p.Y.Norm(float64(row))) * float64(rows)))
	}
	colours := make([]patch, 1+len(t.Groups))
	for i := range colours {
		colour := t.colour(i - 1)
		colours[i] = patch{1, float32(colour.R), float32(colour.G), float32(colour.B)}
	}
	patches := make([]patch, columns*rows)
	counts := make([]int32, len(rowOf)*len(colours)) // of one column, by neuron and colour
	for column := range columns {
		end := from + sort.Search(to-from, func(i int) bool {
			share := (t.Time[from+i] - span.From) / (span.To - span.From)
			return min(int(share*float64(columns)), columns-1) > column
		})
		t.count(counts, from, end)
		from = end
		for i, count := range counts {
			if row := rowOf[i/len(colours)]; count > 0 && 0 <= row && row < rows {
				at, colour, n := &patches[column*rows+row], colours[i%len(colours)], float32(count)
				*at = patch{at.count + n, at.r + n*colour.r, at.g + n*colour.g, at.b + n*colour.b}
			}
		}
	}
	return patches
}

// count sets the number of spikes in each row and group.
func (t *ticks) count(counts []int32, from, to int) {
	clear(counts)
	colours, rows := 1+len(t.Groups), len(t.Rows)
	for spike := from; spike < to; spike++ {
		if row := t.Row(spike); 0 <= row && row < rows {
			counts[row*colours+1+t.group(spike)]++
		}
	}
}

// columnsOver divides a window into at most about so many columns, and returns the span that they cover.
// Columns of counts hold whole bins, and so may reach beyond the window.
func (t *ticks) columnsOver(window Span, most int) (span Span, columns int) {
	if !t.areCounts() {
		return window, most
	}
	origin, bin := t.FirstBin.From, t.FirstBin.To-t.FirstBin.From
	seconds := bin * math.Ceil((window.To-window.From)/float64(most)/bin)
	first := math.Floor((window.From - origin) / seconds)
	end := max(math.Ceil((window.To-origin)/seconds), first+1)
	return Span{From: origin + first*seconds, To: origin + end*seconds}, int(end - first)
}

// strength returns a cell's share of its full colour, from its number of spikes and the mean number.
func (t *ticks) strength(count, mean float64) float64 {
	if t.areCounts() {
		// A lone count must stand out, and yet differ from two or three. The viewer shades them alike.
		const fullCount, fullMeans = 2, 5
		return math.Sqrt(min(count/(fullCount+fullMeans*mean), 1))
	}
	const fullMeans = 2
	return min(count/max(fullMeans*mean, 1), 1)
}

// paint gives each cell the mean colour of its spikes, fainter where they are
// few, so that a crowded raster shows density and not a solid block.
func (t *ticks) paint(c draw.Canvas, p *plot.Plot) {
	const narrowest = 0.6 // points
	img := newBitmap(c)
	width, height := img.Rect.Dx(), img.Rect.Dy()
	span, columns := t.columnsOver(Span{From: p.X.Min, To: p.X.Max}, min(width, int(c.Size().X/narrowest)+1))
	rows := min(max(int(math.Round(p.Y.Max-p.Y.Min)), 1), height)
	edge := func(column int) int {
		share := p.X.Norm(span.From + (span.To-span.From)*float64(column)/float64(columns))
		return int(math.Round(min(max(share, 0), 1) * float64(width)))
	}
	cells := t.tally(p, span, columns, rows)
	from, to := t.between(span)
	meanCount := float64(to-from) / float64(len(cells))
	for i, at := range cells {
		if at.count == 0 {
			continue
		}
		column, row := i/rows, i%rows
		mean := color.NRGBA{R: uint8(at.r / at.count), G: uint8(at.g / at.count), B: uint8(at.b / at.count)}
		area := image.Rect(edge(column), row*height/rows, edge(column+1), (row+1)*height/rows)
		paint(img, area, blend(paper, mean, t.strength(float64(at.count), meanCount)))
	}
	c.DrawImage(c.Rectangle, img)
}
