// Package random provides keyed random streams and the variates that the
// samplers draw from them.
package random

import "math/rand/v2"

// A Key names a random stream. Samplers derive a key for each chain, sweep and
// piece of work, so draws do not depend on scheduling and a checkpoint needs no
// generator state.
type Key uint64

// Child returns the key of the n-th stream below k.
func (k Key) Child(n int) Key {
	return Key(scramble(scramble(uint64(k)) + uint64(n)))
}

// golden is the step of SplitMix64.
const golden = 0x9e3779b97f4a7c15

// scramble is the SplitMix64 finaliser of Steele, Lea and Flood (2014).
func scramble(x uint64) uint64 {
	x += golden
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// A Source is a stream of random variates. It is not safe for concurrent use.
type Source struct {
	pcg  rand.PCG
	rand *rand.Rand
	_    [104]byte // keeps two threads' sources off one cache line
}

// New returns the stream named by key.
func New(key Key) *Source {
	s := &Source{}
	s.rand = rand.New(&s.pcg)
	s.Reseed(key)
	return s
}

// Reseed restarts s as the stream named by key.
func (s *Source) Reseed(key Key) {
	high := scramble(uint64(key))
	s.pcg.Seed(high, scramble(high))
}

// Float64 draws uniformly from the open interval (0, 1).
func (s *Source) Float64() float64 {
	return (float64(int64(s.pcg.Uint64()>>12)) + 0.5) / (1 << 52)
}

// Uint64 draws 64 random bits.
func (s *Source) Uint64() uint64 { return s.pcg.Uint64() }

// IntN draws uniformly from 0, ..., n-1.
func (s *Source) IntN(n int) int { return s.rand.IntN(n) }

// Normal draws from the standard normal distribution.
func (s *Source) Normal() float64 { return s.rand.NormFloat64() }

// Shuffle puts x in a uniformly random order.
func Shuffle[T any](s *Source, x []T) {
	for i := len(x) - 1; i > 0; i-- {
		j := s.IntN(i + 1)
		x[i], x[j] = x[j], x[i]
	}
}
