package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The offsets of the fields of vec.Linked and vec.Bump, and the sizes of what they hold.
const (
	linkedLinks, linkedBumps, linkedSpikes   = 0, 24, 48
	linkedExcess, linkedValues, linkedSpare  = 72, 96, 120
	bumpHalfPrecision, bumpHeight, bumpFloor = 8, 16, 24
	linkSize, quadSize, quadShift            = 8, 32, 5

	bumpReach = 5
	lookAhead = 16   // links
	lessThan  = 0x11 // VCMPPD's predicate
)

// A linkAt holds the addresses of all that belongs to one link.
type linkAt struct{ bump, spikes, excess, value, spare Mem }

// eachLink runs body for each link of the parameter l.
func eachLink(body func(at linkAt)) {
	linked := Mem{Base: Load(Param("l"), GP64())}
	field := func(offset int) reg.Register {
		r := GP64()
		MOVQ(linked.Offset(offset), r)
		return r
	}
	link, end := Mem{Base: field(linkedLinks)}, field(linkedLinks+8)
	LEAQ(link.Idx(end, linkSize), end)
	bumps, spikes, excess := field(linkedBumps), field(linkedSpikes), field(linkedExcess)
	value, spare := field(linkedValues), field(linkedSpare)
	each("loop", link, end, linkSize, func() {
		// The quads lie all over memory, so those of a later link are sent for now.
		quad, bump, ahead := GP64(), GP64(), GP64()
		LEAQ(link.Offset(lookAhead*linkSize), ahead)
		CMPQ(ahead, end)
		CMOVQCC(link.Base, ahead)
		MOVLQSX(Mem{Base: ahead}, ahead)
		SHLQ(U8(quadShift), ahead)
		PREFETCHT0(Mem{Base: spikes, Index: ahead, Scale: 2})
		PREFETCHT0(Mem{Base: excess, Index: ahead, Scale: 1})

		MOVLQSX(link, quad)
		MOVLQSX(link.Offset(4), bump)
		SHLQ(U8(quadShift), quad)
		SHLQ(U8(quadShift), bump)
		body(linkAt{
			bump: Mem{Base: bumps, Index: bump, Scale: 1}, spikes: Mem{Base: spikes, Index: quad, Scale: 2},
			excess: Mem{Base: excess, Index: quad, Scale: 1}, value: Mem{Base: value}, spare: Mem{Base: spare},
		})
		ADDQ(U8(quadSize), value)
		ADDQ(U8(quadSize), spare)
	})
}

// evaluate stores the link's value, and returns it.
func (at linkAt) evaluate() reg.VecVirtual {
	lag := binary(VSUBPD, broadcast(at.bump), at.spikes)
	exponent := binary(VMULPD, binary(VMULPD, lag, lag), broadcast(at.bump.Offset(bumpHalfPrecision)))
	within := YMM()
	VCMPPD(U8(lessThan), constant(bumpReach*bumpReach/2.0), exponent, within)
	height := binary(VMULPD, broadcast(at.bump.Offset(bumpHeight)), at.spikes.Offset(quadSize))
	value := binary(VMULPD, power(binary(VMULPD, exponent, constant(-math.Log2E))), height)
	VANDPD(within, value, value)
	VMOVUPD(value, at.value)
	return value
}

func addBumps() {
	TEXT("addBumpsAVX2", NOSPLIT, "func(l *byte, lanes *[8]uint64)")
	total := newProduct()
	eachLink(func(at linkAt) {
		value, was, floor := at.evaluate(), load(at.excess), broadcast(at.bump.Offset(bumpFloor))
		now := binary(VMAXPD, binary(VADDPD, was, value), constant(0))
		VMOVUPD(was, at.spare)
		VMOVUPD(now, at.excess)
		total.times(binary(VDIVPD, binary(VADDPD, floor, now), binary(VADDPD, floor, was)))
	})
	total.store("lanes")
	VZEROUPPER()
	RET()
}

func weighBumps() {
	TEXT("weighBumpsAVX2", NOSPLIT, "func(l *byte, present float64)")
	present := broadcast(Load(Param("present"), XMM()))
	eachLink(func(at linkAt) {
		value, rest := at.evaluate(), load(at.excess)
		VFNMADD231PD(present, value, rest)
		VMAXPD(constant(0), rest, rest)
		VMOVUPD(binary(VDIVPD, value, binary(VADDPD, rest, broadcast(at.bump.Offset(bumpFloor)))), at.spare)
	})
	VZEROUPPER()
	RET()
}

