package readers

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/testing/fixture"
)

// The spikes in every file of testdata. Counts and Python's lists number their neurons from 0.
const (
	fiveSpikes  = "1@0.25 2@0.5 1@1 3@1.25 2@1.75"
	fiveCounted = "0@0.25 1@0.5 0@1 2@1.25 1@1.75"
)

var quarter = Options{BinWidth: new(0.25)}

func TestEveryFormatGivesTheSameSpikes(t *testing.T) {
	for _, c := range []struct {
		file    string
		options Options
	}{
		{"pairs.npy", Options{}}, {"pairs-time-first.npy", Options{}}, {"pairs-samples.npy", Options{SampleRate: new(1000.0)}},
		{"fields.npy", Options{}}, {"objects.npy", Options{}}, {"counts.npy", quarter},
		{"trials.npy", quarter}, {"pair.npz", Options{}}, {"trains.npz", Options{}},
		{"cells-v5.mat", Options{}}, {"explorer.mat", Options{}}, {"explorer.mat", Options{Variable: "spikes.ts", TimeUnit: "ms"}},
		{"struct-array.mat", Options{}}, {"several.mat", Options{Variable: "a"}},
		{"several.mat", Options{Variable: "b.c"}}, {"sparse.mat", quarter},
		{"v73.mat", Options{Variable: "cells"}}, {"v73.mat", Options{Variable: "units"}}, {"v73.mat", Options{Variable: "pairs"}},
		{"v73.mat", Options{Variable: "counts", BinWidth: new(0.25)}}, {"v73.mat", Options{Variable: "sparse", BinWidth: new(0.25)}},
		{"trains-2.pkl", Options{}}, {"trains-5.pkl", Options{}}, {"sparse-rows.npz", quarter}, {"sparse-entries.npz", quarter},
		{"plain-earliest.h5", Options{Variable: "table"}}, {"plain-latest.h5", Options{Variable: "/table"}},
		{"plain-latest.h5", Options{Variable: "sequences"}}, {"plain-latest.h5", Options{Variable: "counts", BinWidth: new(0.25)}},
		{"octave.mat", Options{Variable: "units"}}, {"octave.mat", Options{Variable: "a"}}, {"octave.mat", Options{Variable: "b.c"}},
		{"octave.mat", Options{Variable: "raster", BinWidth: new(0.25)}},
		{"phy", Options{}}, {"german.csv", Options{}}, {"spikes.parquet", Options{}},
		{"units.nwb", Options{}}, {"units-latest.nwb", Options{}}, {"book.xlsx", Options{}},
		{"book-several.xlsx", Options{Variable: "Spikes"}},
	} {
		want := fiveSpikes
		if c.options.BinWidth != nil || c.file == "objects.npy" || c.options.Variable == "sequences" {
			want = fiveCounted
		}
		if r, err := File(filepath.Join("testdata", c.file), c.options); err != nil || listing(r) != want {
			t.Errorf("%s %s: got %q, %v", c.file, c.options.Variable, listing(r), err)
		}
	}
}

func TestAmbiguousFilesSayWhatToDo(t *testing.T) {
	for _, c := range []struct {
		file    string
		options Options
		want    string
	}{
		{"pairs-samples.npy", Options{}, "integers, so give the sample rate"},
		{"counts.npy", Options{}, "--bin"},
		{"counts.npy", Options{BinWidth: new(-1.0)}, "positive"},
		{"several.mat", Options{}, `"b.c: 5 x 2 neurons and times"]; choose`},
		{"several.mat", Options{Variable: "c"}, `no variable "c"; its variables are ["a" "b"]`},
		{"cells-v5.mat", Options{Variable: "lfp", BinWidth: new(1.0)}, "counts must be whole"},
		{"v73.mat", Options{}, "several variables"},
		{"grid.mat", Options{}, "which are neurons and which trials"},
		{"units.nwb", Options{TimeColumn: "t"}, "--time-column (spk.Columns) does not apply"},
		{"book-several.xlsx", Options{}, `["About" "Spikes"]`},
		{"book-formula.xlsx", Options{}, "formula in B2 has no value"},
		{"../../formats/hdf5/testdata/latest.h5", Options{Variable: "texts"}, "arrays.contiguous (3 x 5 numbers)"},
		{".", Options{}, "neither Phy's"},
	} {
		if _, err := File(filepath.Join("testdata", c.file), c.options); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: want %q, got %v", c.file, c.want, err)
		}
	}
}

func traitsOf(r Recording, names ...string) (out []string) {
	for _, name := range names {
		column, err := r.Neurons().Column(name)
		for n := 0; err == nil && n < len(r.IDs); n++ {
			out = append(out, column.Text(n))
		}
	}
	return out
}

