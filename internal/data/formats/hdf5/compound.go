package hdf5

import "github.com/spikebook/spikebook/internal/data/formats/tree"

// A member is a field of a compound type.
type member struct {
	name   string
	offset int
	kind   datatype
}

// members returns a compound's fields, or nil unless all are plain numbers or strings of a fixed length.
func (c *cursor) members(version int, whole datatype) (members []member) {
	// The bytes that follow the head of a type of each class.
	properties := map[int]int{classInteger: 4, classFloat: 12, classString: 0}
	for range whole.flags & 0xffff {
		m := member{name: cString(c.data)}
		if version < 3 {
			c.take((len(m.name) + 8) &^ 7)
			m.offset = c.int(4)
		} else {
			c.take(len(m.name) + 1)
			m.offset = c.int(bytesFor(whole.size))
		}
		if version == 1 && c.take(28)[0] != 0 { // it has dimensions
			return nil
		}
		check(len(c.data) > 0)
		size, plain := properties[int(c.data[0]&15)]
		if !plain {
			return nil
		}
		m.kind = c.datatype()
		c.take(size)
		check(m.kind.size > 0 && m.offset+m.kind.size <= whole.size)
		members = append(members, m)
	}
	return members
}

// fillMembers makes n a record of a compound's columns.
func (f *file) fillMembers(n *tree.Node, kind datatype, contents func() []byte) {
	for _, m := range kind.members {
		f.spend(1, tree.NodeBytes)
		column := f.node(m.kind, n.Shape, func() (own []byte) {
			rows := contents()
			f.spend(len(rows)/kind.size, m.kind.size)
			for at := m.offset; at < len(rows); at += kind.size {
				own = append(own, rows[at:][:m.kind.size]...)
			}
			return own
		})
		column.Name = m.name
		n.Items = append(n.Items, column)
	}
	n.Kind, n.Shape = tree.Record, nil
}

// fillSequences makes n a list of a dataset's sequences of numbers, which differ in length.
func (f *file) fillSequences(n *tree.Node, kind datatype, contents []byte) {
	n.Kind = tree.List
	c := &cursor{f, contents}
	for range n.Len() {
		raw := c.part(kind.size).globalObject(kind.number.Size)
		f.spend(1, tree.NodeBytes+len(raw))
		n.Items = append(n.Items, &tree.Node{
			Kind: tree.Numbers, Shape: []int{len(raw) / kind.number.Size},
			Type: kind.number, Integer: kind.number.Class != 'f', Raw: tree.Stored(raw),
		})
	}
}
