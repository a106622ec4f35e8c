// Package lab sets up Jupyter for spikebook: it registers a GoNB kernel whose
// notebooks can import this module, and starts the server.
package lab

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/spikebook/spikebook/internal/run/archive"
)

const (
	// The kernel has GoNB's usual name, so that any Go notebook opens with it.
	kernelName  = "gonb"
	displayName = "Go (spikebook)"
	// A GoNB kernel that was there before stays available under this name.
	earlierName = "gonb-before-spikebook"
	// toolsFolder, in the kernel's own, holds the programs that come first on its PATH.
	toolsFolder = "spikebook-bin"

	gopls = "golang.org/x/tools/gopls"
	// The newest gopls that builds with the oldest Go that go.mod allows.
	goplsVersion = "v0.23.0"

	// The linker reads each package's debugger tables even when it leaves them out, so this module is compiled without any.
	withoutDebugTables = "-gcflags=" + modulePath + "/...=-dwarf=false"
)

type kernelSpec struct {
	Argv          []string          `json:"argv"`
	DisplayName   string            `json:"display_name"`
	Language      string            `json:"language"`
	InterruptMode string            `json:"interrupt_mode"`
	Env           map[string]string `json:"env"`
}

// Register builds GoNB and goimports at the versions that the module in source
// pins, and registers a kernel that puts that module in every notebook's workspace.
func Register(ctx context.Context, source string, completion bool, log io.Writer) error {
	if runtime.GOOS == "windows" {
		return errors.New("the GoNB kernel does not run on Windows itself; use spk lab inside WSL")
	}
	if strings.Contains(source, ",") {
		return fmt.Errorf("the kernel cannot use a path with a comma in it; move %s", source)
	}
	kernels, err := kernelsDir(ctx)
	if err != nil {
		return err
	}
	bin := filepath.Join(kernels, kernelName, toolsFolder)
	if err := os.MkdirAll(bin, 0o777); err != nil {
		return fmt.Errorf("cannot register the kernel: %w; set JUPYTER_DATA_DIR to a writable folder", err)
	}
	if _, err := goTool(ctx, source, "build", "-o", bin+string(filepath.Separator),
		"github.com/janpfeifer/gonb", "golang.org/x/tools/cmd/goimports"); err != nil {
		return err
	}
	// This fetches and compiles what cells need, so that the first one is quick.
	if _, err := goTool(ctx, source, "build", withoutDebugTables, "./spk"); err != nil {
		return err
	}
	if completion {
		if err := buildGopls(ctx, bin); err != nil {
			return err
		}
	}
	if err := writeSpec(kernels, bin, source, log); err != nil {
		return err
	}
	fmt.Fprintf(log, "Registered the kernel %q. Its notebooks import spikebook from %s.\n", displayName, source)
	if _, built := os.Stat(filepath.Join(bin, "gopls")); built != nil {
		if _, err := exec.LookPath("gopls"); err != nil {
			fmt.Fprintln(log, "For Tab completion, run spk lab --completion once.")
		}
	}
	return nil
}

func buildGopls(ctx context.Context, bin string) error {
	scratch, err := os.MkdirTemp("", "spk-gopls-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	for _, args := range [][]string{
		{"mod", "init", "scratch"}, {"get", gopls + "@" + goplsVersion}, {"build", "-o", filepath.Join(bin, "gopls"), gopls},
	} {
		if _, err := goTool(ctx, scratch, args...); err != nil {
			return err
		}
	}
	return nil
}

func writeSpec(kernels, bin, source string, log io.Writer) error {
	path := filepath.Join(kernels, kernelName, "kernel.json")
	if earlier, err := os.ReadFile(path); err == nil && !bytes.Contains(earlier, []byte(displayName)) {
		kept := filepath.Join(kernels, earlierName)
		if err := errors.Join(os.MkdirAll(kept, 0o777), os.WriteFile(filepath.Join(kept, "kernel.json"), earlier, 0o666)); err != nil {
			return fmt.Errorf("cannot keep the GoNB kernel that is already registered: %w", err)
		}
		fmt.Fprintf(log, "Your earlier GoNB kernel is still there, as %s.\n", earlierName)
	}
	goCommand, err := lastingGo()
	if err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(bin, "go"), []byte(goWrapper), 0o755); err != nil {
		return err
	}
	// Jupyter expands ${PATH}, and reads $$ as a dollar sign.
	literal := strings.NewReplacer("$", "$$").Replace
	return archive.WriteAtomically(path, func(w io.Writer) error {
		return json.NewEncoder(w).Encode(kernelSpec{
			Argv:        []string{filepath.Join(bin, "gonb"), "--kernel", "{connection_file}", "--go_work=" + source},
			DisplayName: displayName, Language: "go", InterruptMode: "message",
			Env: map[string]string{"PATH": literal(bin) + ":${PATH}", "SPK_GO": literal(goCommand), "GOWORK": ""},
		})
	})
}
