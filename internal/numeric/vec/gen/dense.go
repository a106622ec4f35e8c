package main

import (
	"fmt"
	"math"
	"strings"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// mulAdd keeps a block of four rows and eight columns of the product in registers.
func mulAdd() {
	TEXT("mulAddAVX2", NOSPLIT, "func(c, a, b *float64, cRow, aRow, aColumn, bRow, inner int)")
	bytes := func(name string) reg.Register {
		r := Load(Param(name), GP64())
		SHLQ(U8(3), r)
		return r
	}
	c, a, b := Load(Param("c"), GP64()), Load(Param("a"), GP64()), Load(Param("b"), GP64())
	cRow, aRow, aColumn, bRow, left := bytes("cRow"), bytes("aRow"), bytes("aColumn"), bytes("bRow"), Load(Param("inner"), GP64())
	fourRows := func(base, stride reg.Register) []Mem {
		triple := GP64()
		LEAQ(Mem{Base: stride, Index: stride, Scale: 2}, triple)
		return []Mem{{Base: base}, {Base: base, Index: stride, Scale: 1}, {Base: base, Index: stride, Scale: 2}, {Base: base, Index: triple, Scale: 1}}
	}
	cRows, aRows := fourRows(c, cRow), fourRows(a, aRow)
	var sums [4][2]reg.VecVirtual
	for i, row := range cRows {
		sums[i] = [2]reg.VecVirtual{load(row), load(row.Offset(32))}
	}
	Label("loop")
	low, high := load(Mem{Base: b}), load(Mem{Base: b, Disp: 32})
	for i, row := range aRows {
		factor := broadcast(row)
		VFMADD231PD(low, factor, sums[i][0])
		VFMADD231PD(high, factor, sums[i][1])
	}
	ADDQ(aColumn, a)
	ADDQ(bRow, b)
	DECQ(left)
	JNZ(LabelRef("loop"))
	for i, row := range cRows {
		VMOVUPD(sums[i][0], row)
		VMOVUPD(sums[i][1], row.Offset(32))
	}
	VZEROUPPER()
	RET()
}

// twiceAtanh returns log((1+z)/(1-z)), for z within a third of zero.
func twiceAtanh(z reg.VecVirtual) reg.VecVirtual {
	const terms = 12
	square := binary(VMULPD, z, z)
	fourth := binary(VMULPD, square, square)
	term := func(n int) Mem { return constant(2 / float64(2*n+1)) }
	even, odd := load(term(terms-2)), load(term(terms-1))
	for n := terms - 4; n >= 0; n -= 2 {
		VFMADD213PD(term(n), fourth, even)
		VFMADD213PD(term(n+1), fourth, odd)
	}
	VFMADD231PD(odd, square, even)
	return binary(VMULPD, even, z)
}

func softplus() {
	TEXT("softplusAVX2", NOSPLIT, "func(x, slopes []float64)")
	x, end := slice("x", 8)
	slopes := Mem{Base: Load(Param("slopes").Base(), GP64())}
	// Two loops with short chains of dependent steps overlap better than one with a long chain.
	each("decays", x, end, 32, func() {
		VMOVUPD(power(binary(VMULPD, binary(VORPD, load(x), bits(1<<63)), constant(math.Log2E))), slopes)
		ADDQ(U32(32), slopes.Base)
	})
	Load(Param("x").Base(), x.Base)
	Load(Param("slopes").Base(), slopes.Base)
	each("loop", x, end, 32, func() {
		value, small := load(x), load(slopes)
		onePlus, twoPlus := binary(VADDPD, small, constant(1)), binary(VADDPD, small, constant(2))
		// One division serves both quotients.
		inverse := binary(VDIVPD, load(constant(1)), binary(VMULPD, onePlus, twoPlus))
		numerator := load(constant(1))
		VBLENDVPD(value, small, numerator, numerator)
		VMOVUPD(binary(VMULPD, binary(VMULPD, numerator, twoPlus), inverse), slopes)
		tail := twiceAtanh(binary(VMULPD, binary(VMULPD, small, onePlus), inverse))
		VMOVUPD(binary(VADDPD, tail, binary(VMAXPD, value, zero())), x)
		ADDQ(U32(32), slopes.Base)
	})
	VZEROUPPER()
	RET()
}

// reduce writes a function that folds x, and perhaps y, into four running vectors, and then into one number.
func reduce(name, signature string, start float64, merge func(...Op), step func(running reg.VecVirtual, x, y Mem)) {
	TEXT(name, NOSPLIT, signature)
	x, left := Mem{Base: Load(Param("x").Base(), GP64())}, Load(Param("x").Len(), GP64())
	inputs := []Mem{x}
	if strings.Contains(signature, "y") {
		inputs = append(inputs, Mem{Base: Load(Param("y").Base(), GP64())})
	}
	running := []reg.VecVirtual{load(constant(start)), load(constant(start)), load(constant(start)), load(constant(start))}
	for _, vectors := range []int{4, 1} {
		label := fmt.Sprint("by", vectors)
		Label(label)
		CMPQ(left, U8(4*vectors))
		JB(LabelRef(label + "Done"))
		for i := range vectors {
			step(running[i], x.Offset(32*i), inputs[len(inputs)-1].Offset(32*i))
		}
		for _, input := range inputs {
			ADDQ(U32(32*vectors), input.Base)
		}
		SUBQ(U8(4*vectors), left)
		JMP(LabelRef(label))
		Label(label + "Done")
	}
	all, half := binary(merge, binary(merge, running[0], running[1]), binary(merge, running[2], running[3])), XMM()
	VEXTRACTF128(U8(1), all, half)
	merge(all.AsX(), half, half)
	VPERMILPD(U8(1), half, all.AsX())
	merge(all.AsX(), half, half)
	VZEROUPPER()
	Store(half, ReturnIndex(0))
	RET()
}

func reductions() {
	reduce("dotAVX2", "func(x, y []float64) float64", 0, VADDPD, func(sum reg.VecVirtual, x, y Mem) { VFMADD231PD(y, load(x), sum) })
	reduce("sumAVX2", "func(x []float64) float64", 0, VADDPD, func(sum reg.VecVirtual, x, _ Mem) { VADDPD(x, sum, sum) })
	// Of a NaN and a number, VMAXPD gives the operand that is first here.
	reduce("maxAVX2", "func(x []float64) float64", math.Inf(-1), VMAXPD, func(top reg.VecVirtual, x, _ Mem) { VMAXPD(top, load(x), top) })
}

// combine writes a function that replaces each four values of out with body's result.
func combine(name, signature string, inputs []string, body func(out Mem, in []Mem) reg.VecVirtual, setUp func()) {
	TEXT(name, NOSPLIT, signature)
	out, end := slice("out", 8)
	var in []Mem
	for _, input := range inputs {
		in = append(in, Mem{Base: Load(Param(input).Base(), GP64())})
	}
	setUp()
	each("loop", out, end, 32, func() {
		VMOVUPD(body(out, in), out)
		for _, at := range in {
			ADDQ(U32(32), at.Base)
		}
	})
	VZEROUPPER()
	RET()
}

func elementwise() {
	var factor reg.VecVirtual
	combine("addScaledAVX2", "func(out []float64, factor float64, x []float64)", []string{"x"}, func(out Mem, in []Mem) reg.VecVirtual {
		sum := load(out)
		VFMADD231PD(in[0], factor, sum)
		return sum
	}, func() { factor = broadcast(Load(Param("factor"), XMM())) })
	combine("atMostAVX2", "func(out []float64, limit float64)", nil, func(out Mem, _ []Mem) reg.VecVirtual {
		return binary(VMINPD, factor, out)
	}, func() { factor = broadcast(Load(Param("limit"), XMM())) })
	combine("mulAVX2", "func(out, x, y []float64)", []string{"x", "y"}, func(_ Mem, in []Mem) reg.VecVirtual {
		return binary(VMULPD, load(in[0]), in[1])
	}, func() {})
}

// logarithm splits off the exponent that leaves a mantissa from √½ to √2.
// logOf returns the logarithm of values from 1e-300 to 1e300.
func logOf(x reg.VecVirtual) reg.VecVirtual {
	root := math.Float64bits(math.Sqrt2 / 2)
	shifted := binary(VPADDQ, x, bits(1023<<52-root))
	mantissa := binary(VPADDQ, binary(VANDPD, shifted, bits(1<<52-1)), bits(root))
	exponent := binary(VSUBPD, binary(VORPD, binary(VPSRLQ, shifted, U8(52)), constant(1<<52)), constant(1<<52+1023))
	sum := twiceAtanh(binary(VDIVPD, binary(VSUBPD, mantissa, constant(1)), binary(VADDPD, mantissa, constant(1))))
	VFMADD231PD(constant(math.Ln2), exponent, sum)
	return sum
}

func logarithm() {
	combine("logAVX2", "func(out []float64)", nil, func(out Mem, _ []Mem) reg.VecVirtual {
		return logOf(load(out))
	}, func() {})
}

// combination sums the rows four vectors at a time, and then one at a time.
func combination() {
	TEXT("combineAVX2", NOSPLIT, "func(out []float64, offset float64, weights []float64, rows [][]float64)")
	out, left := Load(Param("out").Base(), GP64()), Load(Param("out").Len(), GP64())
	weights, count, rows := Load(Param("weights").Base(), GP64()), Load(Param("weights").Len(), GP64()), Load(Param("rows").Base(), GP64())
	offset, at := broadcast(Load(Param("offset"), XMM())), GP64()
	XORQ(at, at)
	for _, vectors := range []int{4, 1} {
		name := fmt.Sprint("by", vectors)
		Label(name)
		CMPQ(left, U8(4*vectors))
		JB(LabelRef(name + "Done"))
		sums, header, k, row := make([]reg.VecVirtual, vectors), GP64(), GP64(), GP64()
		for i := range sums {
			sums[i] = YMM()
			VMOVAPD(offset, sums[i])
		}
		MOVQ(rows, header)
		XORQ(k, k)
		Label(name + "Row")
		MOVQ(Mem{Base: header}, row)
		weight := broadcast(Mem{Base: weights, Index: k, Scale: 8})
		for i, sum := range sums {
			VFMADD231PD(Mem{Base: row, Index: at, Scale: 1, Disp: 32 * i}, weight, sum)
		}
		ADDQ(U8(24), header)
		INCQ(k)
		CMPQ(k, count)
		JB(LabelRef(name + "Row"))
		for i, sum := range sums {
			VMOVUPD(sum, Mem{Base: out, Index: at, Scale: 1, Disp: 32 * i})
		}
		ADDQ(U32(32*vectors), at)
		SUBQ(U8(4*vectors), left)
		JMP(LabelRef(name))
		Label(name + "Done")
	}
	VZEROUPPER()
	RET()
}

func poisson() {
	TEXT("poissonAVX2", NOSPLIT, "func(x, counts, exposures []float64, lanes *[4]float64)")
	x, end := slice("x", 8)
	counts, exposures := Mem{Base: Load(Param("counts").Base(), GP64())}, Mem{Base: Load(Param("exposures").Base(), GP64())}
	gains, losses, limit, scale := zero(), zero(), load(constant(300)), load(constant(math.Log2E))
	each("loop", x, end, 32, func() {
		value := load(x)
		VFMADD231PD(counts, value, gains)
		mean := binary(VMULPD, power(binary(VMULPD, binary(VMINPD, limit, value), scale)), exposures)
		VMOVUPD(mean, x)
		VADDPD(mean, losses, losses)
		ADDQ(U32(32), counts.Base)
		ADDQ(U32(32), exposures.Base)
	})
	VMOVUPD(binary(VSUBPD, gains, losses), Mem{Base: Load(Param("lanes"), GP64())})
	VZEROUPPER()
	RET()
}

func patch() {
	const side = 6
	TEXT("patchAVX2", NOSPLIT, "func(out, table []float64, row, column int, down, across *[6]float64)")
	out, end := slice("out", 8)
	table, row, column := Load(Param("table").Base(), GP64()), Load(Param("row"), GP64()), Load(Param("column"), GP64())
	down, across := Mem{Base: Load(Param("down"), GP64())}, Mem{Base: Load(Param("across"), GP64())}
	SHLQ(U8(3), row)
	SHLQ(U8(3), column)
	var weights [side]reg.VecVirtual
	for j := range weights {
		weights[j] = broadcast(across.Offset(8 * j))
	}
	each("loop", out, end, 32, func() {
		total, left, right := zero(), GP64(), GP64()
		MOVQ(table, left)
		LEAQ(Mem{Base: table, Index: column, Scale: 2}, right)
		ADDQ(column, right)
		for i := range side {
			sum := zero()
			for half, base := range []reg.Register{left, right} {
				VFMADD231PD(Mem{Base: base}, weights[3*half], sum)
				VFMADD231PD(Mem{Base: base, Index: column, Scale: 1}, weights[3*half+1], sum)
				VFMADD231PD(Mem{Base: base, Index: column, Scale: 2}, weights[3*half+2], sum)
				ADDQ(row, base)
			}
			VFMADD231PD(broadcast(down.Offset(8*i)), sum, total)
		}
		VMOVUPD(total, out)
		ADDQ(U8(32), table)
	})
	VZEROUPPER()
	RET()
}

func widen() {
	TEXT("widenAVX2", NOSPLIT, "func(out []float64, x []float32)")
	out, end := slice("out", 8)
	x := Mem{Base: Load(Param("x").Base(), GP64())}
	each("loop", out, end, 32, func() {
		wide := YMM()
		VCVTPS2PD(x, wide)
		VMOVUPD(wide, out)
		ADDQ(U32(16), x.Base)
	})
	VZEROUPPER()
	RET()
}
