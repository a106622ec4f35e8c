package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

const stripSize = 32

func addStrips() {
	TEXT("addStripsAVX2", NOSPLIT, "func(out []float32, starts []int32, strips []byte, shift int)")
	out, shift := Load(Param("out").Base(), GP64()), Load(Param("shift"), GP64())
	LEAQ(Mem{Base: out, Index: shift, Scale: 4}, out)
	starts, end := slice("starts", 4)
	strip := Mem{Base: Load(Param("strips").Base(), GP64())}
	each("loop", starts, end, 4, func() {
		start := GP64()
		MOVLQSX(starts, start)
		target := Mem{Base: out, Index: start, Scale: 4}
		VMOVUPS(binary(VADDPS, load(strip), target), target)
		ADDQ(U8(stripSize), strip.Base)
	})
	VZEROUPPER()
	RET()
}

// stripsAtMost counts the whole strips before the first that has a value above the limit.
func stripsAtMost() {
	TEXT("stripsAtMostAVX2", NOSPLIT, "func(x []float32, limit float32) int")
	x, end := slice("x", 4)
	limit, passed := broadcastSingle(Load(Param("limit"), XMM())), GP64()
	XORQ(passed, passed)
	each("loop", x, end, stripSize, func() {
		above := maskOf(less, limit, x)
		TESTL(above, above)
		JNE(LabelRef("loopDone"))
		INCQ(passed)
	})
	Store(passed, ReturnIndex(0))
	VZEROUPPER()
	RET()
}
