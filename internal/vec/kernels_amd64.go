//go:build !purego

package vec

import "golang.org/x/sys/cpu"

var useAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// The slices of numbers given to these must have a length divisible by Lanes.

//go:noescape
func pickAVX2(queries []Query, octets []Octet, bells []RoughBell, options []int32) int

//go:noescape
func addTrainAVX2(t *Train, pulses []Pulse, times, rates []float64)

//go:noescape
func expAVX2(x []float64)

//go:noescape
func productAVX2(x []float64, lanes *[Lanes]LogProduct)

//go:noescape
func mulAddAVX2(c, a, b *float64, cRow, aRow, aColumn, bRow, inner int)

//go:noescape
func softplusAVX2(x, slopes []float64)

// This one needs a length divisible by twice Lanes.
//
//go:noescape
func dotAVX2(x, y []float64, lanes *[Lanes]float64)

//go:noescape
func addScaledAVX2(out []float64, factor float64, x []float64)

//go:noescape
func mulAVX2(out, x, y []float64)

//go:noescape
func logAVX2(out []float64)

//go:noescape
func atMostAVX2(out []float64, limit float64)
