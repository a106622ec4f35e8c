package spk

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/spikebook/spikebook/internal/display"
)

// Slurm runs each chain, or each fit of a Sweep, as a task of a job array. The results are the same as without it.
func (b PPSeq) Slurm(cluster Slurm) PPSeq {
	b.cluster = &cluster
	return b
}

// Submit hands Slurm the chains that are neither finished nor in its queue, and returns at once. A later
// Sample of as many sweeps collects them. With 0 sweeps it takes the builder's, as Fit does.
func (b PPSeq) Submit(sweeps int) (finished bool, err error) {
	return submitChains(&ppseqContender{b}, sweeps)
}

// Slurm runs each chain, or each fit of a Sweep, as a task of a job array. The results are the same as without it.
func (b DPnSSM) Slurm(cluster Slurm) DPnSSM {
	b.cluster = &cluster
	return b
}

// Submit hands Slurm the chains that are neither finished nor in its queue, and returns at once. A later
// Sample of as many sweeps collects them. With 0 sweeps it takes the builder's, as Fit does.
func (b DPnSSM) Submit(sweeps int) (finished bool, err error) {
	return submitChains(&dpnssmContender{DPnSSM: b}, sweeps)
}

// Slurm runs each chain, or each fit of a Sweep, as a task of a job array. The results are the same as without it.
func (b MixDPFA) Slurm(cluster Slurm) MixDPFA {
	b.cluster = &cluster
	return b
}

// Submit hands Slurm the chains that are neither finished nor in its queue, and returns at once. A later
// Sample of as many sweeps collects them. With 0 sweeps it takes the builder's, as Fit does.
func (b MixDPFA) Submit(sweeps int) (finished bool, err error) {
	return submitChains(&mixdpfaContender{b}, sweeps)
}

// Slurm runs each chain, or each fit of a Sweep, as a task of a job array. The results are the same as without it.
func (b Spatial) Slurm(cluster Slurm) Spatial {
	b.cluster = &cluster
	return b
}

// Submit hands Slurm the chains that are neither finished nor in its queue, and returns at once. A later
// Sample of as many sweeps collects them. With 0 sweeps it takes the builder's, as Fit does.
func (b Spatial) Submit(sweeps int) (finished bool, err error) {
	return submitChains(&spatialContender{b}, sweeps)
}

// Slurm runs each chain, or each fit of a Sweep, as a task of a job array. The results are the same as without it.
func (b DocumentsModel) Slurm(cluster Slurm) DocumentsModel {
	b.cluster = &cluster
	return b
}

// Submit hands Slurm the chains that are neither finished nor in its queue, and returns at once. A later
// Sample of as many sweeps collects them. With 0 sweeps it takes the builder's, as Fit does.
func (b DocumentsModel) Submit(sweeps int) (finished bool, err error) {
	return submitChains(&documentsContender{b}, sweeps)
}

func submitChains(c contender, sweeps int) (finished bool, err error) {
	if sweeps != 0 {
		c.set(c.keys(), c.scheme().samples, sweeps)
	}
	if c.Err() == nil && c.base().cluster == nil {
		return false, errors.New("only chains on Slurm can be submitted; add Slurm(spk.Slurm{}), or use Sample")
	}
	unfinished, err := runChains(c, submitting)
	return unfinished == "" && err == nil, err
}

// awaitChains runs a builder's chains on its cluster, if it has one, so that its fit finds their checkpoints.
func awaitChains(c contender) error {
	if c.base().cluster == nil {
		return nil
	}
	unfinished, err := runChains(c, waiting)
	if err == nil && unfinished != "" {
		return errors.New(unfinished + "; run the same fit again to resume")
	}
	return err
}

// runChains says which chains are unfinished and why.
func runChains(c contender, p patience) (unfinished string, err error) {
	cluster := c.base().cluster
	if err := cmp.Or(c.Err(), cluster.check(c.base())); err != nil {
		return "", err
	}
	b, s, content := c.base(), c.scheme(), c.content()
	f := b.begin(s.title, s.title+" chains of "+s.data)
	defer f.end()
	tasks := make([]task, b.chains)
	for i := range tasks {
		tasks[i], _ = task{Seed: b.seed, Effort: 1, Chain: i + 1}.identified(c, content) // it sets no key
	}
	var (
		reasons []string
		failure error
	)
	notes, err := batch{fitting: f, contender: c, tasks: tasks, patience: p, cluster: cluster, report: func(i int, o outcome, ended bool) {
		if !ended {
			reasons = append(reasons, fmt.Sprintf("chain %d: %s", i+1, cmp.Or(o.Error, "not submitted")))
		} else if o.Error != "" {
			failure = errors.New(o.Error)
		}
	}}.run()
	for _, note := range notes {
		display.Note(note)
	}
	return strings.Join(reasons[:min(len(reasons), maxTaskNotes)], "; "), cmp.Or(err, failure)
}
