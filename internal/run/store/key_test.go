package store

import (
	"math"
	"testing"
)

func TestKeysTellValuesApart(t *testing.T) {
	type pair struct{ A, B float64 }
	seen := map[Key]int{}
	for i, values := range [][]any{
		{}, {1}, {"1"}, {1, 2}, {12}, {"a b"}, {"a", "b"}, {true}, {0.1}, {math.Nextafter(0.1, 1)}, {math.NaN()},
		{[]int(nil)}, {[]int{}}, {[]int{0}}, {[][]int{{1}, {2}}}, {[][]int{{1, 2}}}, {pair{}}, {pair{A: 1}}, {pair{B: 1}}, {[]pair{{}, {}}},
	} {
		key := Key("").With(values...)
		if other, found := seen[key]; found {
			t.Errorf("cases %d and %d have one key", other, i)
		}
		seen[key] = i
	}
}

func TestANewFieldThatIsZeroChangesNoKey(t *testing.T) {
	type before struct{ Types, Warps int }
	type after struct {
		Warps, Types int
		Fresh        []float64
	}
	if Key("k").With(before{2, 3}) != Key("k").With(after{Warps: 3, Types: 2}) {
		t.Error("the key has changed")
	}
}
