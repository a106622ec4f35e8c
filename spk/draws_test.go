package spk_test

import (
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/internal/testing/fixture"
)

type drawn interface {
	SaveDraws(path string) error
	Trace() dataframe.DataFrame
	Diagnostics() dataframe.DataFrame
}

// drawnFits have odd and even lengths, and from one to three chains.
func drawnFits() map[string]drawn {
	points := threeClusters()
	return map[string]drawn{
		"ppseq": quick().Sample(201), "dpnssm": responses().DPnSSM().Chains(3).Sample(500), "spatial": points.NeymanScott().Chains(1).Sample(75),
	}
}

const posteriorScript = `suppressMessages(library(posterior))
for (path in commandArgs(TRUE)) {
	draws <- as_draws_df(read.csv(path, check.names = FALSE))
	for (name in variables(draws)) {
		x <- extract_variable_matrix(draws, name)
		cat(basename(path), name, sprintf("%.17g", suppressWarnings(c(rhat(x), ess_bulk(x), ess_tail(x)))), "\n")
	}
}`

func TestDiagnosticsEqualThoseOfRsPosterior(t *testing.T) {
	if _, err := exec.LookPath("Rscript"); err != nil {
		t.Skip("R is not installed")
	}
	dir, fits := t.TempDir(), drawnFits()
	args := []string{filepath.Join(dir, "script.R")}
	fixture.Check(t, os.WriteFile(args[0], []byte(posteriorScript), 0o600))
	for name, fit := range fits {
		args = append(args, filepath.Join(dir, name+".csv"))
		fixture.Check(t, fit.SaveDraws(args[len(args)-1]))
	}
	compared, worst := 0, 0.0
	for line := range strings.Lines(fixture.Output(t, "Rscript", args...)) {
		fields := strings.Fields(line)
		ours := fits[strings.TrimSuffix(fields[0], ".csv")].Diagnostics()
		row := slices.Index(ours.Col("quantity").Records(), fields[1])
		for i, column := range []string{"rhat", "ess_bulk", "ess_tail"} {
			want, notNumber := strconv.ParseFloat(fields[2+i], 64)
			got := ours.Col(column).Float()[row]
			if notNumber == nil {
				compared, worst = compared+1, max(worst, math.Abs(got/want-1))
			}
			if (notNumber != nil) != math.IsNaN(got) || notNumber == nil && math.Abs(got/want-1) > 1e-9 {
				t.Errorf("%s, %s of %s: %v here and %s in R", fields[0], column, fields[1], got, fields[2+i])
			}
		}
	}
	t.Logf("%d numbers differ by at most %.1g of themselves", compared, worst)
	if compared < 25 {
		t.Error("too few were compared")
	}
}

func TestDrawsForArviZAreTheTraceByChainAndDraw(t *testing.T) {
	path := filepath.Join(t.TempDir(), "draws.json")
	for name, fit := range drawnFits() {
		fixture.Check(t, fit.SaveDraws(path))
		text, err := os.ReadFile(path)
		fixture.Check(t, err)
		var file struct{ Posterior map[string][][]float64 }
		fixture.Check(t, json.Unmarshal(text, &file))
		trace := columns(t, fit.Trace())
		if len(file.Posterior["log_likelihood"]) != int(slices.Max(trace["chain"])) {
			t.Errorf("%s has %d chains", name, len(file.Posterior["log_likelihood"]))
		}
		for quantity, chains := range file.Posterior {
			if !slices.Equal(slices.Concat(chains...), trace[quantity]) {
				t.Errorf("%s: %s is not that of the trace", name, quantity)
			}
		}
		wantError(t, fit.SaveDraws("draws.nc"), "must be .csv")
	}
}
