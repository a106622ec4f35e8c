package spk_test

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/internal/testing/coactive"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/spk"
)

// A realBackground is a recording to rotate, or to plant sequences in.
type realBackground struct {
	name      string
	recording spk.Recording
}

// realBackgrounds returns six with -full, and otherwise the two smallest. The search was developed on
// achilles, kilosort and neuroscope, with plantings and rotations of seeds below studySeed.
func realBackgrounds(t *testing.T) []realBackground {
	t.Setenv("SPK_DATA", fixture.DataFile(t, "."))
	file := func(name string) spk.Recording { return spk.Load(fixture.DataFile(t, "formats/"+name)) }
	backgrounds := []realBackground{{"linear-track", spk.Load(datasets.LinearTrack)}, {"all_unit", file("matlab/all_unit.mat")}}
	if !*full {
		return backgrounds
	}
	return append(backgrounds,
		realBackground{"nwb", file("nwb/sub-4_ses-4_ecephys+image.nwb")}, realBackground{"achilles", spk.Load(datasets.Achilles)},
		realBackground{"kilosort", file("kilosort")}, realBackground{"neuroscope", file("neuroscope")})
}

const studySeed = 100

// briefFit has the default search, which alone decides the types and their kinds, and a short chain.
func briefFit(r spk.Recording, types int) spk.PPSeqFit {
	return r.PPSeq(types).Chains(1).NoCache().Sample(60)
}

func kindsOf(t *testing.T, fit spk.PPSeqFit) []string {
	t.Helper()
	types := fit.Types()
	fixture.Check(t, types.Err)
	return types.Col("kind").Records()
}

func countSequences(kinds []string) int {
	return len(slices.DeleteFunc(slices.Clone(kinds), func(kind string) bool { return kind != "sequence" }))
}

func TestNullsHoldNoSequence(t *testing.T) {
	repeats := 1
	if *full {
		repeats = 6
	}
	var nulls []realBackground
	for _, b := range realBackgrounds(t) {
		for repeat := range repeats {
			nulls = append(nulls, realBackground{"rotated " + b.name, b.recording.Shuffle(studySeed + repeat)})
		}
	}
	for _, sort := range coactive.Sorts {
		for repeat := range repeats {
			nulls = append(nulls, realBackground{sort.Name, loadSpikes(sort.Simulate(uint64(studySeed+repeat)), 1, 0)})
		}
	}
	alarms := 0
	for _, null := range nulls {
		kinds := kindsOf(t, null.recording.PPSeq(2).Chains(1).NoCache().Sample(1))
		t.Log(null.name, kinds)
		alarms += min(countSequences(kinds), 1)
	}
	t.Logf("%d of %d nulls have a sequence", alarms, len(nulls))
	if 20*alarms > len(nulls) {
		t.Error("that is more than 5%")
	}
}

const matchSeconds = 0.25

// matchedFilter returns the share of planted events that are among the highest peaks of the likelihood ratio of
// their own template against steady firing, taking as many peaks as there are events. That is its recall and its precision.
func matchedFilter(t *testing.T, planted spk.Planted, r int, duration float64) float64 {
	spikes, info := columns(t, planted.Spikes()), planted.Info()
	ids, responses := planted.Neurons().Col("neuron").Records(), planted.Truth.Params.Responses[r]
	neuronOf, counts := map[string]int{}, planted.Neurons().Col("spikes").Float()
	for n, id := range ids {
		neuronOf[id] = n
	}
	var truth []float64
	amplitude := 0.0
	for _, e := range planted.Truth.Events {
		if e.Type == r {
			truth, amplitude = append(truth, e.Time), e.Amplitude
		}
	}
	step, length := responses[0].Width(), info.Stop-info.Start
	scores := make([]float64, int(length/step)+1)
	for i, id := range planted.Spikes().Col("neuron").Records() {
		n := neuronOf[id]
		centre := (spikes["time"][i] - responses[n].Offset - info.Start) / step
		peak := amplitude * responses[n].Weight / (math.Sqrt(2*math.Pi) * step) / (counts[n] / length)
		for cell := max(int(centre)-4, 0); peak > 0 && cell < min(int(centre)+6, len(scores)); cell++ {
			scores[cell] += math.Log1p(peak * math.Exp(-(float64(cell)-centre)*(float64(cell)-centre)/2))
		}
	}
	hits, apart := 0.0, int(duration/step/2)
	for range truth {
		best := slices.Index(scores, slices.Max(scores))
		if slices.ContainsFunc(truth, func(time float64) bool { return math.Abs(info.Start+float64(best)*step-time) <= matchSeconds }) {
			hits++
		}
		clear(scores[max(best-apart, 0):min(best+apart, len(scores))])
	}
	return hits / float64(len(truth))
}

