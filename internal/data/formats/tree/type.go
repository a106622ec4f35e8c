package tree

import (
	"encoding/binary"
	"math"
)

var little = binary.LittleEndian

// A Type is how a number is stored.
type Type struct {
	Class     byte // 'i', 'u' or 'f'
	Size      int  // in bytes
	BigEndian bool
}

// Valid reports whether Decode can read the type.
func (t Type) Valid() bool {
	wide := t.Size == 2 || t.Size == 4 || t.Size == 8
	return t.Class == 'f' && wide || (t.Class == 'i' || t.Class == 'u') && (wide || t.Size == 1)
}

// Decode fills out from the start of raw.
func (t Type) Decode(out []float64, raw []byte) {
	// The commonest types get a loop without a switch.
	switch t {
	case Type{'f', 8, false}:
		for i := range out {
			out[i] = math.Float64frombits(little.Uint64(raw[8*i:]))
		}
	case Type{'u', 8, false}:
		for i := range out {
			out[i] = float64(little.Uint64(raw[8*i:]))
		}
	case Type{'i', 8, false}:
		for i := range out {
			out[i] = float64(int64(little.Uint64(raw[8*i:])))
		}
	case Type{'i', 4, false}:
		for i := range out {
			out[i] = float64(int32(little.Uint32(raw[4*i:])))
		}
	case Type{'u', 4, false}:
		for i := range out {
			out[i] = float64(little.Uint32(raw[4*i:]))
		}
	default:
		for i := range out {
			out[i] = t.value(t.bits(raw[t.Size*i:]))
		}
	}
}

func (t Type) bits(raw []byte) (bits uint64) {
	switch {
	case t.BigEndian:
		for _, b := range raw[:t.Size] {
			bits = bits<<8 | uint64(b)
		}
		return bits
	case t.Size == 1:
		return uint64(raw[0])
	case t.Size == 2:
		return uint64(little.Uint16(raw))
	case t.Size == 4:
		return uint64(little.Uint32(raw))
	}
	return little.Uint64(raw)
}

func (t Type) value(bits uint64) float64 {
	switch {
	case t.Class == 'u':
		return float64(bits)
	case t.Class == 'i':
		unused := 64 - 8*t.Size
		return float64(int64(bits<<unused) >> unused)
	case t.Size == 8:
		return math.Float64frombits(bits)
	case t.Size == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return sign * math.Inf(1)
	}
	return math.NaN()
}
