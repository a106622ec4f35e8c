package spk_test

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/spk"
)

// browse opens a file in the browser, and focuses its viewer.
func browse(browser *fixture.Browser, path string) {
	browser.Visit("file://" + path)
	browser.Await(`document.querySelector(".spk-live")`)
	browser.Eval(`document.querySelector(".spk-timeline, .spk-map").focus()`, nil)
}

func statusOf(browser *fixture.Browser) (status string) {
	browser.Eval(`document.querySelector(".spk-status").textContent`, &status)
	return status
}

func TestEveryModelsViewOpensInChromium(t *testing.T) {
	browser := fixture.OpenBrowser(t, "about:blank")
	for model, want := range map[string][]string{
		"ppseq": {"type 2 offset", "Next event", "probability"}, "convnmf": {"type 1 offset", "Next event", "Spike at"},
		"ccgpfa": {"latent 1", "in the bin at"}, "mixdpfa": {"baseline 1", "Cluster "}, "dpnssm": {"rate 1", "Next trial", "Cluster "},
		"spatial": {"Next cluster", "Row 1", "probability"}, "documents": {"author: ", "probability"},
	} {
		saved, _ := filepath.Glob(filepath.Join("testdata", "format1", model, "*.spk"))
		path := filepath.Join(t.TempDir(), "page.html")
		fixture.Check(t, spk.Open(saved[0]).View().Save(path))
		browse(browser, path)
		browser.Press(".")
		text := browser.Await(`document.querySelector(".spk-panel").textContent`)
		for _, part := range want {
			if !strings.Contains(text, part) {
				t.Errorf("the view of %s says %q, want %q in it", model, text, part)
			}
		}
	}
}

func TestTheViewerInAReportAgreesWithTheFitsTables(t *testing.T) {
	fit, dir := lapsFit(), t.TempDir()
	fixture.Check(t, fit.Export(dir))
	browser := fixture.OpenBrowser(t, "about:blank")
	browse(browser, filepath.Join(dir, "report.html"))
	events, spikes := columns(t, fit.Events()), columns(t, fit.Spikes())
	label := func(number float64) string {
		return fmt.Sprintf("type %g (%s)", number, fit.Types().Col("kind").Records()[int(number)-1])
	}
	if legend := browser.Await(`document.querySelector(".spk-swatch").parentElement.textContent`); legend != label(1) {
		t.Errorf("the legend begins with %q, want %q", legend, label(1))
	}
	browser.Press("n", "n", "n")
	got, want := statusOf(browser), fmt.Sprintf("Event 3 of 24, %s, at %.2f", label(events["type"][2]), events["time"][2])
	if got[:len(want)-1] != want[:len(want)-1] {
		t.Errorf("the third event is %q, want %q", got, want)
	}
	browser.Press("0")
	for spike := len(spikes["time"]) / 2; spike < len(spikes["time"])/2+3; spike++ { // the first after the middle, 60 s
		browser.Press(".")
		seconds := strings.TrimRight(fmt.Sprintf("%.4f", spikes["time"][spike]), "0")
		want := fmt.Sprintf("Neuron %g; Spike at %s s; Event %g, %s, probability %.2f",
			spikes["neuron"][spike], seconds, spikes["event"][spike], label(spikes["type"][spike]), spikes["probability"][spike])
		if got := statusOf(browser); !strings.HasPrefix(got, want) {
			t.Errorf("spike %d is %q, want %q", spike, got, want)
		}
	}
}

func TestAViewsFigureFollowsItsChoices(t *testing.T) {
	picture := func(figure spk.Figure) []byte {
		png, err := figure.Title("").PNG()
		fixture.Check(t, err)
		return png
	}
	view := laps().View().Window(0, 20)
	if !bytes.Equal(picture(view.Tracks("position").Vertical(1, 12).Figure()),
		picture(laps().Select(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11).RasterWith("position").Window(0, 20))) {
		t.Error("the first twelve rows of a view differ from the raster of those neurons")
	}
	plain := picture(lapsFit().View().Window(0, 20).Figure())
	for name, other := range map[string]spk.View{"SortBy": lapsFit().View().SortBy("field"), "Hide": lapsFit().View().Hide("type 1")} {
		if bytes.Equal(plain, picture(other.Window(0, 20).Figure())) {
			t.Errorf("%s does not change the figure", name)
		}
	}
}

func TestViewErrorsNameTheCauseAndWriteNothing(t *testing.T) {
	view, path := lapsFit().View(), filepath.Join(t.TempDir(), "page.html")
	for want, err := range map[string]error{
		`cannot sort by "depth"; the choices are ["type and offset" "type 1 offset"`: view.SortBy("depth").Save(path),
		`cannot hide "type 3"`:  view.Hide("type 3").Save(path),
		"misses the data":       view.Window(500, 600).Save(path),
		"start before it ends":  view.Window(2, 1).Save(path),
		"numbers from 1 to 24":  view.Vertical(0, 3).Save(path),
		"only a map":            view.Axes("x", "y").Save(path),
		"megabytes":             view.Limit(-1).Save(path),
		"must end in .html":     view.Save(path + ".pdf"),
		"missing.csv: no such":  spk.Load("missing.csv").View().Save(path),
		"the view is empty":     spk.View{}.Save(path),
		"the fit is empty":      spk.MixDPFAFit{}.View().Figure().Err(),
		"there is no saved fit": spk.Saved{}.View().Err(),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := os.Stat(path); err == nil {
		t.Error("a failed view wrote a file")
	}
}

// Eight neurons follow one slow wave, if its depth is not 0. The first three fire by themselves.
func TestAViewShowsNeuronsInNoClusterLast(t *testing.T) {
	const loners, members, bins = 3, 8, 600
	browser := fixture.OpenBrowser(t, "about:blank")
	for depth, want := range map[float64]string{0: "no cluster", 1: "cluster 1, no cluster"} {
		rng, trial := random.New(1), models.Trial{Counts: make([][]int32, loners+members)}
		for n := range trial.Counts {
			for bin := range bins {
				logRate := 0.5
				if n >= loners {
					logRate += depth * math.Sin(float64(bin)/10)
				}
				trial.Counts[n] = append(trial.Counts[n], int32(rng.Poisson(math.Exp(logRate))))
			}
		}
		fit := spk.FromTrials([]models.Trial{trial}, 0.1).MixDPFA().NoCache().Chains(1).Set("warmup", 50).Sample(50)
		path := filepath.Join(t.TempDir(), "page.html")
		fixture.Check(t, fit.View().Vertical(members+1, members+1).Save(path))
		browse(browser, path)
		const legend = `[...document.querySelectorAll(".spk-swatch")].map((key) => key.parentElement.textContent).join(", ")`
		if got := browser.Await(legend); got != want {
			t.Errorf("the labels %v have the legend %q, want %q", fit.Labels(), got, want)
		}
		browser.Press(".")
		got := statusOf(browser)
		if !strings.Contains(got, "No cluster") || depth > 0 && !strings.HasPrefix(got, "Neuron 0;") {
			t.Errorf("with the labels %v, the row after the members says %q, want the first neuron in no cluster", fit.Labels(), got)
		}
	}
}
