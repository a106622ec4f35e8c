package hdf5

import (
	"math/bits"
	"slices"
)

// A chunk is a stored block of a dataset.
type chunk struct {
	address uint64
	bytes   int
	skipped int   // a bit for each filter that was not applied
	origin  []int // its first element
}

// A mosaic is a chunked dataset being put together.
type mosaic struct {
	*file
	dataspace
	tile    []int // a chunk's dimensions
	size    int   // of an element
	filters []int
	out     []byte
}

// Kinds of chunk index in layouts of version 4.
const (
	indexSingle = 1 + iota
	indexImplicit
	indexFixedArray
	indexExtensibleArray
	indexTree
)

func (o *Object) assemble(layout *cursor, version int, space dataspace, size int) []byte {
	m := &mosaic{file: o.file, dataspace: space, size: size, filters: o.filters(), out: o.blank(product(space.now), size)}
	rank := len(space.now)
	readTile := func(fieldSize int) {
		for range rank {
			m.tile = append(m.tile, layout.int(fieldSize))
		}
		check(rank > 0 && layout.int(fieldSize) == size && product(m.tile) > 0 &&
			float64(product(m.tile))*float64(size) < 1<<32)
	}
	if version > 3 {
		flags := layout.int(1)
		check(layout.int(1) == rank+1)
		readTile(layout.int(1))
		if flags&1 != 0 {
			unsupported("unfiltered edge chunks")
		}
		m.readModernIndex(layout, flags&2 != 0)
		return m.out
	}
	check(layout.int(1) == rank+1)
	index := layout.address()
	readTile(4)
	if index != undefined {
		o.walkTree(index, 8+8*(rank+1), maxTreeDepth, func(key *cursor, address uint64) {
			c := chunk{address: address, bytes: key.int(4), skipped: key.int(4)}
			for range rank {
				c.origin = append(c.origin, key.int(8))
			}
			m.place(c)
		})
	}
	return m.out
}

func (m *mosaic) tileBytes() int { return product(m.tile) * m.size }

func (m *mosaic) readModernIndex(layout *cursor, filteredSingle bool) {
	switch layout.int(1) {
	case indexSingle:
		c := chunk{bytes: m.tileBytes(), origin: make([]int, len(m.tile))}
		if filteredSingle {
			c.bytes, c.skipped = layout.length(), layout.int(4)
		}
		c.address = layout.address()
		m.place(c)
	case indexImplicit:
		address := layout.address()
		for i := 0; address != undefined && m.origin(i)[0] < m.now[0]; i++ {
			m.spend(1, 64)
			m.place(chunk{address: address + uint64(i*m.tileBytes()), bytes: m.tileBytes(), origin: m.origin(i)})
		}
	case indexFixedArray:
		layout.take(1)
		m.readFixedArray(layout.address())
	case indexExtensibleArray:
		layout.take(5)
		m.readExtensibleArray(layout.address())
	case indexTree:
		layout.take(6)
		m.readTree(layout.address())
	default:
		unsupported("an unknown index of chunks")
	}
}

// readTree follows a version 2 B-tree. A record has a chunk's address, then its size and skipped
// filters if the dataset has filters, and then its place along each dimension, counted in chunks.
func (m *mosaic) readTree(address uint64) {
	if address == undefined {
		return
	}
	m.walkModernTree(address, func(record *cursor) {
		c := chunk{address: record.address(), bytes: m.tileBytes()}
		if rest := len(record.data) - 8*len(m.tile); rest > 0 {
			c.bytes, c.skipped = record.int(rest-4), record.int(4)
		}
		for _, length := range m.tile {
			place := record.int(8)
			check(float64(place)*float64(length) < 1<<48)
			c.origin = append(c.origin, place*length)
		}
		m.place(c)
	})
}

// origin returns the first element of the i-th chunk. A dimension that can grow
// without limit varies slowest.
func (m *mosaic) origin(i int) []int {
	origin, slowest := make([]int, len(m.tile)), max(slices.Index(m.most, -1), 0)
	for d := len(origin) - 1; d >= 0; d-- {
		if d != slowest {
			check(m.most[d] > 0 && m.most[d] < 1<<48)
			across := (m.most[d] + m.tile[d] - 1) / m.tile[d]
			origin[d], i = i%across*m.tile[d], i/across
		}
	}
	origin[slowest] = i * m.tile[slowest]
	return origin
}

