package models

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSortMatchesAPlainSort(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for name, draw := range map[string]func(i int) float64{
		"even":          func(int) float64 { return rng.Float64() },
		"skewed":        func(int) float64 { return math.Exp(40 * rng.NormFloat64()) },
		"ties":          func(int) float64 { return 1.7e9 + float64(rng.IntN(5)) },
		"constant":      func(int) float64 { return -3 },
		"nearly sorted": func(i int) float64 { return float64(i/3 + rng.IntN(2)) },
	} {
		for _, size := range []int{0, 1, 30, 50_000} {
			var s Spikes
			want := make([]spike, size)
			for i := range want {
				want[i] = spike{draw(i), rng.Int32N(9)}
				s.Time, s.Neuron = append(s.Time, want[i].time), append(s.Neuron, want[i].neuron)
			}
			slices.SortFunc(want, func(a, b spike) int { return cmp.Or(cmp.Compare(a.time, b.time), cmp.Compare(a.neuron, b.neuron)) })
			s.Sort()
			for i := range want {
				if (spike{s.Time[i], s.Neuron[i]}) != want[i] {
					t.Fatalf("%s, %d spikes: they differ at %d", name, size, i)
				}
			}
		}
	}
}
