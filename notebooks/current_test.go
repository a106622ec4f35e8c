package notebooks

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/cpu"

	"github.com/spikebook/spikebook/internal/testing/fixture"
)

// picture also matches a viewer's packed data and its script.
var picture = regexp.MustCompile(`(?s)base64,[^"]*|<script>.*?</script>`)

// words returns a cell's output without its pictures.
func (c cell) words() string {
	text := c.stream("stdout")
	for _, output := range c.Outputs {
		var lines []string
		_ = json.Unmarshal(output.Data["text/html"], &lines) // other outputs have none
		text += picture.ReplaceAllString(strings.Join(lines, ""), "")
	}
	// A progress bar leaves this behind, and whether one is shown depends on how long a fit took.
	return strings.ReplaceAll(text, "<span></span>", "")
}

// checkCurrent compares a notebook's committed text and numbers with those of a new run, up to the
// first cell that has a short mode.
func checkCurrent(t *testing.T, notebook []byte, executed []cell) {
	// The committed draws are those of the AVX2 kernels, and others round differently.
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return
	}
	var committed struct{ Cells []cell }
	fixture.Check(t, json.Unmarshal(notebook, &committed))
	for i, c := range committed.Cells {
		if slices.ContainsFunc(c.Source, func(line string) bool { return strings.Contains(line, "SPK_SHORT") }) {
			return
		}
		if was, now := c.words(), executed[i].words(); was != now {
			same := 0
			for same < min(len(was), len(now)) && was[same] == now[same] {
				same++
			}
			from := max(same-60, 0)
			t.Errorf("cell %d is stale; execute the notebook again. It has\n%.160s\nand the code gives\n%.160s", i+1, was[from:], now[from:])
		}
	}
}
