// Package tree is what the binary formats decode into: named arrays, lists and records.
package tree

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
)

// A Kind is what a Node holds.
type Kind int

// The kinds. Other is anything that cannot hold spikes.
const (
	Other Kind = iota
	Numbers
	Text
	List
	Record
)

// A Node is one value of a file.
type Node struct {
	Name        string
	Kind        Kind
	Shape       []int // as the program that wrote it shows it
	ColumnMajor bool

	Type    Type // how Numbers are stored
	Integer bool // the writer's own type was an integer, whatever the storage
	// Raw returns the stored Numbers. It may read them only when called.
	Raw func() ([]byte, error)
	// Stream, if not nil, gives the same bytes without holding them all in memory.
	Stream func() io.Reader

	// entries, if not nil, lists the nonzero Numbers of a sparse matrix.
	entries func(visit func(offset int, value float64) error) error
	Unit    string // as the file names it

	// Problem says why a value of the kind Other could not be read. It is nil for one that is only of no use.
	Problem error

	Texts []string
	Items []*Node // of a List or a Record
}

// MaxDepth is the deepest nesting that is read.
const MaxDepth = 64

// ErrTooDeep reports nesting beyond MaxDepth.
var ErrTooDeep = fmt.Errorf("its values are nested more than %d deep", MaxDepth)

// Product multiplies dimensions, and fails if they are negative or beyond any real array.
func Product(shape []int) (int, error) {
	total := 1.0
	for _, n := range shape {
		total *= float64(max(n, 1))
		if n < 0 || total > 1e15 {
			return 0, fmt.Errorf("it claims an array of shape %v, which is damaged or far too large", shape)
		}
	}
	if slices.Contains(shape, 0) {
		return 0, nil
	}
	return int(total), nil
}

// Len returns the number of elements in a shape that Product has accepted.
func (n *Node) Len() int {
	total, _ := Product(n.Shape)
	return total
}

// IsVector reports whether at most one dimension is longer than 1.
func (n *Node) IsVector() bool {
	return n.Len() == 0 || n.Len() == 1 || slices.Contains(n.Shape, n.Len())
}

// Field returns the item of the given name, or nil. It is safe on nil.
func (n *Node) Field(name string) *Node {
	if n != nil {
		if i := slices.IndexFunc(n.Items, func(item *Node) bool { return item.Name == name }); i >= 0 {
			return n.Items[i]
		}
	}
	return nil
}

// Size describes the shape, as in "75 x 666".
func (n *Node) Size() string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(n.Shape), "[]"), " ", " x ")
}

// Each passes the numbers to visit in stored order, a run at a time, with the
// index of the run's first.
func (n *Node) Each(visit func(first int, run []float64) error) error {
	if n == nil || n.Kind != Numbers {
		return errors.New("an array of numbers is missing")
	}
	if n.IsSparse() {
		return errors.New("a sparse matrix can only be read as counts")
	}
	source, err := n.open()
	if err != nil {
		return err
	}
	buffer := make([]float64, min(n.Len(), 1<<14))
	raw := make([]byte, len(buffer)*n.Type.Size)
	for first := 0; first < n.Len(); first += len(buffer) {
		run := buffer[:min(len(buffer), n.Len()-first)]
		if _, err := io.ReadFull(source, raw[:len(run)*n.Type.Size]); err != nil {
			return fmt.Errorf("it is truncated or damaged (%w)", err)
		}
		n.Type.Decode(run, raw)
		if err := visit(first, run); err != nil {
			return err
		}
	}
	return nil
}

func (n *Node) open() (io.Reader, error) {
	if n.Stream != nil {
		return n.Stream(), nil
	}
	raw, err := n.Raw()
	if err == nil && len(raw) != n.Len()*n.Type.Size {
		err = fmt.Errorf("an array of shape %s has %d bytes, so it is truncated or damaged", n.Size(), len(raw))
	}
	return bytes.NewReader(raw), err
}

// Floats returns the numbers in stored order, and charges them to the budget.
func (n *Node) Floats(budget *Budget) (values []float64, err error) {
	err = n.Each(func(first int, run []float64) error {
		if first == 0 {
			if err := budget.Spend(n.Len(), 8); err != nil {
				return err
			}
			values = make([]float64, n.Len())
		}
		copy(values[first:], run)
		return nil
	})
	return values, err
}

// Index sets index to the position along each dimension of the element stored at offset.
func (n *Node) Index(offset int, index []int) {
	for i := range n.Shape {
		d := len(n.Shape) - 1 - i
		if n.ColumnMajor {
			d = i
		}
		index[d], offset = offset%n.Shape[d], offset/n.Shape[d]
	}
}

// Stored returns a Raw function for bytes that are already read.
func Stored(raw []byte) func() ([]byte, error) { return func() ([]byte, error) { return raw, nil } }

// FromFloats returns a row-major array of the values.
func FromFloats(name string, shape []int, values []float64) *Node {
	raw := make([]byte, 8*len(values))
	for i, v := range values {
		little.PutUint64(raw[8*i:], math.Float64bits(v))
	}
	return &Node{Name: name, Kind: Numbers, Shape: shape, Type: Type{Class: 'f', Size: 8}, Raw: Stored(raw)}
}

// Unreadable stands for a value that could not be read.
func Unreadable(name string, problem error) *Node { return &Node{Name: name, Problem: problem} }

// EachNonzero passes the numbers that are not zero to visit, with their places in stored order.
// It does not make a sparse matrix dense.
func (n *Node) EachNonzero(visit func(offset int, value float64) error) error {
	if n.IsSparse() {
		return n.entries(visit)
	}
	return n.Each(func(first int, run []float64) error {
		for i, value := range run {
			if value == 0 {
				continue
			}
			if err := visit(first+i, value); err != nil {
				return err
			}
		}
		return nil
	})
}
