package viewer_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/notebook/viewer"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/plotting"
)

// clock is late, as Unix time is, so that any loss of digits shows.
const clock = 1_700_000_000

// threeSpikes runs for 100 s. The neurons a, b and c fire once each: at 20 s in an event of type 1,
// at 50 s in the background, and at 80 s in an event of type 2. A signal rises from 0 to 100.
func threeSpikes(t *testing.T) viewer.Scene {
	neurons := recording.Table{IDs: []string{"a", "b", "c"}, Columns: []recording.Column{
		{Name: "depth", Numbers: []float64{30, math.NaN(), 10}}, {Name: "region", Texts: []string{"CA1", "", "V1"}},
	}}
	var times, values []float64
	for second := range 101 {
		times = append(times, clock+float64(second))
		values = append(values, float64(second))
	}
	ramp, _, err := recording.NewSignal("ramp", "cm", times, values)
	fixture.Check(t, err)
	timeline := viewer.OfRecording(recording.Recording{
		IDs: neurons.IDs, Signals: recording.Signals{ramp},
		Spikes: models.Spikes{
			Time: []float64{clock + 20.0123, clock + 50, clock + 80}, Neuron: []int32{0, 1, 2}, Neurons: 3, Start: clock, Stop: clock + 100,
		},
		Tables: []recording.Table{{Name: "trials", IDs: []string{"7"}, Columns: []recording.Column{
			{Name: "start_time", Numbers: []float64{clock + 60}}, {Name: "stop_time", Numbers: []float64{clock + 70}},
			{Name: "side", Texts: []string{"left"}},
		}}},
	}, neurons)
	timeline.EventOf, timeline.Probability = []int32{1, 0, 2}, []float32{0.75, 0.5, 1}
	for group, time := range []float64{clock + 20, clock + 80} {
		timeline.Events = append(timeline.Events, viewer.Event{
			Group: group, Time: time, Extent: models.Epoch{Start: time - 1, Stop: time + 1}, Probability: 0.9, Amplitude: 12, Warp: 1,
		})
	}
	return viewer.Scene{Title: "three", Variable: "fit", Groups: []string{"type 1", "type 2"}, Background: "background", Timeline: timeline}
}

func TestAStillFigureEndsWithTheTrajectoriesOfThreeLatents(t *testing.T) {
	scene := threeSpikes(t)
	for _, name := range []string{"x", "y", "z"} {
		track := scene.Timeline.Tracks[0]
		track.Name, track.Modelled = name, true
		scene.Timeline.Tracks = append(scene.Timeline.Tracks, track)
	}
	scene.Timeline.Paths = []viewer.Path{{From: clock, To: clock + 100}}
	all := []string{"x", "y", "z"}
	for _, c := range []struct {
		state  viewer.State
		panels int
	}{
		{viewer.State{Tracks: all}, 5},
		{viewer.State{Tracks: all, Hidden: []string{"trajectories"}}, 4},
		{viewer.State{Tracks: []string{"x", "y", "ramp"}}, 4},
	} {
		state, err := scene.Settle(c.state)
		fixture.Check(t, err)
		if panels, err := scene.Figure(state).Plots(); len(panels) != c.panels {
			t.Errorf("%+v gave %d panels and %v, want %d", c.state, len(panels), err, c.panels)
		}
	}
}

// In that scene's canvas the events' lane ends, and the raster's three rows end, at these heights.
const rasterTop, rasterBottom, rowHeight = 26, 246, 220.0 / 3

func (d driven) rowOf(b blob) int {
	_, y := b.centre()
	return int((y - d.Locate(d.canvas).Y - rasterTop) / rowHeight)
}

