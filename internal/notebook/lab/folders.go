package lab

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

// kernelsDir is where Jupyter looks for the user's kernels.
func kernelsDir(ctx context.Context) (string, error) {
	dir, err := dataDir(ctx, runtime.GOOS)
	if err != nil {
		return "", fmt.Errorf("%w; set JUPYTER_DATA_DIR to Jupyter's data folder", err)
	}
	return filepath.Abs(filepath.Join(dir, "kernels"))
}

// dataDir returns what jupyter_core's jupyter_data_dir does on a system other than Windows.
func dataDir(ctx context.Context, system string) (string, error) {
	if dir := os.Getenv("JUPYTER_DATA_DIR"); dir != "" {
		return dir, nil
	}
	xdg := os.Getenv("XDG_DATA_HOME")
	underHome := filepath.Join(".local", "share", "jupyter")
	switch {
	case usesPlatformDirs():
		// Only Jupyter knows its versions. jupyter_core 4 ignores the variable, and platformdirs before 4.6
		// ignores XDG_DATA_HOME on macOS. The rules below are those of later ones.
		if dir, answered := askJupyter(ctx); answered {
			return dir, nil
		}
		xdg = strings.TrimSpace(xdg)
		if system == "darwin" && xdg != "" {
			return filepath.Join(xdg, "Jupyter"), nil
		}
		if system == "darwin" {
			underHome = filepath.Join("Library", "Application Support", "Jupyter")
		}
	case system == "darwin":
		xdg = ""
		underHome = filepath.Join("Library", "Jupyter")
	}
	if xdg != "" {
		return filepath.Join(xdg, "jupyter"), nil
	}
	home, err := os.UserHomeDir()
	return filepath.Join(home, underHome), err
}

// usesPlatformDirs reads the variable as Jupyter does, for which even an empty value means yes.
func usesPlatformDirs() bool {
	value, set := os.LookupEnv("JUPYTER_PLATFORM_DIRS")
	return set && !slices.Contains([]string{"no", "n", "false", "off", "0", "0.0"}, strings.ToLower(value))
}

func askJupyter(ctx context.Context) (dir string, answered bool) {
	out, err := exec.CommandContext(ctx, "jupyter", "--data-dir").Output()
	dir = strings.TrimSuffix(string(out), "\n")
	return dir, err == nil && filepath.IsAbs(dir) && !strings.Contains(dir, "\n")
}
