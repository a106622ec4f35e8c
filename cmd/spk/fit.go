package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/internal/run/registry"
	"github.com/spikebook/spikebook/spk"
)

// A request is what the command line says of a fit.
type request struct {
	invocation
	input                          *input
	model, path, dir               string
	settings                       [][2]string
	samples, seed, chains, threads int
	noCache, converge              bool
	given                          map[string]bool // the flags
	cluster                        clusterRequest
	sweep                          *sweepRequest // nil for one fit
}

func demo(in invocation) error {
	dir := in.flags.String("out", "spk-demo", "the `DIR` to write into (default spk-demo)")
	if _, err := in.parse("demo", 0, 0); err != nil {
		return err
	}
	return fitAndExport(&request{invocation: in, dir: *dir, seed: 1}, begin("ppseq", spk.Load(datasets.Sequences)))
}

func fit(in invocation) error {
	r := fitFlags(in)
	in.flags.BoolVar(&r.converge, "converge", false, "double the sweeps until the chains converge, up to the setting max_samples (default 32000)")
	if err := r.read("fit MODEL FILE --out DIR"); err != nil {
		return err
	}
	return r.run()
}

func fitFlags(in invocation) *request {
	r := &request{invocation: in, input: inputFlags(in.flags), given: map[string]bool{}}
	r.input.modelFlags(in.flags)
	in.flags.StringVar(&r.dir, "out", "", "the `DIR` to write into")
	in.flags.IntVar(&r.samples, "samples", 0, "the `N` sweeps to run after warm-up (default 1000)")
	in.flags.IntVar(&r.seed, "seed", 1, "the random seed `N` (default 1)")
	in.flags.IntVar(&r.chains, "chains", 0, "run `N` chains (default 4)")
	in.flags.IntVar(&r.threads, "threads", 0, "use at most `N` threads (default: all cores)")
	in.flags.BoolVar(&r.noCache, "no-cache", false, "neither read nor write the fit store")
	pairFlag(in.flags, "set", "give a setting, as `KEY=VALUE`; may be repeated", &r.settings)
	r.cluster.flags(in.flags)
	return r
}

func pairFlag(flags *flag.FlagSet, name, usage string, pairs *[][2]string) {
	flags.Func(name, usage, func(text string) error {
		key, value, found := strings.Cut(text, "=")
		if !found {
			return errors.New("it must be KEY=VALUE")
		}
		*pairs = append(*pairs, [2]string{key, value})
		return nil
	})
}

func (r *request) read(synopsis string) error {
	args, err := r.parse(synopsis, 2, 2)
	if err != nil {
		return err
	}
	r.model, r.path = args[0], args[1]
	r.flags.Visit(func(f *flag.Flag) { r.given[f.Name] = true })
	switch {
	case !slices.Contains(registry.Names(), r.model):
		return fmt.Errorf("there is no model %q; the models are: %s", r.model, strings.Join(registry.Names(), ", "))
	case r.dir == "":
		return errors.New("say where to write the results, with --out DIR")
	}
	for _, name := range outputs() {
		if err := checkNotOverwritten(r.path, filepath.Join(r.dir, name)); err != nil {
			return err
		}
	}
	return r.cluster.check(r.given)
}

func (r *request) run() error {
	b, err := r.load()
	if err != nil {
		return err
	}
	return fitAndExport(r, b)
}

// configure applies the flags.
func (r *request) configure(b builder) error {
	for _, pair := range r.settings {
		b.Set(pair[0], pair[1])
	}
	if !b.HasChains() && (r.given["samples"] || r.given["chains"]) {
		fmt.Fprintf(r.errs, "spk: note: %s has no samples or chains, so those flags have no effect; see its setting iterations\n", r.model)
	} else if r.given["samples"] {
		b.Set("samples", strconv.Itoa(r.samples))
	}
	if r.given["chains"] {
		b.Chains(r.chains)
	}
	if r.threads != 0 {
		b.Threads(r.threads)
	}
	if r.noCache {
		b.NoCache()
	}
	b.Seed(r.seed)
	b.Context(r.ctx)
	return b.Err()
}

func fitAndExport(r *request, b builder) error {
	if err := r.configure(b); err != nil {
		return err
	}
	// It is better to learn of a bad folder before the fit than after it.
	if err := os.MkdirAll(r.dir, 0o777); err != nil {
		return fmt.Errorf("cannot make the output folder: %w", err)
	}
	switch {
	case r.sweep != nil:
		return sweepAndExport(r, b.Sweep(r.sweep.axes))
	case r.cluster.wanted:
		return fitOnCluster(r, b)
	}
	return finish(r, b)
}

// finish fits and exports.
func finish(r *request, b builder) error {
	switch {
	case !r.converge:
		return r.export(b.Fit())
	case !b.HasChains():
		return fmt.Errorf("%s has no chains for --converge to lengthen; leave that flag out, and see its setting iterations", r.model)
	}
	return r.export(b.Converge())
}

func (r *request) export(found registry.Fit) error {
	if err := found.Export(r.dir); err != nil {
		return err
	}
	if err := r.exportDraws(found); err != nil {
		return err
	}
	fmt.Fprintf(r.out, "%s\nWrote %s and its tables.\n", found, filepath.Join(r.dir, "report.html"))
	if found.Partial() {
		return fmt.Errorf("%w: the results in %s are partial; run the same command to finish them", errInterrupted, r.dir)
	}
	return nil
}

func (r *request) exportDraws(found registry.Fit) error {
	savers := map[string]func(path string) error{}
	if sampler, has := found.(interface{ SaveDraws(path string) error }); has {
		savers["draws.csv"] = sampler.SaveDraws
		savers["draws.json"] = sampler.SaveDraws
	}
	if sampler, has := found.(interface{ SaveNeuronDraws(path string) error }); has {
		savers["neuron_draws.json"] = sampler.SaveNeuronDraws
	}
	for name, save := range savers {
		// A partial fit may have no draws yet, and must not keep those of an earlier one.
		if err := save(filepath.Join(r.dir, name)); err != nil && found.Partial() {
			_ = os.Remove(filepath.Join(r.dir, name))
		} else if err != nil {
			return err
		}
	}
	return nil
}
