package template

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// A Judge scores a template, and rivals with other offsets, on a field that it was not learned from.
type Judge struct {
	*Field
	template Template
	layers   []layer
	scores   []float32
	steps    []step
}

// A layer holds each member's part of a scan at one warp, as if its offset were 0.
type layer struct {
	grid  Grid
	parts []part
}

// A part is what one member's spikes add to some cells, and where its silence is not held against an event.
type part struct {
	starts []int32 // the strips' first cells, ascending
	strips []vec.Strip
	gaps   []cellRange
}

// A step changes the scores from one cell on.
type step struct {
	cell   int
	change float64
}

// NewJudge scans each member once, so that a rival costs only their sum.
func NewJudge(f *Field, t Template) *Judge {
	j := &Judge{Field: f, template: t}
	for _, warp := range f.Warps.Values {
		l := layer{grid: f.gridFor(t, warp)}
		j.scores = vec.Zeroed(j.scores, l.grid.Cells)
		for _, m := range t.Members {
			m.Offset = 0
			f.addSpikes(m, warp, l.grid, j.scores)
			own := partOf(j.scores)
			own.gaps = f.unobserved(m, warp, l.grid)
			clear(j.scores)
			l.parts = append(l.parts, own)
		}
		j.layers = append(j.layers, l)
	}
	return j
}

// partOf cuts strips out of some scores, which hold all that are positive.
func partOf(scores []float32) (p part) {
	for cell := vec.FirstAbove(scores, 0); cell < len(scores); cell += vec.FirstAbove(scores[cell:], 0) {
		var strip vec.Strip
		p.starts = append(p.starts, int32(cell))
		cell += copy(strip[:], scores[cell:])
		p.strips = append(p.strips, strip)
	}
	return p
}

// A Score is how well a template fits a field.
type Score struct {
	Evidence float64 // the log likelihood ratio against no sequence
	Events   int     // that are more probable than not
}

// Own returns the template's score.
func (j *Judge) Own() Score { return j.score(j.offsets()) }

func (j *Judge) offsets() (offsets []float64) {
	for _, m := range j.template.Members {
		offsets = append(offsets, m.Offset)
	}
	return offsets
}

// score takes the field for a circle, so that any offsets suit it.
func (j *Judge) score(offsets []float64) Score {
	var peaks []peak
	silence, shifts := -j.template.Amplitude(), make([]int, len(offsets))
	for f, l := range j.layers {
		warp, cells := j.Warps.Values[f], l.grid.Cells
		for i, offset := range offsets {
			shifts[i] = (int(math.Round(warp*offset/l.grid.Step))%cells + cells) % cells
		}
		j.scores = vec.Resize(j.scores, cells)
		j.layGaps(l, shifts)
		for i, own := range l.parts {
			own.addTo(j.scores, shifts[i])
		}
		logPrior := math.Log(j.template.Rate * j.Warps.Shares[f] * l.grid.Step)
		peaks = appendPeaks(peaks, j.scores, l.grid, Event{Gain: 1, Warp: warp}, silence+logPrior)
	}
	peaks = strongest(peaks, j.template)
	events := slices.IndexFunc(append(peaks, peak{}), func(p peak) bool { return p.logOdds <= 0 })
	return Score{j.evidence(j.template, peaks), events}
}

// layGaps sets each score to the weight of the members that are unobserved there.
func (j *Judge) layGaps(l layer, shifts []int) {
	cells, level := len(j.scores), 0.0
	j.steps = append(j.steps[:0], step{cell: cells})
	for i, own := range l.parts {
		weight := j.template.Members[i].Weight
		for _, gap := range own.gaps {
			from, to := (gap.from-shifts[i]+cells)%cells, (gap.to-shifts[i]+cells)%cells
			j.steps = append(j.steps, step{from, weight}, step{to, -weight})
			if to <= from {
				level += weight
			}
		}
	}
	slices.SortFunc(j.steps, func(a, b step) int { return a.cell - b.cell })
	cell := 0
	for _, next := range j.steps {
		vec.Fill(j.scores[cell:next.cell], float32(level))
		cell = next.cell
		level += next.change
	}
}

// addTo adds the values so many cells earlier. Those that fall off the start come in at the end.
func (p part) addTo(scores []float32, shift int) {
	firstFrom := func(cell int) int {
		index, _ := slices.BinarySearch(p.starts, int32(cell))
		return index
	}
	// The strips from wrapped to straight lie across the seam, and those from whole on reach beyond the last cell.
	wrapped, straight := firstFrom(shift-vec.StripLength+1), firstFrom(shift)
	whole := max(firstFrom(len(scores)-vec.StripLength+1), straight)
	vec.AddStrips(scores, p.starts[:wrapped], p.strips, len(scores)-shift)
	p.addByCell(scores, wrapped, straight, shift)
	vec.AddStrips(scores, p.starts[straight:whole], p.strips[straight:], -shift)
	p.addByCell(scores, whole, len(p.starts), shift)
}

// addByCell is addTo for the strips [from, to), wherever they lie.
func (p part) addByCell(scores []float32, from, to, shift int) {
	for i := from; i < to; i++ {
		for j, value := range p.strips[i] {
			scores[(int(p.starts[i])+j-shift+len(scores))%len(scores)] += value
		}
	}
}
