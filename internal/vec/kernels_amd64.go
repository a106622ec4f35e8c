//go:build !purego

package vec

import "golang.org/x/sys/cpu"

var useAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// The slices of numbers given to these must have a length divisible by Lanes.

//go:noescape
func pickAVX2(q *Query, quads []Quad, bells []Bell) int

//go:noescape
func addTrainAVX2(t *Train, pulses []Pulse, times, rates []float64)

//go:noescape
func expAVX2(x []float64)

//go:noescape
func productAVX2(x []float64, lanes *[Lanes]LogProduct)
