package dpnssm

import (
	"math"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models"
)

// SimulatedBin is the width in seconds of Simulate's bins, each of five slots.
const SimulatedBin = 0.005

// Simulate draws the paper's section 4.2.1: 45 trials with 100 bins before the stimulus and 300
// after it. The response comes the given number of bins late, or early if that is negative. The
// kinds count from 0: excited and inhibited for good, unmoved, and excited and inhibited for 50 bins.
func Simulate(neuronsOfEachKind, delay int, seed uint64) (trials []models.Trial, kinds []int) {
	const before, after, brief, slots = 100, 300, 50, 5
	rng, neurons := random.New(random.Key(seed)), 5*max(neuronsOfEachKind, 0)
	for range 45 {
		trials = append(trials, models.Trial{Counts: vec.Grid[int32](neurons, before+after), First: -before})
	}
	for n := range neurons {
		kind, resting := n/neuronsOfEachKind, (10+5*rng.Float64())*SimulatedBin/slots
		kinds = append(kinds, kind)
		for t := range before + after {
			chance, since := resting, t-before-delay
			if since >= 0 && (kind < 3 || since < brief) {
				chance *= math.Exp([]float64{1, -1, 0, 1, -1}[kind])
			}
			for slot := range slots * len(trials) {
				if rng.Float64() < chance {
					trials[slot/slots].Counts[n][t]++
				}
			}
		}
	}
	return trials, kinds
}
