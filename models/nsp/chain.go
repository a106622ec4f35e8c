package nsp

import (
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/chain"
	"github.com/spikebook/spikebook/internal/diagnostics"
	"github.com/spikebook/spikebook/internal/random"
	"github.com/spikebook/spikebook/internal/vec"
)

// A Process is a model with its data, as one chain runs it. It holds only scratch memory.
type Process[C any] interface {
	// Monitored names the quantities that Sweep returns, from log_likelihood and clusters on.
	Monitored() []string
	// Sweep updates the whole state once. It adds to score unless that is nil.
	Sweep(s *State[C], temperature float64, score *Score, key Key, threads int) []float64
}

// A Schedule is a chain's warm-up: stages of annealing, then sweeps at temperature 1.
type Schedule struct {
	AnnealStages, AnnealSweeps int
	MaxTemperature             float64 // the first stage's factor on the variance of the events' weights
	SettleSweeps               int
}

// Warmup returns the number of sweeps before the first draw.
func (s Schedule) Warmup() int { return s.AnnealStages*s.AnnealSweeps + s.SettleSweeps }

// Validate reports a negative number of stages or sweeps, or annealing with no temperature.
func (s Schedule) Validate() error {
	switch {
	case min(s.AnnealStages, s.AnnealSweeps, s.SettleSweeps) < 0:
		return errors.New("the numbers of warm-up stages and sweeps must not be negative")
	case s.AnnealStages*s.AnnealSweeps > 0 && !(s.MaxTemperature > 0 && s.MaxTemperature < math.Inf(1)):
		return fmt.Errorf("the top temperature must be positive and finite, not %g", s.MaxTemperature)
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
}

type checkpoint[C any] struct {
	State State[C]
	Trace [][]float64 // by quantity and sweep
	Kept  chain.Thinned[[]int32]
	Score Score
}

// A chain keeps from 8 to 64 partitions: as many as have this many labels in all.
const keptLabels = 1 << 21

// NewChain returns the chain of the given number, from 0, before its first sweep.
func NewChain[C any](process Process[C], start State[C], schedule Schedule, seed uint64, number int) *Chain[C] {
	return &Chain[C]{process, schedule, random.Key(seed).Child(number), checkpoint[C]{State: start, Trace: make([][]float64, len(process.Monitored()))}}
}

// Sweeps returns the number of sweeps run, warm-up included.
func (c *Chain[C]) Sweeps() int { return len(c.saved.Trace[0]) }

// Step runs one sweep, on up to the given number of threads.
func (c *Chain[C]) Step(threads int) {
	n, state := c.Sweeps(), &c.saved.State
	var score *Score
	if n >= c.schedule.Warmup() {
		score = &c.saved.Score
	}
	for q, value := range c.process.Sweep(state, c.schedule.temperature(n), score, c.key.Child(n), threads) {
		c.saved.Trace[q] = append(c.saved.Trace[q], value)
	}
	if n >= c.schedule.Warmup() {
		c.saved.Kept.Offer(min(max(keptLabels/(len(state.Parent)+1), 8), 64), func() []int32 { return slices.Clone(state.Parent) })
	}
}

// Status describes the chain's stage and health in a few words.
func (c *Chain[C]) Status() string {
	n := c.Sweeps()
	if n == 0 {
		return "starting"
	}
	return fmt.Sprintf("%s, %.0f clusters, log-likelihood %.0f", chain.Stage(n, c.schedule.Warmup()), c.saved.Trace[1][n-1], c.saved.Trace[0][n-1])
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

// A Posterior is what chains say of the points, in the order in which the user gave them.
type Posterior struct {
	Trace diagnostics.Trace
	Consensus
	// Agreement is the least adjusted Rand index between two chains' own consensus; NaN for one chain.
	// Steadiness is the same between the halves of one chain. If both are low, the clustering is uncertain.
	Agreement, Steadiness float64
	// HeldOut is the number of held-out points, and Score their mean log-likelihood, or NaN if there is none.
	HeldOut int
	Score   float64
	// ScoreShares are the held-out points' shares of Score.
	ScoreShares []float64
}

// Summarize pools chains. rows gives each point's place among the user's; the other
// places, which were held out, get the label Unseen. A chain still in warm-up offers its current state.
func Summarize[C any](chains []*Chain[C], rows []int32, total int) Posterior {
	p := Posterior{Trace: diagnostics.Trace{Names: chains[0].process.Monitored(), Warmup: chains[0].schedule.Warmup()}, HeldOut: total - len(rows)}
	var (
		draws [][][]int32
		score Score
	)
	for _, c := range chains {
		kept := c.saved.Kept.Draws
		if kept == nil {
			kept = [][]int32{c.saved.State.Parent}
		}
		draws, p.Trace.Chains = append(draws, kept), append(p.Trace.Chains, c.saved.Trace)
		score.merge(c.saved.Score)
	}
	pooled := agree(slices.Concat(draws...))
	p.Labels, p.Probability = slices.Repeat([]int32{Unseen}, total), slices.Repeat([]float32{float32(math.NaN())}, total)
	for point, row := range rows {
		p.Labels[row], p.Probability[row] = pooled.Labels[point], pooled.Probability[point]
	}
	p.Clusters, p.Agreement, p.Score = pooled.Clusters, leastAgreement(draws), score.mean()
	p.ScoreShares = score.shares()
	p.Steadiness = 1
	for _, kept := range draws {
		if half := len(kept) / 2; half > 0 {
			p.Steadiness = min(p.Steadiness, leastAgreement([][][]int32{kept[:half], kept[half:]}))
		}
	}
	return p
}

// Validate checks that a posterior read from a file is of the given number of points.
func (p *Posterior) Validate(points int) error {
	members := make([]int, min(max(p.Clusters, 0), points))
	for _, label := range p.Labels {
		if label < Unseen || int(label) > len(members) {
			return errors.New("a label is out of range")
		} else if label > 0 {
			members[label-1]++
		}
	}
	if len(p.Labels) != points || len(p.Probability) != points || len(members) != p.Clusters || slices.Contains(members, 0) ||
		!p.Trace.Valid() || len(p.Trace.Names) < 3 {
		return errors.New("its parts do not agree")
	}
	return nil
}
