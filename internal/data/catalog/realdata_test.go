package catalog

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/internal/data/readers"
	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/testing/fixture"
)

func read(t *testing.T, d Dataset) recording.Recording {
	t.Setenv("SPK_DATA", fixture.DataFile(t, "."))
	r, err := d.Read(t.Context(), readers.Options{})
	fixture.Check(t, err)
	fixture.Check(t, r.Spikes.Validate())
	return r
}

func TestRecordingsHaveTheirPublishedCounts(t *testing.T) {
	for name, want := range map[string]string{
		"songbird": "74 3336 0", "achilles": "54 166939 0", "linear-track": "31 28829 0", "allen-v1": "176 200847 75x133",
		"mc-maze": "162 72033 165x100", "gpfa-synthetic": "100 378018 10x300", "steinmetz": "1769 370689 249x40", "zhang-desimone": "132 603003 420x1000",
	} {
		r, trials := read(t, Named(name)), "0"
		if r.InTrials {
			counts, err := r.Bin(r.Resolution)
			fixture.Check(t, err)
			trials = fmt.Sprint(len(counts.Segments), "x", counts.Segments[0].Bins())
		}
		if got := fmt.Sprint(len(r.IDs), r.Spikes.Len(), " ", trials); got != want || !strings.Contains(r.Notes[len(r.Notes)-1], "licence") {
			t.Errorf("%s: got %s, want %s; notes %q", name, got, want, r.Notes)
		}
	}
}

func TestTablesHaveTheirPublishedSizes(t *testing.T) {
	t.Setenv("SPK_DATA", fixture.DataFile(t, "."))
	want := map[string]int{
		"calcium": 75 * 666, "left_rate_maps": 32 * 54, "position": 118965, "hand_position": 16500, "hand_velocity": 16500,
		"loadings": 300, "latents": 4500, "log_odds": 30000, "dispersions": 100, "releases": 6542, "earthquakes": 22526, "seedlings": 62,
	}
	for _, d := range All() {
		for _, name := range d.Tables() {
			if df := d.Table(name); df.Err != nil || df.Nrow() != want[name] {
				t.Errorf("%s %s: %d rows, %v", d.Name, name, df.Nrow(), df.Err)
			}
			delete(want, name)
		}
	}
	if len(want) > 0 {
		t.Errorf("missing tables: %v", want)
	}
	// The songbird's spikes are the frames with activity.
	calcium, spikes := Songbird.Table("calcium"), read(t, Songbird)
	active := calcium.Filter(dataframe.F{Colname: "activity", Comparator: ">", Comparando: 0.0}).Col("row").Float()
	if first := len(slices.DeleteFunc(active, func(row float64) bool { return row != 0 })); first != spikes.Spikes.Counts()[0] {
		t.Errorf("neuron 1 has %d active frames and %d spikes", first, spikes.Spikes.Counts()[0])
	}
}

func referenceCSV(t *testing.T, name, column string) []float64 {
	text, err := os.ReadFile(fixture.DataFile(t, "reference/"+name))
	fixture.Check(t, err)
	return dataframe.ReadCSV(bytes.NewReader(text)).Col(column).Float()
}

func TestAchillesMatchesItsConversionByR(t *testing.T) {
	r, near := read(t, Achilles), func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }
	want, err := readers.File(fixture.DataFile(t, "reference/achilles_spikes.csv"), readers.Options{})
	fixture.Check(t, err)
	stops, _ := r.Tables[0].Numbers(recording.StopTime)
	if !slices.EqualFunc(r.Spikes.Time, want.Spikes.Time, near) || !slices.Equal(r.Spikes.Counts(), want.Spikes.Counts()) ||
		!slices.EqualFunc(stops, referenceCSV(t, "achilles_left_runs.csv", "stop_s"), near) ||
		!slices.Equal(r.Traits[0].Numbers, referenceCSV(t, "achilles_place_fields.csv", "peak_cm")) {
		t.Error("the spikes, the runs or the place fields differ")
	}
}

func TestAllenSplitMatchesItsConversionByNumPy(t *testing.T) {
	counts, err := read(t, AllenV1).Bin(0.015)
	fixture.Check(t, err)
	for _, split := range []string{"train", "test"} {
		r, err := readers.File(fixture.DataFile(t, "reference/allen_v1_"+split+".npy"), readers.Options{BinWidth: new(0.015)})
		fixture.Check(t, err)
		want, _ := r.Bin(0.015)
		rows, _ := counts.Trials.Where("split", []string{split})
		if !slices.EqualFunc(counts.Take(rows).Segments, want.Segments, func(a, b recording.Segment) bool {
			return slices.EqualFunc(a.Values, b.Values, slices.Equal)
		}) {
			t.Errorf("the %s trials differ", split)
		}
	}
}

func TestMetadata(t *testing.T) {
	for region, want := range map[string]int{"LGd": 140, "CA1": 98, "VISp": 39} {
		if rows, err := read(t, Steinmetz).Neurons().Where(recording.Region, []string{region}); len(rows) != want {
			t.Errorf("%s has %d neurons, %v", region, len(rows), err)
		}
	}
	counts, err := read(t, ZhangDesimone).Bin(0.5)
	fixture.Check(t, err)
	missing := 0
	for _, s := range counts.Segments {
		missing += len(slices.DeleteFunc(slices.Clone(s.Unobserved), func(unobserved bool) bool { return !unobserved }))
	}
	if kiwis, _ := counts.Trials.Where("stimulus", []string{"kiwi"}); missing != 7 || len(kiwis) != 60 || math.Abs(counts.Segments[9].Start+0.5) > 1e-9 {
		t.Errorf("%d missing trials, %d kiwis, and a start of %g", missing, len(kiwis), counts.Segments[9].Start)
	}
}

func TestEveryFileHasAPinnedSource(t *testing.T) {
	for _, f := range pinned("") {
		if parts := strings.Split(f.url, "/"); len(parts) < 7 || len(parts[5]) != 40 || f.bytes == 0 {
			t.Errorf("%s: %s, %d bytes", f.path, f.url, f.bytes)
		}
	}
	if _, err := Named("songbrid").Read(t.Context(), readers.Options{}); err == nil || !strings.Contains(err.Error(), "did you mean songbird") {
		t.Errorf("got %v", err)
	}
}

func TestTheSenateArchiveIsCutAndChecked(t *testing.T) {
	var whole, cut bytes.Buffer
	zipped := gzip.NewWriter(&whole)
	archive := tar.NewWriter(zipped)
	for _, name := range []string{"top/README.md", "top/raw/B/9Jun2007b1.txt", "top/raw/A/1Jul2007a2.txt", "top/raw/A/30Apr2006a3.txt"} {
		fixture.Check(t, archive.WriteHeader(&tar.Header{Name: name, Size: 2}))
		fmt.Fprint(archive, "hi")
	}
	fixture.Check(t, archive.Close())
	fixture.Check(t, zipped.Close())
	sum := fmt.Sprintf("%x", sha256.Sum256([]byte("raw/B/9Jun2007b1.txt 2\nhi")))
	fixture.Check(t, copyReleases(&cut, bytes.NewReader(whole.Bytes()), sum))
	if releases, err := readReleases(&cut); len(releases) != 1 || copyReleases(&cut, &whole, senateSHA256) == nil {
		t.Errorf("the cut has %v, %v; or another archive passed the checksum", releases, err)
	}
}