func testSpikesAndHovers(t *testing.T, browser *fixture.Browser) {
	d := open(t, browser, viewer.Page{Scene: threeSpikes(t)}, ".spk-timeline")
	for row, want := range []struct {
		colour string
		share  float64
		tip    []string
	}{
		{orange, 0.2, []string{"Neuron a", "1700000020.0123 s", "Event 1, type 1, probability 0.75", "depth: 30", "region: CA1"}},
		{grey, 0.5, []string{"Neuron b", "1700000050 s", "Background, probability 0.50"}},
		{blue, 0.8, []string{"Neuron c", "Event 2, type 2, probability 1.00", "region: V1"}},
	} {
		tick := d.find(want.colour, rasterTop, rasterBottom)
		x, y := tick.centre()
		if math.Abs(x-d.xAt(want.share)) > 2 || tick.Right-tick.Left > 3 || d.rowOf(tick) != row {
			t.Errorf("the spike of row %d is drawn at %+v, want a tick at x = %.0f", row, tick, d.xAt(want.share))
		}
		d.wantTip(x+2, y, want.tip...)
	}
	top := d.Locate(d.canvas).Y
	d.wantTip(d.xAt(0.35), top+rasterTop+10, "Neuron a", "No spike")
	d.wantTip(d.xAt(0.8), top+15, "Event 2 of 2, type 2", "probability 0.90", "amplitude 12.0")
	d.wantTip(d.xAt(0.4), top+rasterBottom+30, "ramp (cm): 40")
	d.wantTip(d.xAt(0.65), top+rasterBottom+70, "Trial 7", "1700000060 to 1700000070 s", "side: left")
	if band := d.find(grey, rasterBottom+64, rasterBottom+78); math.Abs(band.Left-d.xAt(0.6)) > 2 || math.Abs(band.Right-d.xAt(0.7)) > 2 {
		t.Errorf("the trial is drawn at %+v, want x from %.0f to %.0f", band, d.xAt(0.6), d.xAt(0.7))
	}
	var requests []string
	d.Eval(`performance.getEntriesByType("resource").map((entry) => entry.name)`, &requests)
	if len(requests) > 0 {
		t.Errorf("the page asked for %q, want nothing", requests)
	}
}

func testZoomingAndPanning(t *testing.T, browser *fixture.Browser) {
	d := open(t, browser, viewer.Page{Scene: threeSpikes(t)}, ".spk-timeline")
	wantWindow := func(after string, from, to float64) {
		t.Helper()
		d.wantRange(after, "Window", clock+from, clock+to, 0.15)
	}
	wantWindow("opening", 0, 100)
	y := d.Locate(d.canvas).Y + 100
	d.Wheel(d.xAt(0.8), y, -math.Ln2/0.002, false)
	wantWindow("the wheel", 40, 90)
	if x, _ := d.find(grey, rasterTop, rasterBottom).centre(); math.Abs(x-d.xAt(0.2)) > 3 {
		t.Errorf("the spike at 50 s is drawn at x = %.0f, want %.0f", x, d.xAt(0.2))
	}
	d.DragBy(d.xAt(0.3), y, d.xAt(0.7)-d.xAt(0.3), 0)
	wantWindow("a drag", 20, 70)
	d.Press("ArrowRight")
	wantWindow("the right arrow", 30, 80)
	d.Press("+", "+", "-")
	wantWindow("plus twice and minus", 55-50/3.0, 55+50/3.0)
	overview := d.Locate(query(".spk-overview"))
	d.DragBy(d.xAt(0.2), overview.Y+20, d.xAt(0.1)-d.xAt(0), 0)
	wantWindow("a drag on the overview", 30-50/3.0, 30+50/3.0)
	d.Press("ArrowLeft", "ArrowLeft", "ArrowLeft", "ArrowLeft")
	wantWindow("panning past the start", 0, 100/3.0)
	d.Press("0")
	wantWindow("0", 0, 100)

	d.Wheel(d.xAt(0.5), d.Locate(d.canvas).Y+rasterBottom-1, -2000, true)
	d.wantRange("the wheel with Shift", "Vertical", 3, 3, 0)
	if tick := d.find(blue, rasterTop, rasterBottom); tick.Bottom-tick.Top < 2*rowHeight {
		t.Errorf("the only row in view is drawn at %+v, want it to fill the raster", tick)
	}
	d.Press("0", "Shift+ArrowUp", "Shift+ArrowUp", "Shift+ArrowUp")
	d.wantRange("Shift and the up arrow", "Vertical", 2, 2, 0)
}

