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

//go:noescape
func dotAVX2(x, y []float64) float64

//go:noescape
func sumAVX2(x []float64) float64

//go:noescape
func maxAVX2(x []float64) float64

//go:noescape
func patchAVX2(out, table []float64, row, column int, down, across *[PatchSide]float64)

//go:noescape
func addScaledAVX2(out []float64, factor float64, x []float64)

//go:noescape
func mulAVX2(out, x, y []float64)

//go:noescape
func logAVX2(out []float64)

//go:noescape
func atMostAVX2(out []float64, limit float64)

// This one needs at least one weight.
//
//go:noescape
func combineAVX2(out []float64, offset float64, weights []float64, rows [][]float64)

//go:noescape
func poissonAVX2(x, counts, exposures []float64, lanes *[Lanes]float64)

//go:noescape
func widenAVX2(out []float64, x []float32)

//go:noescape
func tiltAVX2(t *Tilted, bins int, offset float64)

//go:noescape
func sitesAVX2(t *Tilted, bins int, offset, perRepeat, perSpike float64, lanes *[3][Lanes]float64)

//go:noescape
func addProductAVX2(sum *Dozen, weight float64, x, y *Dozen)

//go:noescape
func sumProductsAVX2(sum *Dozen, x, y []Dozen)

//go:noescape
func addBlendAVX2(sum *Dozen, factor float64, weights []float64, x []Dozen)

//go:noescape
func spreadAVX2(sums []Dozen, weights []float64, x, y *Dozen)

//go:noescape
func invertAVX2(cells []Dozen, size int, determinants *Dozen)

//go:noescape
func weighVariancesAVX2(weights, variances []Dozen, added, squares, freedom, top, sum *Dozen)

//go:noescape
func addBumpsAVX2(l *Linked, lanes *[Lanes]LogProduct)

//go:noescape
func weighBumpsAVX2(l *Linked, present float64)

//go:noescape
func sharesAVX2(ratios []Quad, gain float64, lanes *[2]Quad)

//go:noescape
func risesAVX2(ratios []Quad, gain float64, lanes *[Lanes]LogProduct)

//go:noescape
func claimAVX2(l *Linked, dice *Dice, table *[1 << Lanes][Lanes]int32, taken []uint32) int

//go:noescape
func addStripsAVX2(out []float32, starts []int32, strips []Strip, shift int)

//go:noescape
func stripsAtMostAVX2(x []float32, limit float32) int
