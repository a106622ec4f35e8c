package spk

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/spikebook/spikebook/internal/inference/tuning"
	"github.com/spikebook/spikebook/internal/run/batch"
)

const (
	defaultDraws = 20
	maxHalvings  = 10
)

// A Sweep sets up fits of a builder with many settings, each scored on the same held-out data.
// The builder's seed, chains, threads, context and other settings hold for all of them.
type Sweep struct {
	contender                         contender
	tune                              tuner
	axes                              []Axis
	draws, repeats, samples, halvings int
	fraction                          float64
	cluster                           *Slurm
	err                               error
}

// newSweep is generic and Sweep is not, since each notebook cell would compile a generic type's methods again, for every model.
func newSweep[B interface {
	Set(key string, value any) B
	Err() error
}](original B, c contender, axes []Axis) Sweep {
	s := Sweep{contender: c, axes: slices.Clone(axes), repeats: 1, cluster: c.base().cluster, err: c.Err()}
	c.base().cluster = nil // the tasks are whole fits
	s.tune = func(pairs [][2]string) anyBuilder {
		b := original
		for _, pair := range pairs {
			b = b.Set(pair[0], pair[1])
		}
		return b
	}
	return s
}

func (s *Sweep) count(field *int, value, least, most int, what string) {
	*field = value
	if value < least || value > most {
		s.err = cmp.Or(s.err, fmt.Errorf("the number of %s must be from %d to %d, not %d", what, least, most, value))
	}
}

// Draws tries so many random settings in place of the grid, with lists drawn from too. A sweep with
// a range has 20 by default. More draws begin with the same ones, so only the new ones run.
func (s Sweep) Draws(settings int) Sweep {
	s.count(&s.draws, settings, 1, tuning.MaxFits, "draws")
	return s
}

// Repeats fits each setting so many times, with the builder's seed and those that follow it.
func (s Sweep) Repeats(fits int) Sweep {
	s.count(&s.repeats, fits, 1, tuning.MaxFits, "repeats")
	return s
}

// Samples sets each fit's sweeps after warm-up, or its iterations.
func (s Sweep) Samples(sweeps int) Sweep {
	s.count(&s.samples, sweeps, 1, maxSweeps, "samples")
	return s
}

// Halving drops the worse half of the settings so many times, judging by shorter fits. Each
// round's fits are twice as long as the last's, and the final round's are of full length.
func (s Sweep) Halving(times int) Sweep {
	s.count(&s.halvings, times, 0, maxHalvings, "halvings")
	return s
}

// HoldOut sets the share of the data that is scored and not fitted. See docs/sweeps.md for each model's default.
func (s Sweep) HoldOut(fraction float64) Sweep {
	s.fraction = fraction
	if !(fraction > 0 && fraction <= 0.9) {
		s.err = cmp.Or(s.err, fmt.Errorf("the fraction to hold out must be above 0 and at most 0.9, not %g", fraction))
	}
	return s
}

// Slurm runs the fits as a job array. The table is the same as without it.
func (s Sweep) Slurm(cluster Slurm) Sweep {
	s.cluster = &cluster
	return s
}

// Err returns the first error in loading, in the builder or in the sweep's own set-up.
func (s Sweep) Err() error {
	_, err := s.lay()
	return err
}

// Run makes the fits that the store lacks, and waits for them. After an interrupt the result is
// partial, and running the sweep again resumes it.
func (s Sweep) Run() SweepResult { return s.run(batch.Waiting) }

// Submit hands Slurm the fits that are neither in the store nor in its queue, and returns at once
// with those that are finished. The job does not need this program to stay.
func (s Sweep) Submit() SweepResult {
	if s.cluster == nil {
		s.err = cmp.Or(s.err, errors.New("only a sweep on Slurm can be submitted; add Slurm(spk.Slurm{}), or use Run"))
	}
	return s.run(batch.Submitting)
}

// Collect returns the fits that are finished, and starts none.
func (s Sweep) Collect() SweepResult { return s.run(batch.Collecting) }

// lay returns the sweep with a row for each fit, before any has run.
func (s Sweep) lay() (*sweepState, error) {
	if s.contender == nil {
		return nil, errors.New("the sweep is empty; get one from a builder's Sweep")
	}
	if s.err != nil {
		return nil, s.err
	}
	c := s.contender.clone()
	axes, err := bindAxes(s.axes, c)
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
	if s.samples > 0 {
		c.set(c.keys(), c.scheme().samples, s.samples)
	}
	if err := cmp.Or(c.holdOut(s.fraction, varied), c.Err(), s.cluster.check(c.base())); err != nil {
		return nil, fmt.Errorf("sweep of %s: %w", c.scheme().data, err)
	}
	state := &sweepState{contender: c, tune: s.tune, scheme: c.scheme(), axes: axes, repeats: s.repeats, halvings: s.halvings, seed: c.base().seed}
	if s.draws > 0 || slices.ContainsFunc(axes, tuning.Axis.IsRange) {
		state.settings = tuning.Draw(axes, cmp.Or(s.draws, defaultDraws), uint64(state.seed))
	} else {
		state.settings, err = tuning.Grid(axes)
	}
	if err != nil {
		return nil, err
	}
	if fits := len(state.settings) * s.repeats; fits > tuning.MaxFits {
		return nil, fmt.Errorf("the sweep has %d fits, over the limit of %d", fits, tuning.MaxFits)
	}
	state.rows = make([]sweepRow, len(state.settings)*s.repeats)
	return state, nil
}
