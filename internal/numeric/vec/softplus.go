package vec

import (
	"math"
	"sync"
)

// Softplus replaces each x with log(1 + exp(x)), and writes its derivative, the logistic
// function, to slopes, which must lie elsewhere. Both have a relative error below 1e-11 from -200 up.
func Softplus(x, slopes []float64) {
	slopes = slopes[:len(x)]
	if !useAVX2 {
		softplusPortable(x, slopes)
		return
	}
	done := len(x) &^ (Lanes - 1)
	softplusAVX2(x[:done], slopes)
	for i := done; i < len(x); i++ {
		x[i], slopes[i] = plainSoftplus(x[i])
	}
}

func plainSoftplus(x float64) (value, slope float64) {
	small := Decay(math.Abs(x))
	slope = 1 / (1 + small)
	if x < 0 {
		slope *= small
	}
	return max(x, 0) + math.Log1p(small), slope
}

// The softplus is tabulated at knots from -knotReach to knotReach.
const (
	knotReach   = 16
	knotsInUnit = 64
	knotCount   = 2 * knotReach * knotsInUnit
	// Adding knotShift rounds a number to a knot, and leaves the knot's index in the low bits.
	knotShift = roundingShift/knotsInUnit + knotReach
)

type knot struct{ value, slope float64 }

// knots is filled on first use, since every notebook cell pays for what is done at the start.
var knots = sync.OnceValue(func() *[knotCount]knot {
	var table [knotCount]knot
	for i := range table {
		odds := math.Exp(float64(i)/knotsInUnit - knotReach)
		table[i] = knot{math.Log1p(odds), odds / (1 + odds)}
	}
	return &table
})

// nearestKnot returns the index of the knot c that is nearest to x, and exp(x − c) − 1, by four terms of its series.
// The index is knotCount or more if x is beyond the table, or NaN.
func nearestKnot(x float64) (index uint64, growth float64) {
	shifted := x + knotShift
	d := x - (shifted - knotShift)
	return math.Float64bits(shifted) - math.Float64bits(knotShift-knotReach), d + d*d*(1.0/2+d*(1.0/6+d*(1.0/24)))
}

// softplusPortable steps from the nearest knot c. With u = logistic(c) × (exp(x − c) − 1), which is below 1/127,
//
//	softplus(x) = softplus(c) + log(1 + u), and logistic(x) = (logistic(c) + u)/(1 + u).
func softplusPortable(x, slopes []float64) {
	table := knots()
	slopes = slopes[:len(x)]
	for i, value := range x {
		index, growth := nearestKnot(value)
		if index >= knotCount {
			x[i], slopes[i] = plainSoftplus(value)
			continue
		}
		near := &table[index]
		u := near.slope * growth
		x[i] = near.value + u + u*u*(-1.0/2+u*(1.0/3+u*(-1.0/4)))
		slopes[i] = (near.slope + u) / (1 + u)
	}
}