func TestPlantedSequencesAreFound(t *testing.T) {
	for _, b := range realBackgrounds(t) {
		for i, duration := range []float64{0.4, 0.1, 3} {
			planted := b.recording.Shuffle(studySeed + i).Plant(spk.Planting{Duration: duration, Seed: studySeed + i})
			recovery := planted.Recovery(briefFit(planted.Recording, 2), matchSeconds)
			found, kinds := columns(t, recovery), recovery.Col("kind").Records()
			for r, kind := range kinds {
				filter, recall, precision := matchedFilter(t, planted, r, duration), found["recall"][r], found["precision"][r]
				result := fmt.Sprintf("%s, %g s, type %d: %s, recall %.2f, precision %.2f of %g events; matched filter %.2f",
					b.name, duration, r+1, kind, recall, precision, found["planted"][r], filter)
				if filter >= 0.98 && (min(recall, precision) < 0.9 || kind != "sequence") {
					t.Errorf("%s; want a sequence, and 0.9 of each", result)
				} else {
					t.Log(result)
				}
			}
		}
	}
}

func TestAutoCountsPlantedTypes(t *testing.T) {
	right, cases := 0, 0
	for i, b := range realBackgrounds(t) {
		for types := 1; types <= 4; types++ {
			if !*full && types%2 != i%2 {
				continue
			}
			planted := b.recording.Shuffle(studySeed + types).Plant(spk.Planting{Types: types, Seed: studySeed + 10 + types})
			kinds := kindsOf(t, planted.PPSeq(spk.Auto).Chains(1).NoCache().Sample(1))
			t.Logf("%s, %d planted: %v", b.name, types, kinds)
			cases++
			if len(kinds) == types && countSequences(kinds) == types {
				right++
			}
		}
	}
	t.Logf("%d of %d are counted right", right, cases)
	if 10*right < 9*cases {
		t.Error("that is less than 90%")
	}
}

func TestAutoFindsWhatIsPlantedAmongRealStructure(t *testing.T) {
	for _, b := range realBackgrounds(t) {
		planted := b.recording.Plant(spk.Planting{Seed: studySeed + 20})
		fit := briefFit(planted.Recording, spk.Auto)
		found := columns(t, planted.Recovery(fit, matchSeconds))
		t.Logf("%s: recall %.2f, precision %.2f, among %v", b.name, found["recall"], found["precision"], kindsOf(t, fit))
		if slices.Min(found["recall"]) < 0.9 {
			t.Errorf("%s: want a recall of 0.9", b.name)
		}
	}
}

func TestBothSongbirdTypesAreSequences(t *testing.T) {
	if kinds := kindsOf(t, briefFit(songbird(t), 2)); countSequences(kinds) != 2 {
		t.Errorf("the kinds are %v, want two sequences", kinds)
	}
}

func TestHeldOutSpikesArePredictedBetterThanByThePapersModel(t *testing.T) {
	t.Setenv("SPK_DATA", fixture.DataFile(t, "."))
	builders := map[string]spk.PPSeq{"songbird": songbird(t).PPSeq(2).HoldOut(0.1, 0.5)}
	if *full {
		builders["achilles"] = spk.Load(datasets.Achilles).PPSeq(2).SequenceDuration(5).HoldOut(0.1, 5).Anneal(0, 0, 1)
	}
	for name, b := range builders {
		ours, err := b.Chains(1).Sample(100).Score()
		published, publishedErr := b.Published().Chains(1).Sample(100).Score()
		fixture.Check(t, cmp.Or(err, publishedErr))
		t.Logf("%s: %.1f nats a second, and %.1f as published", name, ours.Test, published.Test)
		if ours.Test <= published.Test {
			t.Errorf("%s: want the default's score to be higher", name)
		}
	}
}
