package ppseq

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spikebook/spikebook/models"
)

// Data is a spike train indexed for sampling. Chains may share one.
type Data struct {
	models.Spikes
	byNeuron [][]int32   // each neuron's spike indices
	timesOf  [][]float64 // and their times
	busiest  []int       // the neurons, most spikes first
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
	d := &Data{Spikes: spikes}
	counts := spikes.Counts()
	indices, times := make([]int32, spikes.Len()), make([]float64, spikes.Len())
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
	return d
}

// rate returns the population's mean number of spikes a second.
func (d *Data) rate() float64 { return float64(d.Len()) / d.Duration() }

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
	return index(d.Window(start, stop)), first
}
