package notebooks

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/spikebook/spikebook/internal/testing/fixture"
)

// viewerCell shows a recording of three spikes, in the top, middle and bottom rows.
const viewerCell = `import "github.com/go-gota/gota/dataframe"
import "github.com/spikebook/spikebook/spk"
%%
spikes := dataframe.LoadRecords([][]string{{"neuron", "time"}, {"a", "1.5"}, {"b $x$", "5.0"}, {"c", "8.5"}})
spk.Load(spikes, spk.Start(0), spk.Stop(10)).View().Show()`

func TestTheViewerInARunningNotebook(t *testing.T) {
	const canvas, call = `document.querySelector(".spk-timeline")`, `document.querySelector(".spk-call").value`
	page := fixture.OpenBrowser(t, serve(t, notebookOf(viewerCell, "%%\nfmt.Print(1)")))
	page.Await(`Jupyter.notebook.kernel.info_reply.status == "ok"`)
	page.Await(`Jupyter.notebook.execute_cells([0]), true`)
	page.Await(`document.querySelector(".spk-live") && !document.querySelector(".running")`)
	var kinds []string
	page.Eval(`Jupyter.notebook.get_cell(0).output_area.outputs.flatMap((output) => Object.keys(output.data ?? {})).sort()`, &kinds)
	if strings.Join(kinds, " ") != "image/png text/html" {
		t.Errorf("the cell's output is %q, want HTML and a picture for exports", kinds)
	}

	// From here on there is no kernel.
	page.Eval(`new Promise((done) => Jupyter.notebook.session.delete(() => done(true)))`, nil)
	box := page.Locate(canvas)
	x, y := box.X+96+(box.Width-110)/2, box.Y+116 // the middle of the raster
	page.Hover(x, y)
	if tip := page.Await(`document.querySelector(".spk-tip").innerText`); !strings.HasPrefix(tip, "Neuron b $x$\nSpike at 5 s") {
		t.Errorf("the tip is %q, want neuron b's spike at 5 s", tip)
	}
	var red int
	page.Eval(`Math.min(...`+canvas+`.getContext("2d").getImageData(`+canvas+`.width / 2 + 38, 116, 6, 1).data)`, &red)
	if red != 0x22 {
		t.Errorf("the darkest pixel in the middle is %#x, want a spike's 0x22", red)
	}

	page.Click(`document.querySelector(".spk-panel button[title*='(w)']")`)
	page.Eval(`document.activeElement.blur()`, nil)
	box = page.Locate(canvas)
	page.Wheel(x, box.Y+116, -300, false)
	if got := page.Await(call); !strings.Contains(got, "Window(0, 10)") {
		t.Errorf("before a click the wheel changed the view to %s, where it should scroll the notebook", got)
	}
	page.Click(canvas)
	// Jupyter would take 0 0 for a restart, d d for deleting the cell, and b for adding one.
	page.Press("0", "0", "d", "d", "b", "+")
	page.Await(call + `.includes("Window(1.667, 8.333)")`)
	box = page.Locate(canvas)
	page.Wheel(x, box.Y+116, 2000, false)
	page.Await(call + `.includes("Window(0, 10)")`)
	var state [2]int
	page.Eval(`[Jupyter.notebook.ncells(), document.querySelectorAll(".modal").length]`, &state)
	if state != [2]int{2, 0} {
		t.Errorf("the keys left %d cells and %d dialogues, want 2 and 0", state[0], state[1])
	}

	// The same output, as an untrusted notebook has it.
	page.Eval(`(cell => {
		const outputs = cell.output_area.toJSON();
		cell.clear_output();
		cell.output_area.trusted = false;
		outputs.forEach((output) => cell.output_area.append_output(output));
		return true;
	})(Jupyter.notebook.get_cell(0))`, nil)
	page.Await(`document.querySelector(".output img")?.offsetHeight > 100`)
	if text := page.Await(`"[" + document.querySelector(".output").innerText.trim() + !!document.querySelector(".output canvas")`); text != "[false" {
		t.Errorf("untrusted, the output has the text and canvas %.200q, want only the still figure", text)
	}
}

func TestAnalysesOfBehaviourNeedNoLoopOrFunction(t *testing.T) {
	const shortLines = 20
	handWritten := regexp.MustCompile(`(?m)^\s*for\b|\bfunc\b`)
	for _, number := range []string{"05", "06", "20"} {
		names, _ := filepath.Glob(number + "-*.ipynb")
		text, err := os.ReadFile(names[0])
		fixture.Check(t, err)
		var notebook struct {
			Cells []struct {
				Type   string `json:"cell_type"`
				Source []string
			}
		}
		fixture.Check(t, json.Unmarshal(text, &notebook))
		lines := 0
		for _, c := range notebook.Cells {
			for _, line := range c.Source {
				if c.Type == "code" && strings.TrimSpace(line) != "" {
					lines++
				}
				if c.Type == "code" && handWritten.MatchString(line) {
					t.Errorf("%s has the line %q", names[0], line)
				}
			}
		}
		if number == "20" && lines >= shortLines {
			t.Errorf("%s has %d lines of code, want under %d", names[0], lines, shortLines)
		}
	}
}
