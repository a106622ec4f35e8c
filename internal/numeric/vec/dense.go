package vec

import "math"

// A Matrix is a view of numbers, in which element (i, j) is Data[i*Row + j*Column].
type Matrix struct {
	Data        []float64
	Row, Column int
}

// Rows views data as rows of the given length.
func Rows(data []float64, length int) Matrix { return Matrix{data, length, 1} }

// T returns the transposed view.
func (m Matrix) T() Matrix { return Matrix{m.Data, m.Column, m.Row} }

// Block is a number of rows or columns that MulAdd always accepts multiples of.
const Block = 8

// Padded rounds n up to a multiple of Block.
func Padded(n int) int { return (n + Block - 1) &^ (Block - 1) }

// MulAdd adds to c the product of a, which is rows by inner, and b, which is inner by
// columns. Rows must be a multiple of 4 and columns of Block; only a may be transposed.
func MulAdd(c, a, b Matrix, rows, inner, columns int) {
	if min(rows, inner, columns) == 0 {
		return
	}
	if rows%4 != 0 || columns%Block != 0 || c.Column != 1 || b.Column != 1 {
		panic("vec: a matrix is not padded, or is transposed")
	}
	_, _, _ = c.Data[(rows-1)*c.Row+columns-1], a.Data[(rows-1)*a.Row+(inner-1)*a.Column], b.Data[(inner-1)*b.Row+columns-1]
	if !useAVX2 {
		mulAddPortable(c, a, b, rows, inner, columns)
		return
	}
	for j := 0; j < columns; j += Block {
		for i := 0; i < rows; i += 4 {
			mulAddAVX2(&c.Data[i*c.Row+j], &a.Data[i*a.Row], &b.Data[j], c.Row, a.Row, a.Column, b.Row, inner)
		}
	}
}

// panelRows is how many rows of b mulAddPortable copies at a time.
const panelRows = 32

// mulAddPortable copies four columns of b side by side, so that the inner loop needs few indices.
func mulAddPortable(c, a, b Matrix, rows, inner, columns int) {
	var buffer [panelRows]Quad
	for first := 0; first < inner; first += panelRows {
		panel := buffer[:min(inner-first, panelRows)]
		for j := 0; j < columns; j += Lanes {
			for k := range panel {
				panel[k] = Quad(b.Data[(first+k)*b.Row+j:])
			}
			for i := 0; i < rows; i += 2 {
				top, bottom := (*Quad)(c.Data[i*c.Row+j:]), (*Quad)(c.Data[(i+1)*c.Row+j:])
				addPanel(top, bottom, a.Data[i*a.Row+first*a.Column:], a.Row, a.Column, panel)
			}
		}
	}
}

// addPanel adds the product of two rows of a with the panel to top and bottom, which it keeps in registers.
func addPanel(top, bottom *Quad, a []float64, row, column int, panel []Quad) {
	t0, t1, t2, t3 := top[0], top[1], top[2], top[3]
	b0, b1, b2, b3 := bottom[0], bottom[1], bottom[2], bottom[3]
	at := 0
	for k := range panel {
		from := &panel[k]
		x := a[at]
		t0 += from[0] * x
		t1 += from[1] * x
		t2 += from[2] * x
		t3 += from[3] * x
		y := a[at+row]
		b0 += from[0] * y
		b1 += from[1] * y
		b2 += from[2] * y
		b3 += from[3] * y
		at += column
	}
	top[0], top[1], top[2], top[3] = t0, t1, t2, t3
	bottom[0], bottom[1], bottom[2], bottom[3] = b0, b1, b2, b3
}

// Log replaces each value, which must be from 1e-300 to 1e300, with its logarithm.
func Log(x []float64) {
	if useAVX2 {
		done := len(x) &^ (Lanes - 1)
		logAVX2(x[:done])
		x = x[done:]
	}
	for i, value := range x {
		x[i] = math.Log(value)
	}
}

// Dot returns the sum of the products of x with the start of y.
func Dot(x, y []float64) float64 {
	var s0, s1, s2, s3 float64
	y = y[:len(x)]
	if useAVX2 && len(x) >= 2*Block {
		done := len(x) &^ (Lanes - 1)
		s0, x, y = dotAVX2(x[:done], y), x[done:], y[done:]
	}
	for ; len(x) >= Lanes && len(y) >= Lanes; x, y = x[Lanes:], y[Lanes:] {
		s0, s1, s2, s3 = s0+x[0]*y[0], s1+x[1]*y[1], s2+x[2]*y[2], s3+x[3]*y[3]
	}
	for i, value := range x {
		s0 += value * y[i]
	}
	return (s0 + s1) + (s2 + s3)
}

// Sum returns the sum of x.
func Sum(x []float64) float64 {
	var s0, s1, s2, s3 float64
	if useAVX2 && len(x) >= Block {
		done := len(x) &^ (Lanes - 1)
		s0, x = sumAVX2(x[:done]), x[done:]
	}
	for ; len(x) >= Lanes; x = x[Lanes:] {
		s0, s1, s2, s3 = s0+x[0], s1+x[1], s2+x[2], s3+x[3]
	}
	for _, value := range x {
		s0 += value
	}
	return (s0 + s1) + (s2 + s3)
}

// Max returns the largest value that is not NaN, or minus infinity.
func Max(x []float64) float64 {
	top := math.Inf(-1)
	if useAVX2 {
		done := len(x) &^ (Lanes - 1)
		top, x = maxAVX2(x[:done]), x[done:]
	}
	for _, value := range x {
		if value > top {
			top = value
		}
	}
	return top
}

// PatchSide is the number of nodes along each side of Patch's square.
const PatchSide = 6

