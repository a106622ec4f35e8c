package spk

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/spikebook/spikebook/internal/display"
)

// SlurmChains runs each chain of a fit F as a task on a cluster. The fit is the same as without it.
type SlurmChains[F any] struct {
	contender contender
	cluster   Slurm
}

// Slurm runs the chains as a job array. It comes last, before Sample.
func (b PPSeq) Slurm(cluster Slurm) SlurmChains[PPSeqFit] {
	return SlurmChains[PPSeqFit]{&ppseqContender{b}, cluster}
}

// Slurm runs the chains as a job array. It comes last, before Sample.
func (b DPnSSM) Slurm(cluster Slurm) SlurmChains[DPnSSMFit] {
	return SlurmChains[DPnSSMFit]{&dpnssmContender{DPnSSM: b}, cluster}
}

// Slurm runs the chains as a job array. It comes last, before Sample.
func (b MixDPFA) Slurm(cluster Slurm) SlurmChains[MixDPFAFit] {
	return SlurmChains[MixDPFAFit]{&mixdpfaContender{b}, cluster}
}

// Slurm runs the chains as a job array. It comes last, before Sample.
func (b Spatial) Slurm(cluster Slurm) SlurmChains[SpatialFit] {
	return SlurmChains[SpatialFit]{&spatialContender{b}, cluster}
}

// Slurm runs the chains as a job array. It comes last, before Sample.
func (b Stream) Slurm(cluster Slurm) SlurmChains[StreamFit] {
	return SlurmChains[StreamFit]{&streamContender{b}, cluster}
}

// Sample is the builder's Sample. It waits for the tasks, and summarises their checkpoints here. If a
// task ends early, the fit's error says how, and sampling again resumes it.
func (s SlurmChains[F]) Sample(sweeps int) F { return s.sampling(sweeps).Fit() }

// Fit is Sample with the number of sweeps in the builder's settings.
func (s SlurmChains[F]) Fit() (fit F) {
	if s.contender == nil {
		return fit
	}
	c := s.contender.clone()
	unfinished, err := runChains(c, s.cluster, waiting)
	if err == nil && unfinished != "" {
		err = errors.New(unfinished + "; run the same fit again to resume")
	}
	c.base().fail(err)
	status, _ := c.fit()
	return status.(F)
}

// Submit hands Slurm the chains that are neither finished nor in its queue, and returns at once.
// A later Sample of as many sweeps collects them. With 0 sweeps it takes the builder's, as Fit does.
func (s SlurmChains[F]) Submit(sweeps int) (finished bool, err error) {
	if sweeps != 0 {
		s = s.sampling(sweeps)
	}
	if s.contender == nil {
		return false, errors.New("there are no chains; get them from a builder's Slurm")
	}
	unfinished, err := runChains(s.contender, s.cluster, submitting)
	return unfinished == "" && err == nil, err
}

func (s SlurmChains[F]) sampling(sweeps int) SlurmChains[F] {
	if s.contender != nil {
		s.contender = s.contender.clone()
		s.contender.set(s.contender.keys(), s.contender.scheme().samples, sweeps)
	}
	return s
}

// runChains says which chains are unfinished and why.
func runChains(c contender, cluster Slurm, p patience) (unfinished string, err error) {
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
	notes, err := batch{fitting: f, contender: c, tasks: tasks, patience: p, cluster: &cluster, report: func(i int, o outcome, ended bool) {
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
