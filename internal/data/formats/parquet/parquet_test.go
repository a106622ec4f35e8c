package parquet

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/big"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	reference "github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"

	"github.com/spikebook/spikebook/internal/data/formats/tree"
	"github.com/spikebook/spikebook/internal/testing/fixture"
)

func readAll(data []byte) (rows []string, err error) {
	file, err := Open(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), tree.NewBudget(int64(len(data))))
	for err == nil {
		var row [][][]byte
		row, err = file.Next()
		if errors.Is(err, io.EOF) {
			return rows, nil
		}
		rows = append(rows, fmt.Sprintf("%q", row))
	}
	return nil, err
}

type everything struct {
	Flag     bool      `parquet:"flag"`
	Small    int32     `parquet:"small,delta"`
	Large    int64     `parquet:"large,delta"`
	Unsigned uint64    `parquet:"unsigned"`
	Single   float32   `parquet:"single,split"`
	Maybe    *float64  `parquet:"maybe"`
	Word     string    `parquet:"word,dict"`
	Prefixed string    `parquet:"prefixed,delta"`
	Text     string    `parquet:"text"`
	List     []float64 `parquet:"list,list"`
	When     time.Time `parquet:"when,timestamp(microsecond)"`
	Day      int32     `parquet:"day,date"`
	Coarse   time.Time `parquet:"coarse,timestamp(millisecond)"`
	Fine     time.Time `parquet:"fine,timestamp(nanosecond)"`
}

func randomRows(count int) (rows []everything, want []string) {
	rng := rand.New(rand.NewPCG(1, 2))
	for i := range count {
		r := everything{
			Flag: rng.IntN(2) == 0, Small: int32(rng.Uint32()), Large: int64(rng.Uint64()) >> (i / 40 % 64),
			Unsigned: rng.Uint64(), Single: rng.Float32(),
			Word: fmt.Sprint("w", rng.IntN(1+i/100)), Prefixed: fmt.Sprint("unit ", i), Text: strings.Repeat("é", rng.IntN(4)),
			When: time.UnixMicro(rng.Int64N(4e15) - 2e15).UTC(), Day: rng.Int32N(40_000) - 20_000,
		}
		r.Coarse, r.Fine = time.UnixMilli(int64(r.Small)).UTC(), time.Unix(0, r.Large).UTC()
		var maybe, list []string
		if rng.IntN(3) > 0 {
			r.Maybe = new(rng.NormFloat64())
			maybe = []string{fmt.Sprint(*r.Maybe)}
		}
		for range rng.IntN(5) {
			r.List = append(r.List, rng.Float64())
			list = append(list, fmt.Sprint(r.List[len(list)]))
		}
		rows, want = append(rows, r), append(want, fmt.Sprintf("%q", [][]string{
			{fmt.Sprint(r.Flag)}, {fmt.Sprint(r.Small)}, {fmt.Sprint(r.Large)}, {fmt.Sprint(r.Unsigned)},
			{fmt.Sprint(float64(r.Single))}, maybe,
			{r.Word}, {r.Prefixed}, {r.Text}, list, {r.When.Format(time.RFC3339Nano)},
			{time.Unix(0, 0).UTC().AddDate(0, 0, int(r.Day)).Format(time.DateOnly)},
			{r.Coarse.Format(time.RFC3339Nano)}, {r.Fine.Format(time.RFC3339Nano)},
		}))
	}
	return rows, want
}

func written(tb testing.TB, rows []everything, options ...reference.WriterOption) []byte {
	var out bytes.Buffer
	fixture.Check(tb, reference.Write(&out, rows, options...))
	return out.Bytes()
}

var codecs = []compress.Codec{&reference.Uncompressed, &reference.Snappy, &reference.Gzip,
	&reference.Brotli, &reference.Zstd, &reference.Lz4Raw}

func TestEveryEncodingCodecAndPageVersion(t *testing.T) {
	rows, want := randomRows(2600)
	for _, codec := range codecs {
		for version := 1; version <= 2; version++ {
			got, err := readAll(written(t, rows, reference.Compression(codec), reference.DataPageVersion(version),
				reference.PageBufferSize(2000), reference.MaxRowsPerRowGroup(1000)))
			if err != nil || !slices.Equal(got, want) {
				t.Errorf("%s, version %d: %d rows that differ, %v", codec, version, len(got), err)
			}
		}
	}
}

// The reference library comes with files from Arrow, Spark, Impala, Rust and others.
func TestOtherWritersFilesAgreeWithTheReference(t *testing.T) {
	dir, err := exec.Command("go", "list", "-m", "-f", "{{.Dir}}", "github.com/parquet-go/parquet-go").Output()
	fixture.Check(t, err)
	paths, _ := filepath.Glob(filepath.Join(strings.TrimSpace(string(dir)), "testdata", "*.parquet"))
	compared := 0
	for _, path := range paths {
		data, err := os.ReadFile(path)
		fixture.Check(t, err)
		theirs, err := reference.OpenFile(bytes.NewReader(data), int64(len(data)))
		if err != nil || theirs.NumRows() > 2000 {
			continue
		}
		if err := compare(data, theirs); err != nil {
			t.Errorf("%s: %v", filepath.Base(path), err)
		}
		compared++
	}
	if compared < 30 {
		t.Errorf("only %d files were compared", compared)
	}
}

