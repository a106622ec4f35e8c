package lab

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
)

const modulePath = "github.com/spikebook/spikebook"

// FindModule returns the folder of spikebook's source: the given one, or the one
// that the working folder's module uses, or the one that this program was built from.
func FindModule(ctx context.Context, given string) (string, error) {
	if _, err := exec.LookPath("go"); err != nil {
		return "", errNoGo
	}
	candidates := []string{given}
	if given == "" {
		_, thisFile, _, _ := runtime.Caller(0)
		candidates = []string{".", filepath.Dir(thisFile)}
	}
	for _, dir := range candidates {
		if found, err := goTool(ctx, dir, "list", "-m", "-f", "{{.Dir}}", modulePath); err == nil && found != "" {
			return found, nil
		}
	}
	return "", errors.New("cannot find spikebook's source; run spk lab in its checkout, or name that folder with --module DIR")
}

// goTool runs the go command in a folder, and returns what it printed.
func goTool(ctx context.Context, dir string, args ...string) (string, error) {
	var stderr bytes.Buffer
	command := exec.CommandContext(ctx, "go", args...)
	command.Dir, command.Stderr = dir, &stderr
	command.Env = append(os.Environ(), "GOWORK=off")
	out, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("go %s failed (%w): %s", args[0], err, bytes.TrimSpace(stderr.Bytes()))
	}
	return strings.TrimSpace(string(out)), nil
}
