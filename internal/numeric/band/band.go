// Package band factorises symmetric positive definite band matrices, in time linear in
// their size. A small dense matrix is a band of full width. Unlike LAPACK's routines these
// allocate nothing, suit narrow bands, and give the inverse's elements within the band.
package band

import (
	"math"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

//go:generate go run ./gen

// A Matrix holds the diagonal and Width diagonals below it, row by row. The first rows are padded with zeros.
type Matrix struct {
	Size, Width int
	Data        []float64
}

// Dense returns a matrix of zeros with no element outside its band.
func Dense(size int) (m Matrix) {
	m.Reset(size, size-1)
	return m
}

// Reset makes m a matrix of zeros, in its own memory where that suffices.
func (m *Matrix) Reset(size, width int) {
	m.Size, m.Width = size, max(min(width, size-1), 0)
	m.Data = vec.Resize(m.Data, size*(m.Width+1))
	clear(m.Data)
}

// Set makes m a copy of other.
func (m *Matrix) Set(other *Matrix) {
	m.Size, m.Width, m.Data = other.Size, other.Width, append(m.Data[:0], other.Data...)
}

// At returns the place of element (i, j), for j from i - Width to i.
func (m *Matrix) At(i, j int) *float64 { return &m.Data[(i+1)*m.Width+j] }

// Row returns row i from the given column to the diagonal.
func (m *Matrix) Row(i, from int) []float64 {
	return m.Data[(i+1)*m.Width+from : (i+1)*m.Width+i+1]
}

// First returns the first column of row i that is in the band.
func (m *Matrix) First(i int) int { return max(i-m.Width, 0) }

const minPivot, maxPivot = 1e-300, 1e300

// unrolled has the routines for one width. Its forward takes two vectors, which may be the same.
type unrolled struct {
	factorise        func(data []float64) float64
	forward          func(data, x, y []float64)
	backward, whiten func(data, x []float64)
}

// narrow returns the routines for m's width, or nil.
func (m *Matrix) narrow() *unrolled {
	if m.Width == 0 || m.Width >= len(byWidth) {
		return nil
	}
	return &byWidth[m.Width]
}

// Factorise replaces m with its Cholesky factor L, whose diagonal it stores as reciprocals,
// and returns the log determinant of m. That is NaN if m is not positive definite.
// The methods below are for a factorised matrix.
func (m *Matrix) Factorise() (logDet float64) {
	if u := m.narrow(); u != nil {
		return u.factorise(m.Data)
	}
	product := vec.NewLogProduct()
	for i := range m.Size {
		first := m.First(i)
		row := m.Row(i, first)
		pivot, at := row[i-first], (first+1)*m.Width+first
		for j, sum := range row[:i-first] {
			above := m.Data[at : at+j+1]
			for k, value := range row[:j] {
				sum -= value * above[k]
			}
			sum *= above[j]
			row[j], pivot, at = sum, pivot-sum*sum, at+m.Width
		}
		if !(pivot > minPivot && pivot < maxPivot) {
			return math.NaN()
		}
		product.Times(pivot)
		row[i-first] = 1 / math.Sqrt(pivot)
	}
	return product.Log()
}

// Forward replaces x with L⁻¹x.
func (m *Matrix) Forward(x []float64) {
	if u := m.narrow(); u != nil {
		u.forward(m.Data, x[:m.Size], x)
		return
	}
	for i := range m.Size {
		first := m.First(i)
		sum, row := x[i], m.Row(i, first)
		for k, value := range x[first:i] {
			sum -= value * row[k]
		}
		x[i] = sum * row[i-first]
	}
}

// ForwardAll is Forward for several vectors, whose chains of dependent steps then overlap.
func (m *Matrix) ForwardAll(vectors [][]float64) {
	if u := m.narrow(); u != nil {
		for i := 0; i < len(vectors); i += 2 {
			u.forward(m.Data, vectors[i][:m.Size], vectors[min(i+1, len(vectors)-1)])
		}
		return
	}
	for i := range m.Size {
		first := m.First(i)
		row := m.Row(i, first)
		for _, x := range vectors {
			sum := x[i]
			for k, value := range x[first:i] {
				sum -= value * row[k]
			}
			x[i] = sum * row[i-first]
		}
	}
}

// Backward replaces x with L⁻ᵀx. Standard normal x becomes a draw with precision m.
func (m *Matrix) Backward(x []float64) {
	if u := m.narrow(); u != nil {
		u.backward(m.Data, x[:m.Size])
		return
	}
	for i := m.Size - 1; i >= 0; i-- {
		first := m.First(i)
		row, earlier := m.Row(i, first), x[first:i]
		value := x[i] * row[i-first]
		x[i] = value
		for k := range earlier {
			earlier[k] -= value * row[k]
		}
	}
}

// Whiten replaces x with Lᵀx, which undoes Backward.
func (m *Matrix) Whiten(x []float64) {
	if u := m.narrow(); u != nil {
		u.whiten(m.Data, x[:m.Size])
		return
	}
	for i := range m.Size {
		first := m.First(i)
		row, earlier, value := m.Row(i, first), x[first:i], x[i]
		for k := range earlier {
			earlier[k] += value * row[k]
		}
		x[i] = value / row[i-first]
	}
}

// Solve replaces x with m⁻¹x.
func (m *Matrix) Solve(x []float64) {
	m.Forward(x)
	m.Backward(x)
}

// Invert makes inverse the elements of m⁻¹ that are within the band, by Takahashi's recursion.
func (m *Matrix) Invert(inverse *Matrix) {
	inverse.Reset(m.Size, m.Width)
	var small [64]float64
	scratch := vec.Resize(small[:], 2*m.Width)
	for j := m.Size - 1; j >= 0; j-- {
		below, scale := min(m.Width, m.Size-1-j), *m.At(j, j)
		column, sums := scratch[:below], scratch[below:2*below]
		for k := range column {
			column[k], sums[k] = *m.At(j+1+k, j)*scale, 0
		}
		for i, factor := range column {
			row, sum := inverse.Row(j+1+i, j+1), 0.0
			for k, value := range row[:i] {
				sum += value * column[k]
				sums[k] += value * factor
			}
			sums[i] += sum + row[i]*factor
		}
		diagonal := scale * scale
		for k, sum := range sums {
			*inverse.At(j+1+k, j) = -sum
			diagonal += sum * column[k]
		}
		*inverse.At(j, j) = diagonal
	}
}

// AddOuter adds weight times x xᵀ, from row and column first on, to an unfactorised matrix.
func (m *Matrix) AddOuter(first int, weight float64, x []float64) {
	for i, value := range x {
		row, scaled := m.Row(first+i, first), weight*value
		for k, other := range x[:len(row)] {
			row[k] += scaled * other
		}
	}
}

// Quadratic returns xᵀ m x, from row and column first on, of an unfactorised matrix.
func (m *Matrix) Quadratic(first int, x []float64) (total float64) {
	for i, value := range x {
		row, sum := m.Row(first+i, first), 0.0
		for k, other := range x[:i] {
			sum += row[k] * other
		}
		total += value * (2*sum + row[i]*value)
	}
	return total
}

// Window returns the stretch of Data with the Width+1 rows from first on. Its layout is that of a dense matrix of their size.
func (m *Matrix) Window(first int) []float64 {
	return m.Data[first*(m.Width+1):][:(m.Width+1)*(m.Width+1)]
}
