package benchmarks

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sort"
	"testing"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/notebook/viewer"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/models"
)

const (
	viewedSpikes, viewedNeurons, viewedSeconds = 2_000_000, 400, 3600
	viewedEvents, viewedTypes                  = 7200, 4
)

// viewedScene is an hour of 400 neurons at random, which no coding can shorten. As a fit, a third of its spikes
// belong to one of the two nearest events, every probability is at random, and it has a signal at 60 Hz.
func viewedScene(b *testing.B, asFit bool) viewer.Scene {
	rng := rand.New(rand.NewPCG(1, 2))
	data := recording.Recording{IDs: recording.Count(1, viewedNeurons), Spikes: models.Spikes{Neurons: viewedNeurons, Stop: viewedSeconds}}
	for range viewedSpikes {
		data.Spikes.Time = append(data.Spikes.Time, viewedSeconds*rng.Float64())
		data.Spikes.Neuron = append(data.Spikes.Neuron, rng.Int32N(viewedNeurons))
	}
	slices.Sort(data.Spikes.Time)
	if !asFit {
		return viewer.Scene{Timeline: viewer.OfRecording(data, data.Neurons())}
	}
	times, walk := make([]float64, 60*viewedSeconds), make([]float64, 60*viewedSeconds)
	for i := 1; i < len(times); i++ {
		times[i], walk[i] = float64(i)/60, walk[i-1]+rng.NormFloat64()
	}
	position, _, err := recording.NewSignal("position", "cm", times, walk)
	fixture.Check(b, err)
	data.Signals = recording.Signals{position}
	t := viewer.OfRecording(data, data.Neurons())
	for k := range viewedEvents {
		time := (float64(k) + rng.Float64()) * viewedSeconds / viewedEvents
		t.Events = append(t.Events, viewer.Event{
			Group: rng.IntN(viewedTypes), Time: time, Extent: models.Epoch{Start: time - 0.5, Stop: time + 0.5},
			Probability: rng.Float64(), Amplitude: 100 * rng.Float64(), Warp: 1,
		})
	}
	for _, time := range data.Spikes.Time {
		event := 0
		if rng.IntN(3) == 0 {
			before := sort.Search(viewedEvents, func(k int) bool { return t.Events[k].Time > time })
			event = min(max(before+rng.IntN(2), 1), viewedEvents)
		}
		t.EventOf = append(t.EventOf, int32(event))
		t.Probability = append(t.Probability, 0.3+0.7*rng.Float32())
	}
	return viewer.Scene{Groups: []string{"type 1", "type 2", "type 3", "type 4"}, Background: "background", Timeline: t}
}

// timeFrames times each frame in which the page draws, which it starts by setting the canvas's transform.
// Reading a pixel back makes the canvas finish its work within that time.
const timeFrames = `(() => {
	const request = requestAnimationFrame.bind(window), context = document.querySelector(".spk-timeline").getContext("2d");
	const setTransform = context.setTransform.bind(context);
	let drew = false;
	context.setTransform = (...matrix) => (drew = true, setTransform(...matrix));
	window.frameTimes = [];
	window.requestAnimationFrame = (callback) => request(() => {
		const start = performance.now();
		drew = false;
		callback();
		if (drew) context.getImageData(0, 0, 1, 1), frameTimes.push(performance.now() - start);
	});
	return true;
})()`

// finished is true once a crowded raster has been drawn from all of its spikes.
const finished = `document.querySelector(".spk-timeline[aria-busy=false]")`

// BenchmarkViewer opens a page of 2 million spikes in Chromium, without a GPU. At each zoom, from the whole
// hour down to 4 ms, it zooms in and out by real key presses, and takes the median of each press's longest frame.
func BenchmarkViewer(b *testing.B) {
	for _, name := range []string{"recording", "fit"} {
		b.Run(name, func(b *testing.B) {
			document, err := viewer.Page{Scene: viewedScene(b, name == "fit")}.Document()
			fixture.Check(b, err)
			path := filepath.Join(b.TempDir(), "page.html")
			fixture.Check(b, os.WriteFile(path, []byte(document), 0o600))
			browser := fixture.OpenBrowser(b, "about:blank")
			for b.Loop() {
				before := browser.CPUSeconds()
				browser.Visit("file://" + path)
				browser.Await(finished + " && (window.opened ||= performance.now())") // polled, so it errs on the long side
				var opened float64
				browser.Eval("window.opened", &opened)
				b.ReportMetric(opened/1000, "s-to-open")
				b.ReportMetric(browser.CPUSeconds()-before, "cpu-s-to-open")
				timeZooms(b, browser)
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(float64(len(document))/viewedSpikes, "B/spike")
		})
	}
}

func timeZooms(b *testing.B, browser *fixture.Browser) {
	const zooms, presses = 18, 5
	var slowestZoom, slowestFrame, mostCPU float64
	browser.Await(timeFrames)
	browser.Eval(`document.querySelector(".spk-timeline").focus()`, nil)
	for range zooms {
		var longest []float64
		frames, before := 0, browser.CPUSeconds()
		for press := range presses {
			var times []float64
			browser.Press([]string{"+", "-"}[press%2])
			browser.Await(finished)
			browser.Eval("frameTimes.splice(0)", &times)
			longest = append(longest, slices.Max(times))
			frames += len(times)
		}
		slices.Sort(longest)
		slowestZoom = max(slowestZoom, longest[presses/2])
		slowestFrame = max(slowestFrame, longest[presses-1])
		mostCPU = max(mostCPU, 1000*(browser.CPUSeconds()-before)/float64(frames))
		browser.Press("+")
	}
	b.ReportMetric(slowestZoom, "ms/frame-at-the-slowest-zoom")
	b.ReportMetric(slowestFrame, "ms-for-the-slowest-frame")
	b.ReportMetric(mostCPU, "cpu-ms/frame-at-the-slowest-zoom")
}