// Patch sets out[k] to the sum of down[i]·across[j]·table[i*row + j*column + k], which interpolates
// several interleaved tables at once. The length of out must be a multiple of Lanes.
func Patch(out, table []float64, row, column int, down, across *[PatchSide]float64) {
	if len(out)%Lanes != 0 || row < 0 || column < 0 || len(table) < (PatchSide-1)*(row+column)+len(out) {
		panic("vec: a patch is not padded, or is outside its table")
	}
	if useAVX2 {
		patchAVX2(out, table, row, column, down, across)
		return
	}
	for ; len(out) > 0; out, table = out[Lanes:], table[Lanes:] {
		var s0, s1, s2, s3 float64
		for i, outer := range down {
			for j, inner := range across {
				weight, x := outer*inner, (*[Lanes]float64)(table[i*row+j*column:])
				s0, s1, s2, s3 = s0+weight*x[0], s1+weight*x[1], s2+weight*x[2], s3+weight*x[3]
			}
		}
		out[0], out[1], out[2], out[3] = s0, s1, s2, s3
	}
}

// AddScaled adds factor times the start of x to out.
func AddScaled(out []float64, factor float64, x []float64) {
	x = x[:len(out)]
	if useAVX2 && len(out) >= Block {
		done := len(out) &^ (Lanes - 1)
		addScaledAVX2(out[:done], factor, x)
		out, x = out[done:], x[done:]
	}
	for ; !useAVX2 && len(x) >= Lanes && len(out) >= Lanes; out, x = out[Lanes:], x[Lanes:] {
		out[0] += factor * x[0]
		out[1] += factor * x[1]
		out[2] += factor * x[2]
		out[3] += factor * x[3]
	}
	for i, value := range x {
		out[i] += factor * value
	}
}

// Combine fills out with offset plus the sum of the rows, each times its weight. It may be one of the rows.
func Combine(out []float64, offset float64, weights []float64, rows [][]float64) {
	rows = rows[:len(weights)]
	for _, row := range rows {
		_ = row[:len(out)]
	}
	done := 0
	if useAVX2 && len(rows) > 0 {
		done = len(out) &^ (Lanes - 1)
		combineAVX2(out[:done], offset, weights, rows)
	}
	for ; done+Lanes <= len(out); done += Lanes {
		s0, s1, s2, s3 := offset, offset, offset, offset
		for k, weight := range weights {
			x := rows[k][done : done+Lanes]
			s0, s1, s2, s3 = s0+weight*x[0], s1+weight*x[1], s2+weight*x[2], s3+weight*x[3]
		}
		to := out[done : done+Lanes]
		to[0], to[1], to[2], to[3] = s0, s1, s2, s3
	}
	for ; done < len(out); done++ {
		sum := offset
		for k, weight := range weights {
			sum += weight * rows[k][done]
		}
		out[done] = sum
	}
}

// MaxLogRate keeps Poisson's exponentials, and their products, finite.
const MaxLogRate = 300

// Poisson replaces each log rate x with the mean count, exposure·exp(min(x, MaxLogRate)), and
// returns the sum of count·x less that mean. The exponential is as accurate as Exp's.
func Poisson(x, counts, exposures []float64) (logLikelihood float64) {
	counts, exposures = counts[:len(x)], exposures[:len(x)]
	if useAVX2 {
		var sums [Lanes]float64
		done := len(x) &^ (Lanes - 1)
		poissonAVX2(x[:done], counts, exposures, &sums)
		x, counts, exposures, logLikelihood = x[done:], counts[done:], exposures[done:], (sums[0]+sums[1])+(sums[2]+sums[3])
	}
	for i, value := range x {
		// Branches that are never taken cost less than min and max.
		limited := value
		if value > MaxLogRate {
			limited = MaxLogRate
		} else if value < -maxDecay {
			limited = -maxDecay
		}
		x[i] = exposures[i] * exp2Scaled(limited*(tableSize/math.Ln2))
		logLikelihood += counts[i]*value - x[i]
	}
	return logLikelihood
}

// AtMost lowers the values that are above a limit to it.
func AtMost(x []float64, limit float64) {
	if useAVX2 {
		done := len(x) &^ (Lanes - 1)
		atMostAVX2(x[:done], limit)
		x = x[done:]
	}
	for i, value := range x {
		x[i] = min(value, limit)
	}
}

// Mul fills out with the products of x and y.
func Mul(out, x, y []float64) {
	x, y = x[:len(out)], y[:len(out)]
	if useAVX2 {
		done := len(out) &^ (Lanes - 1)
		mulAVX2(out[:done], x, y)
		out, x, y = out[done:], x[done:], y[done:]
	}
	for i := range out {
		out[i] = x[i] * y[i]
	}
}

// Widen copies x to the start of out.
func Widen(out []float64, x []float32) {
	out = out[:len(x)]
	if useAVX2 {
		done := len(x) &^ (Lanes - 1)
		widenAVX2(out[:done], x)
		out, x = out[done:], x[done:]
	}
	for i, value := range x {
		out[i] = float64(value)
	}
}

// Grid returns rows of zeros that share one allocation.
func Grid[T any](rows, columns int) [][]T {
	grid, all := make([][]T, rows), make([]T, rows*columns)
	for i := range grid {
		grid[i] = all[i*columns : (i+1)*columns : (i+1)*columns]
	}
	return grid
}

// CloneGrid returns a copy that shares nothing with grid.
func CloneGrid[T any](grid [][]T) [][]T {
	clone := make([][]T, len(grid))
	for i, row := range grid {
		clone[i] = append([]T(nil), row...)
	}
	return clone
}
