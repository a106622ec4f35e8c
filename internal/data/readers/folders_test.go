package readers

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spikebook/spikebook/internal/testing/fixture"
)

type files = map[string]string

// written writes base with the changes; an empty file in them removes it.
func written(t *testing.T, base, changes files) string {
	dir, all := t.TempDir(), maps.Clone(base)
	maps.Copy(all, changes)
	for name, content := range all {
		if content != "" {
			fixture.Check(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
		}
	}
	return dir
}

func array[T any](descr, shape string, values ...T) string {
	return string(fixture.NPY(descr, shape, values))
}

var phy = files{
	"params.py":           "import os; os.remove('x')\n# sample_rate = 1\nsample_rate = 30_000.  # Hz\n",
	"spike_times.npy":     array[uint64]("<u8", "3, 1", 15000, 1<<31+3352, 3<<32),
	"spike_clusters.npy":  array[int32]("<i4", "3,", 70, 2, 9),
	"spike_templates.npy": array[uint8]("|u1", "3, 1", 5, 5, 6),
	"cluster_group.tsv":   "cluster_id\tgroup\r\n70\tgood\r\n2\tnoise\r\n500\tgood\r\n",
	"cluster_KSLabel.tsv": "cluster_id\tKSLabel\n2\tgood\n9\tmua\n70\tmua\n",
	"cluster_info.tsv":    "id\tdepth\tgroup\n9\t120.5\t\n",
}

func TestPhy(t *testing.T) {
	const spikes = "70@0.5 2@71582.9 9@429496.7296"
	for _, c := range []struct {
		changes files
		options Options
		want    string
	}{
		{nil, Options{}, spikes + " [noise unsorted good NaN 120.5 NaN]"},
		{files{"cluster_group.tsv": ""}, Options{}, spikes + " [good mua mua NaN 120.5 NaN]"},
		{files{"cluster_group.tsv": "", "cluster_KSLabel.tsv": "", "cluster_info.tsv": "cluster_id,group\n9,good\n"},
			Options{}, spikes + " [unsorted good unsorted]"},
		{files{"spike_clusters.npy": ""}, Options{}, "5@0.5 5@71582.9 6@429496.7296 [unsorted unsorted]"},
		{files{"params.py": ""}, Options{SampleRate: new(30000.0)}, spikes},
		{files{"params.py": ""}, Options{}, "--sample-rate"},
		{files{"params.py": "sample_rate = rate()"}, Options{}, `"rate()" is not a plain`},
		{files{"spike_clusters.npy": array[int16]("<i2", "2,", 1, 2)}, Options{}, "has 3 spikes, but spike_clusters.npy has 2"},
		{files{"spike_times.npy": array("<f8", "3,", 0.5, 1, 2)}, Options{}, "not samples"},
		{files{"spike_times.npy": array[uint64]("<u8", "99999999999,", 1)}, Options{}, "truncated"},
		{nil, Options{TimeUnit: "ms"}, "in samples, not ms"},
	} {
		r, err := File(written(t, phy, c.changes), c.options)
		if got := fmt.Sprint(listing(r), " ", traitsOf(r, "label", "depth"), err); !strings.Contains(got, c.want) {
			t.Errorf("with %q: got %s, want %s", c.changes, got, c.want)
		}
	}
	if r, err := File(filepath.Join(written(t, phy, nil), "params.py"), Options{}); listing(r) != spikes {
		t.Errorf("params.py should stand for its folder: %v", err)
	}
}

var neuroscope = files{
	"a.b.xml":    "<?xml version='1.0' encoding='ISO-8859-1'?><parameters><acquisitionSystem><samplingRate>20000</samplingRate></acquisitionSystem></parameters>",
	"a.b.res.2":  "10000\n20000\n30000\n",
	"a.b.clu.2":  "3\n0\n2\n1\n",
	"a.b.10.res": "5000\r\n",
	"a.b.10.clu": "1\r\n2\r\n",
}

func TestNeuroscope(t *testing.T) {
	for _, c := range []struct {
		changes    files
		name, want string
	}{
		{nil, "", "10_2@0.25 2_2@1 [2_2 10_2]"},
		{nil, "a.b.xml", "10_2@0.25 2_2@1 "},
		{nil, "a.b.clu.2", "2_2@1 [2_2]"},
		{files{"a.b.xml": ""}, "", "--sample-rate"},
		{files{"a.b.clu.2": ""}, "", `10_2@0.25 [10_2] [Left out ["a.b.res.2"], with no .clu file`},
		{files{"a.b.clu.2": ""}, "a.b.res.2", "no .clu file"},
		{files{"a.b.clu.2": "2\n2\n2\n"}, "", "has 3 spikes, but a.b.clu.2 has 2"},
		{files{"a.b.res.2": "1\n2.5\n3\n"}, "", "a.b.res.2: line 2"},
		{files{"c.res.1": "1\n"}, "", "several sessions"},
	} {
		r, err := File(filepath.Join(written(t, neuroscope, c.changes), c.name), Options{})
		if got := fmt.Sprint(listing(r), " ", r.IDs, r.Notes, err); !strings.Contains(got, c.want) {
			t.Errorf("%s with %q: got %s, want %s", c.name, c.changes, got, c.want)
		}
	}
}

// FuzzSideFiles puts the same text in each text file of a sorter's folder in turn.
func FuzzSideFiles(f *testing.F) {
	names := []string{"params.py", "cluster_group.tsv", "cluster_info.tsv", "a.b.xml", "a.b.clu.2", "a.b.res.2"}
	for i, name := range names {
		f.Add(uint8(i), phy[name]+neuroscope[name])
	}
	f.Fuzz(func(t *testing.T, which uint8, text string) {
		base, name := phy, names[int(which)%len(names)]
		if neuroscope[name] != "" {
			base = neuroscope
		}
		if r, err := readFolder(written(t, base, files{name: text}), Options{}); err == nil {
			checkSound(t, r)
		}
	})
}

func TestFilesThatBelongTogether(t *testing.T) {
	times, clusters := array("<f8", "2,", 0.25, 0.5), array[int32]("<i4", "2,", 7, 3)
	for _, c := range []struct {
		files      files
		name, want string
	}{
		{files{"spike_times.npy": times, "spike_clusters.npy": clusters}, "", "7@0.25 3@0.5"},
		{files{"times.txt": "0.25\n0.5\n", "ids.txt": "7\n3\n"}, "times.txt", "7@0.25 3@0.5"},
		{files{"spike_times_b.npy": times, "spike_clusters_a.npy": array[int32]("<i4", "2,", 1, 1), "spike_clusters_b.npy": clusters},
			"spike_times_b.npy", "7@0.25 3@0.5"},
		{files{"times.csv": clean, "units.csv": "unit,depth\n2,5\n"}, "times.csv", cleanSpikes},
		{files{"spikes-3-0.gdf": "1\t250.0\n", "spikes-3-1.gdf": "2\t500.0\n"}, "", "1@0.25 2@0.5"},
		{files{"spikes.times.npy": times, "spikes.clusters.npy": array[int32]("<i4", "2,", 1, 0),
			"clusters.depths.npy": array("<f8", "2,", 20.0, 40), "_ibl_trials.intervals.npy": array("<f8", "1, 2", 0.0, 1)},
			"", "1@0.25 0@0.5 [20 40] [{trials [0] [{start_time [0] []} {stop_time [1] []}]}]"},
	} {
		r, err := File(filepath.Join(written(t, c.files, nil), c.name), Options{})
		if got := fmt.Sprint(listing(r), " ", traitsOf(r, "depths"), " ", r.Tables); err != nil || !strings.HasPrefix(got, c.want) {
			t.Errorf("%v: got %s, %v; want %s", slices.Sorted(maps.Keys(c.files)), got, err, c.want)
		}
	}
}
