package vec

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestAddStripsMatchesAPlainSum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for count := range 20 {
		shift := rng.IntN(11) - 5
		starts, strips := make([]int32, count), make([]Strip, count)
		got := slices.Repeat([]float32{1}, 20+12*count)
		want, start := slices.Clone(got), 5
		for i := range strips {
			starts[i] = int32(start)
			for j := range strips[i] {
				strips[i][j] = rng.Float32()
				want[start+shift+j] += strips[i][j]
			}
			start += rng.IntN(12)
		}
		AddStrips(got, starts, strips, shift)
		if !slices.Equal(got, want) {
			t.Errorf("%d strips add up to %v, want %v", count, got, want)
		}
	}
}

func TestFirstAboveAtEveryPlace(t *testing.T) {
	for length := range 30 {
		for want := 0; want <= length; want++ {
			x := slices.Repeat([]float32{2}, length)
			for i := want; i < length; i += 3 {
				x[i] = 2.5
			}
			if got := FirstAbove(x, 2); got != want {
				t.Errorf("the first above 2 in %v is at %d, want %d", x, got, want)
			}
		}
	}
}

func TestFillReachesEveryValueAndNoMore(t *testing.T) {
	for _, length := range []int{0, 1, 2, 7, 5000} {
		x := make([]float32, length+1)
		Fill(x[:length], 3)
		if got := slices.Index(x, 0); got != length || slices.Max(x) > 3 {
			t.Errorf("%d values are filled, want %d", got, length)
		}
	}
}
