package tree

import (
	"errors"
	"math"
)

var errSparse = errors.New("a sparse matrix is damaged")

// IsSparse reports whether the numbers can be read only by EachNonzero.
func (n *Node) IsSparse() bool { return n.entries != nil }

// Sparse returns a matrix in compressed columns. A matrix of zeros may lack rowOf and values.
func Sparse(rows int, rowOf, columnStarts, values *Node, budget *Budget) (*Node, error) {
	n, parts, err := newSparse([]int{rows, columnStarts.Len() - 1}, budget, rowOf, columnStarts, values)
	if err != nil {
		return nil, err
	}
	n.entries = func(visit func(offset int, value float64) error) error {
		rowOf, starts, values := parts[0], parts[1], parts[2]
		entry := 0
		for column, end := range starts[1:] {
			for ; float64(entry) < end; entry++ {
				if entry >= min(len(rowOf), len(values)) {
					return errSparse
				}
				if err := n.visitEntry(rowOf[entry], float64(column), values[entry], visit); err != nil {
					return err
				}
			}
		}
		return nil
	}
	return n, nil
}

// SparseEntries returns a matrix that is given by the row and column of each value.
func SparseEntries(shape []int, rowOf, columnOf, values *Node, budget *Budget) (*Node, error) {
	n, parts, err := newSparse(shape, budget, rowOf, columnOf, values)
	if err != nil {
		return nil, err
	}
	if len(parts[0]) != len(parts[2]) || len(parts[1]) != len(parts[2]) {
		return nil, errSparse
	}
	n.entries = func(visit func(offset int, value float64) error) error {
		for entry, value := range parts[2] {
			if err := n.visitEntry(parts[0][entry], parts[1][entry], value, visit); err != nil {
				return err
			}
		}
		return nil
	}
	return n, nil
}

func newSparse(shape []int, budget *Budget, sources ...*Node) (n *Node, parts [3][]float64, err error) {
	if _, err := Product(shape); err != nil {
		return nil, parts, err
	}
	// Rows cost the file nothing, so their number is charged to keep it within reason.
	if err := budget.Spend(shape[0], 1); err != nil {
		return nil, parts, err
	}
	for i, source := range sources {
		if source == nil {
			continue
		}
		parts[i], err = source.Floats(budget)
		if err != nil {
			return nil, parts, err
		}
	}
	return &Node{Kind: Numbers, Shape: shape, ColumnMajor: true}, parts, nil
}

func (n *Node) visitEntry(row, column, value float64, visit func(offset int, value float64) error) error {
	within := func(place float64, length int) bool {
		return place >= 0 && place < float64(length) && place == math.Trunc(place)
	}
	switch {
	case !within(row, n.Shape[0]) || !within(column, n.Shape[1]):
		return errSparse
	case value == 0:
		return nil
	}
	return visit(int(column)*n.Shape[0]+int(row), value)
}

// Transposed returns a matrix with its rows as columns. It shares the numbers.
func (n *Node) Transposed() *Node {
	turned := *n
	turned.Shape, turned.ColumnMajor = []int{n.Shape[1], n.Shape[0]}, !n.ColumnMajor
	return &turned
}
