// Package rdata reads the vectors and lists in R's gzipped .rds and .RData files, as
// data only. It is for the pinned datasets, and refuses all else.
package rdata

import (
	"bufio"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/spikebook/spikebook/internal/data/formats/tree"
)

// R's types of item.
const (
	typeSymbol    = 1
	typePairs     = 2
	typeCharacter = 9
	typeLogical   = 10
	typeInteger   = 13
	typeReal      = 14
	typeStrings   = 16
	typeList      = 19
	typeNil       = 254
	typeReference = 255

	hasAttributes = 1 << 9
	hasTag        = 1 << 10
)

// A decoder keeps its first error, and reads zeros after it.
type decoder struct {
	r       *bufio.Reader
	budget  *tree.Budget
	symbols []*tree.Node
	err     error
}

// Read returns an .rds file's value, or an .RData file's variables as a record.
func Read(source io.Reader, budget *tree.Budget) (*tree.Node, error) {
	unzipped, err := gzip.NewReader(source)
	if err != nil {
		return nil, err
	}
	return decode(unzipped, budget)
}

func decode(r io.Reader, budget *tree.Budget) (*tree.Node, error) {
	d := &decoder{r: bufio.NewReader(r), budget: budget}
	if start, _ := d.r.Peek(3); string(start) == "RDX" {
		d.bytes(5, 1)
	}
	if string(d.bytes(2, 1)) != "X\n" {
		return nil, errors.New("it is not in R's binary format")
	}
	version := d.int()
	d.bytes(2, 4)
	if version == 3 {
		d.bytes(d.int(), 1) // the encoding's name
	}
	value := d.item(d.int(), 0)
	return value, d.err
}

func (d *decoder) bytes(count, size int) (data []byte) {
	if d.err == nil {
		data, d.err = d.budget.Read(d.r, count, size)
	}
	return data
}

func (d *decoder) int() int {
	if data := d.bytes(1, 4); data != nil {
		return int(int32(binary.BigEndian.Uint32(data)))
	}
	return 0
}

func (d *decoder) fail(err error) {
	if d.err == nil {
		d.err = err
	}
}

func (d *decoder) item(flags, depth int) *tree.Node {
	n := &tree.Node{ColumnMajor: true}
	d.fail(d.budget.Spend(1, tree.NodeBytes))
	if depth > tree.MaxDepth {
		d.fail(tree.ErrTooDeep)
	}
	if d.err != nil {
		return n
	}
	switch kind := flags & 0xff; kind {
	case typeNil:
		return n
	case typeSymbol:
		n = d.item(d.int(), depth+1)
		d.symbols = append(d.symbols, n)
		return n
	case typeReference:
		if index := flags >> 8; index >= 1 && index <= len(d.symbols) {
			return &tree.Node{Kind: tree.Text, Texts: d.symbols[index-1].Texts}
		}
		d.fail(errors.New("it is damaged"))
	case typePairs:
		return d.pairs(flags, depth)
	case typeCharacter:
		n.Kind, n.Texts = tree.Text, []string{string(d.bytes(max(d.int(), 0), 1))}
	case typeLogical, typeInteger, typeReal:
		n.Kind, n.Shape, n.Type = tree.Numbers, []int{d.int()}, tree.Type{Class: 'i', Size: 4, BigEndian: true}
		if kind == typeReal {
			n.Type.Class, n.Type.Size = 'f', 8
		}
		n.Raw = tree.Stored(d.bytes(n.Shape[0], n.Type.Size))
	case typeStrings, typeList:
		n.Kind, n.Shape = tree.List, []int{d.int()}
		for i := 0; i < n.Shape[0] && d.err == nil; i++ {
			if item := d.item(d.int(), depth+1); kind == typeStrings {
				n.Kind, n.Texts = tree.Text, append(n.Texts, item.Texts...)
			} else {
				n.Items = append(n.Items, item)
			}
		}
	default:
		d.fail(fmt.Errorf("it holds an R object of type %d, which is not plain data", kind))
	}
	if flags&hasAttributes != 0 {
		d.apply(n, d.item(d.int(), depth+1))
	}
	return n
}

// pairs reads a chain of tagged values as a record.
func (d *decoder) pairs(flags, depth int) *tree.Node {
	n := &tree.Node{Kind: tree.Record}
	for ; flags&0xff == typePairs && d.err == nil; flags = d.int() {
		if flags&hasAttributes != 0 {
			d.item(d.int(), depth+1)
		}
		var tag []string
		if flags&hasTag != 0 {
			tag = d.item(d.int(), depth+1).Texts
		}
		value := d.item(d.int(), depth+1)
		n.Items = append(n.Items, value)
		if len(tag) > 0 {
			value.Name = tag[0]
		}
	}
	return n
}

func (d *decoder) apply(n, attributes *tree.Node) {
	if dimensions := attributes.Field("dim"); dimensions != nil && d.err == nil {
		lengths, err := dimensions.Floats(d.budget)
		n.Shape = nil
		for _, length := range lengths {
			n.Shape = append(n.Shape, int(length))
		}
		_, tooLarge := tree.Product(n.Shape)
		d.fail(errors.Join(err, tooLarge))
	}
	if names := attributes.Field("names"); names != nil && n.Kind == tree.List && len(names.Texts) == len(n.Items) {
		n.Kind = tree.Record
		for i, item := range n.Items {
			item.Name = names.Texts[i]
		}
	}
}
