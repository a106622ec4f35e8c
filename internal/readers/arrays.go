package readers

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/formats/tree"
	"github.com/spikebook/spikebook/internal/recording"
)

// The variables of the Neural Decoding Toolbox's raster format.
const (
	rasterData   = "raster_data"
	rasterLabels = "raster_labels"
)

// offerArray offers a vector as one neuron's times, two columns as neurons and
// times, and any other matrix or cube as counts.
func (f *finder) offerArray(n *tree.Node, path string) {
	binned := f.options.BinWidth != nil
	switch {
	case n.Len() < 2:
	case len(n.Shape) == 2 && (n.Shape[1] == 2 || n.Shape[0] == 2 && (!binned || f.checkCounts(n) != nil)):
		f.offerColumns(n, path)
	case n.IsVector() && (!binned || len(n.Shape) == 1 || f.checkCounts(n) != nil):
		set := &trainSet{ids: []string{"1"}, nodes: []*tree.Node{n}}
		f.offer(path, "one neuron's times", max(set.judge(f)-1, misfit), func() (Recording, error) {
			r, err := set.read(f, n.Name, nil)
			r.Notef("There is one list of times, so all spikes are taken as neuron 1's.")
			return r, err
		})
	case len(n.Shape) <= 3:
		fit := possible
		if binned {
			fit = likely
		}
		// Reading a large signal only to rule it out is worth it if nothing else fits.
		if outranked := slices.ContainsFunc(f.candidates, func(c candidate) bool { return c.fit > fit }); outranked || f.checkCounts(n) != nil {
			fit = misfit
		}
		f.offer(path, n.Size()+" counts", fit, func() (Recording, error) {
			if !binned {
				return Recording{}, cmp.Or(f.checkCounts(n), errNeedsBins(n))
			}
			return Counts(n, *f.options.BinWidth, f.budget)
		})
	}
}

func errNeedsBins(n *tree.Node) error {
	return fmt.Errorf("an array of %s is read as counts, so give their bin width (spk.BinWidth or --bin)", n.Size())
}

func (f *finder) offerColumns(n *tree.Node, path string) {
	values, columns := f.floats(n), [2][]float64{}
	axis, index := 1, make([]int, 2)
	if n.Shape[1] != 2 {
		axis = 0
	}
	for offset, value := range values {
		n.Index(offset, index)
		columns[index[axis]] = append(columns[index[axis]], value)
	}
	neuron, fit, guessed := 0, likely, false
	switch first, second := allWhole(columns[0]), allWhole(columns[1]); {
	case f.options.NeuronColumn == "2" || f.options.TimeColumn == "1":
		neuron = 1
	case f.options.NeuronColumn == "1" || f.options.TimeColumn == "2":
	case first && second:
		if fit, guessed = possible, true; distinct(columns[1]) < distinct(columns[0]) {
			neuron = 1
		}
	case second:
		neuron = 1
	case !first:
		return
	}
	f.offer(path, n.Size()+" neurons and times", fit, func() (Recording, error) {
		c := newCollector()
		if guessed {
			c.Notef("Both columns are whole numbers. Took column %d as the neurons and column %d as the times.", neuron+1, 2-neuron)
		}
		return f.readPair(c, columns[neuron], columns[1-neuron], n)
	})
}

func distinct(values []float64) int {
	return len(slices.Compact(slices.Sorted(slices.Values(values[:min(len(values), 100_000)]))))
}

var errNotCounts = errors.New("counts must be whole numbers from 0 up")

// checkCounts reports why an array cannot be counts, and keeps any error in reading it.
func (f *finder) checkCounts(n *tree.Node) error {
	_, err := sumCounts(n)
	if f.err == nil && !errors.Is(err, errNotCounts) {
		f.err = err
	}
	return err
}

func sumCounts(n *tree.Node) (total float64, err error) {
	err = n.Each(func(_ int, run []float64) error {
		for _, count := range run {
			if total += count; !(count >= 0 && count < 1e15) || count != math.Trunc(count) {
				return fmt.Errorf("it has the value %g, but %w", count, errNotCounts)
			}
		}
		return nil
	})
	return total, err
}

// Counts turns an array of neurons x bins, or of trials x neurons x bins, into spikes at
// the starts of their bins. Trials are laid end to end. Neurons and trials count from 0.
func Counts(n *tree.Node, width float64, budget *tree.Budget) (Recording, error) {
	if !(width > 1e-12 && width < 1e12) {
		return Recording{}, fmt.Errorf("the bin width must be a positive number of seconds, not %g", width)
	}
	total, err := sumCounts(n)
	if err == nil {
		err = budget.Spend(int(min(total, 1e15)), 12+16) // the spikes, and room to sort them
	}
	shape, c := append([]int{1}, n.Shape...)[len(n.Shape)-2:], newCollector()
	trials, neurons, bins := shape[0], shape[1], shape[2]
	if err == nil && max(neurons, trials) > maxNeurons {
		err = fmt.Errorf("its shape %s would be over %d neurons or trials; bins go last", n.Size(), maxNeurons)
	}
	if err != nil {
		return Recording{}, err
	}
	c.reserve(int(total))
	index := make([]int, 3)
	err = n.Each(func(first int, run []float64) error {
		for i, count := range run {
			if count > 0 {
				n.Index(first+i, index[3-len(n.Shape):])
			}
			for range int(count) {
				c.add(int32(index[1]), float64(index[0]*bins+index[2])*width)
			}
		}
		return nil
	})
	if err != nil {
		return Recording{}, err
	}
	c.IDs, c.Resolution, c.KnownStart, c.KnownStop, c.Spikes.Stop = recording.Count(0, neurons), width, true, true, float64(trials*bins)*width
	layout := fmt.Sprintf("%d neurons x %d bins of %g s, and put each spike at its bin's start", neurons, bins, width)
	if len(n.Shape) == 3 {
		layout = fmt.Sprintf("%d trials x %s, with the trials end to end", trials, layout)
		c.layTrials(trials, bins)
	}
	c.Notef("Read the counts as %s.", layout)
	return c.finish()
}

func (c *collector) layTrials(trials, bins int) {
	starts, stops := make([]float64, trials), make([]float64, trials)
	for trial := range trials {
		starts[trial], stops[trial] = float64(trial*bins)*c.Resolution, float64((trial+1)*bins)*c.Resolution
		c.Epochs = append(c.Epochs, recording.Epoch{Start: starts[trial], Stop: stops[trial]})
	}
	c.Recording = c.WithTrials(recording.Table{IDs: recording.Count(0, trials), Columns: []recording.Column{
		{Name: recording.StartTime, Numbers: starts}, {Name: recording.StopTime, Numbers: stops},
	}})
	c.InTrials = true
}

// readRaster reads one neuron's trials x bins, with the trials' labels.
func (f *finder) readRaster(file *tree.Node) (Recording, error) {
	data := *file.Field(rasterData)
	if data.Kind != tree.Numbers || len(data.Shape) != 2 {
		return Recording{}, fmt.Errorf("%s must be a matrix of trials x bins", rasterData)
	}
	if f.options.BinWidth == nil {
		return Recording{}, errNeedsBins(&data)
	}
	data.Shape = []int{data.Shape[0], 1, data.Shape[1]}
	r, err := Counts(&data, *f.options.BinWidth, f.budget)
	if err != nil {
		return r, err
	}
	return r.WithTrials(r.Tables[0].With(f.siblingTraits([]*tree.Node{file.Field(rasterLabels)}, data.Shape[0])...)), nil
}
