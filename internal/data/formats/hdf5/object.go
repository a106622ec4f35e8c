package hdf5

import (
	"strconv"
	"strings"

	"github.com/spikebook/spikebook/internal/data/formats/tree"
)

// Types of header message.
const (
	messageDataspace     = 0x01
	messageLinkInfo      = 0x02
	messageDatatype      = 0x03
	messageFillValue     = 0x05
	messageLink          = 0x06
	messageExternal      = 0x07
	messageLayout        = 0x08
	messageFilters       = 0x0b
	messageAttribute     = 0x0c
	messageContinuation  = 0x10
	messageSymbolTable   = 0x11
	messageAttributeInfo = 0x15
)

// maxBlocks bounds the pieces of one object's header.
const maxBlocks = 1 << 16

// An Object is a group or a dataset.
type Object struct {
	*file
	address  uint64
	messages map[int][][]byte
	shared   map[int]bool // the message is kept in another object's header

	names []string // of a group's members, once read
	links map[string]link
}

func (f *file) object(address uint64) *Object {
	o := &Object{file: f, address: address, messages: map[int][][]byte{}, shared: map[int]bool{}}
	prefix, flags := f.upTo(address, 40), 0
	available, modern := len(prefix.data), strings.HasPrefix(string(prefix.data), "OHDR")
	var size int
	if modern {
		prefix.take(5)
		flags = prefix.int(1)
		prefix.take(16*(flags>>5&1) + 4*(flags>>4&1))
		size = prefix.int(1 << (flags & 3))
	} else {
		check(prefix.uint(1) == 1)
		prefix.take(7)
		size = prefix.int(4)
		prefix.take(4)
	}
	blocks := []*cursor{f.read(address+uint64(available-len(prefix.data)), size)}
	for i := 0; i < len(blocks); i++ {
		check(i < maxBlocks)
		blocks = append(blocks, o.readMessages(blocks[i], modern, flags&4 != 0)...)
	}
	return o
}

// readMessages files a block's messages, and returns the blocks that they point to.
func (o *Object) readMessages(c *cursor, modern, ordered bool) (more []*cursor) {
	typeSize, padding := 2, 3
	if modern {
		typeSize, padding = 1, 0
		if ordered {
			padding = 2
		}
	}
	for len(c.data) >= typeSize+3+padding {
		kind, size, flags := c.int(typeSize), c.int(2), c.int(1)
		c.take(padding)
		body := c.part(size)
		if kind != messageContinuation {
			o.spend(1, 32)
			o.messages[kind], o.shared[kind] = append(o.messages[kind], body.data), flags&2 != 0
			continue
		}
		block := o.read(body.address(), body.length())
		if modern {
			block = block.expect("OCHK").part(len(block.data) - 4) // without its checksum
		}
		more = append(more, block)
	}
	return more
}

// message returns the first message of a type, or nil.
func (o *Object) message(kind int) *cursor {
	if len(o.messages[kind]) == 0 {
		return nil
	}
	c := &cursor{o.file, o.messages[kind][0]}
	if !o.shared[kind] {
		return c
	}
	if version, where := c.uint(1), c.uint(1); version == 1 {
		c.take(6)
	} else if version == 3 && where != 2 {
		unsupported("a table of shared messages")
	}
	owner := o.object(c.address())
	check(!owner.shared[kind])
	return owner.message(kind)
}

func (o *Object) required(kind int) *cursor {
	c := o.message(kind)
	check(c != nil)
	return c
}

// IsGroup reports whether the object is not a dataset.
func (o *Object) IsGroup() bool { return len(o.messages[messageLayout]) == 0 }

// Attribute returns the first value of an attribute as text, or "" if there is no
// such attribute or it cannot be read.
func (o *Object) Attribute(name string) string {
	n, err := o.attribute(name)
	if err != nil || n == nil {
		return ""
	}
	if len(n.Texts) > 0 {
		return n.Texts[0]
	}
	if values, _ := n.Floats(o.budget); len(values) > 0 {
		return strconv.FormatFloat(values[0], 'f', -1, 64)
	}
	return ""
}

// IntAttribute is Attribute for a whole number.
func (o *Object) IntAttribute(name string) (value int, found bool) {
	value, err := strconv.Atoi(o.Attribute(name))
	return value, err == nil
}

func (o *Object) attribute(name string) (n *tree.Node, err error) {
	defer guard(&err)
	messages := o.messages[messageAttribute]
	if info := o.message(messageAttributeInfo); info != nil {
		info.take(1)
		info.take(2 * (info.int(1) & 1))
		messages = append(o.denseMessages(info, 0), messages...)
	}
	for _, message := range messages {
		c := &cursor{o.file, message}
		version, flags, sizes := c.int(1), c.int(1), [3]int{c.int(2), c.int(2), c.int(2)}
		if version == 3 {
			c.take(1)
		}
		var parts [3]*cursor
		for i, size := range sizes {
			if version == 1 {
				size = (size + 7) &^ 7
			}
			parts[i] = c.part(size)
		}
		if cString(parts[0].data) == name && (version == 1 || flags == 0) {
			kind, shape := parts[1].datatype(), parts[2].dataspace()
			return o.node(kind, shape.now, func() []byte {
				o.spend(product(shape.now), kind.size)
				return c.take(product(shape.now) * kind.size)
			}), nil
		}
	}
	return nil, nil
}

func cString(data []byte) string {
	end := 0
	for end < len(data) && data[end] != 0 {
		end++
	}
	return string(data[:end])
}
