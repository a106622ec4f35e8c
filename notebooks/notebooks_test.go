// Package notebooks runs the notebooks in a real GoNB kernel.
package notebooks

import (
	"encoding/json"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spikebook/spikebook/internal/notebook/lab"
	"github.com/spikebook/spikebook/internal/testing/fixture"
)

// maxBytes keeps notebooks quick to open and to diff.
const maxBytes = 1_500_000

type cell struct {
	Source  []string `json:"source"`
	Outputs []struct {
		Type string                     `json:"output_type"`
		Name string                     `json:"name"`
		Text []string                   `json:"text"`
		Data map[string]json.RawMessage `json:"data"`
	} `json:"outputs"`
}

func (c cell) stream(name string) (text string) {
	for _, output := range c.Outputs {
		if output.Name == name {
			text += strings.Join(output.Text, "")
		}
	}
	return text
}

func (c cell) shows(mimeType, content string) bool {
	for _, output := range c.Outputs {
		if data, found := output.Data[mimeType]; found && strings.Contains(string(data), content) {
			return true
		}
	}
	return false
}

func (c cell) failed() bool {
	for _, output := range c.Outputs {
		if output.Type == "error" {
			return true
		}
	}
	return false
}

// execute runs a notebook in a folder of its own, past any failing cell.
func execute(t testing.TB, notebook []byte, dir string) []cell {
	fixture.Check(t, os.WriteFile(filepath.Join(dir, "test.ipynb"), notebook, 0o600))
	command := exec.CommandContext(t.Context(), "jupyter-nbconvert", "--to=notebook", "--execute", "--allow-errors",
		"--inplace", "--ExecutePreprocessor.timeout=900", "test.ipynb")
	command.Dir = dir
	if out, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	text, err := os.ReadFile(filepath.Join(dir, "test.ipynb"))
	fixture.Check(t, err)
	if _, isTest := t.(*testing.T); isTest && len(text) > maxBytes {
		t.Errorf("the executed notebook has %d bytes", len(text))
	}
	var executed struct{ Cells []cell }
	fixture.Check(t, json.Unmarshal(text, &executed))
	return executed.Cells
}

func notebookOf(sources ...string) []byte {
	var cells []string
	for _, source := range sources {
		quoted, _ := json.Marshal(source)
		cells = append(cells, `{"cell_type":"code","execution_count":null,"metadata":{},"outputs":[],"source":`+string(quoted)+`}`)
	}
	return []byte(`{"nbformat":4,"nbformat_minor":4,"metadata":{"kernelspec":{"name":"gonb","display_name":"Go"}},"cells":[` +
		strings.Join(cells, ",") + `]}`)
}

// register sets up a kernel and a store for one test, and returns the checkout.
func register(t testing.TB) string {
	if _, err := exec.LookPath("jupyter-nbconvert"); err != nil {
		t.Skip("jupyter-nbconvert is not installed")
	}
	t.Setenv("SPK_DATA", fixture.DataFile(t, "."))
	t.Setenv("JUPYTER_DATA_DIR", t.TempDir())
	t.Setenv("SPK_CACHE", t.TempDir())
	source, err := lab.FindModule(t.Context(), "")
	fixture.Check(t, err)
	fixture.Check(t, lab.Register(t.Context(), source, false, io.Discard))
	return source
}

func TestInARealKernel(t *testing.T) {
	source := register(t)
	t.Setenv("SPK_SHORT", "1")
	t.Run("a new notebook", testNewNotebook)
	names, _ := filepath.Glob("*.ipynb")
	if len(names) == 0 {
		t.Error("there are no notebooks")
	}
	for _, name := range names {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			notebook, err := os.ReadFile(name)
			fixture.Check(t, err)
			figures := 0
			// Notebooks find the example files by a relative path.
			root := t.TempDir()
			fixture.Check(t, errors.Join(os.Symlink(filepath.Join(source, "internal"), filepath.Join(root, "internal")),
				os.Mkdir(filepath.Join(root, "notebooks"), 0o700)))
			executed := execute(t, notebook, filepath.Join(root, "notebooks"))
			checkCurrent(t, notebook, executed)
			for i, c := range executed {
				if c.failed() || c.stream("stderr") != "" {
					t.Errorf("cell %d: %s", i+1, c.stream("stderr"))
				}
				if c.shows("image/png", "") || c.shows("text/html", "data:image/png") {
					figures++
				}
			}
			if figures == 0 || len(notebook) > maxBytes {
				t.Errorf("%d figures, and %d bytes as committed", figures, len(notebook))
			}
		})
	}
}

func testNewNotebook(t *testing.T) {
	dir := t.TempDir()
	fixture.Check(t, os.Symlink(fixture.DataFile(t, "songbird/songbird_spikes.txt"), filepath.Join(dir, "songbird_spikes.txt")))
	cells := execute(t, notebookOf(
		"import \"github.com/spikebook/spikebook/spk\"\n%%\n"+
			`spk.Load("songbird_spikes.txt").PPSeq(2).Anneal(10, 100, 40).Sample(1000).Raster().Show()`,
		"var fit = spk.Load(\"songbird_spikes.txt\").PPSeq(2).Anneal(10, 100, 40).Sample(1010)\n%%\nfmt.Print(fit.SweepsRun())",
		"%%\nfmt.Print(fit.SweepsRun())\nfit.Show()",
		"%%\nspk.Load(\"missing.csv\").PPSeq(2).Sample(10).Show()\nfmt.Print(\"went on\")",
		"!*cat go.mod",
		"%%\nspk.Show(fit.Events())",
	), dir)
	checkExportKeepsCardsAndTables(t, dir)
	if !cells[0].shows("image/png", "") {
		t.Errorf("there is no raster: %s", cells[0].stream("stderr"))
	}
	if extended, again := cells[1].stream("stdout"), cells[2].stream("stdout"); extended != "40" || again != "0" {
		t.Errorf("ten more sweeps of four chains ran %q sweeps, and the next cell %q", extended, again)
	}
	if module := cells[4].stream("stdout"); !strings.HasPrefix(module, "module ") || strings.Contains(module, "require") {
		t.Errorf("go.mod has changed, which stops completion: %s", module)
	}
	if !cells[2].shows("text/html", "derived") {
		t.Error("there is no card")
	}
	if c := cells[3]; !c.failed() || !strings.Contains(c.stream("stderr"), "missing.csv: no such file") || c.stream("stdout") != "" {
		t.Errorf("an error did not fail its cell: %+v", c)
	}
}

// checkExportKeepsCardsAndTables exports the new notebook to LaTeX, from which nbconvert makes a PDF.
func checkExportKeepsCardsAndTables(t *testing.T, dir string) {
	latex := fixture.Output(t, "jupyter-nbconvert", "--to=latex", "--stdout", filepath.Join(dir, "test.ipynb"))
	for what, want := range map[string]string{"the card": "Spikes in events", "the table": `time\_lower`} {
		if !strings.Contains(latex, want) {
			t.Errorf("the export has lost %s: it lacks %q", what, want)
		}
	}
	if got := strings.Count(latex, `\adjustimage{`); got != 2 {
		t.Errorf("the export has %d figures, want the raster and the card's", got)
	}
}
