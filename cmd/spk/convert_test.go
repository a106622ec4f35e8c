package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/spk"
)

func describe(t *testing.T, input string) (info spk.Info) {
	fixture.Check(t, json.Unmarshal([]byte(succeed(t, "info --json "+input)), &info))
	return info
}

func TestRealFilesGiveTheirPublishedCounts(t *testing.T) {
	data := fixture.DataFile(t, ".")
	t.Setenv("SPK_DATA", data)
	workspace(t)
	fixture.Check(t, os.Symlink(data, "data"))
	for input, want := range map[string]string{
		"data/formats/nwb/sub_anm00239123_ses_20170627T093549_ecephys_and_ogen.nwb": "4 34057 412",
		"data/formats/nwb/sub-4_ses-4_ecephys+image.nwb":                            "35 214278 0",
		"data/formats/kilosort":                                 "295 58544 0",
		"data/formats/phy-tiny/":                                "62 314 0",
		"data/formats/neuroscope":                               "15 98794 0",
		"data/formats/neuroscope/A2929-200711.res.1":            "7 79349 0",
		"data/formats/neuroscope/A2929-200711.clu.2":            "8 19445 0",
		"data/formats/matlab/all_unit.mat":                      "16 35112 0",
		"data/formats/matlab/d533101.cell_metrics.cellinfo.mat": "1 849 0",
		"data/linear-track/spikes.mat":                          "31 28829 0",
		"data/songbird/songbird_spikes.txt":                     "74 3336 0",
		"data/reference/achilles_spikes.csv":                    "54 166939 0",
		"dataset:allen-v1":                                      "176 200847 75",
	} {
		info := describe(t, input)
		if _, stderr, status := invoke(t, "convert "+input+" out.csv"); status != 0 || strings.Count(stderr, "\n") != len(info.Notes) {
			t.Fatalf("%s: status %d, %s", input, status, stderr)
		}
		converted := describe(t, "out.csv")
		if got := fmt.Sprint(info.Neurons, info.Spikes, info.Trials); got != want || converted.Spikes != info.Spikes || converted.Neurons != info.Neurons ||
			info.Trials == 0 && (converted.Start != info.Start || converted.Stop != info.Stop) {
			t.Errorf("%s: got %+v, and converted %+v; want %s", input, info, converted, want)
		}
	}
	if _, stderr, _ := invoke(t, "info data/formats/nwb/ecephys_tutorial.nwb"); !strings.Contains(stderr, "NWB 2.0b") {
		t.Errorf("the pre-release NWB file gave %q", stderr)
	}
}

func TestRealFilesKeepTheirMetadata(t *testing.T) {
	load := func(name string) spk.Recording { return spk.Load(fixture.DataFile(t, "formats/"+name)) }
	dir, clusters := t.TempDir(), make([]int64, 1000)
	for i := range clusters {
		clusters[i] = int64(i)
	}
	for _, name := range []string{"spike_times.npy", "spike_clusters.npy"} {
		fixture.Check(t, os.WriteFile(filepath.Join(dir, name), fixture.NPY("<i8", "1000,", clusters), 0o600))
	}
	fixture.Check(t, os.Symlink(fixture.DataFile(t, "formats/cluster_KSLabel.tsv"), filepath.Join(dir, "cluster_KSLabel.tsv")))
	labelled, tasks := spk.Load(dir, spk.SampleRate(1)), load("nwb/sub-4_ses-4_ecephys+image.nwb")
	got := fmt.Sprint(
		labelled.Good().Info().Neurons, labelled.Where("label", "mua").Info().Neurons, load("phy-tiny").Good().Info().Neurons,
		tasks.Intervals("encoding_table").Nrow(), tasks.UseTrials("recognition_table").Trials().Len(), tasks.Intervals("timediscrimination_table").Nrow(),
		load("nwb/sub_anm00239123_ses_20170627T093549_ecephys_and_ogen.nwb").Neurons().Col("cell_type").Records()[1:2])
	if got != "59 144 1 90 180 180 [Narrow width spiking]" {
		t.Errorf("got %s", got)
	}
}

func TestConvertKeepsDigitsAndText(t *testing.T) {
	workspace(t)
	fixture.Check(t, os.WriteFile("in.tsv", []byte("t\tunit\n1700000000.1234567\t=1+1\n1700000000.5\t#3\n"), 0o600))
	const want = "neuron,time\n'=1+1,1700000000.1234567\n'#3,1700000000.5\n"
	succeed(t, "convert in.tsv once.csv")
	succeed(t, "convert once.csv twice.csv")
	if read(t, "once.csv") != want || read(t, "twice.csv") != want {
		t.Errorf("got %q, then %q", read(t, "once.csv"), read(t, "twice.csv"))
	}
	if _, stderr, _ := invoke(t, "convert once.csv ./once.csv"); !strings.Contains(stderr, "overwrite the input") {
		t.Errorf("got %q", stderr)
	}
}
