package notebooks

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/spikebook/spikebook/internal/fixture"
)

const (
	plainCell = `import ("bytes"; "github.com/janpfeifer/gonb/gonbui"; "gonum.org/v1/plot"; "gonum.org/v1/plot/plotter")
%%
p := plot.New()
line, _ := plotter.NewLine(plotter.XYs{{X: 0, Y: 0}, {X: 1, Y: 1}})
p.Add(line)
var picture bytes.Buffer
writer, _ := p.WriterTo(576, 324, "png")
writer.WriteTo(&picture)
gonbui.DisplayPng(picture.Bytes())
gonbui.Sync()`
	storedCell = `import ("github.com/spikebook/spikebook/datasets"; "github.com/spikebook/spikebook/spk")
%%
spk.Load(datasets.Songbird).PPSeq(2).Sample(1000).Show()`
)

// BenchmarkWarmCell compares a cell that shows a stored fit with one that draws a plain gonum plot.
func BenchmarkWarmCell(b *testing.B) {
	register(b)
	// Jupyter's own times are whole seconds, so each cell ends by printing the clock.
	median := func(source string) float64 {
		var sources []string
		for n := range 8 { // each differs, or Go would not link it again
			sources = append(sources, fmt.Sprintf("%s\nfmt.Print(time.Now().UnixMilli(), \"%s\")", source, strings.Repeat(" ", n)))
		}
		var ends, seconds []float64
		for n, c := range execute(b, notebookOf(sources...), b.TempDir()) {
			end, err := strconv.ParseFloat(strings.TrimSpace(c.stream("stdout")), 64)
			fixture.Check(b, err)
			if ends = append(ends, end/1000); n > 0 {
				seconds = append(seconds, ends[n]-ends[n-1])
			}
		}
		slices.Sort(seconds)
		return seconds[len(seconds)/2]
	}
	plain, stored := median(plainCell), median(storedCell)
	b.ReportMetric(plain, "plain-s")
	b.ReportMetric(stored, "stored-fit-s")
	b.ReportMetric(stored/plain, "times-as-long")
}
