package benchmarks

import (
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"
)

// peerSeconds runs the command in an environment variable, which times the authors' code and
// prints the seconds last.
func peerSeconds(b *testing.B, variable string) float64 {
	words := strings.Fields(os.Getenv(variable))
	if len(words) == 0 {
		b.Skipf("%s does not name a command that times the authors' code", variable)
	}
	out, err := exec.CommandContext(b.Context(), words[0], words[1:]...).Output()
	printed := append([]string{""}, strings.Fields(string(out))...)
	seconds, unreadable := strconv.ParseFloat(printed[len(printed)-1], 64)
	if err != nil || unreadable != nil {
		b.Fatalf("%s: %v, after printing %q", variable, err, out)
	}
	return seconds
}
