package stattest

import (
	"slices"
	"testing"
)

// A Calibration tallies, by the probability that fits gave them, how many clusters were right. A
// cluster is right if it shares 70% of their union with a true one.
type Calibration struct {
	bands [len(bandFloors)]struct{ clusters, promised, right float64 }
}

var bandFloors = [...]float64{0.9, 0.7, 0.5, 0}

const (
	rightOverlap = 0.7
	// leastRight is the share of the clusters in the first band that must be right.
	leastRight = 0.85
)

// Add takes a fit's clusters with their probabilities, and each row's true label, of which 0 is the background.
func (c *Calibration) Add(clusters [][]int32, probabilities []float32, truth []int) {
	sizes := map[int]float64{}
	for _, label := range truth {
		sizes[label]++
	}
	for k, members := range clusters {
		band := &c.bands[slices.IndexFunc(bandFloors[:], func(floor float64) bool { return probabilities[k] >= float32(floor) })]
		band.clusters++
		band.promised += float64(probabilities[k])
		shared := map[int]float64{}
		for _, row := range members {
			shared[truth[row]]++
		}
		for label, both := range shared {
			if label != 0 && both/(float64(len(members))+sizes[label]-both) >= rightOverlap {
				band.right++
			}
		}
	}
}

// Check logs the tally. It fails unless at least so many clusters have a probability of 0.9, and 85% of those are right.
func (c *Calibration) Check(t *testing.T, leastFirm int) {
	t.Helper()
	for i, band := range c.bands {
		t.Logf("from %.1f: %g of %g clusters are right, and their mean probability is %.2f",
			bandFloors[i], band.right, band.clusters, band.promised/band.clusters)
	}
	if firm := c.bands[0]; firm.right < leastRight*firm.clusters || firm.clusters < float64(leastFirm) {
		t.Errorf("%g of %g clusters with a probability of 0.9 are right, want 85%% of at least %d", firm.right, firm.clusters, leastFirm)
	}
}
