package spk_test

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/spk"
)

func TestSaveAndOpen(t *testing.T) {
	fit, path := quick().Sample(30), filepath.Join(t.TempDir(), "fit.spk")
	fixture.Check(t, fit.Save(path))
	freshStore(t)
	saved := spk.Open(path)
	if opened := saved.PPSeq(); saved.Model() != "ppseq" || !sameResults(t, fit, opened) || opened.String() != fit.String() {
		t.Errorf("opened:\n%s\nsaved:\n%s", opened, fit)
	}
	fixture.Check(t, os.Truncate(path, 5000))
	for file, want := range map[string]string{path: "truncated", path + "x": "no such file", "doc.go": "not a file that spikebook saved"} {
		if err := spk.Open(file).PPSeq().Events().Err; err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), file) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

// keepsCells reports whether a line of CSV starts with the wanted cells; later releases may add columns. They were
// written on amd64. Elsewhere Go fuses multiply-adds, which moves the last digits of what a table derives from a fit.
func keepsCells(got, want string) bool {
	gotCells, wantCells := strings.Split(got, ","), strings.Split(want, ",")
	same := func(a, b string) bool {
		x, xErr := strconv.ParseFloat(a, 64)
		y, yErr := strconv.ParseFloat(b, 64)
		return a == b || runtime.GOARCH != "amd64" && xErr == nil && yErr == nil && math.Abs(x-y) <= 1e-12*math.Abs(y)
	}
	return len(gotCells) >= len(wantCells) && slices.EqualFunc(gotCells[:len(wantCells)], wantCells, same)
}

// The files in testdata are never rewritten: every release must open them whole.
func TestFormat1StillOpens(t *testing.T) {
	read := func(path ...string) []byte {
		content, err := os.ReadFile(filepath.Join(path...))
		fixture.Check(t, err)
		return content
	}
	for _, model := range []string{"ppseq", "convnmf", "ccgpfa", "mixdpfa", "dpnssm", "spatial", "documents"} {
		kept, dir := filepath.Join("testdata", "format1", model), t.TempDir()
		saved := spk.Open(filepath.Join(kept, "fit.spk"))
		fixture.Check(t, saved.Export(dir))
		tables, _ := filepath.Glob(filepath.Join(kept, "*.csv"))
		if saved.Model() != model || len(tables) < 2 {
			t.Errorf("%s holds %s, and has the tables %v", kept, saved.Model(), tables)
		}
		for _, table := range tables {
			got, want := strings.Split(string(read(dir, filepath.Base(table))), "\n"), strings.Split(string(read(table)), "\n")
			for i, line := range want {
				if len(got) != len(want) {
					t.Fatalf("%s has %d lines, want %d", table, len(got), len(want))
				}
				if !keepsCells(got[i], line) {
					t.Fatalf("line %d of %s is %s, want %s", i+1, table, got[i], line)
				}
			}
		}
		whole, path := read(kept, "fit.spk"), filepath.Join(dir, "fit.spk")
		flipped := bytes.Clone(whole)
		flipped[len(whole)/2] ^= 1
		for words, content := range map[string][]byte{"truncated": whole[:len(whole)/2], "damaged": flipped, "newer": bytes.Replace(whole, []byte(`"format":1`), []byte(`"format":2`), 1)} {
			fixture.Check(t, os.WriteFile(path, content, 0o600))
			wantError(t, spk.Open(path).Err(), words)
		}
	}
}
