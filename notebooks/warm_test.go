package notebooks

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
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

// largeCells write ten million spikes to a file, and declare them and a fit of them.
var largeCells = []string{
	`import ("github.com/spikebook/spikebook/models/ppseq"; "github.com/spikebook/spikebook/spk")
%%
spk.Simulated(ppseq.Scenario{
	Neurons: 400, Types: 2, Duration: 5000, SequenceDuration: 0.4, Width: 0.01,
	EventRate: 0.17, AmplitudeMean: 400, AmplitudeVariance: 400, BackgroundRate: 4.9,
}.Simulate(1)).SaveCSV("large.csv")`,
	`var recording = spk.Load("large.csv")
var fit = recording.PPSeq(2).SequenceDuration(0.4).Chains(1).Sample(10)
%%
fmt.Print(fit.Err())`,
}

// BenchmarkWarmCell compares a cell that shows a stored fit with one that draws a plain gonum plot.
func BenchmarkWarmCell(b *testing.B) {
	register(b)
	plain, stored := timeCells(b, nil, plainCell)[0], timeCells(b, nil, storedCell)[0]
	b.ReportMetric(plain, "plain-s")
	b.ReportMetric(stored, "stored-fit-s")
	b.ReportMetric(stored/plain, "times-as-long")
}

// BenchmarkLargeCell does so with a recording of ten million spikes and a fit of it declared above.
func BenchmarkLargeCell(b *testing.B) {
	register(b)
	large := timeCells(b, largeCells, "%%\nfit.Raster().Window(100, 110).Show()", "%%\nfit.Raster().Show()", "%%\nfit.Show()")
	// The large fit takes minutes, in which a shared machine's speed drifts, so the plain cell comes after it.
	plain := timeCells(b, nil, plainCell)[0]
	b.ReportMetric(plain, "plain-s")
	for i, name := range []string{"window", "whole", "card"} {
		b.ReportMetric(large[i]/plain, name+"-times-as-long")
	}
}

// timeCells returns the median seconds of each cell, in a new kernel that has run the first ones.
func timeCells(b *testing.B, first []string, timed ...string) (medians []float64) {
	const runs = 8
	sources := slices.Clone(first)
	for _, source := range timed {
		// Jupyter's own times are whole seconds, so each cell ends by printing the clock.
		for n := range runs { // each differs, or Go would not link it again
			sources = append(sources, fmt.Sprintf("%s\nfmt.Print(time.Now().UnixMilli(), %q)", source, strings.Repeat(" ", n)))
		}
	}
	executed := execute(b, notebookOf(sources...), b.TempDir())
	for cells := range slices.Chunk(executed[len(first):], runs) {
		var ends, seconds []float64
		for _, c := range cells {
			end, err := strconv.ParseFloat(strings.TrimSpace(c.stream("stdout")), 64)
			if err != nil {
				b.Fatalf("%v: %s", err, c.stream("stderr"))
			}
			ends = append(ends, end/1000)
		}
		for n := 1; n < runs; n++ {
			seconds = append(seconds, ends[n]-ends[n-1])
		}
		slices.Sort(seconds)
		medians = append(medians, seconds[len(seconds)/2])
	}
	return medians
}
