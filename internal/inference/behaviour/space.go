package behaviour

import (
	"fmt"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/models"
)

// Bins divide a range equally.
type Bins struct {
	From, To float64
	Count    int
}

// Width returns the size of a bin.
func (b Bins) Width() float64 { return (b.To - b.From) / float64(b.Count) }

// Centre returns the middle of a bin.
func (b Bins) Centre(bin int) float64 { return b.From + (float64(bin)+0.5)*b.Width() }

// Centres returns the middles of all bins.
func (b Bins) Centres() []float64 {
	centres := make([]float64, b.Count)
	for bin := range centres {
		centres[bin] = b.Centre(bin)
	}
	return centres
}

// Of returns the bin of a value, or -1 if it is outside or NaN. The last bin includes its end.
func (b Bins) Of(value float64) int {
	if !(value >= b.From && value <= b.To) {
		return -1
	}
	return min(int((value-b.From)/b.Width()), b.Count-1)
}

// binsFor covers the values. Whole numbers, such as the arms of a maze, get a bin each if there are few enough.
func binsFor(values []float64, count int) Bins {
	least, most := extent(values)
	whole := !slices.ContainsFunc(values, func(x float64) bool { return x != math.Trunc(x) })
	if least == most || whole && most-least < float64(count) {
		return Bins{From: least - 0.5, To: most + 0.5, Count: int(most-least) + 1}
	}
	return Bins{From: least, To: most, Count: count}
}

// A Space is the values of one or two signals, in cells. The first signal's bin changes fastest.
type Space struct {
	Signals recording.Signals
	Bins    []Bins
}

// NewSpace divides the range that each signal takes in the observed time into bins.
func NewSpace(signals recording.Signals, observed []models.Epoch, bins int) (Space, error) {
	space := Space{Signals: signals}
	for _, s := range signals {
		values := observedValues(s, observed)
		if len(values) == 0 {
			return space, fmt.Errorf("the signal %q has no value in the observed time; it runs from %g to %g s",
				s.Name, s.Time[0], s.Time[len(s.Time)-1])
		}
		space.Bins = append(space.Bins, binsFor(values, bins))
	}
	return space, nil
}

// Cells returns the number of cells.
func (s Space) Cells() int {
	cells := 1
	for _, bins := range s.Bins {
		cells *= bins.Count
	}
	return cells
}

// Centre returns the middle of a cell along one signal.
func (s Space) Centre(cell, axis int) float64 {
	for _, bins := range s.Bins[:axis] {
		cell /= bins.Count
	}
	return s.Bins[axis].Centre(cell % s.Bins[axis].Count)
}

// CellAt returns the cell that the signals are in at a time, or -1 if one is missing.
func (s Space) CellAt(time float64) int {
	cell := 0
	for axis, signal := range slices.Backward(s.Signals) {
		bin := s.Bins[axis].Of(signal.At(time))
		if bin < 0 {
			return -1
		}
		cell = cell*s.Bins[axis].Count + bin
	}
	return cell
}

// Occupancy returns the seconds of the epochs that are spent in each cell.
func (s Space) Occupancy(epochs []models.Epoch) []float64 {
	seconds := make([]float64, s.Cells())
	for _, e := range epochs {
		for time := e.Start; time < e.Stop; {
			next := min(s.nextChange(time), e.Stop)
			if cell := s.CellAt(time); cell >= 0 {
				seconds[cell] += next - time
			}
			time = next
		}
	}
	return seconds
}

// nextChange returns the next time at which a signal passes to another sample, or into or out of a gap.
func (s Space) nextChange(time float64) float64 {
	next := math.Inf(1)
	for _, signal := range s.Signals {
		i := signal.FirstCell(time)
		if i == len(signal.Time) {
			continue
		}
		if cell := signal.Cell(i); cell.Start > time {
			next = min(next, cell.Start)
		} else {
			next = min(next, cell.Stop)
		}
	}
	return next
}

// A Map is how often something happens in each cell of a space.
type Map struct {
	Counts  []int
	Seconds []float64
}

// Map counts the times that are in the observed epochs, whose occupancy is given.
func (s Space) Map(times []float64, observed []models.Epoch, occupancy []float64) Map {
	m := Map{Counts: make([]int, s.Cells()), Seconds: occupancy}
	for _, time := range times {
		if cell := s.CellAt(time); cell >= 0 && occupancy[cell] > 0 && models.Contains(observed, time) {
			m.Counts[cell]++
		}
	}
	return m
}

// TuningCurves returns a map of each neuron's spikes, over the time for which it was observed.
func (s Space) TuningCurves(r recording.Recording) []Map {
	trains := make([][]float64, len(r.IDs))
	for i, n := range r.Spikes.Neuron {
		trains[n] = append(trains[n], r.Spikes.Time[i])
	}
	var (
		curves    []Map
		epochs    []models.Epoch
		occupancy []float64
	)
	for n, train := range trains {
		if own := r.ObservedFor(n); n == 0 || !slices.Equal(own, epochs) {
			epochs = own
			occupancy = s.Occupancy(own)
		}
		curves = append(curves, s.Map(train, epochs, occupancy))
	}
	return curves
}

// Total returns the count over all cells.
func (m Map) Total() (total int) {
	for _, count := range m.Counts {
		total += count
	}
	return total
}

// Rates returns the count a second in each cell, which is NaN where no time was spent.
func (m Map) Rates() []float64 {
	rates := make([]float64, len(m.Counts))
	for cell, count := range m.Counts {
		rates[cell] = float64(count) / m.Seconds[cell]
	}
	return rates
}

// briefShare is the share of the median visited cell's time below which a cell's rate is too noisy to be a peak.
const briefShare = 0.25

// Peak returns the cell with the highest rate, of those that were not just briefly visited. It is -1 for no count.
func (m Map) Peak() int {
	visited := slices.DeleteFunc(slices.Sorted(slices.Values(m.Seconds)), func(seconds float64) bool {
		return seconds == 0
	})
	peak, highest := -1, 0.0
	for cell, rate := range m.Rates() {
		if rate > highest && m.Seconds[cell] >= briefShare*visited[len(visited)/2] {
			peak, highest = cell, rate
		}
	}
	return peak
}

// Information returns Σ p (r/r̄) log₂(r/r̄) over cells, in bits a spike, where p is a cell's share of
// the time and r its rate (Skaggs's measure). It is NaN for no count.
func (m Map) Information() (bits float64) {
	total, seconds := float64(m.Total()), 0.0
	if total == 0 {
		return math.NaN()
	}
	for _, own := range m.Seconds {
		seconds += own
	}
	for cell, count := range m.Counts {
		if share := float64(count) / total; count > 0 {
			bits += share * math.Log2(share/(m.Seconds[cell]/seconds))
		}
	}
	return bits
}
