// Package viewer turns spikes, fits and points into a self-contained interactive page, and into
// the still figure of the same view. The page's script is in the folder script.
package viewer

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/plotting"
)

// NoGroup is the group of the background.
const NoGroup = -1

// A Scene is what a viewer shows: either a timeline or a map. All of its strings are plain text.
type Scene struct {
	Title    string
	Variable string // stands for the recording or the fit in the call that the page offers
	// Groups name the colours. Background names what is in none of them, if anything is.
	Groups     []string
	Background string
	Kinds      []string // by group, what each was found to be; may be nil
	Timeline   *Timeline
	Map        *Map
}

// A State is how a scene is first shown. Its zero value is the default view.
type State struct {
	Window plotting.Span
	// Vertical is a range of a map's axis, or a raster's first and last row, from 1 at the top.
	Vertical plotting.Span
	Order    string
	Hidden   []string // groups, the background, or the trajectories
	Tracks   []string // and bands; nil for the first few of each
	Axes     []string // of a map
}

// A Timeline is a raster above tracks and bands, on one axis of time.
type Timeline struct {
	Spikes    models.Spikes
	Neurons   recording.Table
	Orders    []Order // the first is the default
	AxisLabel string
	// Unobserved time is shaded.
	Unobserved []models.Epoch

	// A spike has the group of its event, or else its own, or else its neuron's. Any may be nil.
	EventOf      []int32   // by spike, from 1; 0 is the background
	Probability  []float32 // of that cause
	SpikeGroups  []int
	NeuronGroups []int
	Events       []Event // in order of time

	Tracks []Track
	Bands  []Band

	// BinWidth is not 0 if the spikes stand for counts, in bins from Spikes.Start on.
	BinWidth float64
	// Trials are those of counts, laid end to end.
	Trials []Trial
	// Paths are stretches over which the model's tracks make trajectories.
	Paths []Path
}

// An Order lists every neuron, from the top.
type Order struct {
	Name    string
	Neurons []int
}

// An Event is one occurrence of a sequence. What is not known of it is NaN.
type Event struct {
	Group                        int
	Time                         float64
	Extent                       models.Epoch
	Probability, Amplitude, Warp float64
}

// A Track is a quantity over time. NaN leaves a gap.
type Track struct {
	Name, Label  string
	Time, Values []float64
	Lower, Upper []float64 // a band around the values; may be nil
	Group        int       // whose colour it has, or NoGroup
	// Modelled marks a model's estimate for each bin, as against a measured signal.
	Modelled bool
}

// A Band is a named set of intervals, each with a row of a table.
type Band struct {
	Rows      recording.Table
	Intervals []models.Epoch
}

// A Trial is a stretch of the axis with a clock of its own.
type Trial struct {
	Name string  `json:"name"`
	From float64 `json:"from"`
	To   float64 `json:"to"`
	Zero float64 `json:"zero"` // where its clock reads 0
}

// A Path is one trajectory, in the colour of its condition.
type Path struct {
	Name      string  `json:"name"`
	Condition string  `json:"condition"`
	Colour    int     `json:"colour"`
	From      float64 `json:"from"`
	To        float64 `json:"to"`
}

// A Map is points with two or more coordinates, of which two are shown.
type Map struct {
	Noun        string // for one point
	Axes        []Axis
	Groups      []int     // by point; nil without a fit
	Probability []float32 // of that group; NaN for a point that was held out
	Shapes      []Shape   // by group; may be nil
	Captions    []string  // by group; may be nil
}

// An Axis is one coordinate of every point.
type Axis struct {
	Name   string
	Values []float64
	Dated  bool     // the values are days since 1970 began
	Names  []string // of the values 0, 1, ...; nil for a quantity
}

// A Shape is a Gaussian over a map's axes.
type Shape struct {
	Centre     []float64   `json:"centre"`
	Covariance [][]float64 `json:"covariance"`
}

// A view starts with at most this many tracks, and this many bands.
const firstTracks, firstBands = 5, 4

// labels are the groups' names with their kinds.
func (s Scene) labels() []string {
	labels := slices.Clone(s.Groups)
	for group, kind := range s.Kinds {
		labels[group] += " (" + kind + ")"
	}
	return labels
}

