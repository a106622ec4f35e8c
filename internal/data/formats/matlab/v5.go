// Package matlab reads MAT-files of versions 5, 7 and 7.3.
package matlab

import (
	"bufio"
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf16"

	"github.com/spikebook/spikebook/internal/data/formats/tree"
)

// Magic starts a MAT-file.
const Magic = "MATLAB"

const headerBytes = 128

// Types of data element.
const (
	elementMatrix     = 14
	elementCompressed = 15
	elementUTF8       = 16
)

// Classes of array.
const (
	classCell   = 1
	classStruct = 2
	classChar   = 4
	classSparse = 5
	classDouble = 6
	classInt8   = 8
	classUint64 = 15

	flagComplex = 1 << 11
)

var errDamaged = errors.New("it is truncated or damaged")

// A Filter says whether to read a variable.
type Filter func(name string, size int) bool

// All is the filter that wants every variable.
func All(string, int) bool { return true }

// Read returns a file's variables as a record. It skips those that are not wanted, by their names and
// sizes in bytes; they are then of the kind Other, as is any that cannot be read.
func Read(file *io.SectionReader, wanted Filter, budget *tree.Budget) (*tree.Node, error) {
	header := make([]byte, headerBytes)
	if _, err := file.ReadAt(header, 0); err != nil {
		return nil, errDamaged
	}
	p := parser{order: binary.LittleEndian, budget: budget}
	if string(header[126:]) == "MI" {
		p.order = binary.BigEndian
	}
	if p.order.Uint16(header[124:]) == 0x200 {
		return readV73(file, wanted, budget)
	}
	root := &tree.Node{Kind: tree.Record}
	for at := int64(headerBytes); at < file.Size(); {
		var tag [8]byte
		_, err := file.ReadAt(tag[:], at)
		kind, size := p.order.Uint32(tag[:]), int64(p.order.Uint32(tag[4:]))
		if err != nil || at+8+size > file.Size() {
			return nil, errDamaged
		}
		var element io.Reader = io.NewSectionReader(file, at, 8+size)
		if kind == elementCompressed {
			element, err = zlib.NewReader(io.NewSectionReader(file, at+8, size))
			if err != nil {
				return nil, errDamaged
			}
		}
		variable, err := p.variable(bufio.NewReader(element), wanted)
		if err != nil {
			return nil, err
		}
		at += 8 + size
		if variable.Name != "" {
			root.Items = append(root.Items, variable)
		}
	}
	return root, nil
}

type parser struct {
	order  binary.ByteOrder
	budget *tree.Budget
}

func (p parser) variable(r *bufio.Reader, wanted Filter) (*tree.Node, error) {
	start, _ := r.Peek(512)
	if len(start) < 8 || p.order.Uint32(start) != elementMatrix {
		return nil, errDamaged
	}
	head, _, _, headErr := p.head(start[8:])
	size := 8 + int(p.order.Uint32(start[4:]))
	if headErr == nil && !wanted(head.Name, size) {
		return &tree.Node{Name: head.Name}, nil
	}
	n, err := p.contents(r, size)
	if err != nil && headErr == nil {
		return tree.Unreadable(head.Name, err), nil
	}
	return n, err
}

func (p parser) contents(r *bufio.Reader, size int) (*tree.Node, error) {
	data, err := p.budget.Read(r, size, 1)
	if err != nil {
		return nil, err
	}
	// Reading to the end checks a compressed variable's checksum.
	if _, err := io.CopyN(io.Discard, r, 64); err != nil && !errors.Is(err, io.EOF) {
		return nil, errDamaged
	}
	return p.matrix(data[8:], 0)
}

// element cuts the next data element off data.
func (p parser) element(data []byte) (kind uint32, body, rest []byte, err error) {
	if len(data) < 8 {
		return 0, nil, nil, errDamaged
	}
	kind = p.order.Uint32(data)
	if size := kind >> 16; size != 0 { // up to four bytes share their tag's eight
		return kind & 0xffff, data[4 : 4+min(size, 4)], data[8:], nil
	}
	size := uint64(p.order.Uint32(data[4:]))
	if size > uint64(len(data)-8) {
		return 0, nil, nil, errDamaged
	}
	return kind, data[8 : 8+size], data[min(8+(size+7)&^7, uint64(len(data))):], nil
}

// numbers cuts off the next element as a vector.
func (p parser) numbers(data []byte) (n *tree.Node, rest []byte, err error) {
	kind, body, rest, err := p.element(data)
	const classes, sizes = "?iuiuiuf?f??iu??uuu", "0112244408008800124"
	if err != nil || kind >= uint32(len(classes)) || classes[kind] == '?' {
		return nil, nil, errDamaged
	}
	stored := tree.Type{Class: classes[kind], Size: int(sizes[kind] - '0'), BigEndian: p.order == binary.BigEndian}
	return &tree.Node{Kind: tree.Numbers, Shape: []int{len(body) / stored.Size}, Type: stored,
		Raw: tree.Stored(body)}, rest, nil
}

