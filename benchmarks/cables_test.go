//go:build linux

package benchmarks

import (
	"bufio"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/internal/fixture"
	"github.com/spikebook/spikebook/models/documents"
	"github.com/spikebook/spikebook/spk"
)

// BenchmarkCables reports the peak memory and the time of spk fit with four chains, on a simulation of the size
// of the paper's cables, from reading the text to writing the report.
func BenchmarkCables(b *testing.B) {
	dir := b.TempDir()
	input := filepath.Join(dir, "cables.csv")
	corpus, truth := documents.CablesScenario().Simulate(1)
	file, err := os.Create(input)
	fixture.Check(b, err)
	out := bufio.NewWriter(file)
	fmt.Fprint(out, "time,author,text")
	for d, time := range corpus.Times {
		fmt.Fprintf(out, "\n%.4f,post%d,", time, corpus.Authors[d])
		for at := corpus.Starts[d]; at < corpus.Starts[d+1]; at++ {
			fmt.Fprint(out, strings.Repeat(fmt.Sprint(" word", corpus.Words[at]), int(corpus.Counts[at])))
		}
	}
	fixture.Check(b, out.Flush())
	fixture.Check(b, file.Close())

	dir = measureFit(b, buildCommand(b), "documents", input, "--samples 50")
	table, err := os.Open(filepath.Join(dir, "documents.csv"))
	fixture.Check(b, err)
	defer table.Close()
	labels, err := dataframe.ReadCSV(table).Col("cluster").Int()
	fixture.Check(b, err)
	b.ReportMetric(spk.AdjustedRand(labels, truth), "adjusted-Rand")
}
