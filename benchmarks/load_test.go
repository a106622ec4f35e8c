package benchmarks

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/spk"
)

// fastest returns the least seconds of five runs, each of which gets fresh memory.
func fastest(run func()) float64 {
	least := math.Inf(1)
	for range 5 {
		debug.FreeOSMemory()
		start := time.Now()
		run()
		least = min(least, time.Since(start).Seconds())
	}
	return least
}

// writeCSV writes the spikes in the given order, with the times in the given format.
func writeCSV(b *testing.B, spikes models.Spikes, order func(int) int, format string) string {
	path := filepath.Join(b.TempDir(), "input.csv")
	file, err := os.Create(path)
	fixture.Check(b, err)
	w := bufio.NewWriter(file)
	fmt.Fprintln(w, "neuron,time")
	for i := range spikes.Time {
		fmt.Fprintf(w, "%d,"+format+"\n", spikes.Neuron[order(i)], spikes.Time[order(i)])
	}
	fixture.Check(b, cmp.Or(w.Flush(), file.Close()))
	return path
}

func inTimeOrder(i int) int { return i }

// BenchmarkLoadCSV loads ten million spikes beside pandas.read_csv, in the Python that
// SPK_PYTHON names. pandas neither sorts nor checks them.
func BenchmarkLoadCSV(b *testing.B) {
	const script = `import sys, timeit, pandas
print(min(timeit.repeat(lambda: pandas.read_csv(sys.argv[1]), number=1, repeat=5)))`
	spikes := simulated(b, 10_000_000).spikes
	byNeuron := make([]int, spikes.Len())
	for i := range byNeuron {
		byNeuron[i] = i
	}
	slices.SortFunc(byNeuron, func(i, j int) int { return cmp.Or(int(spikes.Neuron[i]-spikes.Neuron[j]), i-j) })
	for name, c := range map[string]struct {
		order  func(int) int
		format string
	}{"by time": {inTimeOrder, "%.5f"}, "every digit": {inTimeOrder, "%v"}, "by neuron": {func(i int) int { return byNeuron[i] }, "%.5f"}} {
		b.Run(name, func(b *testing.B) {
			path := writeCSV(b, spikes, c.order, c.format)
			out, err := exec.CommandContext(b.Context(), cmp.Or(os.Getenv("SPK_PYTHON"), "python3"), "-c", script, path).Output()
			fixture.Check(b, err)
			theirs, err := strconv.ParseFloat(strings.TrimSpace(string(out)), 64)
			fixture.Check(b, err)
			ours := fastest(func() { fixture.Check(b, spk.Load(path).Err()) })
			b.ReportMetric(theirs, "pandas-s")
			b.ReportMetric(ours, "ours-s")
			b.ReportMetric(theirs/ours, "speedup")
		})
	}
}

// BenchmarkLoadPhy loads ten million spikes beside reading the files and sorting the times.
func BenchmarkLoadPhy(b *testing.B) {
	spikes, dir := simulated(b, 10_000_000).spikes, b.TempDir()
	samples, shape := make([]uint64, spikes.Len()), fmt.Sprint(spikes.Len(), ",")
	for i, t := range spikes.Time {
		samples[i] = uint64(t * 30_000)
	}
	for name, content := range map[string][]byte{
		"params.py":       []byte("sample_rate = 30000"),
		"spike_times.npy": fixture.NPY("<u8", shape, samples), "spike_clusters.npy": fixture.NPY("<i4", shape, spikes.Neuron),
	} {
		fixture.Check(b, os.WriteFile(filepath.Join(dir, name), content, 0o600))
	}
	floor := fastest(func() {
		_, err := os.ReadFile(filepath.Join(dir, "spike_clusters.npy"))
		raw, timesErr := os.ReadFile(filepath.Join(dir, "spike_times.npy"))
		fixture.Check(b, cmp.Or(err, timesErr))
		times := make([]uint64, len(samples))
		for i := range times {
			times[i] = binary.LittleEndian.Uint64(raw[len(raw)-8*(len(times)-i):])
		}
		slices.Sort(times)
	})
	ours := fastest(func() { fixture.Check(b, spk.Load(dir).Err()) })
	b.ReportMetric(floor, "read-and-sort-s")
	b.ReportMetric(ours, "ours-s")
	b.ReportMetric(ours/floor, "times-as-long")
}
