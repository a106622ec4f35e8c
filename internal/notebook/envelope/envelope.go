// Package envelope thins a long line without losing its peaks.
package envelope

import "math"

// Indices returns which samples to keep, in order: the least and the greatest of each stretch of
// time, and one of each run of NaN, so that gaps stay. The times ascend.
func Indices(times, values []float64, stretch float64) (kept []int) {
	for from := 0; from < len(times); {
		missing := math.IsNaN(values[from])
		least, most, end := from, from, from+1
		for ; end < len(times) && times[end] < times[from]+stretch && math.IsNaN(values[end]) == missing; end++ {
			if values[end] < values[least] {
				least = end
			}
			if values[end] > values[most] {
				most = end
			}
		}
		kept = append(kept, min(least, most))
		if least != most {
			kept = append(kept, max(least, most))
		}
		from = end
	}
	return kept
}
