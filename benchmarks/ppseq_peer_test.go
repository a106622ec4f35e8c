package benchmarks

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/spk"
)

const (
	plantedSeconds = 0.4
	matchSeconds   = 0.25
)

// A peerFit is what the command in SPK_PEER_PPSEQ prints, given a CSV of neurons and times, a bin width and a
// template's length in seconds: the time that two templates took to fit, and the peaks of each one's amplitudes.
type peerFit struct {
	Seconds float64
	Peaks   [][]peerPeak
}

type peerPeak struct{ Time, Height float64 }

func fitPeer(b *testing.B, spikes string, binWidth float64) (fit peerFit) {
	const templateRoom = 1.25
	words := strings.Fields(os.Getenv("SPK_PEER_PPSEQ"))
	if len(words) == 0 {
		b.Skip("SPK_PEER_PPSEQ does not name a command that runs the authors' code")
	}
	words = append(words, spikes, fmt.Sprint(binWidth), fmt.Sprint(templateRoom*plantedSeconds))
	out, err := exec.CommandContext(b.Context(), words[0], words[1:]...).Output()
	fixture.Check(b, err)
	fixture.Check(b, json.Unmarshal(out, &fit))
	return fit
}

// recovered returns the share of some events that are among a template's highest peaks, taking as many as there are
// events. That is its recall and its precision. The peer is given the better template and the best shift.
func (fit peerFit) recovered(events []float64) (best float64) {
	for _, peaks := range fit.Peaks {
		slices.SortFunc(peaks, func(a, b peerPeak) int { return cmp.Compare(b.Height, a.Height) })
		for shift := 0.0; shift <= plantedSeconds; shift += matchSeconds / 5 {
			found := 0.0
			for _, event := range events {
				if slices.ContainsFunc(peaks[:min(len(peaks), len(events))], func(peak peerPeak) bool {
					return math.Abs(peak.Time+shift-event) <= matchSeconds
				}) {
					found++
				}
			}
			best = max(best, found/float64(len(events)))
		}
	}
	return best
}

// BenchmarkPPSeqPeer fits the default planting in rotated real recordings, by one short chain and by ppseq-pytorch.
func BenchmarkPPSeqPeer(b *testing.B) {
	const seed, usableSweeps = 100, 100
	b.Setenv("SPK_DATA", fixture.DataFile(b, "."))
	file := func(name string) spk.Recording { return spk.Load(fixture.DataFile(b, "formats/"+name)) }
	for name, recording := range map[string]spk.Recording{
		"linear-track": spk.Load(datasets.LinearTrack), "achilles": spk.Load(datasets.Achilles),
		"matlab": file("matlab/all_unit.mat"), "nwb": file("nwb/sub-4_ses-4_ecephys+image.nwb"),
		"kilosort": file("kilosort"), "neuroscope": file("neuroscope"),
	} {
		b.Run(name, func(b *testing.B) {
			planted := recording.Shuffle(seed).Plant(spk.Planting{Duration: plantedSeconds, Seed: seed})
			spikes := writeSpikes(b, planted.Recording)
			events := make([][]float64, len(planted.Truth.Params.Responses))
			for _, e := range planted.Truth.Events {
				events[e.Type] = append(events[e.Type], e.Time)
			}
			for _, binWidth := range []float64{0.025, 0.05, 0.1, 0.2} {
				theirs := fitPeer(b, spikes, binWidth)
				b.Logf("theirs in bins of %g s: %.1f s, recall and precision %.2f and %.2f",
					binWidth, theirs.Seconds, theirs.recovered(events[0]), theirs.recovered(events[1]))
			}
			start := time.Now()
			fit := planted.PPSeq(2).Chains(1).NoCache().Sample(usableSweeps)
			seconds := time.Since(start).Seconds()
			fixture.Check(b, fit.Err())
			recovery := planted.Recovery(fit, matchSeconds)
			b.Logf("ours: %.1f s, recall %.2f, precision %.2f", seconds, recovery.Col("recall").Float(), recovery.Col("precision").Float())
		})
	}
}

// writeSpikes returns the path of a CSV with every digit of the times.
func writeSpikes(b *testing.B, recording spk.Recording) string {
	spikes, text := recording.Spikes(), []byte("neuron,time\n")
	fixture.Check(b, spikes.Err)
	times := spikes.Col("time").Float()
	for i, neuron := range spikes.Col("neuron").Records() {
		text = fmt.Appendf(text, "%s,%v\n", neuron, times[i])
	}
	path := filepath.Join(b.TempDir(), "spikes.csv")
	fixture.Check(b, os.WriteFile(path, text, 0o600))
	return path
}
