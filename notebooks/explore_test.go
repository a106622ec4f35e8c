package notebooks

import (
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/internal/notebook/lab"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/spk"
)

// serve starts a private Jupyter server with one notebook, and returns that notebook's address.
func serve(t *testing.T, notebook []byte) string {
	if _, err := exec.LookPath("jupyter-notebook"); err != nil {
		t.Skip("jupyter-notebook is not installed")
	}
	for _, name := range []string{"JUPYTER_DATA_DIR", "JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR", "SPK_CACHE"} {
		t.Setenv(name, t.TempDir())
	}
	source, err := lab.FindModule(t.Context(), "")
	fixture.Check(t, err)
	fixture.Check(t, lab.Register(t.Context(), source, false, io.Discard))
	free, err := net.Listen("tcp", "127.0.0.1:0")
	fixture.Check(t, err)
	address, token := free.Addr().(*net.TCPAddr), rand.Text()
	fixture.Check(t, free.Close())

	server := exec.CommandContext(t.Context(), "jupyter-notebook", "--no-browser", "--allow-root", "--ip=127.0.0.1", fmt.Sprint("--port=", address.Port), "--port-retries=0")
	server.Dir, server.Env, server.WaitDelay = t.TempDir(), append(os.Environ(), "JUPYTER_TOKEN="+token), 20*time.Second
	server.Cancel = func() error { return server.Process.Signal(syscall.SIGTERM) }
	fixture.Check(t, os.WriteFile(filepath.Join(server.Dir, "test.ipynb"), notebook, 0o600))
	fixture.Check(t, server.Start())
	t.Cleanup(func() { _ = server.Wait() })
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(100 * time.Millisecond) {
		connection, err := net.Dial("tcp", address.String())
		if err == nil || time.Now().After(deadline) {
			fixture.Check(t, err)
			fixture.Check(t, connection.Close())
			return fmt.Sprintf("http://%s/notebooks/test.ipynb?token=%s", address, token)
		}
	}
}

func TestASliderMovedInChromiumChangesTheFigure(t *testing.T) {
	page := fixture.OpenBrowser(t, serve(t, notebookOf(`import (
	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/spk"
)
%%
b := spk.Load(datasets.Sequences, spk.Stop(24)).PPSeq(2).SequenceDuration(1).Anneal(0, 0, 1).Chains(1).Set("samples_after_anneal", 20)
b.ChooseTypes(2)
b.Explore(spk.PPSeqFit.Raster, spk.Values("num_sequence_types", "</script><b>", 2, 1))`, `%%
spk.Explore(func(at spk.Position) spk.Figure {
	return spk.Load(datasets.Sequences).Raster().Window(at.Number("from"), at.Number("from")+5)
}, spk.Uniform("from", 0, 40))`)))
	const slider, done = ".spk-sliders input", ".spk-sliders button"
	awaitFigure := func(cell int, figure spk.Figure) {
		t.Helper()
		png, err := figure.PNG()
		fixture.Check(t, err)
		page.Await(fmt.Sprintf(`(images => images.length == 1 && images[0].src.endsWith(%q))(document.querySelectorAll(".cell")[%d].querySelectorAll("img"))`,
			base64.StdEncoding.EncodeToString(png), cell))
	}
	raster := func(types int) spk.Figure {
		return spk.Load(datasets.Sequences, spk.Stop(24)).PPSeq(types).SequenceDuration(1).Anneal(0, 0, 1).Chains(1).NoCache().Sample(20).Raster()
	}
	page.Await(`Jupyter.notebook.kernel.info_reply.status == "ok"`)
	// A sweep's live figure comes and goes, so it is watched for.
	page.Await(`new MutationObserver(() => window.live ||= document.querySelector("img[alt='Scores by setting (partial sweep)']")).
		observe(document.body, {subtree: true, childList: true}), Jupyter.notebook.execute_all_cells(), true`)
	page.Await(`window.live`)

	awaitFigure(0, raster(2))
	page.Drag(slider, 0.5, 0.01)
	page.Await(`document.querySelector(".output blockquote").innerText.includes("must be a whole number") && document.querySelector("output").innerText == "</script><b>"`)
	page.Drag(slider, 0.01, 0.99)
	awaitFigure(0, raster(1))
	page.Drag(done, 0.5, 0.5)

	awaitFigure(1, spk.Load(datasets.Sequences).Raster().Window(0, 5))
	page.Drag(slider, 0.01, 0.999)
	last := spk.Load(datasets.Sequences).Raster().Window(40, 45)
	awaitFigure(1, last)
	page.Drag(done, 0.5, 0.5)
	page.Await(`!document.querySelector(".spk-sliders, .running, .output_stderr, .output_error") && document.body.innerText.includes("At from = 40:")`)
	awaitFigure(0, raster(1))
	awaitFigure(1, last)
}
