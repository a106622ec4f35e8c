// Command gen writes package vec's AVX2 kernels. Run it with go generate.
package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	ConstraintExpr("!purego")
	pick()
	addTrain()
	exp()
	product()
	mulAdd()
	softplus()
	reductions()
	elementwise()
	logarithm()
	combination()
	poisson()
	patch()
	widen()
	tilt()
	sites()
	dozens()
	addBumps()
	weighBumps()
	shares()
	rises()
	claim()
	addStrips()
	stripsAtMost()
	Generate()
}

var constants = map[uint64]Mem{}

// bits returns a vector in memory with the given bits in each lane.
func bits(value uint64) Mem {
	if _, ok := constants[value]; !ok {
		constants[value] = GLOBL(fmt.Sprintf("c%016x", value), RODATA|NOPTR)
		for lane := range 4 {
			DATA(8*lane, U64(value))
		}
	}
	return constants[value]
}

func constant(value float64) Mem { return bits(math.Float64bits(value)) }

func load(from Mem) reg.VecVirtual {
	v := YMM()
	VMOVUPD(from, v)
	return v
}

func broadcast(from Op) reg.VecVirtual {
	v := YMM()
	VBROADCASTSD(from, v)
	return v
}

func zero() reg.VecVirtual {
	v := YMM()
	VXORPD(v, v, v)
	return v
}

// binary returns a op b in a new register.
func binary(op func(...Op), a, b Op) reg.VecVirtual {
	v := YMM()
	op(b, a, v)
	return v
}

// slice returns the address and end of a slice parameter.
func slice(name string, elementSize int) (at Mem, end reg.Register) {
	base, end := Load(Param(name).Base(), GP64()), Load(Param(name).Len(), GP64())
	IMUL3Q(U32(elementSize), end, end)
	ADDQ(base, end)
	return Mem{Base: base}, end
}

// each runs body while at is before end, stepping at by size bytes.
func each(name string, at Mem, end reg.Register, size int, body func()) {
	CMPQ(at.Base, end)
	JAE(LabelRef(name + "Done"))
	Label(name)
	body()
	ADDQ(U32(size), at.Base)
	CMPQ(at.Base, end)
	JB(LabelRef(name))
	Label(name + "Done")
}

// power returns 2^x, and overwrites x. The fraction's Taylor series is summed
// by Estrin's scheme, whose chain of dependent steps is short.
func power(x reg.VecVirtual) reg.VecVirtual {
	VMAXPD(constant(-200/math.Ln2), x, x)
	// Both parts come from one rounding, so that they agree at halves.
	shift := constant(3<<51 + 1023)
	whole := binary(VADDPD, x, shift)
	VSUBPD(binary(VSUBPD, whole, shift), x, x)
	VPSLLQ(U8(52), whole, whole)

	term := func(n int) Mem { return constant(math.Pow(math.Ln2, float64(n)) / math.Gamma(float64(n+1))) }
	pair := func(n int) reg.VecVirtual {
		v := load(term(n + 1))
		VFMADD213PD(term(n), x, v)
		return v
	}
	square := binary(VMULPD, x, x)
	four := func(n int) reg.VecVirtual {
		v := pair(n)
		VFMADD231PD(pair(n+2), square, v)
		return v
	}
	high := pair(8)
	VFMADD231PD(term(10), square, high)
	middle := four(4)
	fourth := binary(VMULPD, square, square)
	VFMADD231PD(high, fourth, middle)
	sum := four(0)
	VFMADD231PD(middle, fourth, sum)
	VMULPD(whole, sum, sum)
	return sum
}

func exp() {
	TEXT("expAVX2", NOSPLIT, "func(x []float64)")
	x, end := slice("x", 8)
	each("loop", x, end, 32, func() {
		VMOVUPD(power(binary(VMULPD, load(x), constant(math.Log2E))), x)
	})
	VZEROUPPER()
	RET()
}

// A logProduct is one of vec's in each lane.
type logProduct struct{ mantissas, exponents reg.VecVirtual }

func newProduct() logProduct { return logProduct{load(constant(1)), zero()} }

func (p logProduct) times(factors Op) {
	VMULPD(factors, p.mantissas, p.mantissas)
	VPADDQ(binary(VPSRLQ, p.mantissas, U8(52)), p.exponents, p.exponents)
	VPSUBQ(bits(1023), p.exponents, p.exponents)
	VANDPD(bits(1<<52-1), p.mantissas, p.mantissas)
	VORPD(constant(1), p.mantissas, p.mantissas)
}

// store writes the lanes to where a parameter points.
func (p logProduct) store(parameter string) {
	lanes := Mem{Base: Load(Param(parameter), GP64())}
	VMOVUPD(binary(VUNPCKLPD, p.mantissas, p.exponents), lanes)
	VMOVUPD(binary(VUNPCKHPD, p.mantissas, p.exponents), lanes.Offset(32))
}

func product() {
	TEXT("productAVX2", NOSPLIT, "func(x []float64, lanes *[8]uint64)")
	x, end := slice("x", 8)
	total := newProduct()
	each("loop", x, end, 32, func() { total.times(x) })
	total.store("lanes")
	VZEROUPPER()
	RET()
}
