package main

import (
	"fmt"

	"github.com/spikebook/spikebook/internal/notebook/lab"
)

func startLab(in invocation) error {
	setupOnly := in.flags.Bool("setup-only", false, "register the kernel, but do not start Jupyter")
	completion := in.flags.Bool("completion", false, "also build gopls, for Tab completion and help (takes a few minutes, once)")
	module := in.flags.String("module", "", "the `DIR` of the spikebook checkout (default: found by itself)")
	args, err := in.parse("lab [DIR]", 0, 1)
	if err != nil {
		return err
	}
	source, err := lab.FindModule(in.ctx, *module)
	if err != nil {
		return err
	}
	fmt.Fprintln(in.out, "Building the notebook kernel; the first time takes a minute or two.")
	if err := lab.Register(in.ctx, source, *completion, in.out); err != nil || *setupOnly {
		return err
	}
	folder := "."
	if len(args) > 0 {
		folder = args[0]
	}
	return lab.StartJupyter(in.ctx, folder)
}
