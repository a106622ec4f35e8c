package snapshot

import (
	"fmt"
	"hash/crc32"
	"slices"
	"unsafe"
)

const (
	// Fewer bytes than these are digested sooner than looked up.
	fewestBytes = 1 << 20
	// Both checksums pass over so many bytes while they are in the processor's cache.
	chunkBytes = 1 << 16
)

// Digest returns what digest does for the numbers, or what it did for the same numbers in an earlier cell.
// It knows them again by their length and by two checksums, which are far quicker than SHA-256, and
// which a change leaves as they were with a chance of one in 2⁶⁴.
func Digest[T int32 | float64](numbers []T, digest func([]T) []byte) []byte {
	var number T
	data := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(numbers))), len(numbers)*int(unsafe.Sizeof(number)))
	if len(data) < fewestBytes || !Enabled() {
		return digest(numbers)
	}
	var first, second uint32
	castagnoli := crc32.MakeTable(crc32.Castagnoli)
	for chunk := range slices.Chunk(data, chunkBytes) {
		first = crc32.Update(first, crc32.IEEETable, chunk)
		second = crc32.Update(second, castagnoli, chunk)
	}
	key := fmt.Sprintf("digest of %d %T, %x %x", len(numbers), number, first, second)
	var sum []byte
	if !Get(key, &sum) {
		sum = digest(numbers)
		Put(key, &sum)
	}
	return sum
}