func TestMetadataFollowsItsNeurons(t *testing.T) {
	r, err := File("testdata/units-latest.nwb", Options{Neurons: []string{"0"}})
	fixture.Check(t, err)
	got := fmt.Sprint(traitsOf(r, "label", "region", "depth", "stable"), r.Observed[1:], r.Tables)
	want := "[ good good mua  CA1 CA1 V1 NaN 10 20 30 NaN 0 1 1] [[{0 0.5} {0.9 2}] [{0 2}] [{1 2}]] " +
		"[{trials [10 11] [{side [] [left right]} {start_time [0 1] []} {stop_time [1 2] []}]}]"
	if got != want {
		t.Errorf("NWB gave\n%s, want\n%s", got, want)
	}
	stable, _ := recording.ParseCondition("stable=True")
	if rows, err := stable.Rows(r.Neurons()); fmt.Sprint(rows) != "[2 3]" {
		t.Errorf("stable=True chose the rows %v (%v), want [2 3]", rows, err)
	}
	r, err = File("testdata/explorer.mat", Options{})
	if got := fmt.Sprint(traitsOf(r, "region")); got != "[CA1 Ü CA1]" {
		t.Errorf("CellExplorer gave %s, %v", got, err)
	}
	r, err = readFrom(strings.NewReader("unit,time,area,amplitude\n9,0.5,V1,3\n2,0.6,CA1,4\n9,0.7,V1,5\n"), Options{})
	if got := fmt.Sprint(traitsOf(r, "region", "amplitude")); got != "[CA1 V1]" {
		t.Errorf("a text table gave %s, %v", got, err)
	}
}

func parquetOf[Row any](tb testing.TB, rows []Row, options ...parquet.WriterOption) []byte {
	var out bytes.Buffer
	fixture.Check(tb, parquet.Write(&out, rows, options...))
	return out.Bytes()
}

type spikeRow struct {
	Index int64   `parquet:"__index_level_0__"`
	Time  float32 `parquet:"time_ms"`
	Unit  string  `parquet:"unit,dict"`
}

func TestParquet(t *testing.T) {
	type unitRow struct {
		ID    uint32    `parquet:"cluster_id"`
		Times []float64 `parquet:"spike_times,list"`
	}
	flat := []spikeRow{{0, 250, "1"}, {1, 500, "2"}, {2, 1000, "1"}, {3, 1250, "3"}, {4, 1750, "2"}}
	for name, data := range map[string][]byte{
		"snappy": parquetOf(t, flat, parquet.Compression(&parquet.Snappy), parquet.MaxRowsPerRowGroup(2)),
		"zstd":   parquetOf(t, flat, parquet.Compression(&parquet.Zstd), parquet.DataPageVersion(1)),
		"lists":  parquetOf(t, []unitRow{{1, []float64{0.25, 1}}, {7, nil}, {2, []float64{0.5, 1.75}}, {3, []float64{1.25}}}),
	} {
		if r, err := readFrom(bytes.NewReader(data), Options{}); err != nil || listing(r) != fiveSpikes {
			t.Errorf("%s: got %q, %v", name, listing(r), err)
		}
	}
}

func binaryFiles(tb testing.TB) map[string][]byte {
	files := map[string][]byte{"parquet": parquetOf(tb, []spikeRow{{0, 250, "1"}, {1, 500, "2"}})}
	names, _ := filepath.Glob("testdata/*.*")
	for _, name := range names {
		if data, err := os.ReadFile(name); err == nil && filepath.Ext(name) != ".py" && filepath.Ext(name) != ".csv" {
			files[name] = data
		}
	}
	return files
}

// A MAT-file cut between two variables is a sound file with fewer variables, which
// is why the result need only be the whole one's.
func TestATruncatedFileIsNeverReadInPart(t *testing.T) {
	for name, data := range binaryFiles(t) {
		whole, wholeErr := readFrom(bytes.NewReader(data), Options{})
		for size := len(data) - 1; size > 8; size -= len(data)/60 + 1 {
			r, err := readFrom(bytes.NewReader(data[:size]), Options{})
			if err == nil && wholeErr == nil && listing(r) != listing(whole) ||
				err != nil && strings.Contains(err.Error(), "runtime error") {
				t.Errorf("%s cut to %d bytes: %q, %v", name, size, listing(r), err)
			}
		}
	}
}

// FuzzContent covers every binary format and the layouts within them. It calls the readers without load,
// so that a panic in them is a finding.
func FuzzContent(f *testing.F) {
	f.Setenv("SPK_READ_LIMIT_GB", "0.01")
	for _, data := range binaryFiles(f) {
		f.Add(data, false)
		f.Add(data, true)
	}
	f.Fuzz(func(t *testing.T, data []byte, binned bool) {
		var options Options
		if binned {
			options = quarter
		}
		if r, err := readContent(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), "", options); err == nil {
			checkSound(t, r)
		}
	})
}

func checkSound(t *testing.T, r Recording) {
	if err := r.Spikes.Validate(); err != nil || len(r.IDs) != r.Spikes.Neurons || r.Observed != nil && len(r.Observed) != len(r.IDs) {
		t.Errorf("an invalid recording (%v): %+v", err, r)
	}
	for _, table := range append(r.Tables, r.Neurons()) {
		for _, c := range table.Columns {
			if len(c.Numbers)+len(c.Texts) != len(table.IDs) {
				t.Errorf("the column %+v does not fit the ids %q", c, table.IDs)
			}
		}
	}
}

func TestAPanicComesBackAsAnError(t *testing.T) {
	_, err := load("x.parquet", "", Options{}, func() (Recording, error) { panic("index out of range") })
	if err == nil || !strings.Contains(err.Error(), "x.parquet: it could not be read") {
		t.Errorf("got %v", err)
	}
}
