package catalog

import (
	"bytes"
	"fmt"
	"slices"

	"codeberg.org/sbinet/npyio/npy"
	"codeberg.org/sbinet/npyio/npy/float16"
	"github.com/nlpodyssey/gopickle/pickle"
	"github.com/nlpodyssey/gopickle/types"

	"github.com/spikebook/spikebook/internal/formats/tree"
)

// unpickle reads a dictionary of arrays and lists of integers as a record. It runs no
// code: NumPy's array is the only class that it knows.
func unpickle(data []byte) (*tree.Node, error) {
	unpickler := pickle.NewUnpickler(bytes.NewReader(data))
	unpickler.FindClass = npy.ClassLoader
	value, err := unpickler.Load()
	dictionary, isDictionary := value.(*types.Dict)
	if err != nil || !isDictionary {
		return nil, fmt.Errorf("the pickle is not a dictionary of arrays: %w", err)
	}
	root := &tree.Node{Kind: tree.Record}
	for _, entry := range *dictionary {
		switch name := fmt.Sprint(entry.Key); value := entry.Value.(type) {
		case *npy.Array:
			n := tree.FromFloats(name, slices.Clone(value.Shape()), arrayValues(value))
			n.ColumnMajor, root.Items = value.Fortran(), append(root.Items, n)
		case *types.List:
			var values []float64
			for _, item := range *value {
				if whole, isWhole := item.(int); isWhole {
					values = append(values, float64(whole))
				}
			}
			root.Items = append(root.Items, tree.FromFloats(name, []int{len(values)}, values))
		}
	}
	return root, nil
}

func arrayValues(array *npy.Array) []float64 {
	switch data := array.Data().(type) {
	case []float64:
		return data
	case []uint16:
		return convert(data, func(x uint16) float64 { return float64(x) })
	case []int64:
		return convert(data, func(x int64) float64 { return float64(x) })
	case []float16.Num:
		return convert(data, func(x float16.Num) float64 { return float64(x.Float32()) })
	}
	return nil
}

func convert[From, To any](values []From, f func(From) To) []To {
	out := make([]To, len(values))
	for i, v := range values {
		out[i] = f(v)
	}
	return out
}
