package spk

import (
	"fmt"
	"slices"

	"github.com/spikebook/spikebook/internal/inference/settings"
	"github.com/spikebook/spikebook/internal/inference/tuning"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/plotting"
)

const rangeBins = 4

func (s *sweepState) scoreLabel() string { return "Score (" + s.scheme.unit + ")" }

func (f SweepResult) figure(draw func() Figure) Figure {
	if _, err := f.best(); err != nil {
		return plotting.Failed(err)
	}
	if f.Partial() {
		return draw().Remark("partial sweep")
	}
	return draw()
}

// Scores draws each setting's score, with the standard error of its gap to the top one, and marks Best.
// The settings of one list are in its order, and any others in the order of their scores.
func (f SweepResult) Scores() Figure {
	return f.figure(func() Figure {
		s, entries := f.state, f.state.contest()
		lines := plotting.Lines{Title: "Scores by setting", XLabel: "Setting, from the top score down", YLabel: s.scoreLabel()}
		place := func(rank, _ int) float64 { return float64(rank + 1) }
		if a := s.axes[0]; len(s.axes) == 1 && !a.IsRange() {
			names, bin := a.Bins(0)
			lines.XLabel, lines.XNames = a.Key, names
			place = func(_, setting int) float64 { return float64(bin(s.settings[setting][0])) }
		}
		lines.Series = []plotting.Series{{Name: "others", Mark: plotting.Points, Colour: 2}, {Name: "best", Mark: plotting.Points, Colour: 1}}
		best := tuning.Best(entries)
		for rank, standing := range tuning.Rank(entries) {
			series, mean, spread := &lines.Series[oneIf(standing.Entry == best)], standing.Mean, standing.StandardError
			series.X, series.Y = append(series.X, place(rank, standing.Entry)), append(series.Y, mean)
			series.Lower, series.Upper = append(series.Lower, mean-spread), append(series.Upper, mean+spread)
		}
		return lines.Figure()
	})
}

func (s *sweepState) livePage() display.Page {
	if scores := (SweepResult{state: s}).Scores(); scores.Err() == nil {
		return display.Page{Sections: []display.Section{{Figure: scores}}}
	}
	return display.Page{}
}

// Boxes draws the fits' scores as a box for each value of a varied key, or for each quarter of its range.
func (f SweepResult) Boxes(key string) Figure { return f.TopBoxes(key, tuning.MaxFits) }

// TopBoxes is Boxes with only the given number of highest scores in each box. It shows what a
// value can reach when the other settings suit it.
func (f SweepResult) TopBoxes(key string, fits int) Figure {
	return f.figure(func() Figure {
		s, key := f.state, plainKey(key)
		var varied []string
		for _, a := range s.axes {
			varied = append(varied, a.Key)
		}
		axis := slices.IndexFunc(s.axes, func(a tuning.Axis) bool { return slices.Contains(a.Keys(), key) })
		if axis < 0 {
			return plotting.Failed(fmt.Errorf("the sweep did not vary %q; did you mean %s?", key, settings.Nearest(key, varied)))
		}
		if fits < 1 {
			return plotting.Failed(fmt.Errorf("a box needs at least one fit, not %d", fits))
		}
		names, bin := s.axes[axis].Bins(rangeBins)
		values := make([][]float64, len(names))
		for i, row := range s.rows {
			if box := bin(s.settings[i/s.repeats][axis]); row.scored() {
				values[box] = append(values[box], row.Score.Value)
			}
		}
		for box, scores := range values {
			if len(scores) > fits {
				values[box] = slices.Sorted(slices.Values(scores))[len(scores)-fits:]
			}
		}
		return plotting.Boxes{Title: "Scores by " + key, XLabel: key, YLabel: s.scoreLabel(), Names: names, Values: values}.Figure()
	})
}
