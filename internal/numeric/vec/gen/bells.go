package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Byte offsets of the fields of vec's structs. The kernels' tests fail if they drift.
const (
	bellOffset = 4 * iota
	bellVariance
	bellScale
	bellPrecision
	bellSize
)

const (
	octetMean = 32 * iota
	octetBlur
	octetStretch
	octetMass
	octetOwnMass
	octetID
	octetSums
	octetBell
	octetSize
)

const (
	queryTime = 4 * iota
	queryOwn
	queryBells
	queryFirst
	querySecond
	queryLast
	queryUniform
	querySlack
	queryFloor
	queryChoice
	querySize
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

// single returns a vector in memory with a single-precision value in each lane.
func single(value float64) Mem {
	half := uint64(math.Float32bits(float32(value)))
	return bits(half<<32 | half)
}

func broadcastSingle(from Op) reg.VecVirtual {
	v := YMM()
	VBROADCASTSS(from, v)
	return v
}

// maskOf returns a bit for each single-precision lane where a and b satisfy the predicate.
func maskOf(predicate U8, a, b Op) reg.GPVirtual {
	mask, signs := YMM(), GP32()
	VCMPPS(predicate, b, a, mask)
	VMOVMSKPS(mask, signs)
	return signs
}

// Predicates of comparisons.
const (
	less       = U8(1)
	notGreater = U8(10) // holds for NaN too
)

func pick() {
	TEXT("pickAVX2", NOSPLIT, "func(queries, octets, bells, options []byte) int")
	query, lastQuery := slice("queries", querySize)
	octets, end := slice("octets", octetSize)
	bells, options := Load(Param("bells").Base(), GP64()), Load(Param("options").Base(), GP64())
	stayed := GP64()
	XORQ(stayed, stayed)
	each("queries", query, lastQuery, querySize, func() {
		passed, doubts := countPassed(query, octets, end, weigh(query, octets, end, bells))
		choice, unsure := GP32(), GP32()
		MOVL(Mem{Base: options, Index: passed.As64(), Scale: 4}, choice)
		MOVL(U32(1<<31), unsure)
		TESTL(doubts, doubts)
		CMOVLNE(unsure, choice)
		MOVL(choice, query.Offset(queryChoice))
		CMPL(choice, query.Offset(queryOwn))
		JNE(LabelRef("queriesDone"))
		INCQ(stayed)
	})
	Store(stayed, ReturnIndex(0))
	VZEROUPPER()
	RET()
}

// weigh leaves each lane's running sum in the octets, and returns the last.
func weigh(query, octets Mem, end, bells reg.Register) reg.VecVirtual {
	octet, sums := Mem{Base: GP64()}, zero()
	MOVQ(octets.Base, octet.Base)
	time, own := broadcastSingle(query.Offset(queryTime)), broadcastSingle(query.Offset(queryOwn))
	each("weigh", octet, end, octetSize, func() {
		index := GP64()
		MOVL(query.Offset(queryBells), index.As32())
		ADDL(octet.Offset(octetBell), index.As32())
		IMUL3Q(U32(bellSize), index, index)
		addWeights(sums, time, own, octet, Mem{Base: bells, Index: index, Scale: 1})
		VMOVUPS(sums, octet.Offset(octetSums))
	})
	return sums
}

func addWeights(sums, time, ownID reg.VecVirtual, octet, bell Mem) {
	stretch := load(octet.Offset(octetStretch))
	lag := binary(VSUBPS, time, octet.Offset(octetMean))
	VFNMADD231PS(broadcastSingle(bell.Offset(bellOffset)), stretch, lag)
	spread := binary(VMULPS, binary(VMULPS, stretch, stretch), broadcastSingle(bell.Offset(bellVariance)))

	own := binary(VPCMPEQD, ownID, octet.Offset(octetID))
	blur := binary(VXORPS, binary(VPSLLD, own, U8(31)), octet.Offset(octetBlur))
	variance := binary(VADDPS, spread, blur)
	exponent := binary(VMULPS, binary(VMULPS, lag, lag), binary(VDIVPS, load(single(-0.5*math.Log2E)), variance))

	mass, root, cancelled := binary(VMULPS, binary(VMULPS, variance, octet.Offset(octetOwnMass)), broadcastSingle(bell.Offset(bellPrecision))), YMM(), YMM()
	VBLENDVPS(own, mass, load(octet.Offset(octetMass)), mass)
	VRSQRTPS(variance, root)
	// Where too little of the variance is left, the weight is NaN.
	VCMPPS(less, binary(VMULPS, spread, single(0.25)), variance, cancelled)
	VMULPS(binary(VMULPS, binary(VORPS, root, cancelled), broadcastSingle(bell.Offset(bellScale))), mass, mass)
	whole, fraction := roughPower(exponent)
	VFMADD231PS(fraction, binary(VMULPS, mass, whole), sums)
}

// roughPower returns two factors of 2^x, to a relative error of 6e-5, and overwrites x.
func roughPower(x reg.VecVirtual) (whole, fraction reg.VecVirtual) {
	VMAXPS(single(-40), x, x)
	// Both parts come from one rounding, so that they agree at halves.
	shift := single(3<<22 + 127)
	whole = binary(VADDPS, x, shift)
	VSUBPS(binary(VSUBPS, whole, shift), x, x)
	VPSLLD(U8(23), whole, whole)

	term := func(n int) Mem { return single(math.Pow(math.Ln2, float64(n)) / math.Gamma(float64(n+1))) }
	square, high, low := binary(VMULPS, x, x), load(term(3)), load(term(1))
	VFMADD213PS(term(2), x, high)
	VFMADD213PS(term(0), x, low)
	VFMADD231PS(term(4), square, high)
	VFMADD231PS(high, square, low)
	return whole, low
}

// countPassed makes the query's draw. It returns the number of options that end
// below it, and doubts, which is 0 unless an end is within the margin or is NaN.
func countPassed(query, octets Mem, end reg.Register, sums reg.VecVirtual) (passed, doubts reg.GPVirtual) {
	// ends is the running sum over the lanes of each half.
	ends, half, crossed, carried := binary(VADDPS, sums, binary(VPSLLQ, sums, U8(32))), YMM(), YMM(), YMM()
	VSHUFPS(U8(0b01010000), ends, zero(), carried)
	VADDPS(carried, ends, ends)
	VPERMILPS(U8(0xff), ends, half)
	VPERM2F128(U8(0x01), half, half, crossed)
	VBLENDPS(U8(0xf0), crossed, zero(), carried)

	first := broadcastSingle(query.Offset(queryFirst))
	before := binary(VADDPS, first, broadcastSingle(query.Offset(querySecond)))
	starts := binary(VADDPS, binary(VADDPS, ends, binary(VSUBPS, before, sums)), carried)
	total := binary(VADDPS, binary(VADDPS, half, binary(VADDPS, before, broadcastSingle(query.Offset(queryLast)))), crossed)
	uniform, margin := broadcastSingle(query.Offset(queryUniform)), broadcastSingle(query.Offset(queryFloor))
	VFMADD231PS(broadcastSingle(query.Offset(querySlack)), total, margin)
	draw := binary(VMULPS, uniform, total)

	passed, doubts = GP32(), GP32()
	count := func(gaps reg.VecVirtual) {
		below := GP32()
		VMOVMSKPS(gaps, below)
		POPCNTL(below, below)
		ADDL(below, passed)
		ORL(maskOf(notGreater, binary(VANDPS, gaps, bits(0x7fffffff7fffffff)), margin), doubts)
	}
	XORL(passed, passed)
	XORL(doubts, doubts)
	// The first two options take a lane each.
	VBLENDPS(U8(0b01), first, load(single(math.Inf(1))), first)
	VBLENDPS(U8(0b10), before, first, first)
	count(binary(VSUBPS, first, draw))
	left, octet := binary(VSUBPS, draw, starts), Mem{Base: GP64()}
	MOVQ(octets.Base, octet.Base)
	each("count", octet, end, octetSize, func() { count(binary(VSUBPS, load(octet.Offset(octetSums)), left)) })
	// NaN can set the signs of the six spare lanes too, which would count beyond the options.
	none := GP32()
	XORL(none, none)
	TESTL(doubts, doubts)
	CMOVLNE(none, passed)
	return passed, doubts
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
