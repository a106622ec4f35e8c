package parquet

import (
	"encoding/binary"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spikebook/spikebook/internal/data/formats/tree"
)

// decodeValues returns values as the plain encoding has them, but with a byte for a boolean.
func (c *chunk) decodeValues(encoding int, data []byte, count int) ([][]byte, error) {
	in := &input{data: data}
	switch {
	case encoding == plainEncoding:
		return c.plain(data, count)
	case encoding == plainDictionaryEncoding, encoding == dictionaryEncoding:
		width := int(littleEndian(in.take(1)))
		return lookUp(c.dictionary, in.data, width, count)
	case encoding == runsEncoding && c.physical == booleanType:
		return lookUp(booleans, in.prefixed(), 1, count)
	case encoding == streamSplitEncoding && c.size > 0:
		if len(data) != count*c.size {
			return nil, errDamaged
		}
		joined := make([]byte, len(data))
		for i, b := range data {
			joined[i%count*c.size+i/count] = b
		}
		return c.plain(joined, count)
	case encoding == deltaEncoding && (c.physical == int32Type || c.physical == int64Type):
		values, words := make([][]byte, count), make([]byte, 8*count)
		for i, value := range in.deltas(count) {
			binary.LittleEndian.PutUint64(words[8*i:], uint64(value))
			values[i] = words[8*i:][:c.size]
		}
		return values, in.err
	case encoding == deltaLengthsEncoding && c.physical == bytesType:
		values := in.strings(count)
		return values, in.err
	case encoding == deltaBytesEncoding && (c.physical == bytesType || c.physical == fixedBytesType):
		return c.sharedPrefixes(in, count)
	}
	return nil, unsupported("encoding", encoding)
}

var booleans = [][]byte{{0}, {1}}

func (c *Column) plain(data []byte, count int) ([][]byte, error) {
	if count > 8*len(data) {
		return nil, errDamaged
	}
	in, values := input{data: data}, make([][]byte, count)
	for i := range values {
		switch c.physical {
		case booleanType:
			values[i] = booleans[unpack(data, i, 1)]
		case bytesType:
			values[i] = in.prefixed()
		default:
			values[i] = in.take(c.size)
		}
	}
	return values, in.err
}

func lookUp(dictionary [][]byte, data []byte, width, count int) ([][]byte, error) {
	indices, err := runs(data, width, count)
	values := make([][]byte, len(indices))
	for i, index := range indices {
		if index >= uint64(len(dictionary)) {
			return nil, errDamaged
		}
		values[i] = dictionary[index]
	}
	return values, err
}

// runs decodes the hybrid of repeated and bit-packed runs.
func runs(data []byte, width, count int) ([]uint64, error) {
	if width > 32 {
		return nil, errDamaged
	}
	in, values := input{data: data}, make([]uint64, 0, count)
	for len(values) < count && in.err == nil {
		header := in.unsigned()
		length := int(min(header>>1, uint64(count)))
		if header&1 == 0 {
			value := littleEndian(in.take((width + 7) / 8))
			for range min(length, count-len(values)) {
				values = append(values, value)
			}
			continue
		}
		length = min(8*length, count-len(values))
		packed := in.take((length*width + 7) / 8)
		for i := 0; i < length && in.err == nil; i++ {
			values = append(values, unpack(packed, i, width))
		}
	}
	return values, in.err
}

// unpack returns the i-th value of up to 64 bits, of which the lowest come first.
func unpack(data []byte, i, width int) uint64 {
	at, shift := i*width/8, i*width%8
	value := littleEndian(data[at:]) >> shift
	if shift+width > 64 {
		value |= uint64(data[at+8]) << (64 - shift)
	}
	return value & (1<<width - 1)
}

