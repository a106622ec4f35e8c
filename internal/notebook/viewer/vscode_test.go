package viewer_test

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/spikebook/spikebook/internal/notebook/viewer"
	"github.com/spikebook/spikebook/internal/testing/fixture"
)

// vsCodeHost treats outputs as VS Code's notebooks do. All share one document, whose body's class is the theme.
// An output is set as innerHTML, which runs no script, and then a copy of each script is added outside the
// output's own markup and taken away again. Keys that reach the window, and turns of the wheel that nobody
// has claimed, go to the editor. Its older versions lack fromBase64.
const vsCodeHost = `<!DOCTYPE html><meta charset="utf-8">
<style>.vscode-dark { color: #ccc } .vscode-light { color: #3b3b3b }</style>
<body class="vscode-dark"><script>
delete Uint8Array.fromBase64;
window.toEditor = [];
addEventListener("keydown", (event) => toEditor.push(event.key));
addEventListener("wheel", (event) => event.defaultPrevented || toEditor.push("wheel"));
%s.forEach((markup, cell) => {
	const output = document.body.appendChild(document.createElement("div"));
	output.style = "position: absolute; width: 900px; top: " + 600 * cell + "px";
	output.innerHTML = markup;
	for (const inert of output.querySelectorAll("script")) {
		const copy = document.createElement("script");
		copy.text = inert.text;
		output.append(copy);
		copy.remove();
	}
});
</script>`

func testAsInVSCode(t *testing.T, browser *fixture.Browser) {
	fragment, _, err := viewer.Page{Scene: threeSpikes(t)}.Fragment()
	fixture.Check(t, err)
	outputs, err := json.Marshal([]string{fragment, fragment})
	fixture.Check(t, err)
	d := openDocument(t, browser, fmt.Sprintf(vsCodeHost, outputs), ".spk-timeline")
	d.Await(`document.querySelectorAll(".spk-live").length === 2`)
	if panels := d.Await(`document.querySelectorAll(".spk-panel").length`); panels != "2" {
		t.Errorf("two outputs have %s viewers", panels)
	}
	x, y := d.find("#ff8a3d", rasterTop, rasterBottom).centre()
	d.wantTip(x, y, "Neuron a", "Event 1, type 1")

	d.Eval(`document.body.className = "vscode-light"`, nil)
	d.Settle()
	if tick := d.find(orange, rasterTop, rasterBottom); tick.Count == 0 {
		t.Error("the viewer did not follow the editor to its light theme")
	}

	d.Wheel(x, y, -100, false)
	d.Await(`toEditor.length`)
	if tip := d.text(".spk-tip"); tip != "" {
		t.Errorf("the tip still says %q while the notebook scrolls", tip)
	}
	d.Click(d.canvas)
	d.Wheel(x, y, -100, false)
	d.Press("0", "d", "d", "ArrowDown", "+")
	d.wantRange("the keys", "Window", clock+50.0/3, clock+250.0/3, 0.1)
	if passed := d.Await(`toEditor.join(" ")`); passed != "wheel" {
		t.Errorf("the editor got %q, want only the turn of the wheel before the click", passed)
	}
}
