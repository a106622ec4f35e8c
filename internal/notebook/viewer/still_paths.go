package viewer

import (
	"slices"

	"github.com/spikebook/spikebook/plotting"
)

const (
	// trajectoriesName is what hides them.
	trajectoriesName = "trajectories"
	// Paths are thinned to this many points in all, as in the page.
	mostPathPoints = 10_000
)

// dimensions returns the tracks through which the paths run, or nil if there are no trajectories.
func (t *Timeline) dimensions() []Track {
	modelled := slices.DeleteFunc(slices.Clone(t.Tracks), func(track Track) bool { return !track.Modelled })
	if len(t.Paths) == 0 || len(modelled) < 2 {
		return nil
	}
	return modelled
}

// trajectories draws the paths through the first three dimensions. If the window is only part
// of the time, its stretch is drawn over them in black.
func (t *Timeline) trajectories(dimensions []Track, window plotting.Span) plotting.Figure {
	times := dimensions[0].Time // all of a model's tracks have the same
	stride := len(times)/mostPathPoints + 1
	curve := func(from, to float64) (c plotting.Curve) {
		first, _ := slices.BinarySearch(times, from)
		for i := first; i < len(times) && times[i] < to; i += stride {
			c.X = append(c.X, dimensions[0].Values[i])
			c.Y = append(c.Y, dimensions[1].Values[i])
			c.Z = append(c.Z, dimensions[2].Values[i])
		}
		return c
	}
	var curves []plotting.Curve
	for i, path := range t.Paths {
		c := curve(path.From, path.To)
		c.Mark, c.Colour = plotting.ThinLine, plotting.Colour(path.Colour+1)
		if !slices.ContainsFunc(t.Paths[:i], func(earlier Path) bool { return earlier.Condition == path.Condition }) {
			c.Name = path.Condition
		}
		curves = append(curves, c)
	}
	if whole := t.span(); window.From > whole.From || window.To < whole.To {
		c := curve(window.From, window.To)
		c.Name, c.Colour = "the time above", plotting.Black
		curves = append(curves, c)
	}
	labels := [3]string{dimensions[0].Label, dimensions[1].Label, dimensions[2].Label}
	return plotting.Space{Labels: labels, Curves: curves}.Figure()
}
