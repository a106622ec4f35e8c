package vec

import "math"

// A Dozen is a value in each of twelve problems of one shape, which the kernels of this file solve side by side.
type Dozen = [12]float64

// AddProduct adds weight × x × y to sum.
func AddProduct(sum *Dozen, weight float64, x, y *Dozen) {
	if useAVX2 {
		addProductAVX2(sum, weight, x, y)
		return
	}
	for b := range sum {
		sum[b] += weight * x[b] * y[b]
	}
}

// SumProducts sets sum to the sum over k of x[k] × y[k].
func SumProducts(sum *Dozen, x, y []Dozen) {
	y = y[:len(x)]
	if useAVX2 {
		sumProductsAVX2(sum, x, y)
		return
	}
	var total Dozen
	for k := range x {
		first, second := &x[k], &y[k]
		for b := range total {
			total[b] += first[b] * second[b]
		}
	}
	*sum = total
}

// AddBlend adds to sum a factor times the sum over k of weights[k] × x[k].
func AddBlend(sum *Dozen, factor float64, weights []float64, x []Dozen) {
	x = x[:len(weights)]
	if useAVX2 {
		addBlendAVX2(sum, factor, weights, x)
		return
	}
	for k, weight := range weights {
		weight *= factor
		for b, value := range &x[k] {
			sum[b] += weight * value
		}
	}
}

// Spread adds weights[k] × x × y to each sums[k].
func Spread(sums []Dozen, weights []float64, x, y *Dozen) {
	sums = sums[:len(weights)]
	if useAVX2 {
		spreadAVX2(sums, weights, x, y)
		return
	}
	var product Dozen
	for b := range product {
		product[b] = x[b] * y[b]
	}
	for k, weight := range weights {
		sum := &sums[k]
		for b := range sum {
			sum[b] += weight * product[b]
		}
	}
}

// Invert replaces positive definite matrices, whose cells are given row by row, with their inverses.
// It returns their determinants.
func Invert(cells []Dozen, size int) (determinants Dozen) {
	cells = cells[:size*size]
	determinants = Ones
	if useAVX2 {
		invertAVX2(cells, size, &determinants)
	} else {
		invertPortable(cells, size, &determinants)
	}
	return determinants
}

// Ones must not be changed.
var Ones = Dozen{1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1}

// invertPortable is Gauss-Jordan elimination in place. A positive definite matrix needs no exchange of rows.
func invertPortable(cells []Dozen, size int, determinants *Dozen) {
	for k := range size {
		pivotRow := cells[k*size:][:size]
		var inverse Dozen
		for b, pivot := range &pivotRow[k] {
			determinants[b] *= pivot
			inverse[b] = 1 / pivot
		}
		pivotRow[k] = Ones
		for j := range pivotRow {
			for b := range inverse {
				pivotRow[j][b] *= inverse[b]
			}
		}
		for i := range size {
			if i == k {
				continue
			}
			row := cells[i*size:][:size]
			multiple := row[k]
			row[k] = Dozen{}
			for j := range row {
				AddProduct(&row[j], -1, &multiple, &pivotRow[j])
			}
		}
	}
}

// WeighVariances sets each weight to the likelihood of the variance v = variances[k] + added, given a sum of squares
// with some degrees of freedom: exp(-(freedom log v + squares/v)/2 - top). It returns top, which makes the largest
// weight 1, and the weights' sum.
func WeighVariances(weights, variances []Dozen, added, squares, freedom *Dozen) (top, sum Dozen) {
	variances = variances[:len(weights)]
	if useAVX2 {
		weighVariancesAVX2(weights, variances, added, squares, freedom, &top, &sum)
		return top, sum
	}
	for b := range top {
		top[b] = math.Inf(-1)
		for k := range weights {
			variance := variances[k][b] + added[b]
			weights[k][b] = -(freedom[b]*math.Log(variance) + squares[b]/variance) / 2
			top[b] = max(top[b], weights[k][b])
		}
		for k := range weights {
			weights[k][b] = Decay(top[b] - weights[k][b])
			sum[b] += weights[k][b]
		}
	}
	return top, sum
}