// Settle checks a state against the scene, and fills in its defaults.
func (s Scene) Settle(state State) (State, error) {
	choices := slices.Clone(s.Groups)
	if s.Background != "" {
		choices = append(choices, s.Background)
	}
	if s.Timeline != nil && s.Timeline.dimensions() != nil {
		choices = append(choices, trajectoriesName)
	}
	if err := among(state.Hidden, choices, "hide"); err != nil {
		return state, err
	}
	if s.Map != nil {
		return s.Map.settle(state)
	}
	return s.Timeline.settle(state)
}

func among(names, choices []string, verb string) error {
	for _, name := range names {
		if !slices.Contains(choices, name) {
			return fmt.Errorf("cannot %s %q; the choices are %s", verb, name, recording.Excerpt(choices))
		}
	}
	return nil
}

func (t *Timeline) settle(state State) (State, error) {
	var orders, tracks, bands []string
	for _, order := range t.Orders {
		orders = append(orders, order.Name)
	}
	for _, track := range t.Tracks {
		tracks = append(tracks, track.Name)
	}
	for _, band := range t.Bands {
		bands = append(bands, band.Rows.Name)
	}
	if state.Order == "" {
		state.Order = orders[0]
	}
	if state.Tracks == nil {
		state.Tracks = slices.Concat(tracks[:min(len(tracks), firstTracks)], bands[:min(len(bands), firstBands)])
	}
	whole, rows := t.span(), float64(len(t.Neurons.IDs))
	state.Window = state.Window.Or(whole)
	state.Vertical = state.Vertical.Or(plotting.Span{From: 1, To: rows})
	switch vertical := state.Vertical; {
	case state.Axes != nil:
		return state, errors.New("only a map has axes to choose")
	case state.Window.To <= whole.From || state.Window.From >= whole.To:
		return state, fmt.Errorf("the window from %g to %g s misses the data, which run from %g to %g s",
			state.Window.From, state.Window.To, whole.From, whole.To)
	case vertical.From < 1 || vertical.To > rows || vertical.From != math.Trunc(vertical.From) ||
		vertical.To != math.Trunc(vertical.To):
		return state, fmt.Errorf("the rows are whole numbers from 1 to %g, not %g and %g", rows, vertical.From, vertical.To)
	}
	if err := among([]string{state.Order}, orders, "sort by"); err != nil {
		return state, err
	}
	return state, among(state.Tracks, slices.Concat(tracks, bands), "show the track")
}

// span is the whole axis, which is never empty.
func (t *Timeline) span() plotting.Span {
	if t.Spikes.Start == t.Spikes.Stop {
		return Margined([]float64{t.Spikes.Start})
	}
	return plotting.Span{From: t.Spikes.Start, To: t.Spikes.Stop}
}

func (t *Timeline) groupOf(spike int) int {
	switch {
	case t.EventOf != nil && t.EventOf[spike] > 0:
		return t.Events[t.EventOf[spike]-1].Group
	case t.SpikeGroups != nil:
		return t.SpikeGroups[spike]
	case t.NeuronGroups != nil:
		return t.NeuronGroups[t.Spikes.Neuron[spike]]
	}
	return NoGroup
}

func (m *Map) settle(state State) (State, error) {
	var names []string
	for _, axis := range m.Axes {
		names = append(names, axis.Name)
	}
	if state.Axes == nil {
		state.Axes = names[:2]
	}
	if state.Order != "" || state.Tracks != nil {
		return state, errors.New("a map has no neurons to sort and no tracks")
	}
	if err := among(state.Axes, names, "use the axis"); err != nil {
		return state, err
	}
	if state.Vertical != (plotting.Span{}) && state.Vertical.From == state.Vertical.To {
		return state, errors.New("a map's vertical range must start before it ends")
	}
	state.Window = state.Window.Or(Margined(m.Axes[m.axis(state.Axes[0])].Values))
	state.Vertical = state.Vertical.Or(Margined(m.Axes[m.axis(state.Axes[1])].Values))
	return state, nil
}

func (m *Map) axis(name string) int {
	return slices.IndexFunc(m.Axes, func(axis Axis) bool { return axis.Name == name })
}

// Margined is a range a little wider than the values.
func Margined(values []float64) plotting.Span {
	const share = 0.03
	low, high := slices.Min(values), slices.Max(values)
	margin := share * (high - low)
	if margin == 0 {
		margin = max(1, 1e-3*math.Abs(low))
	}
	return plotting.Span{From: low - margin, To: high + margin}
}
