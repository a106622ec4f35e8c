// Command spk sets up notebooks and fits models from the command line. Run it with
// no arguments for a list of commands.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"maps"
	"os"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/inference/settings"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/internal/run/registry"
)

var usage = `spk finds structure in spike trains.

  spk demo [--out DIR]           fit PP-Seq to a built-in simulation; write report.html
  spk lab [DIR]                  register the notebook kernel and start Jupyter
  spk info FILE [--json]         describe the spikes in a file
  spk convert FILE OUT.csv       write them with the columns neuron and time
  spk view FILE --out PAGE.html  write a page on which to browse spikes or a saved fit
  spk datasets                   list the datasets that can stand for FILE
  spk fit MODEL FILE --out DIR   fit one of ` + strings.Join(registry.Names(), ", ") + `
  spk sweep MODEL FILE --out DIR --vary KEY=V1,V2,...
                                 score settings on held-out data; --slurm uses a cluster
  spk cache list|clear           show or empty the fit store

Flags may come before or after the other arguments. spk COMMAND --help lists them.
`

// Exit statuses.
const (
	failed      = 1
	interrupted = 130
)

var errInterrupted = errors.New("interrupted")

// An invocation is one run of a command.
type invocation struct {
	ctx   context.Context
	flags *flag.FlagSet
	args  []string
	out   io.Writer
	errs  io.Writer
}

func main() {
	// The heap is mostly long arrays without pointers, which are cheap to keep track of.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(25)
	}
	heedMemoryLimit()
	ctx := stoppable(os.Args[1:])
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) (status int) {
	if len(args) == 0 || slices.Contains([]string{"help", "-h", "-help", "--help"}, args[0]) {
		fmt.Fprint(stdout, usage)
		return 0
	}
	commands := map[string]func(invocation) error{
		"demo": demo, "lab": startLab, "info": info, "convert": convert, "datasets": listDatasets, "fit": fit, "sweep": sweep, "cache": cache,
		"view": view,
	}
	var err error
	if command, known := commands[args[0]]; known {
		err = command(invocation{ctx, flag.NewFlagSet(args[0], flag.ContinueOnError), args[1:], stdout, stderr})
	} else {
		err = fmt.Errorf("there is no command %q; did you mean %s?", args[0], settings.Nearest(args[0], slices.Sorted(maps.Keys(commands))))
	}
	if err == nil || errors.Is(err, flag.ErrHelp) {
		return 0
	}
	fmt.Fprintln(stderr, "spk:", display.OneLine(err.Error()))
	if errors.Is(err, errInterrupted) || errors.Is(err, context.Canceled) {
		return interrupted
	}
	return failed
}

// parse reads the flags, wherever they stand, and returns the other arguments, of
// which there must be from least to most.
func (in invocation) parse(synopsis string, least, most int) (positional []string, err error) {
	in.flags.SetOutput(io.Discard)
	for rest := in.args; len(rest) > 0; {
		if err := in.flags.Parse(rest); errors.Is(err, flag.ErrHelp) {
			in.help(synopsis)
			return nil, err
		} else if err != nil {
			return nil, fmt.Errorf("%w; see spk %s --help", err, in.flags.Name())
		}
		used := len(rest) - in.flags.NArg()
		if in.flags.NArg() == 0 || used > 0 && rest[used-1] == "--" {
			positional = append(positional, in.flags.Args()...)
			break
		}
		positional, rest = append(positional, rest[used]), rest[used+1:]
	}
	if len(positional) < least || len(positional) > most {
		return nil, fmt.Errorf("expected spk %s, but got the arguments %q", synopsis, positional)
	}
	return positional, nil
}

func (in invocation) help(synopsis string) {
	fmt.Fprintf(in.out, "spk %s\n\n", synopsis)
	in.flags.VisitAll(func(f *flag.Flag) {
		value, text := flag.UnquoteUsage(f)
		fmt.Fprintf(in.out, "  %-24s %s\n", strings.TrimSpace("--"+f.Name+" "+value), text)
	})
}
