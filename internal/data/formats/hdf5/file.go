// Package hdf5 reads the parts of HDF5 that NWB, MATLAB and h5py use, after the HDF5 File
// Format Specification, version 3.0.
//
// It reads only the objects that are asked for, and charges every size that a file
// claims to a budget before allocating. The pure-Go library does neither, and an
// allocation that fails cannot be recovered from.
package hdf5

import (
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/spikebook/spikebook/internal/data/formats/tree"
)

// Magic starts an HDF5 file, or follows its user block.
const Magic = "\x89HDF\r\n\x1a\n"

// undefined is the address of something that was never written.
const undefined = math.MaxUint64

var errDamaged = errors.New("it is truncated or damaged")

// failure carries an error up through the parser, to guard.
type failure struct{ error }

func fail(err error) { panic(failure{err}) }

func check(ok bool) {
	if !ok {
		fail(errDamaged)
	}
}

func unsupported(what string) {
	fail(fmt.Errorf("it uses %s, which cannot be read here; rewrite it with h5repack --low=0 --high=1 -f GZIP=1", what))
}

// guard is deferred by each exported function, and turns a failure into its error.
func guard(err *error) {
	switch cause := recover().(type) {
	case nil:
	case failure:
		*err = cause.error
	default:
		panic(cause)
	}
}

type file struct {
	source                 *io.SectionReader // from the base address on
	offsetSize, lengthSize int
	budget                 *tree.Budget
	heaps                  map[uint64]map[uint64][]byte // global heap objects, by collection and index
	root                   *Object
	openLinked             func(name string) (*Object, error) // nil if links to other files are not followed
}

// Open returns a file's root group.
func Open(source *io.SectionReader, budget *tree.Budget) (root *Object, err error) {
	defer guard(&err)
	base, magic := int64(0), make([]byte, len(Magic))
	for ; ; base = max(2*base, 512) {
		_, err := source.ReadAt(magic, base)
		check(err == nil)
		if string(magic) == Magic {
			break
		}
	}
	f := &file{source: io.NewSectionReader(source, base, source.Size()-base), budget: budget,
		heaps: map[uint64]map[uint64][]byte{}}
	c := f.upTo(uint64(len(Magic)), 128)
	version := c.uint(1)
	if version < 2 {
		c.take(4)
	}
	f.offsetSize, f.lengthSize = c.int(1), c.int(1)
	check(f.offsetSize >= 2 && f.offsetSize <= 8 && f.lengthSize >= 2 && f.lengthSize <= 8)
	c.take(1)
	if version < 2 {
		c.take(8 + 4*int(version))
	}
	c.take(2 * f.offsetSize)
	if end := c.address(); end > uint64(source.Size()) {
		return nil, fmt.Errorf("it is truncated: it has %d of its %d bytes", source.Size(), end)
	}
	if version < 2 {
		c.take(2 * f.offsetSize)
	}
	f.root = f.object(c.address())
	return f.root, nil
}

func (f *file) spend(count, size int) {
	if err := f.budget.Spend(count, size); err != nil {
		fail(err)
	}
}

// read returns size bytes at an address. Its charge also ends any cycle of addresses.
func (f *file) read(address uint64, size int) *cursor {
	total := uint64(f.source.Size())
	check(size >= 0 && address <= total && uint64(size) <= total-address)
	f.spend(1, size+tree.NodeBytes)
	data := make([]byte, size)
	if n, err := f.source.ReadAt(data, int64(address)); n < size {
		fail(err)
	}
	return &cursor{f, data}
}

// upTo is read for a structure whose size is not known yet.
func (f *file) upTo(address uint64, size int) *cursor {
	check(address <= uint64(f.source.Size()))
	return f.read(address, int(min(uint64(size), uint64(f.source.Size())-address)))
}

// A cursor takes little-endian fields off the front of its data.
type cursor struct {
	*file
	data []byte
}

func (c *cursor) take(n int) []byte {
	check(n >= 0 && n <= len(c.data))
	taken := c.data[:n]
	c.data = c.data[n:]
	return taken
}

func (c *cursor) part(n int) *cursor { return &cursor{c.file, c.take(n)} }

func (c *cursor) uint(size int) (value uint64) {
	for i, b := range c.take(size) {
		value |= uint64(b) << (8 * i)
	}
	return value
}

// int reads a count or a size, which is never so large as to overflow when added to.
func (c *cursor) int(size int) int {
	value := c.uint(size)
	check(value < 1<<48)
	return int(value)
}

func (c *cursor) length() int { return c.int(c.lengthSize) }

func (c *cursor) address() uint64 {
	if address := c.uint(c.offsetSize); address != undefined>>(64-8*c.offsetSize) {
		return address
	}
	return undefined
}

// expect takes a signature.
func (c *cursor) expect(signature string) *cursor {
	check(string(c.take(len(signature))) == signature)
	return c
}

func product(shape []int) int {
	count, err := tree.Product(shape)
	if err != nil {
		fail(err)
	}
	return count
}