// head reads what every array starts with.
func (p parser) head(data []byte) (n *tree.Node, flags uint32, rest []byte, err error) {
	var parts [3][]byte
	for i := range parts {
		_, parts[i], data, err = p.element(data)
		if err != nil || len(parts[0]) < 4 {
			return nil, 0, nil, errDamaged
		}
	}
	n, flags = &tree.Node{Name: string(parts[2]), ColumnMajor: true}, p.order.Uint32(parts[0])
	if flags&0xff > classUint64 { // an object, whose name stands in place of a shape
		return &tree.Node{Name: string(parts[1])}, flags, nil, nil
	}
	for dimension := range slices.Chunk(parts[1][:len(parts[1])&^3], 4) {
		n.Shape = append(n.Shape, int(int32(p.order.Uint32(dimension))))
	}
	if len(n.Shape) < 2 {
		return nil, 0, nil, errDamaged
	}
	_, err = tree.Product(n.Shape)
	return n, flags, data, err
}

func (p parser) matrix(data []byte, depth int) (*tree.Node, error) {
	if depth > tree.MaxDepth {
		return nil, tree.ErrTooDeep
	}
	if err := p.budget.Spend(1, tree.NodeBytes); err != nil || len(data) == 0 {
		return tree.FromFloats("", []int{0, 0}, nil), err
	}
	n, flags, data, err := p.head(data)
	if err != nil {
		return nil, err
	}
	switch class := flags & 0xff; {
	case flags&flagComplex != 0:
	case class == classCell:
		n.Kind = tree.List
		n.Items, err = p.matrices(data, n.Len(), depth)
	case class == classStruct:
		err = p.structure(n, data, depth)
	case class == classChar:
		err = p.text(n, data)
	case class == classSparse:
		return p.sparse(n, data)
	case class >= classDouble && class <= classUint64:
		var values *tree.Node
		values, _, err = p.numbers(data)
		if err == nil {
			n.Kind, n.Type, n.Raw, n.Integer = tree.Numbers, values.Type, values.Raw, class >= classInt8
		}
	}
	return n, err
}

func (p parser) matrices(data []byte, count, depth int) (items []*tree.Node, err error) {
	for range count {
		var body []byte
		_, body, data, err = p.element(data)
		if err != nil {
			return nil, err
		}
		item, err := p.matrix(body, depth+1)
		if err != nil {
			return nil, err
		}
		items = append(items, item)
	}
	return items, nil
}

// structure makes n a record, or a list of records if it is a struct array.
func (p parser) structure(n *tree.Node, data []byte, depth int) error {
	_, width, data, err := p.element(data)
	if err != nil || len(width) != 4 {
		return errDamaged
	}
	_, names, data, err := p.element(data)
	n.Kind = tree.Record
	if err != nil || len(names) == 0 || p.order.Uint32(width) == 0 {
		return err
	}
	fields := slices.Collect(slices.Chunk(names, int(p.order.Uint32(width))))
	if float64(len(fields))*float64(n.Len()) > float64(len(data)) {
		return errDamaged
	}
	values, err := p.matrices(data, len(fields)*n.Len(), depth)
	for i, value := range values {
		name, _, _ := bytes.Cut(fields[i%len(fields)], []byte{0})
		value.Name = string(name)
	}
	n.Items = values
	if n.Len() != 1 {
		n.Kind, n.Items = tree.List, nil
		for items := range slices.Chunk(values, len(fields)) {
			n.Items = append(n.Items, &tree.Node{Kind: tree.Record, Items: items})
		}
	}
	return err
}

func (p parser) text(n *tree.Node, data []byte) error {
	kind, body, _, err := p.element(data)
	n.Kind = tree.Text
	if err == nil && kind == elementUTF8 && n.Shape[0] <= 1 {
		n.Texts = []string{string(body)}
		return nil
	}
	codes, _, err := p.numbers(data)
	if err != nil {
		return err
	}
	return setText(n, codes, p.budget)
}

// setText gives n a string for each row of a matrix of UTF-16 codes.
func setText(n, codes *tree.Node, budget *tree.Budget) error {
	values, err := codes.Floats(budget)
	rows := make([][]uint16, max(min(n.Shape[0], len(values)), 1))
	for i, code := range values {
		rows[i%len(rows)] = append(rows[i%len(rows)], uint16(code))
	}
	n.Kind = tree.Text
	for _, row := range rows {
		n.Texts = append(n.Texts, strings.TrimRight(string(utf16.Decode(row)), " "))
	}
	return err
}

func (p parser) sparse(head *tree.Node, data []byte) (n *tree.Node, err error) {
	var parts [3]*tree.Node
	for i := range parts {
		parts[i], data, err = p.numbers(data)
		if err != nil {
			return nil, err
		}
	}
	// MATLAB writes a logical matrix's values as bytes, whatever their tag says.
	if raw, _ := parts[2].Raw(); len(raw) == parts[0].Len() {
		parts[2].Type, parts[2].Shape = tree.Type{Class: 'u', Size: 1}, parts[0].Shape
	}
	n, err = tree.Sparse(head.Shape[0], parts[0], parts[1], parts[2], p.budget)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", head.Name, err)
	}
	n.Name = head.Name
	return n, nil
}
