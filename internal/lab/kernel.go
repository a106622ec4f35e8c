// Package lab sets up Jupyter for spikebook: it registers a GoNB kernel whose
// notebooks can import this module, and starts the server.
package lab

import (
	"bytes"
	"cmp"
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

	"github.com/spikebook/spikebook/internal/archive"
)

const (
	// The kernel has GoNB's usual name, so that any Go notebook opens with it.
	kernelName  = "gonb"
	displayName = "Go (spikebook)"
	// A GoNB kernel that was there before stays available under this name.
	earlierName = "gonb-before-spikebook"

	gopls = "golang.org/x/tools/gopls"
	// The newest gopls that builds with the oldest Go that go.mod allows.
	goplsVersion = "v0.23.0"

	// The linker reads each package's debugger tables even when it leaves them out, so this module is compiled without any.
	withoutDebugTables = "-gcflags=" + modulePath + "/...=-dwarf=false"
)

// goWrapper stands in for go in the kernel, where GoNB runs go get and go build for each cell.
//   - It skips go get while the workspace has all the imports. That saves time, needs no network, and leaves go.mod
//     alone, of which GoNB gives gopls a garbled copy after any change, so that completion stops.
//   - For another module it requires spk first, so that gota and gonum keep the versions that spk is tested with.
//   - It builds without the symbol and debugger tables, which stack traces do not need.
const goWrapper = `#!/bin/sh
if [ "$1" = get ] && [ . -ef "$GONB_TMP_DIR" ]; then
	needs() { { cat go.mod go.work; grep -h -e '^import' -e '"$' ./*.go; } 2>/dev/null | cksum; }
	if [ $# = 1 ] || [ "$*" = "get -t" ]; then
		[ "$(needs)" = "$(cat .got 2>/dev/null)" ] && exit
		"$SPK_GO" list -deps -test . >/dev/null 2>&1 && needs > .got && exit
	fi
	"$SPK_GO" mod edit -require=` + modulePath + `@v0.0.0 || exit
fi
if [ "$1" = build ] && [ . -ef "$GONB_TMP_DIR" ]; then
	shift
	set -- build -ldflags="-s -w" ` + withoutDebugTables + ` "$@"
fi
exec "$SPK_GO" "$@"
`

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
	kernels, err := kernelsDir()
	if err != nil {
		return err
	}
	bin := filepath.Join(kernels, kernelName, "spikebook-bin")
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
	goCommand, err := exec.LookPath("go")
	if err != nil {
		return err
	}
	// Inside a notebook, go is already the wrapper.
	goCommand = cmp.Or(os.Getenv("SPK_GO"), goCommand)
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

// kernelsDir is where Jupyter looks for the user's kernels.
func kernelsDir() (string, error) {
	dir := os.Getenv("JUPYTER_DATA_DIR")
	if dir == "" {
		home, err := os.UserHomeDir()
		switch xdg := os.Getenv("XDG_DATA_HOME"); {
		case runtime.GOOS != "darwin" && xdg != "":
			dir = filepath.Join(xdg, "jupyter")
		case err != nil:
			return "", fmt.Errorf("%w; set JUPYTER_DATA_DIR to Jupyter's data folder", err)
		case runtime.GOOS == "darwin":
			dir = filepath.Join(home, "Library", "Jupyter")
		default:
			dir = filepath.Join(home, ".local", "share", "jupyter")
		}
	}
	return filepath.Abs(filepath.Join(dir, "kernels"))
}
