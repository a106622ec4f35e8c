// Package npy reads NumPy's .npy and .npz files. Pickles are decoded as data, and nothing in them is run.
package npy

import (
	"archive/zip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"sync"

	"github.com/spikebook/spikebook/internal/data/formats/tree"
)

// Magic starts a .npy file.
const Magic = "\x93NUMPY"

const maxHeader = 1 << 20

// Read reads an array's header at once, and its numbers when they are asked for.
func Read(r io.Reader, budget *tree.Budget) (*tree.Node, error) {
	header, err := readHeader(r, budget)
	if err != nil {
		return nil, err
	}
	n := &tree.Node{ColumnMajor: strings.HasPrefix(entry(header, "fortran_order"), "True")}
	dimensions, _, closed := strings.Cut(strings.TrimPrefix(entry(header, "shape"), "("), ")")
	for _, text := range strings.FieldsFunc(dimensions, func(r rune) bool { return strings.ContainsRune(", L", r) }) {
		length, err := strconv.Atoi(text)
		n.Shape, closed = append(n.Shape, length), closed && err == nil
	}
	if !closed {
		return nil, errors.New("the shape in its header is damaged")
	}
	if _, err := tree.Product(n.Shape); err != nil {
		return nil, err
	}
	descr := entry(header, "descr")
	if strings.HasPrefix(descr, "[") {
		return n, readFields(r, n, descr, budget)
	}
	if strings.Contains(quoted(descr)[0], "O") {
		return ReadPickle(r, budget)
	}
	kind, err := parseType(quoted(descr)[0])
	if err != nil {
		return nil, err
	}
	if file, isFile := r.(*io.SectionReader); isFile {
		start, _ := file.Seek(0, io.SeekCurrent) // cannot fail
		if float64(n.Len())*float64(kind.Size) > float64(file.Size()-start) {
			return nil, fmt.Errorf("its header claims %d values, but it has only %d bytes, "+
				"so it is truncated or damaged", n.Len(), file.Size())
		}
		n.Stream = func() io.Reader { return io.NewSectionReader(file, start, file.Size()-start) }
	}
	return n, fill(n, kind, sync.OnceValues(func() ([]byte,
		error) {
		return readData(r, n.Len(), kind.Size, budget)
	}), budget)
}

func readHeader(r io.Reader, budget *tree.Budget) (string, error) {
	start, err := budget.Read(r, len(Magic)+2, 1)
	if err != nil || string(start[:len(Magic)]) != Magic {
		return "", errors.New("it is not a NumPy array, or is truncated")
	}
	size, err := budget.Read(r, 2*min(int(start[len(Magic)]), 2), 1)
	if err != nil {
		return "", err
	}
	length := binary.LittleEndian.Uint32(append(size, 0, 0, 0, 0))
	if length > maxHeader {
		return "", fmt.Errorf("its header claims %d bytes, so it is damaged", length)
	}
	header, err := budget.Read(r, int(length), 1)
	return strings.ReplaceAll(string(header), `"`, "'"), err
}

func readData(r io.Reader, count, size int, budget *tree.Budget) ([]byte, error) {
	data, err := budget.Read(r, count, size)
	if err != nil {
		return nil, err
	}
	// A zip entry checks its checksum at its end.
	if _, err := io.CopyN(io.Discard, r, 1); err != nil && !errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("it is damaged (%w)", err)
	}
	return data, nil
}

// entry returns the text after a key of the header's dictionary.
func entry(header, key string) string {
	_, rest, _ := strings.Cut(header, "'"+key+"':")
	return strings.TrimSpace(rest)
}

// quoted returns the texts in quotes, and then an empty one.
func quoted(text string) (parts []string) {
	for i, part := range strings.Split(text, "'") {
		if i%2 == 1 {
			parts = append(parts, part)
		}
	}
	return append(parts, "")
}

