package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"slices"
	"syscall"
	"time"

	"github.com/spikebook/spikebook/internal/run/memory"
)

// stopWithin is how long a command may take after a signal, to checkpoint and write what it has.
// It leaves the system time to free a large process within five seconds.
const stopWithin = 4200 * time.Millisecond

// collectAt is the share of the memory limit near which garbage is collected more often.
const collectAt = 0.9

func heedMemoryLimit() {
	const none = 1e18
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(int64(min(collectAt*memory.Find().Bytes, none)))
	}
}

// stoppable returns a context that a signal ends, for the commands that have something to save. A batch
// system stops a job with SIGTERM, which checkpoints as an interrupt does. A second signal ends it at once.
func stoppable(args []string) context.Context {
	command := append(slices.Clip(args), "")[0]
	signals := []os.Signal{syscall.SIGTERM}
	switch command {
	case "demo", "fit", "sweep":
		signals = append(signals, os.Interrupt)
	}
	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	context.AfterFunc(ctx, func() {
		stop()
		if command == "lab" { // Jupyter takes its own time
			return
		}
		time.Sleep(stopWithin)
		fmt.Fprintln(os.Stderr, "spk: interrupted before all results were written; run the same command to resume")
		os.Exit(interrupted)
	})
	return ctx
}
