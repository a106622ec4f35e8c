package viewer

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/plotting"
)

// Figure draws a scene, in a settled state, as a still figure.
func (s Scene) Figure(state State) plotting.Figure {
	if s.Map != nil {
		return s.mapFigure(state)
	}
	return s.timelineFigure(state)
}

// shown reports, by 1 + group, whether a group is not hidden.
func (s Scene) shown(state State) (shown []bool) {
	for _, name := range append([]string{s.Background}, s.Groups...) {
		shown = append(shown, !slices.Contains(state.Hidden, name))
	}
	return shown
}

// The heights of a still timeline's parts, in inches.
const (
	rasterHeight, trackHeight, bandHeight = 3.2, 0.75, 0.17
	marginHeight, axisHeight              = 1, 0.2
	trajectoriesHeight, tallest           = 4, 50
	stillWidth                            = 8
)

func (s Scene) timelineFigure(state State) plotting.Figure {
	t := s.Timeline
	panels, heights := []plotting.Figure{s.raster(state)}, []float64{rasterHeight}
	bands := plotting.Bands{Span: state.Window, XLabel: t.AxisLabel}
	for _, name := range state.Tracks {
		for _, track := range t.Tracks {
			if track.Name == name {
				panels = append(panels, s.track(track, state))
				heights = append(heights, trackHeight)
			}
		}
		for _, band := range t.Bands {
			if band.Rows.Name == name {
				bands.Rows = append(bands.Rows, name)
				bands.Intervals = append(bands.Intervals, band.spans())
			}
		}
	}
	if bands.Rows != nil {
		panels = append(panels, bands.Figure())
		heights = append(heights, bandHeight*float64(len(bands.Rows)))
	}
	total := marginHeight + axisHeight*float64(len(heights)-1)
	for _, height := range heights {
		total += height
	}
	stack := plotting.Stack(panels...).Heights(heights...).Size(stillWidth, min(total, tallest-trajectoriesHeight))
	dimensions := slices.DeleteFunc(t.dimensions(), func(track Track) bool {
		return !slices.Contains(state.Tracks, track.Name)
	})
	if len(dimensions) < 3 || slices.Contains(state.Hidden, trajectoriesName) {
		return stack
	}
	return plotting.Above(stack.Title(""), t.trajectories(dimensions, state.Window).Size(stillWidth, trajectoriesHeight)).
		Title(s.Title).Size(stillWidth, min(total+trajectoriesHeight, tallest))
}

func (b Band) spans() (spans []plotting.Span) {
	for _, e := range b.Intervals {
		if e.Start <= e.Stop {
			spans = append(spans, plotting.Span{From: e.Start, To: e.Stop})
		}
	}
	return spans
}

func (s Scene) raster(state State) plotting.Figure {
	t, shown := s.Timeline, s.shown(state)
	order := t.Orders[slices.IndexFunc(t.Orders, func(o Order) bool { return o.Name == state.Order })]
	raster := plotting.Raster{
		Title: s.Title, XLabel: t.AxisLabel, RowLabel: "Neuron, by " + order.Name, Span: state.Window,
		Groups: s.labels(), Background: s.Background, Unlisted: slices.Clone(state.Hidden), Time: t.Spikes.Time,
	}
	raster.Unobserved = Band{Intervals: t.Unobserved}.spans()
	raster.FirstBin = plotting.Span{From: t.Spikes.Start, To: t.Spikes.Start + t.BinWidth}
	for group, label := range raster.Groups {
		if !shown[1+group] {
			raster.Unlisted = append(raster.Unlisted, label)
		}
	}
	if s.Background == "" {
		raster.Unlisted = append(raster.Unlisted, "background")
	}
	rowOf := slices.Repeat([]int{-1}, len(order.Neurons))
	for row, n := range order.Neurons[int(state.Vertical.From)-1 : int(state.Vertical.To)] {
		rowOf[n] = row
		raster.Rows = append(raster.Rows, t.Neurons.IDs[n])
	}
	spikeOf := func(i int) int { return i }
	if len(state.Hidden) > 0 || len(raster.Rows) < len(rowOf) {
		var kept []int
		raster.Time = nil
		for spike, n := range t.Spikes.Neuron {
			if rowOf[n] >= 0 && shown[1+t.groupOf(spike)] {
				kept = append(kept, spike)
				raster.Time = append(raster.Time, t.Spikes.Time[spike])
			}
		}
		spikeOf = func(i int) int { return kept[i] }
	}
	raster.Row = func(i int) int { return rowOf[t.Spikes.Neuron[spikeOf(i)]] }
	raster.Group = func(i int) int { return t.groupOf(spikeOf(i)) }
	return raster.Figure()
}

