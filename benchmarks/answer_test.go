//go:build linux

package benchmarks

import (
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/spikebook/spikebook/internal/testing/fixture"
)

// An answer is what one default fit by the command took and gave.
type answer struct {
	seconds, fewestSamples float64
	grade                  string
}

func timeAnswer(b *testing.B, program, input string) answer {
	dir, start := b.TempDir(), time.Now()
	output, err := exec.CommandContext(b.Context(), program, "fit", "ppseq", input, "--no-cache", "--out", dir).CombinedOutput()
	if err != nil {
		b.Fatalf("%s: %v\n%s", program, err, output)
	}
	a := answer{seconds: time.Since(start).Seconds(), fewestSamples: math.Inf(1)}
	var summary struct {
		Verdict     struct{ Grade string }
		Diagnostics map[string]struct {
			Bulk float64 `json:"ess_bulk"`
		}
	}
	text, err := os.ReadFile(filepath.Join(dir, "summary.json"))
	fixture.Check(b, err)
	fixture.Check(b, json.Unmarshal(text, &summary))
	a.grade = summary.Verdict.Grade
	for _, quantity := range summary.Diagnostics {
		if quantity.Bulk > 0 {
			a.fewestSamples = min(a.fewestSamples, quantity.Bulk)
		}
	}
	return a
}

func releasedCommand(b *testing.B) string {
	released := os.Getenv("SPK_TEST_RELEASED")
	if released == "" {
		b.Skip("SPK_TEST_RELEASED does not name the released command")
	}
	return released
}

// BenchmarkAnswer times the default fit from file to report, beside the released command that SPK_TEST_RELEASED names.
func BenchmarkAnswer(b *testing.B) {
	released, ours := releasedCommand(b), buildCommand(b)
	for _, name := range []string{"songbird", "achilles"} {
		b.Run(name, func(b *testing.B) {
			was, now := timeAnswer(b, released, "dataset:"+name), timeAnswer(b, ours, "dataset:"+name)
			b.Logf("released %+v, now %+v", was, now)
			b.ReportMetric(was.seconds/now.seconds, "speed-up")
			b.ReportMetric(now.fewestSamples/now.seconds/(was.fewestSamples/was.seconds), "effective-speed-up")
		})
	}
}
