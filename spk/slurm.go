package spk

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/internal/run/batch"
)

// Slurm says how to run on a cluster. Empty fields are left to the cluster's defaults. The fit
// store, and so SPK_CACHE, must be on a file system that the nodes share.
type Slurm struct {
	Partition, Account string
	Time, Memory       string   // for each task, as sbatch takes them: "2:00:00", "4G"
	CPUs               int      // for each task; 0 for 1
	Tasks              int      // the most in the array; 0 for one a fit or chain, up to the cluster's limit
	Options            []string // more of sbatch's, such as "--qos=long"
}

func (s *Slurm) check(b *builder) error {
	switch {
	case s == nil:
		return nil
	case b.noCache:
		return errors.New("tasks on Slurm hand back their results through the fit store, so it cannot be turned off")
	case s.CPUs < 0 || s.CPUs > maxThreads || s.Tasks < 0:
		return fmt.Errorf("on Slurm, CPUs must be from 0 to %d and Tasks 0 or more, not %d and %d", maxThreads, s.CPUs, s.Tasks)
	}
	for _, option := range s.Options {
		// sbatch would take any other word for the script.
		if !strings.HasPrefix(option, "--") || option == "--" {
			return fmt.Errorf("an option for sbatch must be one word in its long form, such as --qos=long, not %q", option)
		}
	}
	return nil
}

func submitChains(c contender, sweeps int) (finished bool, err error) {
	if sweeps != 0 {
		c.set(c.keys(), c.scheme().samples, sweeps)
	}
	if c.Err() == nil && c.base().cluster == nil {
		return false, errors.New("only chains on Slurm can be submitted; add Slurm(spk.Slurm{}), or use Sample")
	}
	unfinished, err := runChains(c, batch.Submitting)
	return unfinished == "" && err == nil, err
}

// awaitChains runs a builder's chains on its cluster, if it has one, so that its fit finds their checkpoints.
func awaitChains(c contender) error {
	if c.base().cluster == nil {
		return nil
	}
	unfinished, err := runChains(c, batch.Waiting)
	if err == nil && unfinished != "" {
		return errors.New(unfinished + "; run the same fit again to resume")
	}
	return err
}

// runChains says which chains are unfinished and why.
func runChains(c contender, patience batch.Patience) (unfinished string, err error) {
	cluster := c.base().cluster
	if err := cmp.Or(c.Err(), cluster.check(c.base())); err != nil {
		return "", err
	}
	b, s, content := c.base(), c.scheme(), c.content()
	f := b.begin(s.title, s.title+" chains of "+s.data)
	defer f.end()
	tasks := make([]batch.Task, b.chains)
	for i := range tasks {
		tasks[i], _ = identify(batch.Task{Seed: b.seed, Effort: 1, Chain: i + 1}, c, content) // it sets no key
	}
	var (
		reasons []string
		failure error
	)
	chains := f.newBatch(c, tasks, patience, cluster)
	chains.Report = func(i int, o batch.Outcome, ended bool) {
		if !ended {
			reasons = append(reasons, fmt.Sprintf("chain %d: %s", i+1, cmp.Or(o.Error, "not submitted")))
		} else if o.Error != "" {
			failure = errors.New(o.Error)
		}
	}
	notes, err := chains.Run(f.ctx)
	for _, note := range notes {
		display.Note(note)
	}
	return strings.Join(reasons[:min(len(reasons), batch.MostNotes)], "; "), cmp.Or(err, failure)
}
