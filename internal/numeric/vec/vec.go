// Package vec holds the numerical kernels of the samplers' inner loops. Each has
// a portable version and one for AVX2 with FMA, chosen at run time; the build tag
// purego turns the second off, as does GODEBUG=cpu.avx2=off. They agree to about twelve digits.
package vec

import "math"

//go:generate go run -C gen . -out ../kernels_amd64.s -pkg vec

const (
	tableBits = 8
	tableSize = 1 << tableBits
	// Adding roundingShift to a small number leaves its nearest integer in the low bits.
	roundingShift = 3 << 51

	maxDecay     = 200.0
	maxDecayBits = 0x4069000000000000

	mantissaBits = 52
	exponentBias = 1023
)

// powersOfTwo holds the bits of 2^(i/tableSize).
var powersOfTwo = func() (table [tableSize]uint64) {
	for i := range table {
		table[i] = math.Float64bits(math.Exp2(float64(i) / tableSize))
	}
	return table
}()

// Decay returns exp(-x) for x ≥ 0 with a relative error below 1e-12. It has no
// branch and is small enough to inline. Arguments above 200 count as 200, which
// keeps products clear of subnormal numbers.
func Decay(x float64) float64 {
	return exp2Scaled(math.Float64frombits(min(math.Float64bits(x), maxDecayBits)) * (-tableSize / math.Ln2))
}

// exp2Scaled returns 2^(x/tableSize).
func exp2Scaled(x float64) float64 {
	k := math.Float64bits(x + roundingShift)
	x -= float64(int32(k))
	const c = math.Ln2 / tableSize
	return math.Float64frombits(powersOfTwo[uint8(k)]+k>>tableBits<<mantissaBits) * (1 + x*(c+x*(c*c/2+x*(c*c*c/6))))
}

// A LogProduct is a product that cannot overflow, for summing logarithms with
// one call of math.Log. Factors must be from 1e-300 to 1e300.
type LogProduct struct {
	mantissa float64
	exponent int64
}

// NewLogProduct returns the empty product.
func NewLogProduct() LogProduct { return LogProduct{mantissa: 1} }

// Times multiplies in one more factor.
func (p *LogProduct) Times(factor float64) {
	bits := math.Float64bits(p.mantissa * factor)
	p.exponent += int64(bits>>mantissaBits) - exponentBias
	p.mantissa = math.Float64frombits(bits&(1<<mantissaBits-1) | exponentBias<<mantissaBits)
}

// timesFour multiplies in four factors, at once if their product is safe. That shortens the chain of waits.
func (p *LogProduct) timesFour(a, b, c, d float64) {
	const least, most = 1e-150, 1e150
	if first, second := a*b, c*d; first > least && first < most && second > least && second < most {
		p.Times(first * second)
		return
	}
	for _, factor := range [...]float64{a, b, c, d} {
		p.Times(factor)
	}
}

func (p *LogProduct) join(lanes *[Lanes]LogProduct) {
	for _, lane := range lanes {
		p.Times(lane.mantissa)
		p.exponent += lane.exponent
	}
}

// Log returns the logarithm of the product.
func (p *LogProduct) Log() float64 { return math.Log(p.mantissa) + float64(p.exponent)*math.Ln2 }

// Resize returns a slice of length n, reusing x's memory where it suffices.
// The contents are unspecified.
func Resize[T any](x []T, n int) []T {
	if cap(x) < n {
		return make([]T, n, n+n/8)
	}
	return x[:n]
}

// LogGamma is math.Lgamma for positive x, without the sign.
func LogGamma(x float64) float64 {
	value, _ := math.Lgamma(x)
	return value
}

// LogAdd returns log(exp(a) + exp(b)).
func LogAdd(a, b float64) float64 {
	if a < b {
		a, b = b, a
	}
	if !(a-b < 37) {
		return a
	}
	return a + math.Log1p(Decay(a-b))
}

// Zeroed is Resize with the contents cleared.
func Zeroed[T any](x []T, n int) []T {
	x = Resize(x, n)
	clear(x)
	return x
}
