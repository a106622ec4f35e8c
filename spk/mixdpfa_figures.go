package spk

import (
	"fmt"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/plotting"
)

// axis gives each bin's middle on the trial's clock or, if there are several, with the trials end to end.
func (r *mixdpfaResult) axis() (times []float64, label string) {
	for i, p := range r.places() {
		times, label = append(times, r.time(p)), "Time (s)"
		if len(r.Counts.Segments) > 1 {
			times[i], label = (float64(i)+0.5)*r.Counts.Width, "Time (s), with the trials end to end"
		}
	}
	return times, label
}

// Baselines draws the shared part of the log rate, μ, with its 95% band, for each of up to six
// clusters. The default is the largest.
func (f MixDPFAFit) Baselines(clusters ...int) Figure {
	return f.panels(clusters, func(clusters []int) Figure {
		var panels []plotting.Lines
		times, label := f.result.axis()
		for _, k := range clusters {
			series := plotting.Series{X: times, Colour: plotting.Colour(k)}
			for _, value := range f.result.Posterior.Clusters[k-1].Baseline {
				series.Y, series.Lower, series.Upper = append(series.Y, value.Mean), append(series.Lower, value.Lower), append(series.Upper, value.Upper)
			}
			panels = append(panels, plotting.Lines{XLabel: label, YLabel: fmt.Sprint("Cluster ", k), Series: []plotting.Series{series}})
		}
		return stacked("Baseline log rates", panels)
	})
}

// Dimensions draws the posterior of the number of factors for each of up to six clusters. The default is the largest.
func (f MixDPFAFit) Dimensions(clusters ...int) Figure {
	return f.panels(clusters, func(clusters []int) Figure {
		figure := plotting.Histogram{Title: "Dimension of each cluster", XLabel: "Factors"}
		for _, k := range clusters {
			var thousand []int
			for dimension, probability := range f.result.Posterior.Clusters[k-1].Dimensions {
				for range int(1000*probability + 0.5) {
					thousand = append(thousand, dimension)
				}
			}
			figure.Groups, figure.Counts = append(figure.Groups, fmt.Sprint("cluster ", k)), append(figure.Counts, thousand)
		}
		return figure.Figure()
	})
}

// RateMap draws the observed rates above the fitted ones, with the neurons sorted by cluster.
func (f MixDPFAFit) RateMap() Figure {
	return f.figure(func() Figure {
		r, order := f.result, f.partitions.Similarity.Order(f.chosen)
		places := r.places()
		times, label := r.axis()
		var observed [][]float64
		panel := func(name string, count func(n, i int) float64) Figure {
			grid := plotting.Grid{Values: vec.Grid[float64](len(order), len(places)), X: plotting.Span{From: times[0] - r.Counts.Width/2, To: times[len(times)-1] + r.Counts.Width/2}}
			for row, n := range order {
				grid.Rows = append(grid.Rows, f.neurons.IDs[n])
				for i := range places {
					grid.Values[row][i] = count(n, i) / r.Counts.Width
				}
			}
			if observed == nil {
				observed = grid.Values
			}
			return plotting.Heatmap{
				XLabel: label, YLabel: "Neuron, by cluster", ValueLabel: name + " spikes a second", RowNames: 10, ShadesOf: observed,
				Grid: func(plotting.Span) (plotting.Grid, error) { return grid, nil },
			}.Figure()
		}
		return plotting.Stack(panel("Observed", func(n, i int) float64 {
			if segment := r.Counts.Segments[places[i].trial]; segment.SeesBin(n, places[i].bin) {
				return float64(segment.Values[n][places[i].bin])
			}
			return notAvailable
		}), panel("Fitted", func(n, i int) float64 { return float64(r.Posterior.Rates[n][i]) })).Title("Observed and fitted rates").Size(8, 6)
	})
}
