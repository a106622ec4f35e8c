//go:build unix

package lab

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spikebook/spikebook/internal/testing/fixture"
)

// setJupyterVariables leaves a user with no Jupyter on PATH, and only the given variables, each as NAME=VALUE.
func setJupyterVariables(t *testing.T, variables ...string) {
	t.Setenv("HOME", "/home")
	t.Setenv("PATH", t.TempDir())
	for _, name := range []string{"JUPYTER_DATA_DIR", "JUPYTER_PLATFORM_DIRS", "XDG_DATA_HOME"} {
		t.Setenv(name, "") // restores it afterwards
		fixture.Check(t, os.Unsetenv(name))
	}
	for _, variable := range variables {
		name, value, _ := strings.Cut(variable, "=")
		t.Setenv(name, value)
	}
}

// The folders are those that jupyter_core 5.9.1 gives with platformdirs 4.11.3.
func TestTheDataFolderIsJupyters(t *testing.T) {
	const (
		linuxUsual  = "/home/.local/share/jupyter"
		macUsual    = "/home/Library/Jupyter"
		macPlatform = "/home/Library/Application Support/Jupyter"
	)
	for _, c := range []struct {
		variables     []string
		linux, darwin string
	}{
		{nil, linuxUsual, macUsual},
		{[]string{"XDG_DATA_HOME=/xdg"}, "/xdg/jupyter", macUsual},
		{[]string{"JUPYTER_PLATFORM_DIRS=1"}, linuxUsual, macPlatform},
		{[]string{"JUPYTER_PLATFORM_DIRS="}, linuxUsual, macPlatform},
		{[]string{"JUPYTER_PLATFORM_DIRS=Off"}, linuxUsual, macUsual},
		{[]string{"JUPYTER_PLATFORM_DIRS=1", "XDG_DATA_HOME=/xdg"}, "/xdg/jupyter", "/xdg/Jupyter"},
		{[]string{"JUPYTER_PLATFORM_DIRS=1", "XDG_DATA_HOME= "}, linuxUsual, macPlatform},
		{[]string{"JUPYTER_PLATFORM_DIRS=1", "JUPYTER_DATA_DIR=/mine"}, "/mine", "/mine"},
	} {
		setJupyterVariables(t, c.variables...)
		for system, want := range map[string]string{"linux": c.linux, "darwin": c.darwin} {
			if got, err := dataDir(t.Context(), system); got != want {
				t.Errorf("%s with %q: got %q (%v), want %q", system, c.variables, got, err, want)
			}
		}
	}
}

func TestAnInstalledJupyterSaysWhereItsPlatformFolderIs(t *testing.T) {
	setJupyterVariables(t, "JUPYTER_PLATFORM_DIRS=1")
	for script, want := range map[string]string{
		`[ "$1" = --data-dir ] && echo "/an old/Jupyter"`: "/an old/Jupyter",
		`echo /broken; exit 1`:                            "/home/Library/Application Support/Jupyter",
	} {
		writeScript(t, filepath.Join(os.Getenv("PATH"), "jupyter"), script)
		if got, err := dataDir(t.Context(), "darwin"); got != want {
			t.Errorf("with a Jupyter that runs %s: got %q (%v), want %q", script, got, err, want)
		}
	}
}
