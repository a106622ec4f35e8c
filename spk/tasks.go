package spk

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/run/batch"
	"github.com/spikebook/spikebook/internal/run/store"
)

// applyTask returns a copy of c with the task's settings.
func applyTask(t batch.Task, c contender) contender {
	c = c.clone()
	b, keys, s := c.base(), c.keys(), c.scheme()
	for _, pair := range t.Pairs {
		c.set(keys, pair[0], pair[1])
	}
	for _, name := range []string{s.samples, s.warmup} {
		if key, found := findKey(keys, name); found && t.Effort < 1 && key.Value() > 0 {
			c.set(keys, name, math.Ceil(t.Effort*key.Value()))
		}
	}
	b.seed = t.Seed
	if t.Chain > 0 {
		b.chains, b.lastChainOnly = t.Chain, true
	}
	return c
}

// identify gives the task its key, or the reason why its settings are not allowed.
func identify(t batch.Task, c contender, content store.Key) (batch.Task, error) {
	c = applyTask(t, c)
	values := []any{scoreVersion, c.scheme().model, t.Seed, t.Chain, c.base().chains}
	for _, key := range c.keys() {
		switch {
		case key.Name == "num_threads", key.Name == budgetName: // they change no draw
		case key.Name == defaultsName:
			if !c.base().firstRelease() {
				values = append(values, key.Name, key.Value(), c.scheme().revision)
			}
		case slices.Contains(c.scheme().derived, key.Name) && !c.base().firstRelease():
			values = append(values, key.Value(), key.Chosen(), c.base().wasGiven(key.Name))
		case !key.WasAdded():
			values = append(values, key.Value(), key.Chosen())
		case c.base().wasGiven(key.Name):
			values = append(values, key.Name, key.Value(), key.Chosen())
		}
	}
	t.Key = content.With(values...)
	return t, c.Err()
}

// perform runs a task, and reports whether it came to an end, in a score or an error.
func perform(ctx context.Context, t batch.Task, c contender, threads int) (o batch.Outcome, ended bool) {
	defer func() {
		// One fit must not take the others with it.
		if cause := recover(); cause != nil {
			o.Error, ended = fmt.Sprint("the fit crashed: ", cause), ctx.Err() == nil
		}
	}()
	c = applyTask(t, c)
	b := c.base()
	b.ctx, b.threads, b.quiet = ctx, threads, true
	status, score := c.fit()
	err := status.Err()
	o.Ran = status.SweepsRun()
	if err == nil && ctx.Err() == nil && t.Chain == 0 {
		o.Score, err = score()
		if err == nil && (math.IsNaN(o.Score.Value) || math.IsInf(o.Score.Value, 0)) {
			err = fmt.Errorf("the held-out score is %g", o.Score.Value)
		}
	}
	if err != nil {
		o.Error = err.Error()
	}
	return o, ctx.Err() == nil
}

// workerOf returns one that performs tasks with c.
func workerOf(model string, c contender) batch.Worker {
	return batch.Worker{Model: model, State: c, Perform: func(ctx context.Context, t batch.Task, threads int) (batch.Outcome, bool) {
		return perform(ctx, t, c, threads)
	}}
}

// newBatch returns one that lacks only its Report.
func (f *fitting) newBatch(c contender, tasks []batch.Task, patience batch.Patience, cluster *Slurm) batch.Batch {
	return batch.Batch{
		Tasks: tasks, Worker: workerOf(c.scheme().model, c), Patience: patience, Cluster: (*batch.Cluster)(cluster),
		Store: f.store, Label: f.label, Progress: f.progress, Threads: f.threads, Chains: c.base().chains,
	}
}
