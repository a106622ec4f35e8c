package spk

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/models/ccgpfa"
	"github.com/spikebook/spikebook/plotting"
)

const (
	maxPanels = 6
	maxBands  = 12 // more paths than this are drawn thin, and without bands
	// A longer line is thinned, and more paths than this are left out.
	maxLinePoints, maxPaths = 4000, 300
)

var errNoLatents = errors.New("the fit kept no latent, so there is nothing to draw")

// alongPaths returns a series for each path, coloured and named by its condition. Point gives a
// place's coordinates, and the half-width of its band or 0.
func (l *layout) alongPaths(paths ccgpfa.Paths, point func(bin, place int) (x, y, margin float64)) (all []plotting.Series) {
	named, crowded := map[int]bool{}, len(paths) > maxBands
	for i := 0; i < len(paths); i += len(paths)/maxPaths + 1 {
		path := paths[i]
		condition := l.conditionOf(path.Group)
		s := plotting.Series{Colour: plotting.Colour(condition + 1)}
		if !named[condition] && len(l.Conditions) > 1 {
			s.Name, named[condition] = l.Conditions[condition], true
			if len(named) == 1 && l.Sharing.Column != "" {
				s.Name = l.Sharing.Column + " " + s.Name // the first key says what they all are
			}
		}
		if crowded {
			s.Mark = plotting.ThinLine
		}
		for t := 0; t < path.Bins; t += path.Bins/maxLinePoints + 1 {
			x, y, margin := point(path.First+t, path.At+t)
			s.X, s.Y = append(s.X, x), append(s.Y, y)
			if margin > 0 && !crowded {
				s.Lower, s.Upper = append(s.Lower, y-margin), append(s.Upper, y+margin)
			}
		}
		all = append(all, s)
	}
	return all
}

// stacked keeps only the first panel's legend.
func stacked(title string, panels []plotting.Lines) Figure {
	var figures []Figure
	for i, panel := range panels {
		for k := 0; i > 0 && k < len(panel.Series); k++ {
			panel.Series[k].Name = ""
		}
		figures = append(figures, panel.Figure())
	}
	return plotting.Stack(figures...).Title(title)
}

// Latents draws the first six orthonormalised latents over time, coloured by condition. Up to
// twelve conditions or trials have 95% bands.
func (f CCGPFAFit) Latents() Figure {
	return f.figure(func() Figure {
		latents, _ := f.result.Posterior.Orthonormal()
		if len(latents) == 0 {
			return plotting.Failed(errNoLatents)
		}
		var panels []plotting.Lines
		for k, x := range latents[:min(len(latents), maxPanels)] {
			panels = append(panels, plotting.Lines{XLabel: "Time (s)", YLabel: fmt.Sprintf("Latent %d", k+1),
				Series: f.layout.alongPaths(f.prediction.Paths, func(bin, place int) (_, _, _ float64) {
					return f.layout.time(bin), x.Mean[place], normalQuantile * math.Sqrt(x.Variance[place])
				})})
		}
		return stacked("Orthonormalised latents of "+f.about.Data, panels)
	})
}

// Trajectories draws one latent against another, counted from 1. A dot marks each start.
func (f CCGPFAFit) Trajectories(across, up int) Figure {
	return f.figure(func() Figure {
		latents, _ := f.result.Posterior.Orthonormal()
		if min(across, up) < 1 || max(across, up) > len(latents) {
			return plotting.Failed(fmt.Errorf("there are no latents %d and %d; the fit kept %d", across, up, len(latents)))
		}
		lines := f.layout.alongPaths(f.prediction.Paths, func(_, place int) (_, _, _ float64) {
			return latents[across-1].Mean[place], latents[up-1].Mean[place], 0
		})
		for _, s := range lines {
			lines = append(lines, plotting.Series{X: s.X[:1], Y: s.Y[:1], Mark: plotting.Points, Colour: s.Colour})
		}
		return plotting.Lines{
			Title: "Trajectories of " + f.about.Data, XLabel: fmt.Sprintf("Latent %d", across), YLabel: fmt.Sprintf("Latent %d", up), Series: lines,
		}.Figure().Size(6, 5.4)
	})
}

// Trajectories3D draws three latents against one another in a box, counted from 1. A dot marks each start.
func (f CCGPFAFit) Trajectories3D(across, deep, up int) Figure {
	return f.figure(func() Figure {
		latents, _ := f.result.Posterior.Orthonormal()
		if min(across, deep, up) < 1 || max(across, deep, up) > len(latents) {
			return plotting.Failed(fmt.Errorf("there are no latents %d, %d and %d; the fit kept %d",
				across, deep, up, len(latents)))
		}
		against := func(k int) []plotting.Series {
			return f.layout.alongPaths(f.prediction.Paths, func(_, place int) (_, _, _ float64) {
				return latents[across-1].Mean[place], latents[k-1].Mean[place], 0
			})
		}
		figure := plotting.Space{Title: "Trajectories of " + f.about.Data}
		for axis, k := range []int{across, deep, up} {
			figure.Labels[axis] = fmt.Sprintf("Latent %d", k)
		}
		heights := against(up)
		for i, floor := range against(deep) {
			figure.Curves = append(figure.Curves, plotting.Curve{Series: floor, Z: heights[i].Y})
		}
		return figure.Figure()
	})
}

