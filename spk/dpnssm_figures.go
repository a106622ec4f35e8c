package spk

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/inference/partition"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/plotting"
)

// Plane draws each cluster's μ and log ψ with their intervals.
func (f DPnSSMFit) Plane() Figure {
	return f.figure(func() Figure {
		figure := plotting.Lines{Title: "Responses of the clusters", XLabel: "μ, the jump in log odds", YLabel: "log ψ, the log variance of a step"}
		for k, cluster := range f.result.Posterior.Clusters {
			mu, logPsi, colour := cluster[0], cluster[1], plotting.Colour(k+1)
			figure.Series = append(figure.Series,
				plotting.Series{X: []float64{mu.Lower, mu.Upper}, Y: []float64{logPsi.Mean, logPsi.Mean}, Colour: colour},
				plotting.Series{
					Name: fmt.Sprint("cluster ", k+1), X: []float64{mu.Mean}, Y: []float64{logPsi.Mean},
					Lower: []float64{logPsi.Lower}, Upper: []float64{logPsi.Upper}, Mark: plotting.Points, Colour: colour,
				})
		}
		return figure.Figure().Size(7, 4.5)
	})
}

// PSTH draws each cluster's mean rate, over time or over trials as it was fitted. Bins are
// merged so that there are at most 100.
func (f DPnSSMFit) PSTH() Figure {
	return f.figure(func() Figure {
		counts, overTrials := Counts{data: f.result.Counts}, f.result.Options.Design.BaselineTrials > 0
		figure, trials := plotting.Lines{Title: "Mean rate of each cluster", XLabel: "Time (s)", YLabel: "Spikes a second"}, counts.plain(0)
		first, end := models.Extent(trials)
		merged := (end-first-1)/100 + 1
		first = int(math.Floor(float64(first)/float64(merged))) * merged
		x := make([]float64, (end-first-1)/merged+1)
		for i := range x {
			x[i] = (float64(first) + (float64(i)+0.5)*float64(merged)) * counts.data.Width
		}
		if overTrials {
			x, figure.XLabel = steps(1, len(trials)), "Trial"
		}
		for k, members := range partition.Members(f.chosen) {
			sums, seconds := make([]float64, len(x)), make([]float64, len(x))
			eachCount(trials, members, func(trial, bin int, count int32) {
				at := (bin - first) / merged
				if overTrials {
					at = trial
				}
				if !overTrials || bin >= 0 {
					sums[at], seconds[at] = sums[at]+float64(count), seconds[at]+counts.data.Width
				}
			})
			floats.Div(sums, seconds)
			figure.Series = append(figure.Series, plotting.Series{Name: fmt.Sprint("cluster ", k+1), X: x, Y: sums})
		}
		return figure.Figure().Size(8, 4)
	})
}

func eachCount(trials []models.Trial, neurons []int, visit func(trial, bin int, count int32)) {
	for r, trial := range trials {
		for _, n := range neurons {
			for t := range trial.Bins() {
				if !trial.SeesBin(n, t) {
					continue
				}
				visit(r, trial.First+t, trial.Counts[n][t])
			}
		}
	}
}

// Raster overlays the spikes of each of up to six clusters, with a row for each trial. The
// default is the largest clusters.
func (f DPnSSMFit) Raster(clusters ...int) Figure {
	return f.panels(clusters, func(clusters []int) Figure {
		members, counts := partition.Members(f.chosen), Counts{data: f.result.Counts}
		var panels []Figure
		trials, width := counts.plain(0), counts.data.Width
		first, end := models.Extent(trials)
		for _, k := range clusters {
			grid := plotting.Grid{Values: vec.Grid[float64](len(trials), end-first), Rows: counts.data.Trials.IDs, X: plotting.Span{From: float64(first) * width, To: float64(end) * width}}
			eachCount(trials, members[k-1], func(trial, bin int, count int32) { grid.Values[trial][bin-first] += float64(count) })
			panels = append(panels, plotting.Heatmap{
				XLabel: "Time (s)", YLabel: "Trial", ValueLabel: fmt.Sprintf("Spikes in a bin, from the %s of cluster %d", display.Count(len(members[k-1]), "neuron"), k), RowNames: 4,
				Grid: func(plotting.Span) (plotting.Grid, error) { return grid, nil },
			}.Figure())
		}
		return plotting.Stack(panels...).Title("Overlaid rasters").Size(8, 1.2+1.4*float64(len(panels)))
	})
}
