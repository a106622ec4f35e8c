package diagnostics

import (
	"strings"
	"testing"
)

func TestAVerdictNamesThePartThatDisagrees(t *testing.T) {
	good := Part{Name: "the counts", Quantities: []Convergence{{Quantity: "events", RHat: 1.001, BulkESS: 900, TailESS: 900}}}
	stuck := []Convergence{{Quantity: "offset", RHat: 1.5, BulkESS: 5, TailESS: 9}}
	for _, c := range []struct {
		other         Part
		grade         Grade
		says, saysNot string
	}{
		{Part{Name: "the list"}, Converged, "4 chains agree", "More sweeps"},
		{Part{Name: "the offsets", Quantities: stuck}, NotConverged, "agree on the offsets. You can quote the counts, with intervals. More sweeps", "unlikely"},
		{Part{Name: "the offsets", Quantities: stuck, Conflict: "two lags"}, NotConverged, "unlikely to settle: two lags.", "More sweeps would"},
		{Part{Name: "the list", Conflict: "one is disputed", AtBest: Rough}, Rough, "For the list, quote estimates", "More sweeps would"},
	} {
		got := JudgeParts([]Part{good, c.other}, 4)
		if got.Grade != c.grade || !strings.Contains(got.Text, c.says) || strings.Contains(got.Text, c.saysNot) {
			t.Errorf("got %+v, want %s with %q and without %q", got, c.grade, c.says, c.saysNot)
		}
	}
}
