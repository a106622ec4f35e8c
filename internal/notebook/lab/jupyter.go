package lab

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"syscall"
)

// ErrNoJupyter says how to get Jupyter.
var ErrNoJupyter = errors.New("the kernel is ready, but Jupyter is not installed; get it with " +
	"`conda env create -f environment.yml` and `conda activate spikebook`, or `pip install jupyterlab`, " +
	"or `apt install jupyter-notebook`, and run spk lab again")

// StartJupyter runs JupyterLab, or else the classic notebook, in a folder until it exits.
func StartJupyter(ctx context.Context, folder string) error {
	if info, err := os.Stat(folder); err != nil || !info.IsDir() {
		return fmt.Errorf("%s is not a folder to start Jupyter in", folder)
	}
	for _, program := range []string{"jupyter-lab", "jupyter-notebook"} {
		path, err := exec.LookPath(program)
		if err != nil {
			continue
		}
		server := exec.CommandContext(ctx, path)
		if os.Geteuid() == 0 {
			server.Args = append(server.Args, "--allow-root") // as in a container
		}
		server.Dir, server.Stdin, server.Stdout, server.Stderr = folder, os.Stdin, os.Stdout, os.Stderr
		server.Cancel = func() error { return server.Process.Signal(syscall.SIGTERM) }
		// Ctrl-C reaches Jupyter too, which asks before it stops.
		interrupts := make(chan os.Signal, 1)
		signal.Notify(interrupts, os.Interrupt)
		err = server.Run()
		signal.Stop(interrupts)
		if err != nil && ctx.Err() == nil {
			return fmt.Errorf("%s stopped: %w", program, err)
		}
		return nil
	}
	return ErrNoJupyter
}
