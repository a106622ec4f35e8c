package readers

import (
	"archive/zip"
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/spikebook/spikebook/internal/testing/fixture"
)

func words32(values ...uint32) []byte {
	data, _ := binary.Append(nil, binary.LittleEndian, values)
	return data
}

func matFile(element []byte) []byte {
	return slices.Concat([]byte("MATLAB 5.0"+strings.Repeat(" ", 114)+"\x00\x01IM"), element)
}

// matrix is a MAT-file's array called x, of a class and a shape, with the given contents.
func matrix(class, rows, columns uint32, contents []byte) []byte {
	body := append(words32(6, 8, class, 0, 5, 8, rows, columns, 1<<16|1, 'x'), contents...)
	return append(words32(14, uint32(len(body))), body...)
}

func compressed(element []byte) []byte {
	var out bytes.Buffer
	w := zlib.NewWriter(&out)
	_, _ = w.Write(element)
	_ = w.Close()
	return append(words32(15, uint32(out.Len())), out.Bytes()...)
}

// zipped is a zip file of one part, whose directory claims the given size.
func zipped(t *testing.T, name string, content []byte, claim uint64) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	part, err := w.CreateRaw(&zip.FileHeader{Name: name, CompressedSize64: uint64(len(content)), UncompressedSize64: claim})
	fixture.Check(t, err)
	_, _ = part.Write(content)
	fixture.Check(t, w.Close())
	return out.Bytes()
}

func TestBombsAreRefusedInLittleMemory(t *testing.T) {
	nested := matrix(6, 0, 0, words32(9, 0))
	for range 100 {
		nested = matrix(1, 1, 1, nested)
	}
	hugeArray := fixture.NPY("<f8", "4000000000, 2", []float64{1, 2})
	for name, c := range map[string]struct {
		data []byte
		want string
	}{
		"npy shape":       {hugeArray, "truncated"},
		"npy overflow":    {fixture.NPY("<f8", "4294967296, 4294967296, 2", []float64{}), "far too large"},
		"npy header":      {[]byte("\x93NUMPY\x02\x00\xff\xff\xff\xff{"), "header claims"},
		"npy empty texts": {fixture.NPY("<U0", "90000000000,", []byte{}), "bomb"},
		"npy counts":      {fixture.NPY("<f8", "3, 3", slices.Repeat([]float64{1e12}, 9)), "bomb"},
		"npz":             {zipped(t, "a.npy", hugeArray, 64e9), "bomb"},
		"MAT size":        {matFile(compressed(words32(14, 0xfffffff0))), "bomb"},
		"MAT short":       {matFile(compressed(words32(14, 400_000_000))), "truncated"},
		"MAT shape":       {matFile(matrix(6, 2_000_000_000, 2, words32(9, 0))), "truncated"},
		"MAT cells":       {matFile(matrix(1, 2_000_000_000, 1, nil)), "truncated"},
		"MAT sparse":      {matFile(matrix(5, 2_000_000_000, 3, words32(5, 0, 5, 16, 0, 0, 0, 0, 9, 0))), "bomb"},
		"MAT nesting":     {matFile(nested), "nested more than"},
		"xlsx":            {zipped(t, workbookPart, []byte("<a/>"), 64e9), "bomb"},
		"xlsx nesting":    {zipped(t, workbookPart, []byte(strings.Repeat("<a>", 99)), 297), "nested more than"},
		"Parquet footer":  {[]byte("PAR1\xff\xff\xff\x7fPAR1"), "damaged"},
		"gzip of rows":    {[]byte(strings.Repeat(gzipped(strings.Repeat("1,0.123456789012\n", 1<<16)), 5000)), "bomb"},
		"gzip of a line":  {[]byte(strings.Repeat(gzipped(strings.Repeat("1", 1<<20)), 10_000)), "longer than"},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := readFrom(bytes.NewReader(c.data), quarter)
		runtime.ReadMemStats(&after)
		if allocated := after.TotalAlloc - before.TotalAlloc; err == nil || !strings.Contains(err.Error(), c.want) || allocated > 400e6 {
			t.Errorf("%s: want %q, got %v after %d MB", name, c.want, err, allocated/1e6)
		}
	}
}