func testSortingAndHiding(t *testing.T, browser *fixture.Browser) {
	d := open(t, browser, viewer.Page{Scene: threeSpikes(t)}, ".spk-timeline")
	d.Press("Tab", "ArrowDown") // the list of orders is the first control
	rows := [3]int{}
	for n, colour := range []string{orange, grey, blue} {
		rows[n] = d.rowOf(d.find(colour, rasterTop, rasterBottom))
	}
	if rows != [3]int{1, 2, 0} {
		t.Errorf("by depth the neurons a, b and c are in the rows %v, want [1 2 0]", rows)
	}
	d.press("type 1")
	d.press("background")
	d.press("ramp")
	for colour, shown := range map[string]bool{orange: false, grey: false, blue: true} {
		if found := d.find(colour, 0, rasterBottom); (found.Count > 0) != shown {
			t.Errorf("with type 1 and the background hidden, %s covers %g pixels", colour, found.Count)
		}
	}
	d.wantTip(d.xAt(0.2), d.Locate(d.canvas).Y+rasterTop+1.5*rowHeight, "Neuron a", "No spike")
	d.press("Window(…)")
	const want = `fit.View().Hide("background", "type 1").SortBy("depth").Tracks("trials").Window(1700000000, 1700000100).Figure().Show()`
	if call := d.text(".spk-call"); call != want {
		t.Errorf("the call is %s, want %s", call, want)
	}

	// The same choices, made in Go, open the same view.
	state := viewer.State{Hidden: []string{"background", "type 1"}, Order: "depth", Tracks: []string{"trials"}}
	if call := open(t, browser, viewer.Page{Scene: threeSpikes(t), State: state}, ".spk-timeline").call(); call != want {
		t.Errorf("opened with those choices the call is %s, want %s", call, want)
	}
}

func testStepping(t *testing.T, browser *fixture.Browser) {
	d := open(t, browser, viewer.Page{Scene: threeSpikes(t)}, ".spk-timeline")
	d.press("Next event")
	d.wantText(".spk-status", "Event 1 of 2, type 1")
	d.wantRange("the next event", "Window", clock+17, clock+23, 0.01)
	d.Press("n")
	d.wantRange("n", "Window", clock+77, clock+83, 0.01)
	d.Press("n")
	d.wantText(".spk-status", "no later event")
	d.Press("p")
	d.wantRange("p", "Window", clock+17, clock+23, 0.01)
	d.Press(".", ".")
	d.wantText(".spk-status", "Neuron b", "Spike at 1700000050 s")
	d.wantRange("stepping to a spike", "Window", clock+47, clock+53, 0.01)
	d.press("type 1")
	d.focus()
	d.Press("0", "n")
	d.wantText(".spk-status", "Event 2 of 2")
}

func testThemesAndPrinting(t *testing.T, browser *fixture.Browser) {
	d := open(t, browser, viewer.Page{Scene: threeSpikes(t)}, ".spk-timeline")
	wantPaper := func(after, want string) {
		t.Helper()
		if got := d.colourAt(d.xAt(0.35), d.Locate(d.canvas).Y+100); got != want {
			t.Errorf("after %s the paper is %s, want %s", after, got, want)
		}
	}
	wantPaper("opening", white)
	d.Emulate("screen", "dark")
	d.Settle()
	wantPaper("the system turned dark", "#16181d")
	if tick := d.find("#ff8a3d", rasterTop, rasterBottom); tick.Count == 0 {
		t.Error("the dark theme draws no spike of type 1")
	}
	d.press("Theme")
	wantPaper("the theme's button", white)
	for medium, want := range map[string][2]bool{"screen": {false, true}, "print": {true, false}} {
		d.Emulate(medium, "light")
		var got [2]bool
		d.Eval(`[".spk-still", ".spk-timeline"].map((selector) => document.querySelector(selector).offsetHeight > 0)`, &got)
		if got != want {
			t.Errorf("for %s the still figure and the viewer show as %v, want %v", medium, got, want)
		}
	}
}

