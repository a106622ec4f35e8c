package spk

import "github.com/spikebook/spikebook/plotting"

// Raster draws the spikes, each coloured by the pattern that adds most to its fitted
// rate, unless the baseline does. The neurons are sorted by pattern and offset.
func (f ConvNMFFit) Raster() Figure {
	if err := f.Err(); err != nil {
		return plotting.Failed(err)
	}
	factors, spikes := &f.result.Factors, f.result.Recording.Spikes
	ids, rowOf := sortedRows(f.result.Recording.IDs, factors.Order())
	return plotting.Raster{
		Title: "convNMF of " + f.result.Recording.Name, RowLabel: sortedNeurons, Span: f.Recording().span(), Time: spikes.Time,
		Rows: ids, Row: func(spike int) int { return rowOf[spikes.Neuron[spike]] },
		Groups: typeNames(len(factors.Patterns)),
		Group:  func(spike int) int { return factors.Cause(int(spikes.Neuron[spike]), spikes.Time[spike]) },
	}.Figure()
}

// RateMap draws the reconstruction, with the neurons sorted as in Raster.
func (f ConvNMFFit) RateMap() Figure {
	if err := f.Err(); err != nil {
		return plotting.Failed(err)
	}
	return rateMap("convNMF reconstruction", f.Recording(), f.result.Factors.Order(), f.result.Factors.Rates)
}
