package nsp

import (
	"cmp"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/inference/bound"
	"github.com/spikebook/spikebook/internal/inference/chain"
	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// A Process is a model with its data, as one chain runs it. It holds only scratch memory.
type Process[C any] interface {
	// Monitored names the quantities that Sweep returns, from log_likelihood and clusters on.
	Monitored() []string
	// Sweep updates the whole state once. It adds to score, which is nil during warm-up.
	Sweep(s *State[C], temperature float64, score *Score, key Key, threads int) []float64
}

// A Schedule is a chain's warm-up: stages of annealing, then sweeps at temperature 1.
type Schedule struct {
	AnnealStages, AnnealSweeps int
	MaxTemperature             float64 // the first stage's factor on the variance of the events' weights
	SettleSweeps               int
	// Adaptive goes on settling while the log-likelihood drifts, for up to four times SettleSweeps.
	Adaptive bool
	// RestartEffort, if positive, has the chain start afresh again and again. For each draw it spends so many sweeps
	// on the warm-up of a new run, which takes over once it has been through all of this schedule.
	RestartEffort float64
}

// Warmup returns the number of sweeps before the first draw. An adaptive warm-up counts those that it skips.
func (s Schedule) Warmup() int {
	if s.Adaptive {
		return s.AnnealStages*s.AnnealSweeps + longestWarmup*s.SettleSweeps
	}
	return s.AnnealStages*s.AnnealSweeps + s.SettleSweeps
}

// Validate reports a negative number of stages or sweeps, or annealing with no temperature.
func (s Schedule) Validate() error {
	err := cmp.Or(
		bound.AtLeast("AnnealStages", s.AnnealStages, 0),
		bound.AtLeast("AnnealSweeps", s.AnnealSweeps, 0),
		bound.AtLeast("SettleSweeps", s.SettleSweeps, 0),
	)
	if err != nil {
		return err
	}
	switch {
	case s.AnnealStages*s.AnnealSweeps > 0 && !(s.MaxTemperature > 0 && s.MaxTemperature < math.Inf(1)):
		return fmt.Errorf("the top temperature must be positive and finite, not %g", s.MaxTemperature)
	case !(s.RestartEffort >= 0) || math.IsInf(s.RestartEffort, 0):
		return fmt.Errorf("the effort on restarts must be finite and not negative, not %g", s.RestartEffort)
	}
	return nil
}

func (s Schedule) temperature(sweep int) float64 {
	if sweep >= s.AnnealStages*s.AnnealSweeps {
		return 1
	}
	return Temperature(sweep/s.AnnealSweeps, s.AnnealStages, s.MaxTemperature)
}

// A Score sums, over draws, what the log-likelihood of held-out points needs.
type Score struct {
	LogSums  []float64 // of the intensity at each held-out point
	Expected float64   // the integral of the intensity over what is held out
	Draws    int
}

// Add takes one draw's log intensities and their integral.
func (s *Score) Add(logIntensities []float64, expected float64) {
	s.merge(Score{logIntensities, expected, 1})
}

func (s *Score) merge(other Score) {
	for i, sum := range other.LogSums {
		if s.Draws == 0 {
			s.LogSums = append(s.LogSums, sum)
		} else {
			s.LogSums[i] = vec.LogAdd(s.LogSums[i], sum)
		}
	}
	s.Expected, s.Draws = s.Expected+other.Expected, s.Draws+other.Draws
}

// mean returns the Poisson log-likelihood under the mean intensity, for each held-out point.
func (s Score) mean() float64 {
	draws := float64(s.Draws)
	total := -s.Expected / draws
	for _, sum := range s.LogSums {
		total += sum - math.Log(draws)
	}
	return total / float64(len(s.LogSums))
}

// shares returns each held-out point's share of mean.
func (s Score) shares() (shares []float64) {
	draws, points := float64(s.Draws), float64(len(s.LogSums))
	for _, sum := range s.LogSums {
		shares = append(shares, (sum-math.Log(draws)-s.Expected/draws/points)/points)
	}
	return shares
}

// A Chain is one Markov chain. Its draws depend on the process, the seed and its number, but not
// on threads or on being saved and restored between sweeps.
type Chain[C any] struct {
	process  Process[C]
	schedule Schedule
	key      random.Key
	saved    checkpoint[C]
	start    State[C] // of every run, if the chain restarts
}

type checkpoint[C any] struct {
	State State[C]
	Trace [][]float64 // by quantity and sweep
	Kept  chain.Thinned[[]int32]
	Score Score
	// Skipped is the number of sweeps that an adaptive warm-up did without.
	Skipped int
	// Next is the run that is warming up to take over, if any, and Restarts the number that have done so.
	Next     *successor[C]
	Restarts int
}

// keptLimit returns the most partitions that the chain keeps: as many as have a certain number of labels in all, within bounds.
// Over a lasting background many rows hover between it and an event, and it takes more draws to place them.
func (c *Chain[C]) keptLimit() int {
	const least = 8
	labels, most := 1<<21, 64
	if _, sorts := c.process.(Sorter[C]); sorts {
		labels, most = 1<<22, 256
	}
	return min(max(labels/(len(c.saved.State.Parent)+1), least), most)
}

// NewChain returns the chain of the given number, from 0, before its first sweep.
func NewChain[C any](process Process[C], start State[C], schedule Schedule, seed uint64, number int) *Chain[C] {
	c := &Chain[C]{process: process, schedule: schedule, key: random.Key(seed).Child(number)}
	c.saved = checkpoint[C]{State: start, Trace: make([][]float64, len(process.Monitored()))}
	if schedule.restarts() {
		c.start = start.clone()
	}
	return c
}

// Sweeps returns the number of sweeps run, warm-up included, and those that an adaptive warm-up skipped.
func (c *Chain[C]) Sweeps() int { return len(c.saved.Trace[0]) + c.saved.Skipped }

// Step runs one sweep, on up to the given number of threads.
func (c *Chain[C]) Step(threads int) {
	n, state := c.Sweeps(), &c.saved.State
	var score *Score
	if n >= c.schedule.Warmup() {
		score = &c.saved.Score
		c.prepareRestart(n-c.schedule.Warmup(), threads)
	}
	for q, value := range c.process.Sweep(state, c.schedule.temperature(n), score, c.key.Child(n), threads) {
		c.saved.Trace[q] = append(c.saved.Trace[q], value)
	}
	if n >= c.schedule.Warmup() {
		c.saved.Kept.Offer(c.keptLimit(), c.events)
	} else if c.schedule.Adaptive && c.schedule.hasSettled(c.saved.Trace[0]) {
		c.saved.Skipped = c.schedule.Warmup() - (n + 1)
	}
}

// events returns the current partition, with what lasts counted as background.
func (c *Chain[C]) events() []int32 {
	state := &c.saved.State
	if sorter, sorts := c.process.(Sorter[C]); sorts {
		return sorter.Events(state)
	}
	return slices.Clone(state.Parent)
}

// Status describes the chain's stage and health in a few words.
func (c *Chain[C]) Status() string {
	n := c.Sweeps()
	if n == 0 {
		return "starting"
	}
	last, stage := n-1-c.saved.Skipped, chain.Stage(n, c.schedule.Warmup())
	return fmt.Sprintf("%s, %.0f clusters, log-likelihood %.0f", stage, c.saved.Trace[1][last], c.saved.Trace[0][last])
}

// Save writes a checkpoint.
func (c *Chain[C]) Save(w io.Writer) error { return gob.NewEncoder(w).Encode(&c.saved) }

// Restore reads a checkpoint of a chain with the same process, seed and number. After an error the chain is unchanged.
func (c *Chain[C]) Restore(r io.Reader) error {
	var saved checkpoint[C]
	if err := gob.NewDecoder(r).Decode(&saved); err != nil {
		return err
	}
	if len(saved.State.Parent) != len(c.saved.State.Parent) || len(saved.Trace) != len(c.saved.Trace) {
		return errors.New("the checkpoint is of another model")
	}
	c.saved = saved
	return nil
}
