// Figures draws the pictures of the manual, from the fits of its worked examples. Run it in the checkout:
//
//	go run ./docs/figures [NAME...]
//
// It writes docs/figures/NAME.png, and prints each fit's card, against which the page's text can be checked.
// With no name it draws every picture.
package main

import (
	"fmt"
	"log"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/models/dpnssm"
	"github.com/spikebook/spikebook/models/mixdpfa"
	"github.com/spikebook/spikebook/spk"
)

// The pictures of the simulated sequences all show this stretch, in seconds.
const from, to = 17, 30

// A picture runs a fit, and returns it with its figure.
type picture func() (fit fmt.Stringer, figure spk.Figure)

var pictures = map[string]picture{
	"ppseq":        sequences,
	"convnmf":      patterns,
	"ccgpfa":       reaches,
	"dpnssm":       responses,
	"mixdpfa":      populations,
	"neyman-scott": seedlings,
}

func main() {
	log.SetFlags(0)
	all := slices.Sorted(maps.Keys(pictures))
	names := os.Args[1:]
	if len(names) == 0 {
		names = all
	}
	for _, name := range names {
		draw, known := pictures[name]
		if !known {
			log.Fatalf("there is no picture %q; choose among %v", name, all)
		}
		if err := save(draw, filepath.Join("docs", "figures", name+".png")); err != nil {
			log.Fatalf("%s: %v", name, err)
		}
	}
}

// save writes the image that a notebook would show, which is far smaller than the one for print.
func save(draw picture, path string) error {
	fit, figure := draw()
	image, err := figure.PNG()
	if err != nil {
		return err
	}
	fmt.Println(fit)
	return os.WriteFile(path, image, 0o644)
}

// sideBySide letters two panels, on a page as wide as a journal's.
func sideBySide(left, right spk.Figure) spk.Figure {
	const width, height = 7.2, 3.1 // inches
	return spk.Page(spk.Beside(left, right)).Size(width, height)
}

func sequences() (fmt.Stringer, spk.Figure) {
	recording := spk.Load(datasets.Sequences)
	fit := recording.PPSeq(spk.Auto).Sample(1000)
	recorded := recording.Raster().Window(from, to).Title("The spikes as recorded")
	sorted := fit.Raster().Window(from, to).Title("The same spikes after the fit")
	return fit, sideBySide(recorded, sorted)
}

func patterns() (fmt.Stringer, spk.Figure) {
	fit := spk.Load(datasets.Sequences).ConvNMF(2).SequenceDuration(1.5).Fit()
	sorted := fit.Raster().Window(from, to).Title("The spikes, sorted by pattern")
	rebuilt := fit.RateMap().Window(from, to).Title("The reconstruction")
	return fit, sideBySide(sorted, rebuilt)
}

func reaches() (fmt.Stringer, spk.Figure) {
	counts := spk.Load(datasets.MCMaze).Trials().Bin(0.02)
	fit := counts.CCGPFA(10).Conditions("condition").Fit()
	return fit, sideBySide(fit.Trajectories(1, 2), fit.DimensionCurve())
}

func responses() (fmt.Stringer, spk.Figure) {
	const neuronsOfEachKind, delay, seed = 5, 0, 1
	trials, _ := dpnssm.Simulate(neuronsOfEachKind, delay, seed)
	fit := spk.FromTrials(trials, dpnssm.SimulatedBin).DPnSSM().Converge()
	return fit, sideBySide(fit.PSTH(), fit.Similarity().Title("Which neurons share a cluster"))
}

func populations() (fmt.Stringer, spk.Figure) {
	scenario := mixdpfa.Scenario{Clusters: 3, NeuronsEach: 8, Dimension: 1, Bins: 600, BaselineSD: 1, FactorSD: 0.3}
	simulation, err := scenario.Simulate(1, 1)
	if err != nil {
		log.Fatal(err)
	}
	fit := spk.FromTrials(simulation.Trials, 0.1).MixDPFA().Sample(1000)
	return fit, sideBySide(fit.Baselines(), fit.Similarity().Title("Which neurons share a population"))
}

func seedlings() (fmt.Stringer, spk.Figure) {
	fit := spk.LoadPoints(datasets.Redwood).NeymanScott().Window("x", 0, 1).Window("y", -1, 0).Converge()
	return fit, sideBySide(fit.Map(), fit.ClusterCount())
}
