package hdf5

import "math/bits"

// A fractalHeap keeps objects in blocks whose sizes double from row to row.
type fractalHeap struct {
	*file
	width, startSize, maxDirect int
	offsetBytes, lengthBytes    int // of the fields of an ID
	root                        uint64
	rootRows                    int
}

func (f *file) fractalHeap(address uint64) fractalHeap {
	c := f.upTo(address, 256).expect("FRHP")
	c.take(3)
	if c.uint(2) != 0 {
		unsupported("a compressed heap")
	}
	c.take(1)
	maxObject := c.int(4)
	c.take(10*f.lengthSize + 2*f.offsetSize)
	h := fractalHeap{file: f, width: c.int(2), startSize: c.length(), maxDirect: c.length(),
		offsetBytes: (c.int(2) + 7) / 8}
	c.take(2)
	h.root, h.rootRows, h.lengthBytes = c.address(), c.int(2), min(bytesFor(h.maxDirect-1), bytesFor(maxObject))
	check(h.width > 0 && h.startSize > 0 && h.startSize < 1<<32)
	return h
}

// object returns the object with the ID at the cursor, or nil for a huge one, as
// only an attribute of no interest is.
func (h fractalHeap) object(id *cursor) []byte {
	first := id.int(1)
	switch first >> 4 & 3 {
	case 1:
		return nil
	case 2:
		return id.take(first&15 + 1)
	}
	offset, length := id.int(h.offsetBytes), id.int(h.lengthBytes)
	block := h.root
	for rows, depth := h.rootRows, 0; rows > 0; depth++ {
		row, size := 0, h.startSize
		for ; offset/h.width >= size; row++ {
			offset -= size * h.width
			if row > 0 {
				size *= 2
			}
		}
		check(row < rows && depth < maxTreeDepth)
		entry := 5 + h.offsetSize + h.offsetBytes + (row*h.width+offset/size)*h.offsetSize
		block, offset, rows = h.read(block+uint64(entry), h.offsetSize).address(), offset%size, 0
		if size > h.maxDirect {
			rows = bits.Len(uint(size)) - bits.Len(uint(h.startSize*h.width)) + 1
		}
	}
	check(block != undefined)
	return h.read(block+uint64(offset), length).data
}

// globalObject returns the variable-length value whose reference is at the cursor.
func (c *cursor) globalObject(elementSize int) []byte {
	length, address, index := c.int(4)*elementSize, c.address(), c.uint(4)
	if length == 0 {
		return nil
	}
	if c.heaps[address] == nil {
		head := c.read(address, 8+c.lengthSize).expect("GCOL")
		head.take(4)
		collection, objects := c.read(address, head.length()), map[uint64][]byte{}
		for collection.take(8 + c.lengthSize); len(collection.data) >= 8+c.lengthSize; {
			number := collection.uint(2)
			collection.take(6)
			if number == 0 { // free space
				break
			}
			size := collection.length()
			objects[number] = collection.take(size)
			collection.take(min(-size&7, len(collection.data)))
		}
		c.heaps[address] = objects
	}
	object := c.heaps[address][index]
	check(length <= len(object))
	return object[:length]
}
