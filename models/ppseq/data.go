package ppseq

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models"
)

// Data is a spike train indexed for sampling. Chains may share one.
type Data struct {
	models.Spikes
	byNeuron [][]int32   // each neuron's spike indices
	timesOf  [][]float64 // and their times
	busiest  []int       // the neurons, most spikes first
	indices  []int32     // the memory of byNeuron
	times    []float64   // and of timesOf

	exposure float64 // the mean time for which a neuron is observed

	// The rest is nil unless some time is unobserved or held out.
	epochs   []models.Epoch
	observed [][]models.Epoch // by neuron
	test     *Data            // the held-out spikes
	all      *Data            // every spike
}

// Prepare checks and indexes a spike train.
func Prepare(spikes models.Spikes) (*Data, error) {
	if err := spikes.Validate(); err != nil {
		return nil, err
	}
	switch {
	case spikes.Len() == 0:
		return nil, errors.New("there are no spikes to fit")
	case spikes.Duration() == 0:
		return nil, fmt.Errorf("the recording has no duration, as its %d spike(s) fall at time %g; "+
			"give its start and stop", spikes.Len(), spikes.Start)
	}
	return index(spikes), nil
}

func index(spikes models.Spikes) *Data {
	d := new(Data)
	d.reindex(spikes)
	return d
}

// reindex makes d an index of other spikes, in the same memory.
func (d *Data) reindex(spikes models.Spikes) {
	d.Spikes, d.exposure = spikes, spikes.Duration()
	d.indices, d.times = vec.Resize(d.indices, spikes.Len()), vec.Resize(d.times, spikes.Len())
	d.byNeuron, d.timesOf, d.busiest = d.byNeuron[:0], d.timesOf[:0], d.busiest[:0]
	counts, indices, times := spikes.Counts(), d.indices, d.times
	for n, count := range counts {
		d.byNeuron, indices = append(d.byNeuron, indices[:0:count]), indices[count:]
		d.timesOf, times = append(d.timesOf, times[:0:count]), times[count:]
		d.busiest = append(d.busiest, n)
	}
	for i, n := range spikes.Neuron {
		d.byNeuron[n] = append(d.byNeuron[n], int32(i))
		d.timesOf[n] = append(d.timesOf[n], spikes.Time[i])
	}
	slices.SortStableFunc(d.busiest, func(a, b int) int { return counts[b] - counts[a] })
}

// rate returns the population's mean number of spikes a second.
func (d *Data) rate() float64 { return float64(d.Len()) / d.exposure }

// excerpt returns a stretch of about the given number of spikes, and the index
// of its first. position, from 0 to 1, says where in the recording it lies.
func (d *Data) excerpt(spikes int, position float64) (part *Data, first int) {
	if d.Len() <= spikes {
		return d, 0
	}
	from := int(position * float64(d.Len()-spikes))
	start, stop := d.Time[from], d.Time[from+spikes-1]
	if start == stop {
		return d, 0
	}
	first, _ = d.Between(start, stop)
	if d.observed == nil {
		return index(d.Window(start, stop)), first
	}
	return indexObserved(d.Window(start, stop), func(n int) []models.Epoch {
		return models.Intersect(d.observed[n], []models.Epoch{{Start: start, Stop: stop}})
	}), first
}
