package spk_test

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/spikebook/spikebook/internal/testing/fixture"
)

// Go compiles, in each cell, the methods of every generic type that spk's types lead to, even by
// unexported fields and methods. A few such types cost more than a second a cell.
func TestACellCompilesLittleMoreThanItsOwnCode(t *testing.T) {
	run := func(args ...string) string {
		out, err := exec.CommandContext(t.Context(), "go", args...).Output()
		fixture.Check(t, err)
		return strings.TrimSpace(string(out))
	}
	var functions []string
	for line := range strings.Lines(run("tool", "nm", run("list", "-export", "-f", "{{.Export}}", "./testdata/cell"))) {
		if _, name, isFunction := strings.Cut(line, " T "); isFunction {
			name, _, _ = strings.Cut(name, "[")
			functions = append(functions, strings.TrimSpace(name))
		}
	}
	if len(functions) == 0 || len(functions) > 30 {
		t.Errorf("a cell compiles %d functions: %v", len(functions), functions)
	}
}