// deltas decodes blocks of differences, each with a least one and bit-packed parts. After an error it returns nil.
func (in *input) deltas(count int) []int64 {
	const maxBlock = 1 << 24
	block, parts, total, value := in.unsigned(), in.unsigned(), in.unsigned(), in.signed()
	if total != uint64(count) || parts == 0 || block < parts || block > maxBlock || block%(8*parts) != 0 {
		in.err = errDamaged
		return nil
	}
	values, perPart := append(make([]int64, 0, count), value), int(block/parts)
	for len(values) < count && in.err == nil {
		least := in.signed()
		for _, width := range in.take(int(parts)) {
			length := min(perPart, count-len(values))
			if length == 0 {
				break
			}
			packed := in.take(min(perPart*int(width)/8, len(in.data)))
			if width > 64 || 8*len(packed) < length*int(width) {
				in.err = errDamaged
				return nil
			}
			for i := range length {
				value += least + int64(unpack(packed, i, int(width)))
				values = append(values, value)
			}
		}
	}
	if in.err != nil {
		return nil
	}
	return values
}

// strings decodes all the lengths, and then all the bytes.
func (in *input) strings(count int) (values [][]byte) {
	for _, length := range in.deltas(count) {
		values = append(values, in.take(int(int32(length))))
	}
	return values
}

// sharedPrefixes decodes strings that each begin with a part of the one before.
func (c *chunk) sharedPrefixes(in *input, count int) ([][]byte, error) {
	prefixes := in.deltas(count)
	values := in.strings(count)
	var previous []byte
	for i := 0; i < count && in.err == nil; i++ {
		shared := int(int32(prefixes[i]))
		if shared < 0 || shared > len(previous) {
			return nil, errDamaged
		}
		if err := c.budget.Spend(shared, 1); err != nil {
			return nil, err
		}
		values[i] = slices.Concat(previous[:shared], values[i])
		previous = values[i]
	}
	return values, in.err
}

func (c *Column) appendText(text, value []byte) []byte {
	const secondsPerDay, julianDayOf1970 = 86_400, 2_440_588
	word := littleEndian(value)
	whole := int64(word)
	switch c.Kind {
	case Decimal:
		return c.appendDecimal(text, value)
	case Float16:
		var number [1]float64
		tree.Type{Class: 'f', Size: 2}.Decode(number[:], append(slices.Clip(value), 0, 0))
		return strconv.AppendFloat(text, number[0], 'g', -1, 64)
	}
	switch c.physical {
	case booleanType:
		return strconv.AppendBool(text, word == 1)
	case floatType:
		return strconv.AppendFloat(text, float64(math.Float32frombits(uint32(word))), 'g', -1, 64)
	case doubleType:
		return strconv.AppendFloat(text, math.Float64frombits(word), 'g', -1, 64)
	case int96Type:
		day := int64(littleEndian(value[8:])) - julianDayOf1970
		return time.Unix(day*secondsPerDay, whole).UTC().AppendFormat(text, time.RFC3339Nano)
	case bytesType, fixedBytesType:
		return append(text, value...)
	case int32Type:
		whole = int64(int32(word))
	}
	switch {
	case c.Kind == Date:
		return time.Unix(whole*secondsPerDay, 0).UTC().AppendFormat(text, time.DateOnly)
	case c.Kind == Timestamp:
		return time.Unix(whole/c.perSecond, whole%c.perSecond*(1e9/c.perSecond)).UTC().AppendFormat(text, time.RFC3339Nano)
	case c.unsigned:
		return strconv.AppendUint(text, word, 10)
	}
	return strconv.AppendInt(text, whole, 10)
}

// appendDecimal writes a whole number of the column's scale. It is in two's complement: little-endian
// in an integer, and big-endian in bytes.
func (c *Column) appendDecimal(text, value []byte) []byte {
	if len(value) > maxDecimalBytes {
		return append(text, Decimal...)
	}
	if c.physical == int32Type || c.physical == int64Type {
		value = slices.Clone(value)
		slices.Reverse(value)
	}
	whole := new(big.Int).SetBytes(value)
	if len(value) > 0 && value[0] >= 0x80 {
		whole.Sub(whole, new(big.Int).Lsh(big.NewInt(1), uint(8*len(value))))
	}
	if whole.Sign() < 0 {
		text = append(text, '-')
	}
	digits := whole.Abs(whole).String()
	digits = strings.Repeat("0", max(c.scale+1-len(digits), 0)) + digits
	point := len(digits) - c.scale
	text = append(text, digits[:point]...)
	if c.scale > 0 {
		text = append(append(text, '.'), digits[point:]...)
	}
	return text
}
