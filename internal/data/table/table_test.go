package table

import (
	"math"
	"strings"
	"testing"

	"github.com/go-gota/gota/series"
)

func TestCSVKeepsDigitsAndDefusesFormulas(t *testing.T) {
	ids, times := []string{"=1+1", "-3", `a,"b"`, "@x"}, []float64{1700000000.1234567, 1e-9, math.NaN(), 0.30000000000000004}
	var out strings.Builder
	err := Table{4, []Column{IDs("id", ids, func(i int) int { return i }), Floats("t", func(i int) float64 { return times[i] })}}.WriteCSV(&out)
	want := "id,t\n'=1+1,1700000000.1234567\n-3,1e-09\n\"a,\"\"b\"\"\",NA\n'@x,0.30000000000000004\n"
	if err != nil || out.String() != want {
		t.Errorf("got %q, %v", out.String(), err)
	}
	for _, id := range append(ids, "'=x", "'plain", "", "'") {
		if got := Undefuse(Defuse(id)); got != id {
			t.Errorf("%q came back as %q", id, got)
		}
	}
}

func TestIDsAreNumbersOnlyIfNothingIsLost(t *testing.T) {
	for id, want := range map[string]series.Type{"7": series.Int, "007": series.String, "u7": series.String} {
		column := Table{1, []Column{IDs("id", []string{id}, func(int) int { return 0 })}}.DataFrame().Col("id")
		if column.Type() != want || column.Records()[0] != id {
			t.Errorf("%q became %v", id, column)
		}
	}
}
