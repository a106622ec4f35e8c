package main

import (
	"os"
	"strings"
	"testing"

	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/spk"
)

func TestViewWritesAPageOfARecordingOrASavedFit(t *testing.T) {
	workspace(t)
	fixture.Check(t, os.WriteFile("behaviour.csv", []byte("time,pupil,wheel\n0,1,5\n12,2,6\n24,3,7\n"), 0o600))
	fixture.Check(t, spk.Load("input.csv").PPSeq(2).SequenceDuration(1).Anneal(0, 0, 1).Chains(1).Sample(5).Save("fit.spk"))
	for line, wanted := range map[string][]string{
		"view input.csv --start 0 --stop 24":                  {`"title":"input.csv"`, `"span":[0,24]`, `"tracks":[]`},
		"view input.csv --signals behaviour.csv":              {`"tracks":["pupil","wheel"]`},
		"view fit.spk":                                        {`"title":"PP-Seq fit of input.csv"`, `"type 2"`},
		"view fit.spk --signals behaviour.csv --signal wheel": {`"type 2"`, `"tracks":["wheel"]`},
	} {
		if _, stderr, status := invoke(t, line+" --out page.html"); status != 0 {
			t.Fatalf("spk %s: status %d, %s", line, status, stderr)
		}
		page := read(t, "page.html")
		for _, want := range wanted {
			if !strings.Contains(page, want) || strings.Contains(page, "=<u") {
				t.Errorf("spk %s: the page lacks %s, or has a neuron's id as markup", line, want)
			}
		}
	}
	saved := read(t, "fit.spk")
	fixture.Check(t, os.WriteFile("cut.spk", []byte(saved[:len(saved)/2]), 0o600))
	for line, want := range map[string]string{
		"view input.csv":                                               "--out PAGE.html",
		"view input.csv --out input.csv":                               "overwrite the input",
		"view input.csv --out new.png":                                 "must end in .html",
		"view missing.csv --out new.html":                              "missing.csv: no such file",
		"view cut.spk --out new.html":                                  "truncated or damaged",
		"view fit.spk --start 3 --out new.html":                        "leave out --start",
		"view input.csv --signals input.csv --signal x --out new.html": `no column "x"`,
	} {
		if _, stderr, status := invoke(t, line); status != failed || !strings.Contains(stderr, want) {
			t.Errorf("spk %s: status %d and %q, want %q", line, status, stderr, want)
		}
	}
}