func compare(data []byte, theirs *reference.File) error {
	ours, err := Open(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), tree.NewBudget(int64(len(data))))
	if err != nil {
		return err
	}
	for _, group := range theirs.RowGroups() {
		reader, buffer := group.Rows(), make([]reference.Row, 1)
		defer reader.Close()
		for n, _ := reader.ReadRows(buffer); n == 1; n, _ = reader.ReadRows(buffer) {
			row, err := ours.Next()
			if err != nil {
				return err
			}
			want := make([][]string, len(row))
			for _, value := range buffer[0] {
				if !value.IsNull() {
					want[value.Column()] = append(want[value.Column()], textOf(value, ours.Columns[value.Column()]))
				}
			}
			for c, column := range ours.Columns {
				dated := column.Kind == Date || column.Kind == Timestamp
				if len(row[c]) != len(want[c]) || !dated && fmt.Sprintf("%q", row[c]) != fmt.Sprintf("%q", want[c]) {
					return fmt.Errorf("%v is %q, not %q", column.Path, row[c], want[c])
				}
			}
		}
	}
	if _, err := ours.Next(); !errors.Is(err, io.EOF) {
		return errors.Join(errors.New("there are more rows"), err)
	}
	return nil
}

func textOf(value reference.Value, column Column) string {
	switch kind := value.Kind(); {
	case column.Kind == Decimal:
		whole := big.NewInt(value.Int64())
		if kind == reference.Int32 {
			whole.SetInt64(int64(value.Int32()))
		} else if stored := value.Bytes(); kind != reference.Int64 {
			whole.SetBytes(stored)
			if stored[0] >= 0x80 {
				whole.Sub(whole, new(big.Int).Lsh(big.NewInt(1), uint(8*len(stored))))
			}
		}
		unit := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(column.scale)), nil)
		return new(big.Rat).SetFrac(whole, unit).FloatString(column.scale)
	case kind == reference.Double:
		return strconv.FormatFloat(value.Double(), 'g', -1, 64)
	case kind == reference.Float:
		return strconv.FormatFloat(float64(value.Float()), 'g', -1, 64)
	case kind == reference.Int32 && column.unsigned:
		return fmt.Sprint(value.Uint32())
	case kind == reference.Int64 && column.unsigned:
		return fmt.Sprint(value.Uint64())
	}
	return value.String()
}

func TestLegacyTimestamps(t *testing.T) {
	// One and a half seconds into Julian day 2,451,545.
	value := []byte{0x00, 0x2f, 0x68, 0x59, 0, 0, 0, 0, 0x59, 0x68, 0x25, 0}
	if got := string((&Column{physical: int96Type}).appendText(nil, value)); got != "2000-01-01T00:00:01.5Z" {
		t.Errorf("got %s", got)
	}
}

func TestDamageIsFound(t *testing.T) {
	rows, _ := randomRows(9)
	rows[4].Text = "some text"
	data := written(t, rows, reference.Compression(&reference.Uncompressed))
	footer := len(data) - 8 - int(littleEndian(data[len(data)-8:][:4]))
	for want, changed := range map[string][]byte{
		"checksum":     bytes.ReplaceAll(data, []byte("some text"), []byte("some test")),
		"Parquet file": []byte("PAR1\x15\x02\x19\xfc\xff\xff\xff\xff\x07\x09\x00\x00\x00PAR1"), // its schema claims 2³¹ elements
		"truncated":    data[:len(data)-1],
		"damaged":      slices.Concat(data[:footer/2], data[footer:]),
	} {
		if _, err := readAll(changed); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestAListOfOneLongTextIsABomb(t *testing.T) {
	t.Setenv("SPK_READ_LIMIT_GB", "0.01")
	const entries = 1000
	c := chunk{
		Column: &Column{physical: bytesType, maxRepetition: 1}, budget: tree.NewBudget(0), entries: entries,
		repetitions: slices.Repeat([]uint64{1}, entries), values: slices.Repeat([][]byte{make([]byte, 1<<20)}, entries),
	}
	if _, err := c.nextRow(nil); !errors.Is(err, tree.ErrTooLarge) {
		t.Errorf("got %v", err)
	}
}

func FuzzFile(f *testing.F) {
	rows, _ := randomRows(9)
	for i, codec := range codecs {
		f.Add(written(f, rows, reference.Compression(codec), reference.DataPageVersion(1+i%2)))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		t.Setenv("SPK_READ_LIMIT_GB", "0.01")
		if _, err := readAll(data); err != nil && err.Error() == "" {
			t.Error("the error is empty")
		}
	})
}

// Checksums keep a fuzzer's changes from reaching the decoders, so they have a target of their own.
func FuzzValues(f *testing.F) {
	f.Add([]byte{0x80, 1, 4, 3, 2, 1, 2, 0, 0, 0, 0x1b, 0, 0, 0, 0, 0, 0, 0}, uint8(1), uint8(5), uint8(2))
	f.Add([]byte{1, 3, 5}, uint8(6), uint8(8), uint8(2))
	f.Fuzz(func(t *testing.T, data []byte, physical, encoding, count uint8) {
		c := chunk{Column: new(Column), budget: tree.NewBudget(0), dictionary: [][]byte{make([]byte, 12), make([]byte, 12)}}
		element := record{items: []record{{id: elementType, number: int64(physical % 8)}, {id: elementSize, number: 3}}}
		fixture.Check(t, c.setType(element))
		values, err := c.decodeValues(int(encoding%10), data, 1+int(count))
		if err != nil {
			return
		}
		if len(values) != 1+int(count) {
			t.Errorf("%d values for %d", len(values), 1+int(count))
		}
		for _, value := range values {
			c.appendText(nil, value)
		}
	})
}
