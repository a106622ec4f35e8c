package snapshot

import (
	"fmt"
	"hash/crc32"
	"slices"
	"sync"
	"unsafe"
)

const (
	// Fewer bytes than these are digested sooner than looked up.
	fewestBytes = 1 << 20
	// Both checksums pass over so many bytes while they are in the processor's cache.
	chunkBytes = 1 << 16
)

// A mapping is an edition of a snapshot, in this program's memory.
type mapping struct {
	data   []byte
	serial uint64
}

var mappings struct {
	sync.Mutex
	all []mapping
}

func remember(data []byte, serial uint64) {
	mappings.Lock()
	defer mappings.Unlock()
	mappings.all = append(mappings.all, mapping{data, serial})
}

// placeOf says where in which edition some bytes lie, or returns "" if they are in none.
func placeOf(data []byte) string {
	address := func(b []byte) uintptr { return uintptr(unsafe.Pointer(unsafe.SliceData(b))) }
	mappings.Lock()
	defer mappings.Unlock()
	for _, m := range mappings.all {
		if offset := address(data) - address(m.data); offset < uintptr(len(m.data)) {
			return fmt.Sprintf("at %d in %x", offset, m.serial)
		}
	}
	return ""
}

// checksumsOf is far quicker than SHA-256. A change leaves it as it was with a chance of one in 2⁶⁴.
func checksumsOf(data []byte) string {
	var first, second uint32
	castagnoli := crc32.MakeTable(crc32.Castagnoli)
	for chunk := range slices.Chunk(data, chunkBytes) {
		first = crc32.Update(first, crc32.IEEETable, chunk)
		second = crc32.Update(second, castagnoli, chunk)
	}
	return fmt.Sprintf("with the checksums %x %x", first, second)
}

// Digest returns what digest does for the numbers, or what it did for the same numbers in an earlier cell.
// It knows those of a snapshot by their place, so they must not have been changed, and others by their checksums.
func Digest[T int32 | float64](numbers []T, digest func([]T) []byte) []byte {
	var number T
	data := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(numbers))), len(numbers)*int(unsafe.Sizeof(number)))
	if len(data) < fewestBytes || !Enabled() {
		return digest(numbers)
	}
	what := fmt.Sprintf("digest of %d %T ", len(numbers), number)
	byContent := func() []byte {
		return once(what+checksumsOf(data), func() []byte { return digest(numbers) })
	}
	if place := placeOf(data); place != "" {
		return once(what+place, byContent)
	}
	return byContent()
}

func once(key string, compute func() []byte) (sum []byte) {
	if !Get(key, &sum) {
		sum = compute()
		Put(key, &sum)
	}
	return sum
}
