package spk_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/spk"
)

type storedFit interface {
	Err() error
	Notes() []string
	SweepsRun() int
}

// tinyFits returns a fit of each model, whose samplers run so many sweeps. Their data
// are made in whole numbers, so that every processor gives them the same keys.
func tinyFits(t *testing.T, sweeps int) map[string]storedFit {
	spikes, points, texts := "neuron,time\n", "x,y\n", "time,author,text\n"
	for i := range 120 {
		spikes += fmt.Sprintf("%d,%d.%d%d\n", i%6, i/6, i%6+i*i%3, i*7%10)
		if i < 30 {
			points += fmt.Sprintf("%d,%d\n", i%3*100+i*7%11, i%3*50+i*i%13)
			texts += fmt.Sprintf("%d,author%d,topic%c word%c word%c\n", i, i%4, 'a'+i/10, 'a'+i%5, 'a'+i*3%7)
		}
	}
	recording := loadText(t, spikes, spk.Start(0), spk.Stop(20))
	trials := recording.AlignTo([]float64{1, 3, 5, 7, 9, 11}, -1, 1).Bin(0.25)
	ppseq := recording.PPSeq(1).SequenceDuration(0.5).Set("num_starts", 1).Set("num_reseeds", 0).Anneal(0, 0, 1).Chains(1).Set("defaults", 1)
	table := func(text string) dataframe.DataFrame { return dataframe.ReadCSV(strings.NewReader(text)) }
	return map[string]storedFit{
		"ppseq":     ppseq.Sample(sweeps),
		"mixdpfa":   trials.MixDPFA().Set("defaults", 1).Set("warmup", 5).Chains(1).Sample(sweeps),
		"dpnssm":    trials.DPnSSM().Set("defaults", 1).Set("warmup", 5).Chains(1).Sample(sweeps),
		"spatial":   spk.LoadPoints(table(points)).NeymanScott().Set("defaults", 1).Anneal(0, 0, 1).Chains(1).Sample(sweeps),
		"documents": spk.LoadDocuments(table(texts)).NeymanScott().Set("defaults", 1).Anneal(0, 0, 1).Chains(1).Sample(sweeps),
		"convnmf":   recording.ConvNMF(1).Set("defaults", 1).SequenceDuration(1).BinWidth(0.25).Fit(),
		"ccgpfa":    trials.CCGPFA(1).Set("defaults", 1).Fit(),
		"sweep":     ppseq.Sweep(spk.Values("seq_event_rate", 1)).Samples(3).Run(),
	}
}

// The store in testdata is never rewritten. Only a correction of a model's results may raise its Version, and so retire its entries.
func TestAFormat1StoreStillLoadsAndExtends(t *testing.T) {
	fixture.Check(t, os.CopyFS(freshStore(t), os.DirFS(filepath.Join("testdata", "format1", "store"))))
	for _, more := range []int{0, 2} {
		for name, fit := range tinyFits(t, 5+more) {
			want := more
			if name == "convnmf" || name == "ccgpfa" || name == "sweep" {
				want = 0
			}
			if notes := strings.Join(fit.Notes(), " "); fit.Err() != nil || fit.SweepsRun() != want || strings.Contains(notes, "store") {
				t.Errorf("%s ran %d sweeps, not %d: %v %s", name, fit.SweepsRun(), want, fit.Err(), notes)
			}
		}
	}
}
