//go:build unix

package lab

import (
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spikebook/spikebook/internal/testing/fixture"
)

func writeScript(t *testing.T, path, script string) {
	fixture.Check(t, os.MkdirAll(filepath.Dir(path), 0o700))
	fixture.Check(t, os.WriteFile(path, []byte("#!/bin/sh\n"+script+"\n"), 0o700))
}

// brew installs a stand-in for one version of Go as Homebrew does, in place of any other. It returns its own folder.
func brew(t *testing.T, prefix, version string) string {
	fixture.Check(t, os.RemoveAll(prefix))
	own := filepath.Join(prefix, "Cellar", "go", version, "libexec", "bin")
	writeScript(t, filepath.Join(own, "go"), "echo "+version)
	fixture.Check(t, os.Mkdir(filepath.Join(prefix, "bin"), 0o700))
	fixture.Check(t, os.Symlink(filepath.Join(own, "go"), filepath.Join(prefix, "bin", "go")))
	return own
}

// registerWith registers a kernel under one PATH. The result runs the kernel's go in a Jupyter that has another.
func registerWith(t *testing.T, path ...string) (runGo func(jupytersPath string) string) {
	t.Setenv("SPK_GO", "")
	t.Setenv("PATH", strings.Join(path, ":"))
	kernels := t.TempDir()
	bin := filepath.Join(kernels, kernelName, toolsFolder)
	fixture.Check(t, os.MkdirAll(bin, 0o700))
	fixture.Check(t, writeSpec(kernels, bin, "/source", io.Discard))
	text, err := os.ReadFile(filepath.Join(kernels, kernelName, "kernel.json"))
	fixture.Check(t, err)
	var spec kernelSpec
	fixture.Check(t, json.Unmarshal(text, &spec))
	return func(jupytersPath string) string {
		command := exec.CommandContext(t.Context(), filepath.Join(bin, "go"), "version")
		command.Env = []string{
			"SPK_GO=" + spec.Env["SPK_GO"], "PATH=" + strings.Replace(spec.Env["PATH"], "${PATH}", jupytersPath, 1),
		}
		out, _ := command.CombinedOutput() // a failure shows in what is printed
		return strings.TrimSpace(string(out))
	}
}

func TestTheKernelOutlivesAHomebrewUpgrade(t *testing.T) {
	prefix, other := filepath.Join(t.TempDir(), "home brew"), t.TempDir()
	writeScript(t, filepath.Join(other, "go"), "echo another")
	runGo := registerWith(t, brew(t, prefix, "1.26.1"), filepath.Join(prefix, "bin"), other) // as under go run
	brew(t, prefix, "1.26.2")
	// A Jupyter that is started from the desktop lacks the shell's PATH.
	if got := runGo("/nowhere"); got != "1.26.2" {
		t.Errorf("the kernel's go printed %q, want 1.26.2", got)
	}
}

func TestAKernelWhoseGoIsGoneTakesAnotherOrSaysWhatToDo(t *testing.T) {
	prefix := filepath.Join(t.TempDir(), "home brew")
	runGo := registerWith(t, brew(t, prefix, "1.26.1"))
	brew(t, prefix, "1.26.2")
	if got := runGo("/nowhere:" + filepath.Join(prefix, "bin")); got != "1.26.2" {
		t.Errorf("the kernel's go printed %q, want 1.26.2", got)
	}
	if got := runGo("/nowhere"); !strings.Contains(got, "1.26.1") || !strings.HasSuffix(got, "run spk lab again") {
		t.Errorf("with no Go the kernel printed %q, want the old path and the way out", got)
	}
}

func TestRegisteringFromANotebookDoesNotMakeTheWrapperCallItself(t *testing.T) {
	wrapper, plain := filepath.Join(t.TempDir(), toolsFolder), t.TempDir()
	writeScript(t, filepath.Join(wrapper, "go"), "echo wrapper")
	writeScript(t, filepath.Join(plain, "go"), "echo plain")
	if got := registerWith(t, wrapper, plain)("/nowhere"); got != "plain" {
		t.Errorf("the kernel's go printed %q, want plain", got)
	}
}