// placeEntries places count chunks, from the first-th on, whose entries are at an address.
func (m *mosaic) placeEntries(address uint64, entrySize, first, count int) {
	check(entrySize >= m.offsetSize && count < 1<<40)
	entries := m.read(address, count*entrySize)
	for i := range count {
		c := chunk{address: entries.address(), bytes: m.tileBytes(), origin: m.origin(first + i)}
		if entrySize > m.offsetSize {
			c.bytes, c.skipped = entries.int(entrySize-m.offsetSize-4), entries.int(4)
		}
		m.place(c)
	}
}

const checksumSize = 4

func (m *mosaic) readFixedArray(address uint64) {
	if address == undefined {
		return
	}
	head := m.upTo(address, 32).expect("FAHD")
	head.take(2)
	entrySize, page, count, block := head.int(1), 1<<min(head.int(1), 40), head.length(), head.address()
	if block == undefined {
		return
	}
	at := block + 6 + uint64(m.offsetSize)
	if count <= page {
		m.placeEntries(at, entrySize, 0, count)
		return
	}
	written := m.read(at, ((count+page-1)/page+7)/8).data
	at += uint64(len(written) + checksumSize)
	for p := 0; p*page < count; p, at = p+1, at+uint64(page*entrySize+checksumSize) {
		if written[p/8]&(0x80>>(p%8)) != 0 {
			m.placeEntries(at, entrySize, p*page, min(page, count-p*page))
		}
	}
}

// readExtensibleArray follows an index block, whose data blocks double in size and in
// number by turns; the later ones are reached through secondary blocks.
func (m *mosaic) readExtensibleArray(address uint64) {
	if address == undefined {
		return
	}
	head := m.upTo(address, 96).expect("EAHD")
	head.take(2)
	entrySize, indexBits, inline := head.int(1), head.int(1), head.int(1)
	minEntries, minPointers := head.int(1), head.int(1)
	page := 1 << min(head.int(1), 40)
	head.take(4 * m.lengthSize)
	used, _, index := head.length(), head.length(), head.address()
	check(minEntries > 0 && minPointers > 0)
	if index == undefined {
		return
	}
	at := index + 6 + uint64(m.offsetSize)
	m.placeEntries(at, entrySize, 0, min(inline, used))
	pointers := m.upTo(at+uint64(inline*entrySize), (2*minPointers+64)*m.offsetSize)
	prefix := uint64(6 + m.offsetSize + (indexBits+7)/8)
	for level, first := 0, inline; first < used; level++ {
		blocks, entries, holder := 1<<(level/2), minEntries<<((level+1)/2), pointers
		if entries > page {
			unsupported("an array of very many chunks")
		}
		if level >= 2*(bits.Len(uint(minPointers))-1) {
			if secondary := pointers.address(); secondary != undefined {
				holder = m.read(secondary+prefix, blocks*m.offsetSize)
			} else {
				first, blocks = first+blocks*entries, 0
			}
		}
		for range blocks {
			if block := holder.address(); block != undefined && first < used {
				m.placeEntries(block+prefix, entrySize, first, min(entries, used-first))
			}
			first += entries
		}
	}
}

// place copies the part of a chunk that lies within the dataset, a row at a time.
func (m *mosaic) place(c chunk) {
	for d, start := range c.origin {
		if c.address == undefined || start < 0 || start >= m.now[d] {
			return
		}
	}
	data, last := m.unfilter(m.read(c.address, c.bytes).data, c.skipped), len(m.tile)-1
	check(len(data) == m.tileBytes())
	rowBytes, kept := m.tile[last]*m.size, min(m.tile[last], m.now[last]-c.origin[last])*m.size
rows:
	for row := range len(data) / rowBytes {
		target, stride := c.origin[last], m.now[last]
		for d, rest := last-1, row; d >= 0; d-- {
			at := c.origin[d] + rest%m.tile[d]
			if at >= m.now[d] {
				continue rows
			}
			target, stride, rest = target+at*stride, stride*m.now[d], rest/m.tile[d]
		}
		copy(m.out[target*m.size:][:kept], data[row*rowBytes:])
	}
}