// parseType reads a code such as <i8. Text has the class U or S, and Size is in bytes.
func parseType(code string) (tree.Type, error) {
	if len(code) >= 3 {
		size, err := strconv.ParseUint(code[2:], 10, 16)
		kind := tree.Type{Class: code[1], Size: int(size), BigEndian: code[0] == '>'}
		switch kind.Class {
		case 'b':
			kind.Class = 'u'
		case 'U':
			kind.Size *= 4
		}
		if err == nil && (kind.Valid() || kind.Class == 'U' || kind.Class == 'S') {
			return kind, nil
		}
	}
	return tree.Type{}, fmt.Errorf("its type %q is neither plain numbers nor text", code)
}

func fill(n *tree.Node, kind tree.Type, raw func() ([]byte, error), budget *tree.Budget) error {
	if kind.Valid() {
		n.Kind, n.Type, n.Integer, n.Raw = tree.Numbers, kind, kind.Class != 'f', raw
		return nil
	}
	if err := budget.Spend(n.Len(), 16+kind.Size); err != nil {
		return err
	}
	data, err := raw()
	if err != nil {
		return err
	}
	if len(data) != n.Len()*kind.Size {
		return errors.New("its texts are truncated or damaged")
	}
	n.Kind = tree.Text
	points := make([]float64, kind.Size/4)
	for i := range n.Len() {
		text := data[i*kind.Size:][:kind.Size]
		if kind.Class == 'U' {
			tree.Type{Class: 'u', Size: 4, BigEndian: kind.BigEndian}.Decode(points, text)
			text = nil
			for _, point := range points {
				text = append(text, string(rune(point))...)
			}
		}
		n.Texts = append(n.Texts, strings.TrimRight(string(text), "\x00"))
	}
	return nil
}

// readFields turns a structured array into a record of its columns.
func readFields(r io.Reader, n *tree.Node, descr string, budget *tree.Budget) error {
	list, _, _ := strings.Cut(descr, "]")
	parts, stride := quoted(list), 0
	if strings.Count(list, "(") != len(parts)/2 {
		return errors.New("its fields are nested or are arrays; save plain columns")
	}
	var kinds []tree.Type
	for i := 1; i < len(parts); i += 2 {
		kind, err := parseType(parts[i])
		if padding, isPadding := strings.CutPrefix(parts[i], "|V"); isPadding {
			kind, err = parseType("|S" + padding)
		}
		if err != nil {
			return err
		}
		kinds, stride = append(kinds, kind), stride+kind.Size
	}
	data, err := readData(r, n.Len(), stride, budget)
	for i, offset := 0, 0; i < len(kinds) && err == nil; i, offset = i+1, offset+kinds[i].Size {
		field, column := &tree.Node{Name: parts[2*i], Shape: n.Shape}, []byte{}
		for row := 0; row < len(data); row += stride {
			column = append(column, data[row+offset:][:kinds[i].Size]...)
		}
		n.Items, err = append(n.Items, field), fill(field, kinds[i], tree.Stored(column), budget)
	}
	n.Kind, n.Shape = tree.Record, nil
	return err
}

// ReadArchive reads the arrays of a .npz file as one record. Those that cannot be read
// are of the kind Other.
func ReadArchive(archive *zip.Reader, budget *tree.Budget) (*tree.Node, error) {
	root := &tree.Node{Kind: tree.Record}
	for _, file := range archive.File {
		name, isArray := strings.CutSuffix(file.Name, ".npy")
		if !isArray {
			continue
		}
		if err := budget.Spend(1, 64<<10); err != nil { // the decompressor's own memory
			return nil, err
		}
		r, err := file.Open()
		if err != nil {
			return nil, err
		}
		n, err := Read(r, budget)
		if err != nil {
			n = tree.Unreadable(name, err)
		}
		n.Name, root.Items = name, append(root.Items, n)
	}
	if root.Field("format") != nil && root.Field("shape") != nil && root.Field("data") != nil {
		return readSparse(root, budget)
	}
	return root, nil
}
