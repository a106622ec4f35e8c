package spk

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/spikebook/spikebook/internal/tuning"
)

const (
	defaultDraws = 20
	maxHalvings  = 10
)

type settable[B any] interface {
	Set(key string, value any) B
}

// A Sweep sets up fits of a builder B with many settings, each scored on the same held-out data.
// The builder's seed, chains, threads, context and other settings hold for all of them.
type Sweep[B settable[B]] struct {
	original B
	options  sweepOptions
}

type sweepOptions struct {
	contender                         contender
	axes                              []Axis
	draws, repeats, samples, halvings int
	fraction                          float64
	cluster                           *Slurm
	err                               error
}

func newSweep[B settable[B]](original B, c contender, axes []Axis) Sweep[B] {
	return Sweep[B]{original, sweepOptions{contender: c, axes: slices.Clone(axes), repeats: 1, err: c.Err()}}
}

func (o *sweepOptions) count(field *int, value, least, most int, what string) {
	if *field = value; value < least || value > most {
		o.err = cmp.Or(o.err, fmt.Errorf("the number of %s must be from %d to %d, not %d", what, least, most, value))
	}
}

// Draws tries so many random settings in place of the grid, with lists drawn from too. A sweep with
// a range has 20 by default. More draws begin with the same ones, so only the new ones run.
func (s Sweep[B]) Draws(settings int) Sweep[B] {
	s.options.count(&s.options.draws, settings, 1, tuning.MaxFits, "draws")
	return s
}

// Repeats fits each setting so many times, with the builder's seed and those that follow it.
func (s Sweep[B]) Repeats(fits int) Sweep[B] {
	s.options.count(&s.options.repeats, fits, 1, tuning.MaxFits, "repeats")
	return s
}

// Samples sets each fit's sweeps after warm-up, or its iterations.
func (s Sweep[B]) Samples(sweeps int) Sweep[B] {
	s.options.count(&s.options.samples, sweeps, 1, maxSweeps, "samples")
	return s
}

// Halving drops the worse half of the settings so many times, judging by shorter fits. Each
// round's fits are twice as long as the last's, and the final round's are of full length.
func (s Sweep[B]) Halving(times int) Sweep[B] {
	s.options.count(&s.options.halvings, times, 0, maxHalvings, "halvings")
	return s
}

// HoldOut sets the share of the data that is scored and not fitted. See docs/sweeps.md for each model's default.
func (s Sweep[B]) HoldOut(fraction float64) Sweep[B] {
	if s.options.fraction = fraction; !(fraction > 0 && fraction <= 0.9) {
		s.options.err = cmp.Or(s.options.err, fmt.Errorf("the fraction to hold out must be above 0 and at most 0.9, not %g", fraction))
	}
	return s
}

// Slurm runs the fits as a job array. The table is the same as without it.
func (s Sweep[B]) Slurm(cluster Slurm) Sweep[B] {
	s.options.cluster = &cluster
	return s
}

// Err returns the first error in loading, in the builder or in the sweep's own set-up.
func (s Sweep[B]) Err() error {
	_, err := s.options.lay()
	return err
}

// Run makes the fits that the store lacks, and waits for them. After an interrupt the result is
// partial, and running the sweep again resumes it.
func (s Sweep[B]) Run() SweepResult[B] { return SweepResult[B]{s.options.run(waiting), s.original} }

// Submit hands Slurm the fits that are neither in the store nor in its queue, and returns at once
// with those that are finished. The job does not need this program to stay.
func (s Sweep[B]) Submit() SweepResult[B] {
	if s.options.cluster == nil {
		s.options.err = cmp.Or(s.options.err, errors.New("only a sweep on Slurm can be submitted; add Slurm(spk.Slurm{}), or use Run"))
	}
	return SweepResult[B]{s.options.run(submitting), s.original}
}

// Collect returns the fits that are finished, and starts none.
func (s Sweep[B]) Collect() SweepResult[B] {
	return SweepResult[B]{s.options.run(collecting), s.original}
}

// lay returns the sweep with a row for each fit, before any has run.
func (o sweepOptions) lay() (*sweepState, error) {
	if o.contender == nil {
		return nil, errors.New("the sweep is empty; get one from a builder's Sweep")
	}
	if o.err != nil {
		return nil, o.err
	}
	c := o.contender.clone()
	axes, err := bindAxes(o.axes, c)
	if err != nil {
		return nil, err
	}
	var varied []string
	for _, a := range axes {
		varied = append(varied, a.Keys()...)
	}
	for _, key := range c.scheme().fixed {
		if slices.Contains(varied, key) {
			return nil, fmt.Errorf("%s cannot be varied, since the fits would be scored on different data; give it one value, with Set", key)
		}
	}
	if o.samples > 0 {
		c.set(c.keys(), c.scheme().samples, o.samples)
	}
	if err := cmp.Or(c.holdOut(o.fraction, varied), c.Err(), o.cluster.check(c.base())); err != nil {
		return nil, fmt.Errorf("sweep of %s: %w", c.scheme().data, err)
	}
	s := &sweepState{contender: c, scheme: c.scheme(), axes: axes, repeats: o.repeats, halvings: o.halvings, seed: c.base().seed}
	if o.draws > 0 || slices.ContainsFunc(axes, tuning.Axis.IsRange) {
		s.settings = tuning.Draw(axes, cmp.Or(o.draws, defaultDraws), uint64(s.seed))
	} else if s.settings, err = tuning.Grid(axes); err != nil {
		return nil, err
	}
	if fits := len(s.settings) * o.repeats; fits > tuning.MaxFits {
		return nil, fmt.Errorf("the sweep has %d fits, over the limit of %d", fits, tuning.MaxFits)
	}
	s.rows = make([]sweepRow, len(s.settings)*o.repeats)
	return s, nil
}