// Hinton draws the loadings on the kept factors. Window picks neurons by position, from 0.
func (f CCGPFAFit) Hinton() Figure {
	return f.figure(func() Figure {
		posterior := &f.result.Posterior
		if len(posterior.Latents) == 0 {
			return plotting.Failed(errNoLatents)
		}
		values := make([][]float64, len(posterior.Latents))
		for d := range values {
			for _, w := range posterior.Neurons {
				values[d] = append(values[d], w.Mean[d])
			}
		}
		return plotting.Hinton{
			Title: "Loadings", XLabel: "Neuron", YLabel: "Factor", Rows: numbered("", len(values)), Columns: f.layout.Counts.Neurons.IDs, Values: values,
		}.Figure()
	})
}

// PSTH draws the fitted rates of up to six neurons (ids, or slices of them) over their trial
// averages. By default they are the three that the latents move most. Where trials share their latents,
// up to twelve conditions have 95% bands.
func (f CCGPFAFit) PSTH(neurons ...any) Figure {
	return f.figure(func() Figure {
		rows, err := f.layout.Counts.Neurons.Find(texts(neurons))
		if len(neurons) == 0 {
			rows, err = f.mostModulated(3), nil
		}
		byCondition := *f.layout
		byCondition.Sharing.SingleTrial, byCondition.Groups = false, f.layout.Condition
		average, failure := ccgpfa.Smooth(byCondition.trials(), 0)
		err = errors.Join(err, failure)
		if err != nil {
			return plotting.Failed(err)
		}
		var panels []plotting.Lines
		fitted := f.byCondition()
		for _, n := range rows[:min(len(rows), maxPanels)] {
			rates := func(p ccgpfa.Prediction) []plotting.Series {
				return byCondition.alongPaths(p.Paths, func(bin, place int) (_, _, _ float64) {
					return f.layout.time(bin), p.Expected(n, place) / f.layout.Counts.Width, 0
				})
			}
			observed, lines := rates(average), rates(fitted)
			if !f.layout.Sharing.SingleTrial {
				f.addRateBands(lines, n)
			}
			for i := range observed {
				observed[i].Name, observed[i].Mark = "", plotting.Specks
			}
			if len(observed) == 1 {
				observed[0].Name, observed[0].Mark, observed[0].Colour, lines[0].Name = "trial average", plotting.Bars, plotting.Grey, "fit"
			}
			panels = append(panels, plotting.Lines{XLabel: "Time (s)", YLabel: "Neuron " + f.layout.Counts.Neurons.IDs[n] + " (Hz)", Series: append(observed, lines...)})
		}
		return stacked("Fitted rates over the PSTH, by neuron", panels)
	})
}

// addRateBands gives the lines of a neuron's rates, one for each path, their 95% bands.
func (f CCGPFAFit) addRateBands(lines []plotting.Series, neuron int) {
	edge := func(deviations float64) []plotting.Series {
		return f.layout.alongPaths(f.prediction.Paths, func(_, place int) (_, _, _ float64) {
			return 0, f.result.Posterior.Quantile(neuron, place, deviations) / f.layout.Counts.Width, 0
		})
	}
	if len(lines) > maxBands {
		return
	}
	lower, upper := edge(-normalQuantile), edge(normalQuantile)
	for i := range lines {
		lines[i].Lower, lines[i].Upper = lower[i].Y, upper[i].Y
	}
}

// mostModulated ranks neurons by their typical count times their squared loadings.
func (f CCGPFAFit) mostModulated(count int) []int {
	posterior := &f.result.Posterior
	order, weakness := make([]int, len(posterior.Neurons)), make([]float64, len(posterior.Neurons))
	for n, w := range posterior.Neurons {
		loadings := w.Mean[:len(posterior.Latents)]
		weakness[n] = -posterior.Expected(n, -1) * (floats.Dot(loadings, loadings) + 1e-9)
	}
	floats.Argsort(weakness, order)
	return order[:min(count, len(order))]
}

// Relevance draws each factor's share of the explained variance; dropped ones have none.
func (f CCGPFAFit) Relevance() Figure {
	return f.figure(func() Figure {
		all := f.result.Posterior.Config.Latents
		shares := slices.Concat(f.result.Posterior.Relevance(), make([]float64, all))[:all]
		return plotting.Lines{
			Title: "Relevance", XLabel: "Factor", YLabel: "Share of explained variance", XNames: numbered("", all),
			Series: []plotting.Series{{X: steps(0, all), Y: shares, Mark: plotting.Bars, Colour: 2}},
		}.Figure().Size(6, 3)
	})
}

// Traces draws the bound by iteration.
func (f CCGPFAFit) Traces() Figure {
	return f.figure(func() Figure {
		bounds := f.result.Posterior.Bounds
		if len(bounds) == 0 {
			return plotting.Failed(errors.New("the fit was stopped before its first iteration"))
		}
		return plotting.Lines{
			Title: "Evidence lower bound", XLabel: "Iteration", YLabel: "Nats", Series: []plotting.Series{{X: steps(1, len(bounds)), Y: bounds, Colour: 2}},
		}.Figure().Size(8, 3)
	})
}

// steps returns count numbers that rise by one.
func steps(first float64, count int) []float64 {
	x := make([]float64, count)
	for i := range x {
		x[i] = first + float64(i)
	}
	return x
}
