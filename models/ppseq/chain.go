package ppseq

import (
	"encoding/gob"
	"errors"
	"fmt"
	"io"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/models/nsp"
)

// Version changes whenever the same data, settings and seed would give other draws.
const Version = 4

const (
	// spreadSweeps find events outside the searched excerpt, with the globals held.
	spreadSweeps = 3
	// settleSweeps end every warm-up, at temperature 1.
	settleSweeps = 100
)

// A Chain is one Markov chain. Warm-up has four stages: a search for a good
// mode, spreading it over the recording, annealing, and settling. Every sweep
// after that leaves the posterior invariant.
//
// Its draws depend on the data, the configuration, the seed and its number, but
// not on threads or on being saved and restored between sweeps.
type Chain struct {
	config Config
	key    random.Key
	whole  *sampler // of the data on the sampler's clock
	clock  clock
	judge  *judge

	excerpt      *sampler // made when needed, and dropped after the search
	excerptFirst int

	events []Event // scratch
	saved  checkpoint
}

type checkpoint struct {
	Sweeps int
	Search search
	State  *state // nil until the search is over
	Record Record
}

// NewChain returns the chain of the given number, from 0, before its first sweep.
func NewChain(data *Data, config Config, seed uint64, number int) (*Chain, error) {
	if err := errors.Join(config.Validate(), config.checkResponses(data.Neurons)); err != nil {
		return nil, err
	}
	c := &Chain{config: config, key: random.Key(seed).Child(number)}
	compact, clock := data.compact(config.longestGap())
	c.whole, c.clock, c.judge = newSampler(compact, &c.config), clock, newJudge(data)
	return c, nil
}

// Warmup returns the number of sweeps before the first draw.
func (c Config) Warmup() int {
	return c.searchSweeps() + spreadSweeps + c.AnnealStages*c.AnnealSweeps + settleSweeps
}

// Sweeps returns the number of sweeps run, warm-up included.
func (c *Chain) Sweeps() int { return c.saved.Sweeps }

// Step runs one sweep, on up to the given number of threads.
func (c *Chain) Step(threads int) {
	n := c.saved.Sweeps
	key := c.key.Child(n)
	switch searching, warmup := c.config.searchSweeps(), c.config.Warmup(); {
	case n < searching:
		c.saved.Search.step(c.searcher(), n, key, threads)
	case n < warmup:
		c.warm(n-searching, key, threads)
	default:
		c.sample(n-warmup, key, threads)
	}
	c.saved.Sweeps++
}

func (c *Chain) searcher() *sampler {
	if c.excerpt == nil {
		data := c.whole.data
		part, first := data.excerpt(c.config.excerptSpikes(data), random.New(c.key.Child(-1)).Float64())
		c.excerpt, c.excerptFirst = newSampler(part, &c.config), first
	}
	return c.excerpt
}

// searched returns the search's best state so far, over the whole recording.
func (c *Chain) searched() *state {
	best := c.saved.Search.Best
	if best == nil {
		return c.whole.blankState(random.New(c.key.Child(-2)))
	}
	c.searcher()
	return best.embed(c.excerptFirst, c.whole.data.Len())
}

// warm runs the n-th sweep after the search.
func (c *Chain) warm(n int, key random.Key, threads int) {
	if n == 0 {
		c.saved.State = c.searched()
		c.saved.Search, c.excerpt = search{}, nil
	}
	st, config := c.saved.State, &c.config
	m := config.routine(n, 1, float64(config.SplitMergesInWarmup), 1)
	n -= spreadSweeps
	if n < 0 {
		m.holdGlobals, m.birthDeaths = true, seedingBirthDeaths/4*min(config.BirthDeaths, 1)
		c.whole.sweep(st, m, key, threads)
		return
	}
	if n < config.AnnealStages*config.AnnealSweeps {
		m.temperature = nsp.Temperature(n/config.AnnealSweeps, config.AnnealStages, config.MaxTemperature)
		if n%config.AnnealSweeps == 0 {
			c.whole.centreWarps(st)
		}
		if r, found := st.unusedType(len(config.Frozen)); found && n%config.AnnealSweeps == 0 && config.Reseeds > 0 {
			c.whole.reseed(st, r, random.New(key.Child(-1)))
			m.birthDeaths = seedingBirthDeaths / 4
		}
	}
	c.whole.sweep(st, m, key, threads)
	if n%config.WarmupTraceEvery == 0 {
		c.saved.Record.Warmup = append(c.saved.Record.Warmup, c.measure(st, c.saved.Sweeps-config.Warmup()+1, m.temperature, threads))
	}
}

// sample runs the n-th sweep after warm-up.
func (c *Chain) sample(n int, key random.Key, threads int) {
	st, config := c.saved.State, &c.config
	c.whole.sweep(st, config.routine(n, 1, float64(config.SplitMerges), 1), key, threads)
	if n%config.TraceEvery == 0 {
		c.saved.Record.add(c.measure(st, n+1, 1, threads), func() Draw { return c.draw(st) })
	}
}

// draw returns a copy of the state, on the recording's clock.
func (c *Chain) draw(st *state) Draw {
	draw := st.draw()
	c.clock.restore(draw.Events)
	return draw
}

func (c *Chain) measure(st *state, sweep int, temperature float64, threads int) TracePoint {
	c.events = st.appendEvents(c.events[:0])
	c.clock.restore(c.events)
	point := c.judge.score(Draw{st.Params, c.events}, c.whole.usable(threads))
	point.Sweep, point.Temperature, point.Events = sweep, temperature, len(c.events)
	point.BackgroundFraction = 1 - float64(st.clusteredSpikes())/float64(c.whole.data.Len())
	prior := c.config.priorOf(&st.Params, temperature)
	point.EventRate, point.AmplitudeMean = prior.Rate, prior.Shape/prior.InvScale
	return point
}

// Record returns what the chain has drawn; it is valid until the next Step. A
// chain still in warm-up offers its current state as its only draw.
func (c *Chain) Record() Record {
	record := c.saved.Record
	if len(record.Draws) == 0 {
		st := c.saved.State
		if st == nil {
			st = c.searched()
		}
		record.Draws = []Draw{c.draw(st)}
	}
	return record
}

// Status describes the chain's stage and health in a few words.
func (c *Chain) Status() string {
	record, n := &c.saved.Record, c.saved.Sweeps
	stage, points := "sampling", record.Trace
	if len(points) == 0 {
		stage, points = "warming up", record.Warmup
	}
	if len(points) == 0 {
		trials := c.config.trials()
		return fmt.Sprintf("searching, trial %d of %d", min(n/c.config.trialSweeps()+1, trials), trials)
	}
	last := points[len(points)-1]
	return fmt.Sprintf("%s, %d events, log-likelihood %.0f", stage, last.Events, last.LogLikelihood)
}

// Save writes a checkpoint.
func (c *Chain) Save(w io.Writer) error { return gob.NewEncoder(w).Encode(&c.saved) }

// Restore reads a checkpoint that a chain with the same data, configuration,
// seed and number saved. After an error the chain is unchanged.
func (c *Chain) Restore(r io.Reader) error {
	var saved checkpoint
	if err := gob.NewDecoder(r).Decode(&saved); err != nil {
		return err
	}
	if saved.State != nil && len(saved.State.Partition.Parent) != c.whole.data.Len() {
		return errors.New("the checkpoint is of another recording")
	}
	c.saved = saved
	return nil
}