// track colours a measured signal by the type of each event during it.
func (s Scene) track(track Track, state State) plotting.Figure {
	figure := plotting.Track{
		Label: track.Label, XLabel: s.Timeline.AxisLabel, Span: state.Window, Time: track.Time, Values: track.Values,
		Colour: plotting.Black, Highlights: make([][]plotting.Span, len(s.Groups)),
	}
	if track.Group != NoGroup {
		figure.Colour = plotting.Colour(track.Group + 1)
	}
	shown := s.shown(state)
	for _, e := range s.Timeline.Events {
		figure.Colour = plotting.Grey
		if shown[1+e.Group] {
			figure.Highlights[e.Group] = append(figure.Highlights[e.Group],
				plotting.Span{From: e.Extent.Start, To: e.Extent.Stop})
		}
	}
	return figure.Figure()
}

const (
	// A still map thins the points in view to this many, and outlines this many of the largest clusters.
	mostMapped, mostOutlined = 40_000, 300
	// Above this many points, each is a speck.
	mostDots = 1000
)

func (s Scene) mapFigure(state State) plotting.Figure {
	m, shown := s.Map, s.shown(state)
	x, y := m.axis(state.Axes[0]), m.axis(state.Axes[1])
	across, up := m.Axes[x], m.Axes[y]
	var inView []int
	for i := range m.points() {
		if inSpan(across.Values[i], state.Window) && inSpan(up.Values[i], state.Vertical) && shown[1+m.groupOf(i)] {
			inView = append(inView, i)
		}
	}
	series := make([]plotting.Series, len(shown))
	for group := range series {
		series[group] = plotting.Series{Mark: plotting.Points, Colour: plotting.Colour(group)}
		if len(inView) > mostDots {
			series[group].Mark = plotting.Specks
		}
	}
	series[0].Colour = plotting.Black
	if m.Groups != nil {
		series[0].Colour = plotting.Grey
	}
	stride := (len(inView)-1)/mostMapped + 1
	for k := 0; k < len(inView); k += stride {
		own := &series[1+m.groupOf(inView[k])]
		own.X = append(own.X, across.Values[inView[k]])
		own.Y = append(own.Y, up.Values[inView[k]])
	}
	for group, shape := range m.Shapes[:min(len(m.Shapes), mostOutlined)] {
		if shown[1+group] && max(x, y) < len(shape.Centre) {
			series = append(series, shape.Outline(x, y, plotting.Colour(group+1)))
		}
	}
	figure := plotting.Lines{
		Title: s.Title, XLabel: across.Name, YLabel: up.Name, Y: state.Vertical, YNames: up.Names, Series: series,
	}.Figure().Window(state.Window.From, state.Window.To).Size(6.4, 6).Dates(across.Dated, up.Dated)
	if stride > 1 {
		return figure.Remark("thinned")
	}
	return figure
}

func inSpan(value float64, span plotting.Span) bool { return span.From <= value && value <= span.To }

func (m *Map) groupOf(point int) int {
	if m.Groups == nil {
		return NoGroup
	}
	return m.Groups[point]
}

// Outline returns the ellipse at two standard deviations, on two of the axes.
func (s Shape) Outline(x, y int, colour plotting.Colour) plotting.Series {
	const corners = 48
	across, up := math.Sqrt(s.Covariance[x][x]), math.Sqrt(s.Covariance[y][y])
	correlation := 0.0
	if s.Covariance[x][y] != 0 {
		correlation = min(max(s.Covariance[x][y]/across/up, -1), 1)
	}
	outline := plotting.Series{Mark: plotting.ThinLine, Colour: colour}
	for i := range corners + 1 {
		angle := 2 * math.Pi * float64(i) / corners
		outline.X = append(outline.X, s.Centre[x]+2*across*math.Cos(angle))
		outline.Y = append(outline.Y, s.Centre[y]+2*up*math.Cos(angle+math.Acos(correlation)))
	}
	return outline
}