func testUsersText(t *testing.T, browser *fixture.Browser) {
	const hostile = `</script>'"><img src=x onerror=window.ran=1>&amp;`
	scene := threeSpikes(t)
	scene.Title, scene.Groups[0] = hostile, hostile
	timeline := scene.Timeline
	timeline.Neurons.IDs[0], timeline.Neurons.Columns[1].Name, timeline.Neurons.Columns[1].Texts[0] = hostile, hostile, hostile
	timeline.Orders[1].Name, timeline.Tracks[0].Name, timeline.Bands[0].Rows.Name = hostile, hostile, hostile
	d := open(t, browser, viewer.Page{Scene: scene}, ".spk-timeline")
	x, y := d.find(orange, rasterTop, rasterBottom).centre()
	d.wantTip(x, y, "Neuron "+hostile, hostile+": "+hostile)
	d.wantText(".spk-title", hostile)
	d.press(hostile)
	if call := d.call(); !strings.Contains(call, `Hide("</script>'\"><img src=x onerror=window.ran=1>&amp;")`) {
		t.Errorf("the call is %s, want the name as a Go string", call)
	}
	var made [3]int
	d.Eval(`[document.images.length, document.scripts.length, window.ran ?? 0]`, &made)
	if made != [3]int{1, 1, 0} {
		t.Errorf("the page has images, scripts and runs of users' text of %v, want [1 1 0]", made)
	}
}

// crowded has 50 neurons over 100 s. They fire four times as often in the second half.
func crowded(spikes int) viewer.Scene {
	rng := rand.New(rand.NewPCG(1, 2))
	data := recording.Recording{IDs: recording.Count(1, 50), Spikes: models.Spikes{Neurons: 50, Stop: 100}}
	for i := range spikes {
		time := 50 * rng.Float64()
		if i%5 > 0 {
			time += 50
		}
		data.Spikes.Time = append(data.Spikes.Time, time)
		data.Spikes.Neuron = append(data.Spikes.Neuron, rng.Int32N(50))
	}
	data.Spikes.Sort()
	return viewer.Scene{Title: "crowded", Variable: "recording", Timeline: viewer.OfRecording(data, data.Neurons())}
}

func testDensity(t *testing.T, browser *fixture.Browser) {
	d := open(t, browser, viewer.Page{Scene: crowded(500_000)}, ".spk-timeline")
	d.Await(d.canvas + `.getAttribute("aria-busy") === "false"`)
	var ink [2]float64
	d.Eval(`[200, 800].map((x) => `+d.canvas+`.getContext("2d").getImageData(x, 20, 200, 500).data
		.reduce((sum, value, i) => sum + (i % 4 ? 0 : 255 - value), 0))`, &ink)
	if ratio := ink[1] / ink[0]; ratio < 3.5 || ratio > 4.5 {
		t.Errorf("the second half has %.2f times the ink of the first, want about 4", ratio)
	}

	// Coming back to this view draws a sample of the spikes first, and must end with them all.
	picture := d.canvas + ".toDataURL()"
	d.focus()
	whole := d.Await(picture)
	d.Press("+", "0")
	d.Await(d.canvas + `.getAttribute("aria-busy") === "false"`)
	if d.Await(picture) != whole {
		t.Error("after zooming in and out the raster differs from the one that opened")
	}
}

