// Package roc scores the detection of events, as in supplement F.1 of the PP-Seq paper.
package roc

import (
	"errors"
	"math"
	"slices"
	"sort"
)

// A model's event times are known only up to a common shift, so the best shift is used.
const (
	maxShift  = 20 // bins
	shiftStep = 0.25
)

// Area returns the area under the ROC curve for telling the bins that hold a true event
// from the others by their scores. The bins have the given width, from start on.
func Area(scores []float64, start, width float64, truth []float64) (float64, error) {
	sorted, best := slices.Sorted(slices.Values(scores)), math.Inf(-1)
	for shift := -float64(maxShift); shift <= maxShift; shift += shiftStep {
		var hits []int
		for _, time := range truth {
			if bin := math.Floor((time-start)/width + shift); bin >= 0 && bin < float64(len(scores)) {
				hits = append(hits, int(bin))
			}
		}
		slices.Sort(hits)
		hits = slices.Compact(hits)
		positives, negatives, ranks := float64(len(hits)), float64(len(scores)-len(hits)), 0.0
		for _, bin := range hits { // the Mann-Whitney statistic, with ties sharing their rank
			below := sort.SearchFloat64s(sorted, scores[bin])
			upTo := sort.SearchFloat64s(sorted, math.Nextafter(scores[bin], math.Inf(1)))
			ranks += float64(below+upTo+1) / 2
		}
		if positives > 0 && negatives > 0 {
			best = max(best, (ranks-positives*(positives+1)/2)/(positives*negatives))
		}
	}
	if math.IsInf(best, 0) {
		return 0, errors.New("an ROC curve needs some bins with a true event and some without")
	}
	return best, nil
}
