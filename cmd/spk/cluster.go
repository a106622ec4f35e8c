package main

import (
	"errors"
	"flag"
	"fmt"

	"github.com/spikebook/spikebook/spk"
)

// A clusterRequest is what the command line says of Slurm.
type clusterRequest struct {
	spk.Slurm
	wanted, detach bool
}

func (c *clusterRequest) flags(flags *flag.FlagSet) {
	flags.BoolVar(&c.wanted, "slurm", false, "run as a Slurm job array; SPK_CACHE must be on a shared file system")
	flags.BoolVar(&c.detach, "detach", false, "submit the job and return; the same command collects its results")
	flags.StringVar(&c.Partition, "partition", "", "Slurm's partition `NAME`")
	flags.StringVar(&c.Account, "account", "", "Slurm's account `NAME`")
	flags.StringVar(&c.Time, "time", "", "each task's `TIME` limit, such as 2:00:00")
	flags.StringVar(&c.Memory, "mem", "", "each task's memory `SIZE`, such as 4G")
	flags.IntVar(&c.CPUs, "cpus-per-task", 0, "give each task `N` threads (default 1)")
	flags.IntVar(&c.Tasks, "tasks", 0, "put at most `N` tasks in the array")
	flags.Func("sbatch", "pass an `OPTION` to sbatch, such as --sbatch=--qos=long; may be repeated", func(option string) error {
		c.Options = append(c.Options, option)
		return nil
	})
}

func (c *clusterRequest) check(given map[string]bool) error {
	for _, name := range []string{"detach", "partition", "account", "time", "mem", "cpus-per-task", "tasks", "sbatch"} {
		if given[name] && !c.wanted {
			return fmt.Errorf("--%s is for a job on a cluster; add --slurm", name)
		}
	}
	if given["detach"] && given["converge"] {
		return errors.New("--converge must wait for each round of sweeps, so it cannot go with --detach")
	}
	return nil
}

func fitOnCluster(r *request, b builder) error {
	if !b.HasChains() {
		return fmt.Errorf("%s has no chains to spread over a cluster; --slurm works for a sweep of it", r.model)
	}
	b.Slurm(r.cluster.Slurm)
	if r.cluster.detach {
		if finished, err := b.Submit(); !finished {
			return err
		}
	}
	return finish(r, b)
}
