package viewer

import (
	"bytes"
	"compress/flate"
	"encoding/base64"
	"math"
	"math/bits"
)

// A packed is an array of numbers within the page's one compressed block. Each number is a whole
// code: 0 for NaN, and otherwise 1 + (number − Low) / Step, rounded. The block holds the lowest byte
// of every code, then the next byte of each, and so on, since like bytes compress better together.
// decode.js undoes this.
type packed struct {
	At     int     `json:"at"` // in the unpacked block
	Count  int     `json:"count"`
	Planes int     `json:"planes"` // bytes in a code
	Low    float64 `json:"low"`
	Step   float64 `json:"step"`
	// With Delta each code is stored as its change from the last: 0, −1, 1, −2, ... become 0, 1, 2, 3, ...
	Delta bool `json:"delta"`
}

// A packer gathers arrays into a block.
type packer struct {
	block  bytes.Buffer
	writer *flate.Writer
	size   int // unpacked
}

func newPacker() *packer {
	p := new(packer)
	p.writer, _ = flate.NewWriter(&p.block, flate.BestSpeed) // the level is valid
	return p
}

// mostCodes keeps codes and their changes exact in the script's floating-point numbers.
const mostCodes = 1 << 50

// pack rounds numbers to multiples of step. Delta suits numbers that change little from one to the next.
func (p *packer) pack(count int, at func(i int) float64, step float64, delta bool) *packed {
	low, high := extent(count, at)
	step = max(step, (high-low)/mostCodes)
	out := &packed{At: p.size, Count: count, Low: math.Round(low/step) * step, Step: step, Delta: delta}
	codes := make([]uint64, count)
	var last int64
	var anyBits uint64
	for i := range codes {
		var code int64
		if value := at(i); isFinite(value) {
			code = 1 + max(int64(math.Round((value-out.Low)/step)), 0)
		}
		codes[i] = uint64(code)
		if delta {
			change := code - last
			codes[i] = uint64(change<<1 ^ change>>63)
			last = code
		}
		anyBits |= codes[i]
	}
	out.Planes = (bits.Len64(anyBits) + 7) / 8
	plane := make([]byte, count)
	for byteIndex := range out.Planes {
		for i, code := range codes {
			plane[i] = byte(code >> (8 * byteIndex))
		}
		// A buffer cannot fail. Flushing gives each plane Huffman codes of its own.
		_, _ = p.writer.Write(plane)
		_ = p.writer.Flush()
	}
	p.size += out.Planes * count
	return out
}

// smooth packs numbers that change little from one to the next.
func (p *packer) smooth(values []float64, step float64) *packed {
	if values == nil {
		return nil
	}
	return p.pack(len(values), func(i int) float64 { return values[i] }, step, true)
}

func (p *packer) ints(values []int) *packed {
	if values == nil {
		return nil
	}
	return p.pack(len(values), func(i int) float64 { return float64(values[i]) }, 1, false)
}

// text ends the block, and returns it in base 64.
func (p *packer) text() string {
	_ = p.writer.Close() // a buffer cannot fail
	return base64.StdEncoding.EncodeToString(p.block.Bytes())
}

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// extent returns the least and greatest finite number, or zeros if there is none.
func extent(count int, at func(i int) float64) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for i := range count {
		if value := at(i); isFinite(value) {
			low = min(low, value)
			high = max(high, value)
		}
	}
	if low > high {
		return 0, 0
	}
	return low, high
}

// stepFor returns a power of ten that divides the values' range into at least so many levels.
// For whole numbers it is at least 1.
func stepFor(values []float64, levels float64) float64 {
	low, high := extent(len(values), func(i int) float64 { return values[i] })
	size := high - low
	if size == 0 {
		size = max(math.Abs(low), math.SmallestNonzeroFloat32)
	}
	step := powerOfTenBelow(size / levels)
	for _, value := range values {
		if isFinite(value) && value != math.Trunc(value) {
			return step
		}
	}
	return max(step, 1)
}

func powerOfTenBelow(x float64) float64 { return math.Pow10(int(math.Floor(math.Log10(x)))) }
