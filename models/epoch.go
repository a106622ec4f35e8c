package models

import (
	"cmp"
	"math"
	"slices"
	"sort"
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

// TotalLength sums the epochs' lengths.
func TotalLength(epochs []Epoch) (total float64) {
	for _, e := range epochs {
		total += e.Stop - e.Start
	}
	return total
}

// The functions below take epochs that are in order and do not overlap.

// Intersect returns the time that is in both lists.
func Intersect(a, b []Epoch) (both []Epoch) {
	for len(a) > 0 && len(b) > 0 {
		if e := (Epoch{max(a[0].Start, b[0].Start), min(a[0].Stop, b[0].Stop)}); e.Start < e.Stop {
			both = append(both, e)
		}
		if a[0].Stop < b[0].Stop {
			a = a[1:]
		} else {
			b = b[1:]
		}
	}
	return both
}

// Subtract returns the time that is in a and not in b.
func Subtract(a, b []Epoch) []Epoch {
	outside := []Epoch{{math.Inf(-1), math.Inf(1)}}
	for _, e := range b {
		outside[len(outside)-1].Stop = e.Start
		outside = append(outside, Epoch{e.Stop, math.Inf(1)})
	}
	return Intersect(a, outside)
}

// After returns the epochs that do not stop before time.
func After(epochs []Epoch, time float64) []Epoch {
	return epochs[sort.Search(len(epochs), func(i int) bool { return epochs[i].Stop >= time }):]
}

// Contains reports whether time is in one of the epochs, or on its edge.
func Contains(epochs []Epoch, time float64) bool {
	later := After(epochs, time)
	return len(later) > 0 && later[0].Start <= time
}
