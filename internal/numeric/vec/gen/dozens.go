package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A Dozen fills three vectors.
const (
	vectorBytes = 32
	dozenParts  = 3
	dozenBytes  = dozenParts * vectorBytes
)

type dozen [dozenParts]reg.VecVirtual

func dozens() {
	addProduct()
	sumProducts()
	addBlend()
	spread()
	invertDozens()
	weighVariances()
}

func pointer(name string) Mem { return Mem{Base: Load(Param(name), GP64())} }

func first(name string) Mem { return Mem{Base: Load(Param(name).Base(), GP64())} }

func part(of Mem, i int) Mem { return of.Offset(i * vectorBytes) }

func loadDozen(from Mem) (d dozen) {
	for i := range d {
		d[i] = load(part(from, i))
	}
	return d
}

func (d dozen) store(to Mem) {
	for i, v := range d {
		VMOVUPD(v, part(to, i))
	}
}

func finish() {
	VZEROUPPER()
	RET()
}

func addProduct() {
	TEXT("addProductAVX2", NOSPLIT, "func(sum *[12]float64, weight float64, x, y *[12]float64)")
	sum, x, y := pointer("sum"), pointer("x"), pointer("y")
	weight := broadcast(Load(Param("weight"), XMM()))
	totals := loadDozen(sum)
	for i, total := range totals {
		VFMADD231PD(part(y, i), binary(VMULPD, weight, part(x, i)), total)
	}
	totals.store(sum)
	finish()
}

func sumProducts() {
	TEXT("sumProductsAVX2", NOSPLIT, "func(sum *[12]float64, x, y [][12]float64)")
	x, end := slice("x", dozenBytes)
	y, totals := first("y"), dozen{zero(), zero(), zero()}
	each("loop", x, end, dozenBytes, func() {
		for i, total := range totals {
			VFMADD231PD(part(y, i), load(part(x, i)), total)
		}
		ADDQ(U32(dozenBytes), y.Base)
	})
	totals.store(pointer("sum"))
	finish()
}

func addBlend() {
	TEXT("addBlendAVX2", NOSPLIT, "func(sum *[12]float64, factor float64, weights []float64, x [][12]float64)")
	weights, end := slice("weights", 8)
	sum, x := pointer("sum"), first("x")
	factor := broadcast(Load(Param("factor"), XMM()))
	totals := loadDozen(sum)
	each("loop", weights, end, 8, func() {
		weight := binary(VMULPD, broadcast(weights), factor)
		for i, total := range totals {
			VFMADD231PD(part(x, i), weight, total)
		}
		ADDQ(U32(dozenBytes), x.Base)
	})
	totals.store(sum)
	finish()
}

func spread() {
	TEXT("spreadAVX2", NOSPLIT, "func(sums [][12]float64, weights []float64, x, y *[12]float64)")
	weights, end := slice("weights", 8)
	sums, y := first("sums"), pointer("y")
	products := loadDozen(pointer("x"))
	for i, product := range products {
		VMULPD(part(y, i), product, product)
	}
	each("loop", weights, end, 8, func() {
		weight, totals := broadcast(weights), loadDozen(sums)
		for i, total := range totals {
			VFMADD231PD(products[i], weight, total)
		}
		totals.store(sums)
		ADDQ(U32(dozenBytes), sums.Base)
	})
	finish()
}

// moved returns a copy of an address, some bytes on.
func moved(from Mem, bytes ...reg.Register) Mem {
	to := GP64()
	MOVQ(from.Base, to)
	for _, offset := range bytes {
		ADDQ(offset, to)
	}
	return Mem{Base: to}
}

// invertDozens follows invertPortable step by step.
func invertDozens() {
	TEXT("invertAVX2", NOSPLIT, "func(cells [][12]float64, size int, determinants *[12]float64)")
	cells, end := slice("cells", dozenBytes)
	determinants, rowBytes := pointer("determinants"), Load(Param("size"), GP64())
	IMUL3Q(U32(dozenBytes), rowBytes, rowBytes)
	column, pivotRow := GP64(), moved(cells)
	XORQ(column, column)
	each("pivots", pivotRow, end, 0, func() {
		pivot, rowEnd := moved(pivotRow, column), moved(pivotRow, rowBytes).Base
		inverses := loadDozen(pivot)
		for i, value := range inverses {
			one := load(constant(1))
			VMOVUPD(binary(VMULPD, value, part(determinants, i)), part(determinants, i))
			VDIVPD(value, one, value)
			VMOVUPD(one, part(pivot, i))
		}
		cell := moved(pivotRow)
		each("scale", cell, rowEnd, dozenBytes, func() {
			for i, inverse := range inverses {
				VMOVUPD(binary(VMULPD, inverse, part(cell, i)), part(cell, i))
			}
		})
		row := moved(cells)
		each("rows", row, end, 0, func() {
			CMPQ(row.Base, pivotRow.Base)
			JEQ(LabelRef("nextRow"))
			eliminate(moved(row), moved(row, column), moved(pivotRow), rowEnd)
			Label("nextRow")
			ADDQ(rowBytes, row.Base)
		})
		ADDQ(U32(dozenBytes), column)
		ADDQ(rowBytes, pivotRow.Base)
	})
	finish()
}

// eliminate takes from a row the multiple of the pivot's row that is in the pivot's column.
func eliminate(row, inColumn, pivotRow Mem, pivotRowEnd reg.Register) {
	multiples, nothing := loadDozen(inColumn), zero()
	dozen{nothing, nothing, nothing}.store(inColumn)
	each("eliminate", pivotRow, pivotRowEnd, dozenBytes, func() {
		values := loadDozen(row)
		for i, value := range values {
			VFNMADD231PD(part(pivotRow, i), multiples[i], value)
		}
		values.store(row)
		ADDQ(U32(dozenBytes), row.Base)
	})
}

func weighVariances() {
	TEXT("weighVariancesAVX2", NOSPLIT,
		"func(weights, variances [][12]float64, added, squares, freedom, top, sum *[12]float64)")
	for i := range dozenParts {
		label := string(rune('a' + i))
		weights, end := slice("weights", dozenBytes)
		variances, added, squares, freedom := first("variances"), pointer("added"), pointer("squares"), pointer("freedom")
		top := load(constant(math.Inf(-1)))
		each(label+"Logs", weights, end, dozenBytes, func() {
			variance := binary(VADDPD, load(part(variances, i)), part(added, i))
			deviance := binary(VDIVPD, load(part(squares, i)), variance)
			VFMADD231PD(part(freedom, i), logOf(variance), deviance)
			logWeight := binary(VMULPD, deviance, constant(-0.5))
			VMOVUPD(logWeight, part(weights, i))
			VMAXPD(top, logWeight, top)
			ADDQ(U32(dozenBytes), variances.Base)
		})
		weights, sum := first("weights"), zero()
		each(label+"Weights", weights, end, dozenBytes, func() {
			weight := power(binary(VMULPD, binary(VSUBPD, load(part(weights, i)), top), constant(math.Log2E)))
			VMOVUPD(weight, part(weights, i))
			VADDPD(weight, sum, sum)
		})
		VMOVUPD(top, part(pointer("top"), i))
		VMOVUPD(sum, part(pointer("sum"), i))
	}
	finish()
}
