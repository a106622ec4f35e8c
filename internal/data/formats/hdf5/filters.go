package hdf5

import (
	"bytes"
	"compress/zlib"
	"errors"
	"fmt"
	"io"
	"slices"
)

// The filters that can be undone.
const (
	filterDeflate    = 1
	filterShuffle    = 2
	filterFletcher32 = 3
	filterLZF        = 32000
)

func (o *Object) filters() (ids []int) {
	c := o.message(messageFilters)
	if c == nil {
		return nil
	}
	version, count := c.int(1), c.int(1)
	if version == 1 {
		c.take(6)
	}
	for range count {
		id, nameSize := c.int(2), 0
		if version == 1 || id >= 256 {
			nameSize = c.int(2)
		}
		c.take(2)
		values := c.int(2)
		if version == 1 {
			values += values & 1
		}
		name := cString(c.take(nameSize))
		c.take(4 * values)
		if id != filterLZF && (id < filterDeflate || id > filterFletcher32) {
			unsupported(fmt.Sprintf("the compression filter %d %.40q", id, name))
		}
		ids = append(ids, id)
	}
	return ids
}

func (m *mosaic) unfilter(data []byte, skipped int) []byte {
	for i, id := range slices.Backward(m.filters) {
		if skipped>>i&1 != 0 {
			continue
		}
		switch limit := m.tileBytes() + checksumSize; id {
		case filterDeflate:
			data = m.inflate(data, limit)
		case filterLZF:
			m.spend(1, limit)
			data = expandLZF(&cursor{m.file, data}, limit)
		case filterShuffle:
			data = unshuffle(data, m.size)
		case filterFletcher32:
			check(len(data) >= checksumSize)
			stored := (&cursor{m.file, data[len(data)-checksumSize:]}).uint(checksumSize)
			data = data[:len(data)-checksumSize]
			check(stored == fletcher32(data))
		}
	}
	return data
}

func (f *file) inflate(data []byte, limit int) []byte {
	// Deflate cannot expand beyond this, so a claim of more is not worth allocating.
	limit = min(limit, 1032*len(data))
	f.spend(1, limit)
	r, err := zlib.NewReader(bytes.NewReader(data))
	check(err == nil)
	out, filled := make([]byte, limit+1), 0
	for err == nil && filled < len(out) {
		var n int
		n, err = r.Read(out[filled:])
		filled += n
	}
	check(errors.Is(err, io.EOF))
	return out[:filled]
}

func expandLZF(c *cursor, limit int) (out []byte) {
	for len(c.data) > 0 {
		control := c.int(1)
		if control < 32 {
			out = append(out, c.take(control+1)...)
			continue
		}
		length := control >> 5
		if length == 7 {
			length += c.int(1)
		}
		back := (control&31)<<8 + c.int(1) + 1
		check(back <= len(out) && len(out) <= limit)
		for range length + 2 {
			out = append(out, out[len(out)-back])
		}
	}
	return out
}

// unshuffle undoes the grouping of each element's first bytes, second bytes and so on.
func unshuffle(data []byte, size int) []byte {
	out, count := bytes.Clone(data), len(data)/size
	for b := 0; b < size && count > 0; b++ {
		for i, value := range data[b*count:][:count] {
			out[i*size+b] = value
		}
	}
	return out
}

func fletcher32(data []byte) uint64 {
	var sum, sumOfSums uint64
	fold := func(x uint64) uint64 { return x&0xffff + x>>16 }
	for pair := range slices.Chunk(data, 2) {
		word := uint64(pair[0]) << 8
		if len(pair) == 2 {
			word |= uint64(pair[1])
		}
		sum = fold(sum + word)
		sumOfSums = fold(sumOfSums + sum)
	}
	return sumOfSums<<16 | sum
}
