package npy

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spikebook/spikebook/internal/data/formats/tree"
)

// readSparse reads what scipy.sparse.save_npz writes.
func readSparse(root *tree.Node, budget *tree.Budget) (*tree.Node, error) {
	size, err := root.Field("shape").Floats(budget)
	if err != nil || len(size) != 2 || !(size[0] >= 0 && size[1] >= 0 && size[0]+size[1] < 1e15) {
		return nil, errors.New("the shape of its sparse matrix is damaged")
	}
	rows, columns := int(size[0]), int(size[1])
	values, indices, starts := root.Field("data"), root.Field("indices"), root.Field("indptr")
	switch format := strings.Join(root.Field("format").Texts, ""); {
	case format == "coo":
		return tree.SparseEntries([]int{rows, columns}, root.Field("row"), root.Field("col"), values, budget)
	case format == "csc" && starts != nil:
		return tree.Sparse(rows, indices, starts, values, budget)
	case format == "csr" && starts != nil:
		turned, err := tree.Sparse(columns, indices, starts, values, budget)
		if err != nil {
			return nil, err
		}
		return turned.Transposed(), nil
	default:
		return nil, fmt.Errorf("it is a sparse matrix in the format %.20q; convert it with tocsr(), "+
			"and save it again", format)
	}
}
