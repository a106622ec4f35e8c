package hdf5

import (
	"strings"
	"sync"

	"github.com/spikebook/spikebook/internal/data/formats/tree"
)

// Classes of datatype.
const (
	classInteger   = 0
	classFloat     = 1
	classString    = 3
	classCompound  = 6
	classReference = 7
	classEnum      = 8
	classVariable  = 9
)

type datatype struct {
	class, flags, size int
	number             tree.Type // valid for a plain number, and for the elements of a variable-length sequence
	members            []member  // of a compound
}

func (c *cursor) datatype() datatype {
	first := c.int(1)
	t := datatype{class: first & 15, flags: c.int(3), size: c.int(4)}
	switch t.class {
	case classCompound:
		t.members = c.members(first>>4, t)
	case classVariable:
		if len(c.data) > 0 && c.data[0]&15 <= classFloat && t.flags&15 == 0 {
			t.number = c.datatype().number
		}
	case classInteger:
		t.number = tree.Type{Class: "ui"[t.flags>>3&1], Size: t.size, BigEndian: t.flags&1 != 0}
	case classFloat:
		t.number = tree.Type{Class: 'f', Size: t.size, BigEndian: t.flags&1 != 0}
	case classEnum: // such as a boolean, which is read as its number
		check(len(c.data) > 0 && c.data[0]&15 == classInteger)
		return c.datatype()
	}
	return t
}

// A dataspace has the dimensions now, and the most that each may grow to (-1 for any).
type dataspace struct{ now, most []int }

func (c *cursor) dataspace() (s dataspace) {
	version, rank, flags := c.int(1), c.int(1), c.int(1)
	if version == 1 {
		c.take(5)
	} else if c.int(1) == 2 {
		return dataspace{[]int{0}, []int{0}}
	}
	for range rank {
		s.now = append(s.now, c.length())
	}
	for _, length := range s.now {
		if flags&1 != 0 {
			length = int(c.uint(c.lengthSize))
		}
		s.most = append(s.most, length)
	}
	product(s.now)
	return s
}

// Data returns a dataset's values. Numbers are read only when they are asked for.
// A compound is a Record of its columns, and sequences are a List. Anything else is of the kind Other.
func (o *Object) Data() (n *tree.Node, err error) {
	defer guard(&err)
	kind, space := o.required(messageDatatype).datatype(), o.required(messageDataspace).dataspace()
	return o.node(kind, space.now, func() []byte { return o.contents(space, kind.size) }), nil
}

// Shape returns a dataset's dimensions without reading it.
func (o *Object) Shape() (shape []int, err error) {
	defer guard(&err)
	return o.required(messageDataspace).dataspace().now, nil
}

func (f *file) node(kind datatype, shape []int, contents func() []byte) *tree.Node {
	n := &tree.Node{Shape: shape}
	switch variable := kind.class == classVariable && kind.flags&15 == 1; {
	case kind.class == classVariable && kind.number.Valid():
		f.fillSequences(n, kind, contents())
	case kind.members != nil:
		f.fillMembers(n, kind, sync.OnceValue(contents))
	case kind.number.Valid():
		n.Kind, n.Type, n.Integer = tree.Numbers, kind.number, kind.number.Class != 'f'
		n.Raw = sync.OnceValues(func() (raw []byte, err error) {
			defer guard(&err)
			return contents(), nil
		})
	case variable || kind.class == classString:
		n.Kind = tree.Text
		f.spend(n.Len(), 16)
		c := &cursor{f, contents()}
		for range n.Len() {
			element := c.part(kind.size)
			if variable {
				element.data = element.globalObject(1)
			}
			f.spend(1, len(element.data))
			n.Texts = append(n.Texts, strings.TrimRight(cString(element.data), " "))
		}
	}
	return n
}

// HoldsReferences reports whether a dataset's values point to other objects.
func (o *Object) HoldsReferences() bool {
	messages := o.messages[messageDatatype]
	return len(messages) > 0 && !o.shared[messageDatatype] && len(messages[0]) > 1 &&
		messages[0][0]&15 == classReference && messages[0][1]&15 == 0
}

// References returns the objects that a dataset's values point to.
func (o *Object) References() (targets []*Object, err error) {
	defer guard(&err)
	for c := (&cursor{o.file, o.contents(o.required(messageDataspace).dataspace(), o.offsetSize)}); len(c.data) > 0; {
		targets = append(targets, o.object(c.address()))
	}
	return targets, nil
}

// Classes of storage layout.
const (
	layoutCompact = iota
	layoutContiguous
	layoutChunked
)

func (o *Object) contents(space dataspace, size int) []byte {
	count := product(space.now)
	if count == 0 {
		return nil
	}
	check(float64(count)*float64(size) < 1e15 && size > 0)
	layout := o.required(messageLayout)
	version, class := layout.int(1), layout.int(1)
	switch {
	case version < 3 || class > layoutChunked:
		unsupported("an ancient or virtual storage layout")
	case len(o.messages[messageExternal]) > 0:
		unsupported("data in another file")
	case class == layoutCompact:
		return layout.part(layout.int(2)).take(count * size)
	case class == layoutChunked:
		return o.assemble(layout, version, space, size)
	}
	if address := layout.address(); address != undefined {
		return o.read(address, count*size).data
	}
	return o.blank(count, size)
}

// blank returns a dataset's worth of its fill value.
func (o *Object) blank(count, size int) []byte {
	o.spend(count, size)
	data, c := make([]byte, count*size), o.message(messageFillValue)
	if c == nil {
		return data
	}
	var defined bool
	if c.int(1) < 3 {
		defined = c.take(3)[2] != 0
	} else {
		defined = c.int(1)&32 != 0
	}
	if defined && c.int(4) == size {
		for filled := copy(data, c.take(size)); filled < len(data); {
			filled += copy(data[filled:], data[:filled])
		}
	}
	return data
}
