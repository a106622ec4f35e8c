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
	seed := in.flags.Int("seed", 1, "the random seed `N` (default 1)")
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
	case args[0] != "ppseq" && args[0] != "convnmf":
		return fmt.Errorf("there is no model %q; the models are: ppseq, convnmf", args[0])
	case *dir == "":
		return errors.New("say where to write the results, with --out DIR")
	}

	for _, name := range outputs {
		if err := checkNotOverwritten(args[1], filepath.Join(*dir, name)); err != nil {
			return err
		}
	}
	given := map[string]bool{}
	in.flags.Visit(func(f *flag.Flag) { given[f.Name] = true })
	if args[0] == "convnmf" {
		if given["samples"] || given["chains"] {
			return errors.New("convnmf has no samples or chains; set iterations or num_starts")
		}
		builder := configure(load(args[1]).ConvNMF(defaultTypes), pairs, *seed, *threads, *noCache)
		return in.factoriseAndExport(builder, *dir)
	}
	builder := configure(load(args[1]).PPSeq(defaultTypes), pairs, *seed, *threads, *noCache)
	if given["samples"] {
		builder = builder.Set("samples_after_anneal", *samples)
	}
	if given["chains"] {
		builder = builder.Chains(*chains)
	}
	return in.fitAndExport(builder, *dir)
}

var outputs = []string{
	"events.csv", "spikes.csv", "neurons.csv", "trace.csv", "activations.csv", "patterns.csv", "summary.json", "report.html",
}

type configurable[B any] interface {
	Set(key string, value any) B
	Seed(seed int) B
	Threads(threads int) B
	NoCache() B
}

func configure[B configurable[B]](builder B, pairs [][2]string, seed, threads int, noCache bool) B {
	for _, pair := range pairs {
		builder = builder.Set(pair[0], pair[1])
	}
	if threads != 0 {
		builder = builder.Threads(threads)
	}
	if noCache {
		builder = builder.NoCache()
	}
	return builder.Seed(seed)
}

// prepare makes the output folder. It is better to learn of a bad one before the fit than after it.
func prepare(builderErr error, dir string) error {
	if builderErr != nil {
		return builderErr
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return fmt.Errorf("cannot make the output folder: %w", err)
	}
	return nil
}

func (in invocation) export(result interface{ Export(string) error }, dir string) error {
	err := result.Export(dir)
	if err == nil {
		fmt.Fprintf(in.out, "%s\nWrote %s and its tables.\n", result, filepath.Join(dir, "report.html"))
	}
	return err
}

func (in invocation) factoriseAndExport(builder spk.ConvNMF, dir string) error {
	if err := prepare(builder.Err(), dir); err != nil {
		return err
	}
	return in.export(builder.Context(in.ctx).Fit(), dir)
}

func (in invocation) fitAndExport(builder spk.PPSeq, dir string) error {
	if err := prepare(builder.Err(), dir); err != nil {
		return err
	}
	result := builder.Context(in.ctx).Fit()
	if err := in.export(result, dir); err != nil {
		return err
	}
	if result.Partial() {
		return fmt.Errorf("%w: the results in %s are partial; run the same command to finish them", errInterrupted, dir)
	}
	return nil
}
