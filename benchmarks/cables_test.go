//go:build linux

package benchmarks

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/models/documents"
	"github.com/spikebook/spikebook/spk"
)

// BenchmarkCables reports the peak memory and the time of spk fit with four chains, on a simulation of the size
// of the paper's cables, from reading the text to writing the report.
func BenchmarkCables(b *testing.B) {
	corpus, truth := documents.CablesScenario().Simulate(1)
	dir := measureFit(b, buildCommand(b), "documents", writeCorpus(b, corpus), "--samples 50")
	table, err := os.Open(filepath.Join(dir, "documents.csv"))
	fixture.Check(b, err)
	defer table.Close()
	labels, err := dataframe.ReadCSV(table).Col("cluster").Int()
	fixture.Check(b, err)
	b.ReportMetric(spk.AdjustedRand(labels, truth), "adjusted-Rand")
}
