package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Byte offsets of the fields of vec's structs. The kernels' tests fail if they drift.
const (
	bellOffset = 8 * iota
	bellVariance
	bellScale
	bellPrecision
	_
	bellSize
)

const (
	quadMean = 32 * iota
	quadBlur
	quadStretch
	quadMass
	quadOwnMass
	quadID
	quadFrom
	quadTo
	quadSums
	quadBell
	quadSize
)

const (
	queryTime = 8 * iota
	queryIndex
	queryOwn
	queryUniform
	queryBefore
	queryAfter
	queryTotal
	queryDraw
)

const (
	pulseTime = 8 * iota
	pulseSpeed
	pulseHeight
	_
	pulseSize
)

const (
	trainOffset = 8 * iota
	trainPeak
	trainHalfPrecision
	trainLo
	trainHi
)

func pick() {
	TEXT("pickAVX2", NOSPLIT, "func(q *byte, quads []byte, bells []byte) int")
	query := Mem{Base: Load(Param("q"), GP64())}
	bells := Load(Param("bells").Base(), GP64())
	quad, end := slice("quads", quadSize)
	sums := zero()
	each("weigh", quad, end, quadSize, func() {
		bell := Mem{Base: GP64()}
		IMUL3Q(U32(bellSize), quad.Offset(quadBell), bell.Base)
		ADDQ(bells, bell.Base)
		addWeights(sums, query, quad, bell)
		VMOVUPD(sums, quad.Offset(quadSums))
	})

	// pairs is s0+s1 in the low half and s2+s3 in the high.
	swapped, crossed, starts := YMM(), YMM(), YMM()
	VPERMILPD(U8(0b0101), sums, swapped)
	pairs := binary(VADDPD, sums, swapped)
	VPERM2F128(U8(0x01), pairs, pairs, crossed)
	total := binary(VADDPD, pairs, crossed)
	VBLENDPD(U8(0b1010), swapped, zero(), swapped)
	VBLENDPD(U8(0b1100), crossed, zero(), crossed)
	VADDPD(swapped, crossed, starts)

	before := broadcast(query.Offset(queryBefore))
	draw := binary(VADDPD, total, binary(VADDPD, before, broadcast(query.Offset(queryAfter))))
	VFMSUB132PD(broadcast(query.Offset(queryUniform)), before, draw)
	VMOVSD(total.AsX(), query.Offset(queryTotal))
	VMOVSD(draw.AsX(), query.Offset(queryDraw))
	left, passed := binary(VSUBPD, draw, starts), GP64()
	XORQ(passed, passed)
	Load(Param("quads").Base(), quad.Base)
	each("count", quad, end, quadSize, func() {
		below := GP64()
		VMOVMSKPD(binary(VSUBPD, load(quad.Offset(quadSums)), left), below.As32())
		POPCNTQ(below, below)
		ADDQ(below, passed)
	})
	Store(passed, ReturnIndex(0))
	VZEROUPPER()
	RET()
}

func addWeights(sums reg.VecVirtual, query, quad, bell Mem) {
	stretch := load(quad.Offset(quadStretch))
	lag := binary(VSUBPD, broadcast(query.Offset(queryTime)), quad.Offset(quadMean))
	VFNMADD231PD(broadcast(bell.Offset(bellOffset)), stretch, lag)
	spread := binary(VMULPD, binary(VMULPD, stretch, stretch), broadcast(bell.Offset(bellVariance)))

	own := compare(equal, broadcast(query.Offset(queryOwn)), quad.Offset(quadID))
	blur := binary(VXORPD, binary(VANDPD, own, bits(1<<63)), quad.Offset(quadBlur))
	variance := binary(VMAXPD, binary(VADDPD, spread, blur), binary(VMULPD, spread, constant(1e-15)))
	precision := binary(VDIVPD, load(constant(1)), variance)
	exponent := binary(VMULPD, binary(VMULPD, binary(VMULPD, lag, lag), constant(-0.5*math.Log2E)), precision)

	mass := binary(VMULPD, binary(VMULPD, variance, quad.Offset(quadOwnMass)), broadcast(bell.Offset(bellPrecision)))
	VBLENDVPD(own, mass, load(quad.Offset(quadMass)), mass)
	index := broadcast(query.Offset(queryIndex))
	VANDPD(compare(greaterEqual, index, quad.Offset(quadFrom)), mass, mass)
	VANDPD(compare(less, index, quad.Offset(quadTo)), mass, mass)
	VMULPD(broadcast(bell.Offset(bellScale)), mass, mass)
	VSQRTPD(precision, precision)
	VMULPD(precision, mass, mass)
	VFMADD231PD(power(exponent), mass, sums)
}

func addTrain() {
	TEXT("addTrainAVX2", NOSPLIT, "func(t *byte, pulses []byte, times, rates []float64)")
	train := Mem{Base: Load(Param("t"), GP64())}
	first, lastPulse := slice("pulses", pulseSize)
	times, end := slice("times", 8)
	rates := Mem{Base: Load(Param("rates").Base(), GP64())}
	offset := broadcast(train.Offset(trainOffset))
	steepness := binary(VMULPD, broadcast(train.Offset(trainHalfPrecision)), constant(-math.Log2E))
	each("times", times, end, 32, func() {
		edge := XMM()
		VMOVSD(times, edge)
		VSUBSD(train.Offset(trainHi), edge, edge)
		each("skip", first, lastPulse, pulseSize, func() {
			VUCOMISD(first.Offset(pulseTime), edge)
			JBE(LabelRef("skipDone"))
		})
		VMOVSD(times.Offset(24), edge)
		VSUBSD(train.Offset(trainLo), edge, edge)
		pulse, sum := Mem{Base: GP64()}, zero()
		MOVQ(first.Base, pulse.Base)
		each("pulses", pulse, lastPulse, pulseSize, func() {
			VUCOMISD(pulse.Offset(pulseTime), edge)
			JB(LabelRef("pulsesDone"))
			lag := binary(VSUBPD, load(times), broadcast(pulse.Offset(pulseTime)))
			VFMSUB132PD(broadcast(pulse.Offset(pulseSpeed)), offset, lag)
			VMULPD(binary(VMULPD, lag, steepness), lag, lag)
			VFMADD231PD(power(lag), broadcast(pulse.Offset(pulseHeight)), sum)
		})
		VFMADD213PD(rates, broadcast(train.Offset(trainPeak)), sum)
		VMOVUPD(sum, rates)
		ADDQ(U8(32), rates.Base)
	})
	VZEROUPPER()
	RET()
}
