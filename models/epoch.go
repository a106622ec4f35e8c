package models

import (
	"cmp"
	"slices"
)

// An Epoch is a stretch of time, in seconds.
type Epoch struct{ Start, Stop float64 }

// Merge returns the union of epochs, in order. Those that touch become one.
func Merge(epochs []Epoch) (merged []Epoch) {
	for _, e := range slices.SortedFunc(slices.Values(epochs), func(a, b Epoch) int { return cmp.Compare(a.Start, b.Start) }) {
		if last := len(merged) - 1; last >= 0 && e.Start <= merged[last].Stop {
			merged[last].Stop = max(merged[last].Stop, e.Stop)
		} else {
			merged = append(merged, e)
		}
	}
	return merged
}
