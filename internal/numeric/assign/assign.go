// Package assign solves the linear assignment problem.
package assign

import "math"

// Best returns, for each row of a square matrix of finite scores, its column in
// the one-to-one matching of highest total. It is the Hungarian method, with
// shortest augmenting paths, in cubic time.
func Best(score [][]float64) []int {
	n := len(score)
	// Column n is a stand-in from which each row's search begins.
	rowPrice, columnPrice, rowOf := make([]float64, n), make([]float64, n+1), make([]int, n+1)
	for column := range rowOf {
		rowOf[column] = -1
	}
	slack, previous, visited := make([]float64, n), make([]int, n), make([]bool, n+1)
	for row := range n {
		for column := range n {
			slack[column], visited[column] = math.Inf(1), false
		}
		at := n
		for rowOf[n] = row; rowOf[at] >= 0; {
			visited[at] = true
			step, next := math.Inf(1), 0
			for column := range n {
				if visited[column] {
					continue
				}
				if cost := -score[rowOf[at]][column] - rowPrice[rowOf[at]] - columnPrice[column]; cost < slack[column] {
					slack[column], previous[column] = cost, at
				}
				if slack[column] < step {
					step, next = slack[column], column
				}
			}
			for column, seen := range visited {
				if seen {
					rowPrice[rowOf[column]] += step
					columnPrice[column] -= step
				} else {
					slack[column] -= step
				}
			}
			at = next
		}
		for ; at != n; at = previous[at] {
			rowOf[at] = rowOf[previous[at]]
		}
	}
	columnOf := make([]int, n)
	for column, row := range rowOf[:n] {
		columnOf[row] = column
	}
	return columnOf
}