func shares() {
	TEXT("sharesAVX2", NOSPLIT, "func(ratios [][4]float64, gain float64, lanes *[8]float64)")
	ratios, end := slice("ratios", quadSize)
	gain, sum, squares := broadcast(Load(Param("gain"), XMM())), zero(), zero()
	each("loop", ratios, end, quadSize, func() {
		x := binary(VMULPD, gain, ratios)
		share := binary(VDIVPD, x, binary(VADDPD, x, constant(1)))
		VADDPD(share, sum, sum)
		VFMADD231PD(share, share, squares)
	})
	lanes := Mem{Base: Load(Param("lanes"), GP64())}
	VMOVUPD(sum, lanes)
	VMOVUPD(squares, lanes.Offset(quadSize))
	VZEROUPPER()
	RET()
}

func rises() {
	TEXT("risesAVX2", NOSPLIT, "func(ratios [][4]float64, gain float64, lanes *[8]uint64)")
	ratios, end := slice("ratios", quadSize)
	gain, total := broadcast(Load(Param("gain"), XMM())), newProduct()
	each("loop", ratios, end, quadSize, func() {
		rise := load(constant(1))
		VFMADD231PD(ratios, gain, rise)
		total.times(rise)
	})
	total.store("lanes")
	VZEROUPPER()
	RET()
}

// roll advances the dice, and returns uniform draws from [0, 1).
func roll(d [4]reg.VecVirtual) reg.VecVirtual {
	drawn, shifted := binary(VPADDQ, d[0], d[3]), binary(VPSLLQ, d[1], U8(17))
	VPXOR(d[0], d[2], d[2])
	VPXOR(d[1], d[3], d[3])
	VPXOR(d[2], d[1], d[1])
	VPXOR(d[3], d[0], d[0])
	VPXOR(shifted, d[2], d[2])
	VPOR(binary(VPSLLQ, d[3], U8(45)), binary(VPSRLQ, d[3], U8(19)), d[3])
	return binary(VSUBPD, binary(VORPD, binary(VPSRLQ, drawn, U8(12)), constant(1)), constant(1))
}

func claim() {
	const spent, rowShift = 1e300, 4
	TEXT("claimAVX2", NOSPLIT, "func(l *byte, dice *[16]uint64, table *[64]int32, taken []uint32) int")
	var dice [4]reg.VecVirtual
	state := Mem{Base: Load(Param("dice"), GP64())}
	for i := range dice {
		dice[i] = load(state.Offset(i * quadSize))
	}
	table, out := Load(Param("table"), GP64()), Load(Param("taken").Base(), GP64())
	firstLane := zero().AsX()
	eachLink(func(at linkAt) {
		value, rest := load(at.value), load(at.excess)
		chance := binary(VMULPD, roll(dice), binary(VADDPD, rest, broadcast(at.bump.Offset(bumpFloor))))
		takes := YMM()
		VCMPPD(U8(lessThan), value, chance, takes)
		VSUBPD(value, rest, rest)
		VBLENDVPD(takes, constant(spent), rest, rest)
		VMOVUPD(rest, at.excess)

		// All lanes are written, and the next link overwrites those that took nothing.
		mask, lanes := GP64(), XMM()
		VMOVMSKPD(takes, mask.As32())
		SHLQ(U8(rowShift), mask)
		VPADDD(Mem{Base: table, Index: mask, Scale: 1}, firstLane, lanes)
		VMOVDQU(lanes, Mem{Base: out})
		POPCNTQ(mask, mask)
		LEAQ(Mem{Base: out, Index: mask, Scale: 4}, out)
		VPADDD(bits(4<<32|4), firstLane, firstLane)
	})
	state = Mem{Base: Load(Param("dice"), GP64())}
	for i := range dice {
		VMOVUPD(dice[i], state.Offset(i*quadSize))
	}
	SUBQ(Load(Param("taken").Base(), GP64()), out)
	SHRQ(U8(2), out)
	Store(out, ReturnIndex(0))
	VZEROUPPER()
	RET()
}
