// Package plotting draws spikebook's figures from plain values, on gonum/plot, in
// one colour-blind-safe theme.
package plotting

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot"

	"github.com/spikebook/spikebook/internal/notebook/display"
)

// A Figure is one or more panels. It is a value: its methods
// return a changed copy, and nothing is drawn until it is shown or saved. The first
// error sticks.
type Figure struct {
	panels        func(Span) ([]*plot.Plot, error)
	title, remark string
	window        Span
	width, height float64      // inches
	heights       []float64    // of the panels, in proportion; nil for equal ones
	arranged      *arrangement // nil unless it has parts
	page          bool         // its parts are lettered, and its type is small
	err           error
}

// A Span is a range of the horizontal axis. The zero Span stands for the default.
type Span struct{ From, To float64 }

// Or returns s, or fallback if s is zero.
func (s Span) Or(fallback Span) Span {
	if s == (Span{}) {
		return fallback
	}
	return s
}

const (
	defaultWidth  = 8
	defaultHeight = 4.2
)

func newFigure(title string, height float64, panels func(Span) ([]*plot.Plot, error)) Figure {
	return Figure{panels: panels, title: title, width: defaultWidth, height: height}
}

// Failed returns a figure that carries an error.
func Failed(err error) Figure { return Figure{err: err} }

// FromPlots makes a figure of gonum plots, so that it can be shown and saved like
// any other. The plots are not changed.
func FromPlots(plots ...*plot.Plot) Figure {
	for _, p := range plots {
		if p == nil {
			return Failed(errors.New("a plot is nil"))
		}
	}
	if len(plots) == 0 {
		return Failed(errors.New("a figure needs at least one plot"))
	}
	return newFigure(plots[0].Title.Text, defaultHeight, func(window Span) (copies []*plot.Plot, _ error) {
		for _, p := range plots {
			panel := *p
			setWindow(&panel, window)
			copies = append(copies, &panel)
		}
		return copies, nil
	})
}

// Stack puts figures one above the other, under the first one's title. Panels that share the
// label of their horizontal axis show it once.
func Stack(figures ...Figure) Figure {
	if len(figures) == 0 {
		return Failed(errors.New("a stack needs at least one figure"))
	}
	for _, f := range figures {
		if err := f.Err(); err != nil {
			return Failed(err)
		}
	}
	return newFigure(figures[0].title, max(1+1.3*float64(len(figures)), figures[0].height),
		func(window Span) (all []*plot.Plot, _ error) {
			for _, f := range figures {
				panels, err := f.panels(window.Or(f.window))
				if err != nil {
					return nil, err
				}
				if last := len(all) - 1; last >= 0 && all[last].X.Label.Text == panels[0].X.Label.Text {
					all[last].X.Label.Text = ""
				}
				all = append(all, panels...)
			}
			return all, nil
		})
}

// Heights sets the proportions of the panels of a Stack, which are otherwise equally high. Panels
// that share their horizontal axis then show its numbers once.
func (f Figure) Heights(shares ...float64) Figure {
	if f.err == nil && slices.ContainsFunc(shares,
		func(share float64) bool { return !(share > 0) || math.IsInf(share, 0) }) {
		f.err = fmt.Errorf("the heights of panels must be positive numbers, not %v", shares)
	}
	f.heights = slices.Clone(shares)
	return f
}

// Err returns the first error in making the figure.
func (f Figure) Err() error {
	if f.err == nil && f.panels == nil {
		return errors.New("the figure is empty; get one from a recording or a fit")
	}
	return f.err
}

// Title replaces the figure's title.
func (f Figure) Title(title string) Figure {
	f.title = title
	return f
}

// Remark adds words in brackets after the title, whatever the title becomes.
func (f Figure) Remark(remark string) Figure {
	f.remark = remark
	return f
}

// Caption returns the title as it is drawn.
func (f Figure) Caption() string {
	if f.remark == "" {
		return f.title
	}
	return f.title + " (" + f.remark + ")"
}

// Window limits the figure to a range of time, in seconds on the recording's clock.
// A figure that is not about time limits its horizontal axis instead.
func (f Figure) Window(from, to float64) Figure {
	if f.err == nil && (!(from < to) || math.IsInf(to-from, 0)) {
		f.err = fmt.Errorf("the window from %g to %g must be finite, and start before it ends", from, to)
	}
	f.window = Span{from, to}
	return f
}

// Size sets the width and height, in inches.
func (f Figure) Size(width, height float64) Figure {
	if f.err == nil && !(min(width, height) >= 2 && max(width, height) <= 50) {
		f.err = fmt.Errorf("a figure's width and height must be from 2 to 50 inches, not %g and %g", width, height)
	}
	f.width, f.height = width, height
	return f
}

// Plots returns a new gonum plot for each panel, to change at will.
func (f Figure) Plots() ([]*plot.Plot, error) {
	if err := f.Err(); err != nil {
		return nil, err
	}
	panels, err := f.panels(f.window)
	if err != nil {
		return nil, err
	}
	if f.arranged == nil {
		panels[0].Title.Text = display.OneLine(f.Caption())
	}
	return panels, nil
}

// Plot returns a new gonum plot of the first panel. After an error it is an empty
// plot with the error as its title.
func (f Figure) Plot() *plot.Plot {
	panels, err := f.Plots()
	if err != nil {
		p := newPanel("", "")
		p.Title.Text = display.OneLine(err.Error())
		return p
	}
	return panels[0]
}
