package notebooks

import (
	"slices"
	"testing"
	"time"
)

const (
	plainCell = `import ("bytes"; "github.com/janpfeifer/gonb/gonbui"; "gonum.org/v1/plot"; "gonum.org/v1/plot/plotter")
%%
p := plot.New()
line, _ := plotter.NewLine(plotter.XYs{{X: 0, Y: 0}, {X: 1, Y: N}})
p.Add(line)
var picture bytes.Buffer
writer, _ := p.WriterTo(576, 324, "png")
writer.WriteTo(&picture)
gonbui.DisplayPng(picture.Bytes())
gonbui.Sync()`
	storedCell = `import ("github.com/spikebook/spikebook/datasets"; "github.com/spikebook/spikebook/spk")
%%
spk.Load(datasets.Songbird).PPSeq(2).Sample(1000).Show()
fmt.Print(N)`
)

// BenchmarkWarmCell compares a cell that shows a stored fit with one that draws a plain gonum plot.
func BenchmarkWarmCell(b *testing.B) {
	register(b)
	median := func(source string) float64 {
		var sources []string
		for n := range 9 { // each differs, or Go would not link it again
			sources = append(sources, "const N = "+string(rune('1'+n))+"\n"+source)
		}
		var seconds []float64
		for _, c := range execute(b, notebookOf(sources...), b.TempDir())[2:] {
			if c.failed() {
				b.Fatal(c.stream("stderr"))
			}
			times := c.Metadata.Execution
			seconds = append(seconds, float64(times["iopub.status.idle"].Sub(times["iopub.status.busy"]))/float64(time.Second))
		}
		slices.Sort(seconds)
		return seconds[len(seconds)/2]
	}
	plain, stored := median(plainCell), median(storedCell)
	b.ReportMetric(plain, "plain-s")
	b.ReportMetric(stored, "stored-fit-s")
	b.ReportMetric(stored/plain, "times-as-long")
}
