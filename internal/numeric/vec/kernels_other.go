//go:build !amd64 || purego

package vec

const useAVX2 = false

func pickAVX2([]Query, []Octet, []RoughBell, []int32) int { panic("vec: no AVX2") }
func addTrainAVX2(*Train, []Pulse, []float64, []float64)  { panic("vec: no AVX2") }
func expAVX2([]float64)                                   { panic("vec: no AVX2") }
func productAVX2([]float64, *[Lanes]LogProduct)           { panic("vec: no AVX2") }

func mulAddAVX2(_, _, _ *float64, _, _, _, _, _ int) { panic("vec: no AVX2") }
func softplusAVX2(_, _ []float64)                    { panic("vec: no AVX2") }
func sumAVX2([]float64) float64                      { panic("vec: no AVX2") }
func maxAVX2([]float64) float64                      { panic("vec: no AVX2") }
func dotAVX2(_, _ []float64) float64                 { panic("vec: no AVX2") }
func addScaledAVX2([]float64, float64, []float64)    { panic("vec: no AVX2") }
func mulAVX2(_, _, _ []float64)                      { panic("vec: no AVX2") }
func logAVX2([]float64)                              { panic("vec: no AVX2") }
func atMostAVX2([]float64, float64)                  { panic("vec: no AVX2") }

func combineAVX2([]float64, float64, []float64, [][]float64)            { panic("vec: no AVX2") }
func poissonAVX2(_, _, _ []float64, _ *[Lanes]float64)                  { panic("vec: no AVX2") }
func patchAVX2(_, _ []float64, _, _ int, _, _ *[PatchSide]float64)      { panic("vec: no AVX2") }
func widenAVX2([]float64, []float32)                                    { panic("vec: no AVX2") }
func tiltAVX2(*Tilted, int, float64)                                    { panic("vec: no AVX2") }
func sitesAVX2(_ *Tilted, _ int, _, _, _ float64, _ *[3][Lanes]float64) { panic("vec: no AVX2") }

func addProductAVX2(_ *Dozen, _ float64, _, _ *Dozen)       { panic("vec: no AVX2") }
func sumProductsAVX2(_ *Dozen, _, _ []Dozen)                { panic("vec: no AVX2") }
func addBlendAVX2(*Dozen, float64, []float64, []Dozen)      { panic("vec: no AVX2") }
func spreadAVX2(_ []Dozen, _ []float64, _, _ *Dozen)        { panic("vec: no AVX2") }
func invertAVX2([]Dozen, int, *Dozen)                       { panic("vec: no AVX2") }
func weighVariancesAVX2(_, _ []Dozen, _, _, _, _, _ *Dozen) { panic("vec: no AVX2") }

func addBumpsAVX2(*Linked, *[Lanes]LogProduct)                          { panic("vec: no AVX2") }
func weighBumpsAVX2(*Linked, float64)                                   { panic("vec: no AVX2") }
func sharesAVX2([]Quad, float64, *[2]Quad)                              { panic("vec: no AVX2") }
func risesAVX2([]Quad, float64, *[Lanes]LogProduct)                     { panic("vec: no AVX2") }
func claimAVX2(*Linked, *Dice, *[1 << Lanes][Lanes]int32, []uint32) int { panic("vec: no AVX2") }

func addStripsAVX2([]float32, []int32, []Strip, int) { panic("vec: no AVX2") }
func stripsAtMostAVX2([]float32, float32) int        { panic("vec: no AVX2") }
