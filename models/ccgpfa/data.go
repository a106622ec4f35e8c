package ccgpfa

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models"
)

// A Path is a stretch of bins over which the latents are continuous. Trials of one
// group share a path where they overlap.
type Path struct {
	Group int
	First int // its first bin, on the trials' clock
	Bins  int
	At    int // where it starts when all paths are laid end to end
}

// Paths lie end to end, in order of group and first bin.
type Paths []Path

// Bins returns their total length.
func (ps Paths) Bins() int { return ps[len(ps)-1].At + ps[len(ps)-1].Bins }

// Of returns the path that holds a place.
func (ps Paths) Of(place int) Path {
	i, _ := slices.BinarySearchFunc(ps, place+1, func(p Path, after int) int { return p.At - after })
	return ps[i-1]
}

// Place returns where a group's bin is among all paths, or -1.
func (ps Paths) Place(group, bin int) int {
	i, _ := slices.BinarySearchFunc(ps, Path{Group: group, First: bin + 1}, func(a, b Path) int { return cmp.Or(a.Group-b.Group, a.First-b.First) })
	if i == 0 || ps[i-1].Group != group || bin >= ps[i-1].First+ps[i-1].Bins {
		return -1
	}
	return ps[i-1].At + bin - ps[i-1].First
}

func (ps Paths) longest() int {
	return slices.MaxFunc(ps, func(a, b Path) int { return a.Bins - b.Bins }).Bins
}

func layOut(trials []models.Trial) (paths Paths) {
	byStart := func(a, b models.Trial) int { return cmp.Or(a.Group-b.Group, a.First-b.First) }
	for _, trial := range slices.SortedFunc(slices.Values(trials), byStart) {
		last := len(paths) - 1
		switch {
		case trial.Bins() == 0:
		case last < 0:
			paths = Paths{{trial.Group, trial.First, trial.Bins(), 0}}
		case paths[last].Group == trial.Group && trial.First < paths[last].First+paths[last].Bins:
			paths[last].Bins = max(paths[last].Bins, trial.First+trial.Bins()-paths[last].First)
		default:
			paths = append(paths, Path{trial.Group, trial.First, trial.Bins(), paths.Bins()})
		}
	}
	return paths
}

// data are the sufficient statistics of trials.
type data struct {
	paths   Paths
	neurons []neuronData
	spikes  float64
}

type neuronData struct {
	sums    []float32 // over trials, by place; of square roots, for the Gaussian likelihood
	repeats []float32 // the number of trials in each sum; shared by neurons seen in the same trials
	above   []float64 // above[j] is the number of counts greater than j
	cells   float64   // the number of counts
	spikes  float64
}

func summarise(trials []models.Trial, roots bool) (*data, error) {
	if err := models.CheckTrials(trials); err != nil {
		return nil, err
	}
	d := &data{paths: layOut(trials), neurons: make([]neuronData, len(trials[0].Counts))}
	sums, patterns := vec.Grid[float32](len(d.neurons), d.paths.Bins()), map[string][]float32{}
	for n := range d.neurons {
		var stretches []models.Trial
		var seen []byte
		for _, trial := range trials {
			stretches = append(stretches, trial.Stretches(n)...)
		}
		for _, stretch := range stretches {
			seen = fmt.Appendln(seen, stretch.Group, stretch.First, stretch.Bins())
		}
		repeats, known := patterns[string(seen)]
		if !known {
			repeats = make([]float32, d.paths.Bins())
			patterns[string(seen)] = repeats
		}
		own := &d.neurons[n]
		own.sums, own.repeats = sums[n], repeats
		for _, trial := range stretches {
			at := d.paths.Place(trial.Group, trial.First)
			own.add(trial.Counts[0], at, roots)
			for t := 0; !known && t < trial.Bins(); t++ {
				repeats[at+t]++
			}
		}
		// Beyond this a float32 cannot hold every whole number.
		if slices.Max(own.sums) >= 1<<24 {
			return nil, errors.New("a neuron has over 16 million spikes in one bin; use narrower bins")
		}
		d.spikes += own.spikes
	}
	return d, nil
}

func (d *neuronData) add(counts []int32, at int, roots bool) {
	d.cells += float64(len(counts))
	for t, count := range counts {
		if count == 0 {
			continue
		}
		for len(d.above) < int(count) {
			d.above = append(d.above, 0)
		}
		for j := range count {
			d.above[j]++
		}
		d.spikes += float64(count)
		if roots {
			d.sums[at+t] += float32(math.Sqrt(float64(count)))
		} else {
			d.sums[at+t] += float32(count)
		}
	}
}

// meanCount stays above zero for a silent neuron.
func (d *neuronData) meanCount() float64 { return (d.spikes + 0.5) / (d.cells + 1) }

// sumAbove returns the sum, over all counts y, of term(0) + ... + term(y-1).
func (d *neuronData) sumAbove(term func(j float64) float64) (total float64) {
	for j, counts := range d.above {
		total += counts * term(float64(j))
	}
	return total
}

// slots returns the binomial's k. The default leaves room for larger counts in new trials.
func (d *neuronData) slots(given int) (float64, error) {
	if given > 0 && len(d.above) > given {
		return 0, fmt.Errorf("a bin has %d spikes, more than binomial_slots = %d", len(d.above), given)
	}
	return float64(cmp.Or(given, 2*len(d.above)+2)), nil
}
