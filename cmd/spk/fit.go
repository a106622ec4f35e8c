package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/spk"
)

// defaultTypes is the number of sequence types unless num_sequence_types is set.
const defaultTypes = 2

func demo(in invocation) error {
	dir := in.flags.String("out", "spk-demo", "the `DIR` to write into (default spk-demo)")
	if _, err := in.parse("demo", 0, 0); err != nil {
		return err
	}
	return in.fitAndExport(spk.Load(datasets.Sequences).PPSeq(defaultTypes), *dir)
}

func fit(in invocation) error {
	load := inputFlags(in.flags)
	dir := in.flags.String("out", "", "the `DIR` to write into")
	samples := in.flags.Int("samples", 0, "the `N` sweeps to run after warm-up (default 1000)")
	seed := in.flags.Int("seed", 0, "the random seed `N` (default 1)")
	chains := in.flags.Int("chains", 0, "run `N` chains (default 4)")
	threads := in.flags.Int("threads", 0, "use at most `N` threads (default: all cores)")
	noCache := in.flags.Bool("no-cache", false, "neither read nor write the fit store")
	var pairs [][2]string
	in.flags.Func("set", "give a setting, as `KEY=VALUE`; may be repeated", func(text string) error {
		key, value, found := strings.Cut(text, "=")
		if !found {
			return errors.New("it must be KEY=VALUE")
		}
		pairs = append(pairs, [2]string{key, value})
		return nil
	})
	args, err := in.parse("fit MODEL FILE --out DIR", 2, 2)
	switch {
	case err != nil:
		return err
	case args[0] != "ppseq":
		return fmt.Errorf("there is no model %q; the models are: ppseq", args[0])
	case *dir == "":
		return errors.New("say where to write the results, with --out DIR")
	}

	builder := load(args[1]).PPSeq(defaultTypes)
	for _, pair := range pairs {
		builder = builder.Set(pair[0], pair[1])
	}
	if *noCache {
		builder = builder.NoCache()
	}
	in.flags.Visit(func(f *flag.Flag) {
		switch f.Name {
		case "samples":
			builder = builder.Set("samples_after_anneal", *samples)
		case "seed":
			builder = builder.Seed(*seed)
		case "chains":
			builder = builder.Chains(*chains)
		case "threads":
			builder = builder.Threads(*threads)
		}
	})
	for _, name := range []string{"events.csv", "spikes.csv", "neurons.csv", "trace.csv", "summary.json", "report.html"} {
		if err := checkNotOverwritten(args[1], filepath.Join(*dir, name)); err != nil {
			return err
		}
	}
	return in.fitAndExport(builder, *dir)
}

func (in invocation) fitAndExport(builder spk.PPSeq, dir string) error {
	if err := builder.Err(); err != nil {
		return err
	}
	// Better to learn of a bad folder before the fit than after it.
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return fmt.Errorf("cannot make the output folder: %w", err)
	}
	result := builder.Context(in.ctx).Fit()
	if err := result.Export(dir); err != nil {
		return err
	}
	fmt.Fprintf(in.out, "%s\nWrote %s and its tables.\n", result, filepath.Join(dir, "report.html"))
	if result.Partial() {
		return fmt.Errorf("%w: the results in %s are partial; run the same command to finish them", errInterrupted, dir)
	}
	return nil
}
