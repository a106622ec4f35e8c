package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These are the fields of vec.Tilted, in order.
const (
	sumsField = iota
	repeatsField
	meansField
	squaresField
	precisionsField
	linearsField
	valuesField
	slopesField
	tiltedFields
)

// eachBins runs body on each four bins, given where they are in each field.
func eachBins(body func(at [tiltedFields]Mem)) {
	t, end, index := Load(Param("t"), GP64()), Load(Param("bins"), GP64()), GP64()
	SHLQ(U8(3), end)
	XORQ(index, index)
	var at [tiltedFields]Mem
	for field := range at {
		at[field] = Mem{Base: GP64(), Index: index, Scale: 1}
		MOVQ(Mem{Base: t, Disp: 24 * field}, at[field].Base)
	}
	each("loop", Mem{Base: index}, end, 32, func() { body(at) })
}

// broadcastParameter reads from memory, since Load's SSE move stalls some processors once AVX registers are in use.
func broadcastParameter(name string) reg.VecVirtual {
	parameter, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return broadcast(parameter.Addr)
}

func tilt() {
	TEXT("tiltAVX2", NOSPLIT, "func(t *byte, bins int, offset float64)")
	offset := broadcastParameter("offset")
	eachBins(func(at [tiltedFields]Mem) {
		mean, variance := load(at[meansField]), load(at[squaresField])
		VFNMADD231PD(mean, mean, variance)
		g := binary(VSUBPD, mean, offset)
		odds := power(binary(VMINPD, binary(VMULPD, g, constant(-math.Log2E)), constant(200*math.Log2E)))
		a := binary(VDIVPD, load(constant(1)), binary(VADDPD, odds, constant(1)))
		VFNMADD231PD(binary(VSUBPD, a, constant(0.5)), variance, g)
		VMOVUPD(g, at[valuesField])
		VMOVUPD(binary(VMULPD, binary(VMULPD, a, a), binary(VMULPD, variance, constant(0.5))), at[linearsField])
	})
	VZEROUPPER()
	RET()
}

func sites() {
	TEXT("sitesAVX2", NOSPLIT, "func(t *byte, bins int, offset, perRepeat, perSpike float64, lanes *[12]float64)")
	offset, perRepeat, perSpike := broadcastParameter("offset"), broadcastParameter("perRepeat"), broadcastParameter("perSpike")
	bound, first, second := zero(), zero(), zero()
	eachBins(func(at [tiltedFields]Mem) {
		sum, mean, a := load(at[sumsField]), load(at[meansField]), load(at[slopesField])
		failures, expected := binary(VMULPD, perRepeat, at[repeatsField]), binary(VADDPD, load(at[valuesField]), at[linearsField])
		shape := binary(VADDPD, binary(VMULPD, perSpike, sum), failures)
		successes := binary(VMULPD, shape, a)
		gradient, precision := binary(VSUBPD, sum, successes), binary(VMULPD, successes, binary(VSUBPD, load(constant(1)), a))
		VMOVUPD(precision, at[precisionsField])
		VMOVUPD(binary(VADDPD, gradient, binary(VMULPD, precision, mean)), at[linearsField])
		VADDPD(binary(VSUBPD, binary(VMULPD, sum, binary(VSUBPD, mean, offset)), binary(VMULPD, shape, expected)), bound, bound)
		VFMADD231PD(failures, expected, gradient)
		VSUBPD(gradient, first, first)
		VFMSUB231PD(failures, binary(VSUBPD, binary(VADDPD, a, a), expected), precision)
		VADDPD(precision, second, second)
	})
	lanes := Mem{Base: Load(Param("lanes"), GP64())}
	for i, total := range []reg.VecVirtual{bound, first, second} {
		VMOVUPD(total, lanes.Offset(32*i))
	}
	VZEROUPPER()
	RET()
}