// testADenseSignal has hundreds of samples to a pixel, of which the script draws only some.
func testADenseSignal(t *testing.T, browser *fixture.Browser) {
	const samples, peakAt, gapFrom, gapTo = 400_000, 0.3, 0.6, 0.7
	const ink, laneTop, laneMiddle, laneBottom = "#222222", rasterBottom + 4, rasterBottom + 30, rasterBottom + 58
	track := viewer.Track{Name: "flat", Label: "flat", Group: viewer.NoGroup}
	for i := range samples {
		if i <= gapFrom*samples || i >= gapTo*samples {
			track.Time = append(track.Time, clock+100*float64(i)/samples)
			track.Values = append(track.Values, 0)
		}
	}
	track.Values[peakAt*samples+5] = 1
	track.Values[gapFrom*samples] = math.NaN()
	scene := threeSpikes(t)
	scene.Timeline.Tracks = []viewer.Track{track}
	d := open(t, browser, viewer.Page{Scene: scene}, ".spk-timeline")
	if peak := d.find(ink, laneTop, laneMiddle); math.Abs(peak.Left-d.xAt(peakAt)) > 2 || peak.Right-peak.Left > 2 {
		t.Errorf("the peak of one sample is drawn at %+v, want it at x = %.0f", peak, d.xAt(peakAt))
	}
	y := d.find(ink, laneMiddle, laneBottom).Bottom - 1
	const near = 0.005
	wanted := map[float64]string{gapFrom - near: ink, gapFrom + near: white, gapTo - near: white, gapTo + near: ink}
	for share, want := range wanted {
		if got := d.colourAt(d.xAt(share), y); got != want {
			t.Errorf("at %.3f of the time the signal's line is %s, want %s", share, got, want)
		}
	}
}

// testALongSilence has a step between two spikes of more ticks than 32 bits can count.
func testALongSilence(t *testing.T, browser *fixture.Browser) {
	data := recording.Recording{IDs: []string{"a"}, Spikes: models.Spikes{
		Time: []float64{1, 900_000.0007}, Neuron: []int32{0, 0}, Neurons: 1, Stop: 1e6,
	}}
	scene := viewer.Scene{Timeline: viewer.OfRecording(data, data.Neurons())}
	d := open(t, browser, viewer.Page{Scene: scene}, ".spk-timeline")
	d.focus()
	d.Press(".")
	d.wantText(".spk-status", "Spike at 900000.0007 s")
}

func testLimitInThePage(t *testing.T, browser *fixture.Browser) {
	page := viewer.Page{
		Scene: crowded(300_000), State: viewer.State{Window: plotting.Span{From: 60, To: 61}},
		Limit: 400_000, Place: "a notebook", Advice: "Save it.",
	}
	d := open(t, browser, page, ".spk-timeline")
	d.wantText(".spk-notes", "holds only 60 to ", "of 0 to 100 s", "0.4 MB", "of 300,000 spikes", "Save it.")
	d.wantRange("opening", "Window", 60, 61, 0.001)
}

