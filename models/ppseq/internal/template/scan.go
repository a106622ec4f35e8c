package template

import (
	"cmp"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models"
)

// A Grid is evenly spaced times at which an event might be.
type Grid struct {
	Start, Step float64
	Cells       int
}

// Time returns the middle of a cell.
func (g Grid) Time(cell int) float64 { return g.Start + (float64(cell)+0.5)*g.Step }

const (
	// A scan follows a response this many widths from its peak.
	scanReach = 3.2
	// A grid has at most this many cells, and at least so many for each spike if it needs them.
	maxCells      = 4_000_000
	cellsPerSpike = 400
	// An event of lower log odds than this is no candidate.
	leastLogOdds = -4
)

// gridFor covers the recording in steps that resolve the template's events at one warp, if those are not too fine.
func (f *Field) gridFor(t Template, warp float64) Grid {
	step := max(math.Abs(warp)*t.Width(), f.Duration()/float64(min(maxCells, cellsPerSpike*(f.Len()+1))))
	return Grid{Start: f.Start, Step: step, Cells: int(f.Duration()/step) + 1}
}

// scan sets each score to the rough log likelihood ratio of an event in that cell against none.
func (f *Field) scan(t Template, gain, warp float64, grid Grid, scores []float32) {
	vec.Fill(scores, float32(-gain*t.Amplitude()))
	for _, m := range t.Members {
		m.Weight *= gain
		f.addSpikes(m, warp, grid, scores)
		// Where a member is unobserved its silence says nothing.
		for _, gap := range f.unobserved(m, warp, grid) {
			for cell := gap.from; cell < gap.to; cell++ {
				scores[cell] += float32(m.Weight)
			}
		}
	}
}

// addSpikes adds what a member's spikes say to the scores.
func (f *Field) addSpikes(m Member, warp float64, grid Grid, scores []float32) {
	table := stampsFor(math.Abs(warp) * m.Width / grid.Step)
	height, speed, origin := m.Weight*InvSqrt2Pi/(table.width*grid.Step), 1/grid.Step, grid.Time(0)+warp*m.Offset
	train, base := &f.Trains[m.Neuron], f.Base[m.Neuron]
	for i, time := range train.Times {
		place := (time-origin)*speed + 0.5
		cell := math.Floor(place)
		stamp, from := table.at(height/base[i], min(place-cell, 0.999)), int(cell)-table.length/2
		if from < 0 {
			stamp, from = stamp[min(-from, len(stamp)):], 0
		}
		if from+len(stamp) > len(scores) {
			from = min(from, len(scores))
			stamp = stamp[:len(scores)-from]
		}
		target := scores[from:][:len(stamp)]
		for j, value := range stamp {
			target[j] += value
		}
	}
}

// A cellRange holds the cells [from, to) of a grid.
type cellRange struct{ from, to int }

// unobserved returns the cells at whose events a member's peak would not be seen.
func (f *Field) unobserved(m Member, warp float64, grid Grid) (gaps []cellRange) {
	origin := grid.Time(0) + warp*m.Offset
	whole := []models.Epoch{{Start: origin - grid.Step, Stop: origin + float64(grid.Cells)*grid.Step}}
	for _, gap := range models.Subtract(whole, f.Trains[m.Neuron].Observed) {
		from := max(int(math.Ceil((gap.Start-origin)/grid.Step)), 0)
		to := min(int(math.Ceil((gap.Stop-origin)/grid.Step)), grid.Cells)
		if from < to {
			gaps = append(gaps, cellRange{from, to})
		}
	}
	return gaps
}

// A peak is a possible event.
type peak struct {
	Event
	logOdds float64
}

// appendPeaks appends the scores' local maxima. logPrior is that of an event in one cell.
func appendPeaks(peaks []peak, scores []float32, grid Grid, like Event, logPrior float64) []peak {
	least := float32(leastLogOdds - logPrior)
	for cell := 1; cell < len(scores)-1; cell++ {
		if !(scores[cell] > least) {
			// The loop's own step then lands on the next cell that is high enough.
			cell += vec.FirstAbove(scores[cell+1:], least)
			continue
		}
		if score := scores[cell]; score > scores[cell-1] && score >= scores[cell+1] {
			sides := vec.Decay(float64(score-scores[cell-1])) + vec.Decay(float64(score-scores[cell+1]))
			peaks = append(peaks, peak{Event{grid.Time(cell), like.Gain, like.Warp}, float64(score) + logPrior + roughLog(1+sides)})
		}
	}
	return peaks
}

// strongest drops each peak that lies so near a higher one that they would claim the same spikes.
// It returns the rest from the highest down.
func strongest(peaks []peak, t Template) (kept []peak) {
	const widths = 2.5
	radius := max(widths*t.Width(), t.Spread())
	slices.SortStableFunc(peaks, func(a, b peak) int { return cmp.Compare(a.Time, b.Time) })
	order, beaten := make([]int, len(peaks)), make([]bool, len(peaks))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(peaks[j].logOdds, peaks[i].logOdds) })
	for _, i := range order {
		if beaten[i] {
			continue
		}
		kept = append(kept, peaks[i])
		reach := radius * math.Abs(peaks[i].Warp)
		for j := i - 1; j >= 0 && peaks[i].Time-peaks[j].Time < reach; j-- {
			beaten[j] = true
		}
		for j := i + 1; j < len(peaks) && peaks[j].Time-peaks[i].Time < reach; j++ {
			beaten[j] = true
		}
	}
	return kept
}

// A scanner finds events. It holds only scratch memory.
type scanner struct {
	*Field
	scores []float32
}

// peaks returns the template's possible events, from the most probable down.
func (s *scanner) peaks(t Template, warps Warps) []peak {
	return strongest(s.appendScans(nil, t, 1, warps), t)
}

func (s *scanner) appendScans(peaks []peak, t Template, gain float64, warps Warps) []peak {
	for f, warp := range warps.Values {
		grid := s.gridFor(t, warp)
		s.scores = vec.Resize(s.scores, grid.Cells)
		s.scan(t, gain, warp, grid, s.scores)
		peaks = appendPeaks(peaks, s.scores, grid, Event{Gain: gain, Warp: warp}, math.Log(t.Rate*warps.Shares[f]*grid.Step))
	}
	return peaks
}

// evidence returns the log likelihood ratio of a template against none, with its events summed out.
func (f *Field) evidence(t Template, peaks []peak) float64 {
	total := -t.Rate * f.Exposure()
	for _, p := range peaks {
		total += softplus(p.logOdds)
	}
	return total
}
