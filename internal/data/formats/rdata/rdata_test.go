package rdata

import (
	"encoding/hex"
	"slices"
	"strings"
	"testing"

	"github.com/spikebook/spikebook/internal/data/formats/tree"
	"github.com/spikebook/spikebook/internal/testing/fixture"
)

// From R: serialize(list(m = matrix(c(1.5, 2, 3, 4, 5, 6), 2), s = c("a", "b"), l = list(x = c(7L, 9L))), NULL, version = 2)
const serialised = "580a00000002000402020002030000000213000000030000020e000000063ff800000000000040000000000000004008000000000000401000000000" +
	"0000401400000000000040180000000000000000040200000001000400090000000364696d0000000d000000020000000200000003000000fe000000" +
	"100000000200040009000000016100040009000000016200000213000000010000000d00000002000000070000000900000402000000010004000900" +
	"0000056e616d65730000001000000001000400090000000178000000fe00000402000002ff000000100000000300040009000000016d000400090000" +
	"00017300040009000000016c000000fe"

func read(data string) (*tree.Node, error) { return decode(strings.NewReader(data), tree.NewBudget(0)) }

func example(tb testing.TB) string {
	data, err := hex.DecodeString(serialised)
	fixture.Check(tb, err)
	return string(data)
}

func TestAListOfArrays(t *testing.T) {
	root, err := read(example(t))
	fixture.Check(t, err)
	matrix, _ := root.Field("m").Floats(tree.NewBudget(0))
	inner, _ := root.Field("l").Field("x").Floats(tree.NewBudget(0))
	if root.Field("m").Size() != "2 x 3" || matrix[0] != 1.5 ||
		!slices.Equal(root.Field("s").Texts, []string{"a", "b"}) || !slices.Equal(inner, []float64{7, 9}) {
		t.Errorf("got %v, %v and %+v", matrix, inner, root.Field("s"))
	}
	const closure = "X\n\x00\x00\x00\x02\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x03"
	for want, data := range map[string]string{"not plain data": closure, "truncated": example(t)[:60]} {
		if _, err := read(data); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Setenv("SPK_READ_LIMIT_GB", "0.01")
	f.Add(example(f))
	f.Fuzz(func(t *testing.T, data string) {
		if root, err := read(data); root == nil && err == nil {
			t.Error("neither a value nor an error")
		}
	})
}