func testCounts(t *testing.T, browser *fixture.Browser) {
	timeline := viewer.OfCounts(recording.Counts{
		Neurons: recording.Table{IDs: []string{"a", "b"}}, Trials: recording.Table{IDs: []string{"5", "9"}}, Width: 0.1,
		Segments: []recording.Segment{
			{Start: -0.2, Values: [][]int32{{0, 0, 0, 0}, {0, 0, 0, 0}}}, {Start: -0.2, Values: [][]int32{{0, 0, 0, 0}, {0, 0, 0, 30}}},
		},
	})
	timeline.NeuronGroups = []int{0, 1}
	for axis, name := range []string{"one", "two", "three"} {
		// The first trial runs along the first dimension, and the second along the third.
		timeline.Tracks = append(timeline.Tracks, timeline.ByBin(name, viewer.NoGroup, func(trial, bin int) (_, _, _ float64) {
			if axis == 2*trial {
				return float64(bin), math.NaN(), math.NaN()
			}
			return 0, math.NaN(), math.NaN()
		}))
	}
	timeline.Paths = []viewer.Path{{Name: "first", From: 0, To: 0.4}, {Name: "second", Colour: 1, From: 0.4, To: 0.8}}
	d := open(t, browser, viewer.Page{Scene: viewer.Scene{Groups: []string{"cluster 1", "cluster 2"}, Timeline: timeline}}, ".spk-timeline")
	cell := d.find(blue, 0, 190)
	if math.Abs(cell.Left-d.xAt(7.0/8)) > 1.5 || math.Abs(cell.Right-d.xAt(1)) > 1.5 {
		t.Errorf("the count is drawn at %+v, want the last of eight bins", cell)
	}
	x, y := cell.centre()
	d.wantTip(x, y, "Neuron b", "30 spikes in the bin at 0.15 s in trial 9", "Cluster 2")

	// The tip of the second path lies along the third axis, which points at the viewer once turned straight.
	d.canvas = query(".spk-trajectories")
	if d.find(orange, 0, 420).Count == 0 {
		t.Error("the first path is not drawn")
	}
	box := d.Locate(d.canvas)
	d.DragBy(box.X+300, box.Y+200, 50, -35)
	half := 1.5 * 420 / math.Sqrt(3*3+2*2+3*3) // of the first dimension's range of 3, in pixels
	d.wantTip(box.X+box.Width/2+half, box.Y+210, "first", "one: 3.00", "0.15 s in trial 5")
	d.DragBy(box.X+300, box.Y+200, 157, 0) // a quarter of a turn
	d.wantTip(box.X+box.Width/2+half, box.Y+210, "second", "three: 3.00")
	d.Press("ArrowRight", "ArrowRight", "ArrowRight", "ArrowRight", "ArrowRight")
	d.Hover(box.X+box.Width/2+half, box.Y+210)
	if tip := d.text(".spk-tip"); tip != "" {
		t.Errorf("the arrows left the path where it was, with the tip %q", tip)
	}
}

func testMap(t *testing.T, browser *fixture.Browser) {
	m := &viewer.Map{Noun: "point", Groups: []int{viewer.NoGroup, 0, 1}, Probability: []float32{1, 0.8, 0.6}, Axes: []viewer.Axis{
		{Name: "x", Values: []float64{0, 50.25, 100}}, {Name: "y", Values: []float64{0, 5, 10}},
		{Name: "time", Values: []float64{0, 1.5, 365}, Dated: true},
	}}
	scene := viewer.Scene{Variable: "fit", Groups: []string{"cluster 1", "cluster 2"}, Background: "background", Map: m}
	d := open(t, browser, viewer.Page{Scene: scene}, ".spk-map")
	x, y := d.find(orange, 0, 2000).centre()
	if cornerX, cornerY := d.find(blue, 0, 2000).centre(); math.Abs(x-d.xAt(53.25/106)) > 1.5 || cornerX <= x || cornerY >= y {
		t.Errorf("the points are at (%.0f, %.0f) and (%.0f, %.0f), want the middle and the top right", x, y, cornerX, cornerY)
	}
	d.wantTip(x, y, "Row 2", "x: 50.25", "y: 5", "time: 1970-01-02 12:00:00", "cluster 1, probability 0.80")
	d.Wheel(x, y, -math.Ln2/0.002, false)
	d.wantRange("the wheel", "Window", 23.6, 76.6, 0.2)
	d.wantRange("the wheel", "Vertical", 2.35, 7.65, 0.02)
	if d.find(blue, 0, 2000).Count > 0 {
		t.Error("the corner's point is still drawn after zooming in on the middle")
	}
	x, y = d.find(orange, 0, 2000).centre()
	d.DragBy(x, y, 100, 60)
	if movedX, movedY := d.find(orange, 0, 2000).centre(); math.Abs(movedX-x-100) > 1.5 || math.Abs(movedY-y-60) > 1.5 {
		t.Errorf("a drag of (100, 60) moved the point by (%.0f, %.0f)", movedX-x, movedY-y)
	}
	d.Press("n", "n")
	d.wantText(".spk-status", "cluster 2")
	if d.find(blue, 0, 2000).Count == 0 || d.find(orange, 0, 2000).Count > 0 {
		t.Error("stepping to the second cluster does not show it alone")
	}
}
