package spk

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/inference/roc"
)

// ROCArea scores the detection of events at known times, as in supplement F.1 of the paper:
// bins of the given width are ranked by the share of draws that have an event in them. The area is
// the best over shifts of up to 20 bins, in quarters of a bin.
func (f PPSeqFit) ROCArea(trueTimes []float64, binWidth float64) (float64, error) {
	return f.rocArea(trueTimes, binWidth, func(bins int) []float64 {
		return f.posterior().EventShares(f.result.Recording.Spikes.Start, binWidth, bins)
	})
}

// TieBrokenROCArea is ROCArea with the bins that no draw has an event in ranked by the odds of a typical
// event there. That is no part of the paper's score, and convNMF's has nothing like it.
func (f PPSeqFit) TieBrokenROCArea(trueTimes []float64, binWidth float64) (float64, error) {
	return f.rocArea(trueTimes, binWidth, func(bins int) []float64 {
		return f.posterior().EventProbabilities(f.result.Recording.Spikes, f.result.Draws.Config, binWidth, bins)
	})
}

func (f PPSeqFit) rocArea(trueTimes []float64, binWidth float64, rank func(bins int) []float64) (float64, error) {
	if err := f.Err(); err != nil {
		return 0, err
	}
	spikes := f.result.Recording.Spikes
	bins := math.Ceil(spikes.Duration() / binWidth)
	if !(bins >= 2 && bins <= maxGridRows) {
		return 0, fmt.Errorf("a bin width of %g s must give from 2 to %d bins", binWidth, maxGridRows)
	}
	return roc.Area(rank(int(bins)), spikes.Start, binWidth, trueTimes)
}

// ROCArea is that of a PP-Seq fit, with the fit's own bins ranked by their activations.
func (f ConvNMFFit) ROCArea(trueTimes []float64) (float64, error) {
	if err := f.Err(); err != nil {
		return 0, err
	}
	factors := &f.result.Factors
	byType := factors.Spikes()
	for _, spikes := range byType[1:] {
		floats.Add(byType[0], spikes)
	}
	return roc.Area(byType[0], factors.Centre(0)-factors.BinWidth/2, factors.BinWidth, trueTimes)
}
