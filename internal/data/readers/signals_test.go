package readers

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spikebook/spikebook/internal/testing/fixture"
)

// signalsText writes what was read, or the error.
func signalsText(path string, names ...string) string {
	read, err := SignalFile(path, names)
	if err != nil {
		return err.Error()
	}
	var lines []string
	for _, s := range read.Signals {
		lines = append(lines, fmt.Sprint(s.Label(), " ", s.Time, s.Values))
	}
	return strings.Join(append(lines, read.Notes...), "; ")
}

func TestSignalsFromNWB(t *testing.T) {
	const head = "head_x (m) [1 1.5 2] [2 3 4]; head_y (m) [1 1.5 2] [1.1 1.2 1.3]"
	for _, file := range []string{"old.nwb", "new.nwb"} {
		for name, want := range map[string]string{
			"":                   "angle (radians) [1 1.5 2] [0.5 NaN 1.5]; " + head + "; Skipped processing/behavior/notes",
			"position":           head,
			"/acquisition/wheel": "wheel [10 10.25 10.5 10.75] [4 5 6 7]",
			"raw":                "not a signal, as its shape is [1000000000 384]",
			"pupil":              `no time series "pupil", only ["acquisition/raw" "acquisition/wheel"`,
		} {
			if got := signalsText(filepath.Join("testdata", "signals", file), strings.Fields(name)...); !strings.Contains(got, want) {
				t.Errorf("%q of %s: got %s, want %s", name, file, got, want)
			}
		}
	}
}

func TestSignalsFromTables(t *testing.T) {
	for _, c := range []struct{ text, names, want string }{
		{"time,x,speed (cm/s)\n0,1,2\n0.5,3,\n", "", "x [0 0.5] [1 3]; speed (cm/s) [0 0.5] [2 NaN]"},
		{"\ufeffTime (ms);x;y\r\n0;1,5;7\r\n500;NaN;8\r\n", "X", "x [0 0.5] [1.5 NaN]"},
		{",t,lick,arm\n0,1,True,left\n1,2,False,right\n", "", "lick [1 2] [1 0]; Skipped the column arm"},
		{"time\tx\n2\t20\n1\t10\n2\t21\n", "", "x [1 2] [10 20]; Left out 1 sample"},
		{"frame,x\n1,2\n2,3\n", "", "need a column called time"},
		{"time,x\n1,2\n2,oops\n", "", `line 3, column x: "oops"`},
		{"time,x\n1,2\n2,3\n", "y", `no column "y"`},
		{"time,x\n1,2\n", "", "two or more times"},
	} {
		path := filepath.Join(t.TempDir(), "behaviour.csv")
		fixture.Check(t, os.WriteFile(path, []byte(c.text), 0o600))
		if got := signalsText(path, strings.Fields(c.names)...); !strings.Contains(got, c.want) {
			t.Errorf("%q: got %s, want %s", c.text, got, c.want)
		}
	}
}

func FuzzNWBSignals(f *testing.F) {
	for _, name := range []string{"old.nwb", "new.nwb"} {
		data, err := os.ReadFile(filepath.Join("testdata", "signals", name))
		fixture.Check(f, err)
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		path := filepath.Join(t.TempDir(), "fuzzed")
		fixture.Check(t, os.WriteFile(path, data, 0o600))
		if got := signalsText(path); got == "" || strings.Contains(got, "runtime error") {
			t.Errorf("got %q, want signals or a plain error", got)
		}
	})
}
