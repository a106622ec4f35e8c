package spk_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/spk"
)

func csv(text string) dataframe.DataFrame { return dataframe.ReadCSV(strings.NewReader(text)) }

func nwb() spk.Recording { return spk.Load("../internal/data/readers/testdata/units.nwb") }

func notesWith(notes []string, words string) int {
	return len(slices.DeleteFunc(notes, func(note string) bool { return !strings.Contains(note, words) }))
}

func TestBinsAreExactOnASampleClock(t *testing.T) {
	pair := loadText(t, "neuron,sample\n1,61528\n1,61529\n", spk.SampleRate(30000))
	if got := fmt.Sprint(pair.Bin(1.0 / 30000).Array()); got != "[[[1 1]]]" {
		t.Errorf("got %s", got)
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for _, origin := range []int64{0, -900, 61528, 1 << 31, 18_000 * 30_000, 1_700_000_000 * 30_000} {
		for _, width := range []int{1, 3, 30, 450} {
			const bins = 200
			text, want := "neuron,sample\n", make([]int, bins)
			for range 300 {
				// Half of the spikes are on an edge, and the rest just before one.
				sample := max(rng.IntN(bins)*width-rng.IntN(2), 0)
				text += fmt.Sprintf("1,%d\n", origin+int64(sample))
				want[sample/width]++
			}
			start, seconds := float64(origin)/30000, float64(width)/30000
			r := loadText(t, text, spk.SampleRate(30000))
			for name, counts := range map[string]spk.Counts{
				"epoch": r.Restrict(start, float64(origin+int64(bins*width))/30000).Bin(seconds),
				"trial": r.AlignTo([]float64{float64(origin+int64(70*width)) / 30000}, -70*seconds, 130*seconds).Bin(seconds),
			} {
				if counts.Err() != nil || !slices.Equal(counts.Array()[0][0], want) || notesWith(counts.Notes(), "partial") > 0 {
					t.Fatalf("%s from sample %d, width %d: %v %q", name, origin, width, counts.Err(), counts.Notes())
				}
			}
		}
	}
}

func TestNoSpikeIsLostAtTheEnd(t *testing.T) {
	const text = "a,0\na,0.03\na,0.07\na,0.095\na,0.1\n"
	for _, c := range []struct {
		counts         spk.Counts
		want           string
		dropped, notes int
	}{
		{loadText(t, text).Bin(0.05), "[[[2 2 1]]]", 0, 0},
		{loadText(t, text, spk.Stop(0.1)).Bin(0.01), "[[[1 0 0 1 0 0 0 1 0 2]]]", 0, 0},
		{loadText(t, text, spk.Stop(0.1)).Bin(0.03), "[[[1 1 1]]]", 2, 1},
		{loadText(t, text).RestrictTo(spk.Epoch{Start: 0, Stop: 0.035}, spk.Epoch{Start: 0.07, Stop: 0.1}).Bin(0.02), "[[[1]] [[1]]]", 3, 1},
	} {
		if got := fmt.Sprint(c.counts.Array()); got != c.want || c.counts.Dropped() != c.dropped || c.counts.Total()+c.dropped != 5 ||
			notesWith(c.counts.Notes(), "partial") != c.notes {
			t.Errorf("got %s with %d dropped, want %s; %q %v", got, c.counts.Dropped(), c.want, c.counts.Notes(), c.counts.Err())
		}
	}
}

func TestCountsComeBackAsTheyWereSaved(t *testing.T) {
	r := spk.Load("../internal/data/readers/testdata/trials.npy", spk.BinWidth(0.25), spk.Onset(0.5))
	if got := fmt.Sprint(r.Bin(0.25).Array(), r.Bin(0.5).Array()[1], columns(t, r.Bin(0.25).Trials())["from"]); got !=
		"[[[0 1 0 0] [0 0 1 0] [0 0 0 0]] [[1 0 0 0] [0 0 0 1] [0 1 0 0]]] [[1 0] [0 1] [1 0]] [-0.5 -0.5]" {
		t.Errorf("got %s", got)
	}
	if shuffled := r.Shuffle(1).Jitter(0.4, 1).Bin(1); !reflect.DeepEqual(shuffled.Array(), r.Bin(1).Array()) {
		t.Error("a control moved spikes between trials")
	}
}

func TestSelectingNeurons(t *testing.T) {
	r := nwb()
	for want, chosen := range map[string]spk.Recording{
		"[1 2] [10 20]": r.Good(),
		"[3] [30]":      r.Region("v1"),
		"[1 3] [10 30]": r.Select("3", []int{1}),
		"[2 3] [20 30]": r.WhereBetween("depth", 15, math.Inf(1)),
		"[1] [10]":      r.WhereRate(1.5, 2), // observed for 1.1 s
		"[2] [20]":      r.WithNeurons(csv("neuron,kind\n2,fast\n3,slow\n")).Where("kind", "fast"),
	} {
		neurons := columns(t, chosen.Neurons())
		if got := fmt.Sprint(neurons["neuron"], neurons["depth"]); got != want || float64(chosen.Info().Spikes) != floats.Sum(neurons["spikes"]) || chosen.Info().Stop != 1.75 {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	regular := loadText(t, "1,0.5\n1,1.5\n1,2.5\n1,3.5\n2,0.1\n2,0.2\n2,0.3\n2,0.4\n", spk.Start(0), spk.Stop(4))
	if got := fmt.Sprint(columns(t, regular.Bin(1).Neurons())["fano"], columns(t, regular.WhereFano(1, 2, 5).Neurons())["neuron"]); got != "[0 4] [2]" {
		t.Errorf("got %s", got)
	}
}

func TestTrialsOverlapDifferAndCarryTheirColumns(t *testing.T) {
	r := nwb().WithTrials(csv("trial,cue,end,side\na,0.25,1.25,l\nb,0.5,1.0,r\nc,NaN,2,r\nd,1.0,2.0,l\n"))
	trials := r.AlignBetween("cue", "end")
	table := trials.Table()
	if got := fmt.Sprint(table.Col("trial").Records(), columns(t, table)["spikes"], columns(t, trials.Spikes())["time"], trials.Bin(0.5).Where("side", "r").Array()); got !=
		"[a b d] [3 1 3] [0 0.25 0.75 0 0 0.25 0.75] [[[0] [1] [0]]]" || notesWith(trials.Notes(), "1 trial with no time") != 1 {
		t.Errorf("got %s; %q", got, trials.Notes())
	}
	// Neurons 1 and 3 were observed throughout trial d only.
	if got := fmt.Sprint(columns(t, trials.Bin(0.5).Rates())["rate"]); got != "[2 0 1.3333333333333333 1 2 0]" {
		t.Errorf("the PSTHs are %s", got)
	}
	if kept := r.Restrict(0.2, 1.3).Align("cue", 0, 0.5); kept.Len() != 2 || notesWith(kept.Notes(), "not wholly within") != 1 {
		t.Errorf("%d trials; %q", kept.Len(), kept.Notes())
	}
	for _, figure := range []spk.Figure{trials.PSTH(0.25), trials.Raster(2), spk.Load(datasets.Sequences).Bin(1).PSTH().Window(3, 9)} {
		_, err := figure.PNG()
		fixture.Check(t, err)
	}
}

func TestSplitAndShuffleTrials(t *testing.T) {
	trials := spk.Load(datasets.Sequences).AlignTo(floats.Span(make([]float64, 20), 0, 57), 0, 3)
	train, test := trials.Split(0.25, 1)
	_, sameTest := trials.Bin(1).Split(0.25, 1)
	_, otherTest := trials.Split(0.25, 2)
	ids := func(df dataframe.DataFrame) []float64 { return columns(t, df)["trial"] }
	if both := slices.Sorted(slices.Values(append(ids(train.Table()), ids(test.Table())...))); test.Len() != 5 || !slices.Equal(both, ids(trials.Table())) ||
		!slices.Equal(ids(test.Table()), ids(sameTest.Trials())) || slices.Equal(ids(test.Table()), ids(otherTest.Table())) {
		t.Errorf("the test trials are %v, and by another seed %v", ids(test.Table()), ids(otherTest.Table()))
	}
	counts := trials.Bin(1)
	if shuffled := counts.Shuffle(1); reflect.DeepEqual(shuffled.Array(), counts.Array()) || !reflect.DeepEqual(columns(t, shuffled.Rates()), columns(t, counts.Rates())) {
		t.Error("a shuffle must change the trials and keep the PSTHs")
	}
}

func TestControlsKeepEachNeuronsSpikesInEachEpoch(t *testing.T) {
	r := spk.Load(datasets.Sequences).RestrictTo(spk.Epoch{Start: 30, Stop: 40}, spk.Epoch{Start: 0, Stop: 6}, spk.Epoch{Start: 5, Stop: 10})
	before, fano := r.Bin(0.05).Array(), func(r spk.Recording) float64 { // of the whole population
		var sums []float64
		for _, epoch := range r.Bin(0.5).Array() {
			for bin := range epoch[0] {
				sums = append(sums, 0)
				for _, counts := range epoch {
					sums[len(sums)-1] += float64(counts[bin])
				}
			}
		}
		return stat.Variance(sums, nil) / stat.Mean(sums, nil)
	}
	for name, control := range map[string]spk.Recording{"shuffle": r.Shuffle(1), "jitter": r.Jitter(5, 1)} {
		if !reflect.DeepEqual(control.Bin(10).Array(), r.Bin(10).Array()) || fano(control) > fano(r)/3 {
			t.Errorf("%s changed the counts, or took the Fano factor only from %.1f to %.1f", name, fano(r), fano(control))
		}
	}
	if fmt.Sprint(r.Epochs()) != "[{0 10} {30 40}]" || !reflect.DeepEqual(before, r.Bin(0.05).Array()) {
		t.Errorf("the original changed, or its epochs are %v", r.Epochs())
	}
}

func TestRecordingErrorsNameTheCause(t *testing.T) {
	r, plain := nwb(), spk.Load(datasets.Sequences)
	_, oneTrial := r.Trials().Select(10).Split(0.5, 1)
	for want, err := range map[string]error{
		`none of the neurons has the id "9"`: r.Select(9).Good().Trials().Bin(1).Table().Err,
		`the values are ["CA1" "V1"]`:        r.Region("CA3").Bin(1).PSTH().Err(),
		`no column "label"`:                  plain.Good().Neurons().Err,
		"no neuron is left":                  r.Select().Err(),
		"no rate is from 50 to 60":           r.WhereRate(50, 60).Err(),
		"must be before":                     r.Restrict(2, 1).Err(),
		"nothing from 70 to 80 s":            plain.Restrict(70, 80).Err(),
		"add one with WithTrials":            plain.Align("start_time", 0, 1).Raster(1).Err(),
		`no table "epochs", only ["trials"]`: r.During("epochs").Err(),
		"is text, not numbers":               r.Align("side", 0, 1).Spikes().Err,
		"start before it ends":               r.Align("start_time", 1, 0).Neurons().Err,
		"none of the 1 trials is usable":     plain.AlignTo([]float64{100}, 0, 1).Err(),
		"positive number of seconds, not 0":  r.Bin(0).Rates().Err,
		"longer than every trial":            r.Trials().Bin(5).Shuffle(1).Err(),
		"over the limit":                     plain.Bin(1e-9).Err(),
		"a multiple of that":                 spk.Load("../internal/data/readers/testdata/counts.npy", spk.BinWidth(0.25)).Bin(0.3).Err(),
		"at least two trials":                oneTrial.Err(),
		"the jitter must be":                 r.Jitter(math.NaN(), 1).Err(),
		"a column called neuron":             r.WithNeurons(csv("a\n1\n")).Err(),
		"an onset needs trials":              spk.Load(datasets.Sequences, spk.Onset(1)).Err(),
		"there are no trials":                spk.Trials{}.Where("a", 1).Bin(1).Err(),
		"there are no counts":                spk.Counts{}.Table().Err,
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}
