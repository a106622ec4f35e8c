package ppseq

import (
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/spikebook/spikebook/internal/inference/chain"
	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/models/nsp"
	"github.com/spikebook/spikebook/models/ppseq/internal/sparse"
)

const (
	// Warm-up ends once the log-likelihood's mean over one window of sweeps is no higher than over the window
	// before, to within a share of its standard deviation, or else after mostSettling sweeps.
	settlingWindow = 25
	settledRise    = 0.5
	mostSettling   = 1000
)

// A ModelChain is one Markov chain of a Model. It starts from a scattered copy of what the search found, anneals
// if that was asked for, and runs until it has settled. Every sweep after that leaves the posterior invariant.
//
// Its draws depend on the data, the settings, the seed and its number, but not on being saved and restored.
type ModelChain struct {
	model   *Model
	key     random.Key
	sampler *sparse.Chain
	heldOut *sparse.Ledger
	saved   modelCheckpoint
}

type modelCheckpoint struct {
	Sweeps int
	State  sparse.State
	Levels []float64 // the log-likelihoods while settling
	Record Record
	Watch  chain.Thinned[[]float32]
}

// NewChain returns the chain of the given number, from 0, before its first sweep.
func (m *Model) NewChain(seed uint64, number int) *ModelChain {
	c := &ModelChain{model: m, key: random.Key(seed).Child(number)}
	c.sampler = m.sampler.NewChain(m.sampler.Scatter(m.finding.State, random.New(c.key.Child(-1))))
	if m.heldOut != nil {
		c.heldOut = sparse.NewLedger(m.heldOut)
	}
	return c
}

// Warmup returns the most sweeps that come before the first draw. A chain that settles sooner skips the rest.
func (m *Model) Warmup() int { return m.config.AnnealStages*m.config.AnnealSweeps + mostSettling }

// Sweeps returns the number of sweeps run or skipped, warm-up included.
func (c *ModelChain) Sweeps() int { return c.saved.Sweeps }

// Step runs one sweep. A sweep is too short to gain from threads, which serve the chains instead.
func (c *ModelChain) Step(int) {
	n, warmup := c.saved.Sweeps, c.model.Warmup()
	c.saved.Sweeps++
	if n < warmup {
		c.warm(n)
		return
	}
	c.sampler.Temperature = 1
	c.sampler.Sweep(c.key.Child(n))
	if drawn := n - warmup; drawn%c.model.config.TraceEvery == 0 {
		point := c.measure(drawn + 1)
		c.scoreHeldOut(&point, true)
		c.saved.Record.add(point, func() Draw { return c.draw(random.New(c.key.Child(n).Child(-1))) })
		c.saved.Watch.Offer(c.model.mostWatched(), func() []float32 { return c.model.watch(c.sampler) })
	}
}

func (c *ModelChain) warm(n int) {
	config, record := &c.model.config, &c.saved.Record
	annealing := config.AnnealStages * config.AnnealSweeps
	c.sampler.Temperature = 1
	if n < annealing && config.MaxTemperature > 1 {
		c.sampler.Temperature = nsp.Temperature(n/config.AnnealSweeps, config.AnnealStages, config.MaxTemperature)
	}
	c.sampler.Sweep(c.key.Child(n))
	point := c.measure(n + 1)
	if n%config.WarmupTraceEvery == 0 {
		c.scoreHeldOut(&point, false)
		record.Warmup = append(record.Warmup, point)
	}
	if n >= annealing {
		c.saved.Levels = append(c.saved.Levels, point.LogLikelihood)
	}
	if settled(c.saved.Levels) || n+1 == c.model.Warmup() {
		for i := range record.Warmup {
			record.Warmup[i].Sweep -= n + 1
		}
		c.saved.Sweeps, c.saved.Levels = c.model.Warmup(), nil
	}
}

func settled(levels []float64) bool {
	if len(levels) < 2*settlingWindow || len(levels)%settlingWindow != 0 {
		return false
	}
	recent := levels[len(levels)-2*settlingWindow:]
	level, noise := stat.MeanStdDev(recent[settlingWindow:], nil)
	return level <= stat.Mean(recent[:settlingWindow], nil)+settledRise*noise
}

func (c *ModelChain) measure(sweep int) TracePoint {
	m, s := c.model, c.sampler
	point := TracePoint{Sweep: sweep, Temperature: s.Temperature, LogLikelihood: floats.Sum(s.LogLikelihoods())}
	point.TrainExcess = (point.LogLikelihood - floats.Sum(m.trainBaselines)) / m.data.exposure
	point.BackgroundFraction = 1 - float64(s.EvokedSpikes())/float64(m.training.Len())
	for r, t := range s.State.Types {
		point.Events += s.FiredEvents(r)
		point.EventRate += t.Rate
		point.AmplitudeMean += t.Rate * s.MeanAmplitude(r)
	}
	if point.EventRate > 0 {
		point.AmplitudeMean /= point.EventRate
	}
	return point
}

func (c *ModelChain) scoreHeldOut(point *TracePoint, counts bool) {
	if c.heldOut == nil {
		return
	}
	c.heldOut.Lay(&c.sampler.State)
	excess := c.heldOut.LogLikelihoods()
	floats.Sub(excess, c.model.testBaselines)
	floats.Scale(1/c.model.data.test.exposure, excess)
	point.TestExcess = floats.Sum(excess)
	if record := &c.saved.Record; counts && record.TestSums == nil {
		record.TestSums = slices.Clone(excess)
	} else if counts {
		floats.Add(record.TestSums, excess)
	}
}

// draw returns the state in the paper's terms, on the recording's clock. An outsider has no weight, and its
// offset and width are from their prior. An empty type has even weights.
func (c *ModelChain) draw(rng *random.Source) Draw {
	m, state := c.model, &c.sampler.State
	config := &m.inUse
	d := Draw{Params: newParams(config.Types, m.data.Neurons)}
	for n, factor := range state.Factors {
		d.Params.Background[n] = factor * m.meanBackground(n)
	}
	for r, responses := range d.Params.Responses {
		if r < len(config.Frozen) {
			copy(responses, config.Frozen[r])
			continue
		}
		priors, weight := config.Priors, 1/float64(len(responses))
		if r < len(state.Types) {
			own := m.finding.Priors[r]
			priors.WidthVariance, priors.OffsetPseudoObs, weight = own.WidthVariance, own.OffsetPseudoObs, 0
		}
		for n := range responses {
			responses[n] = drawTiming(lagSums{}, &priors, rng)
			responses[n].Weight = weight
		}
	}
	totalRate := 0.0
	for _, t := range state.Types {
		totalRate += t.Rate
	}
	for r, t := range state.Types {
		amplitude := t.Amplitude()
		d.Params.TypeShare[r] = t.Rate / totalRate
		for i := 0; i < len(t.Members) && r >= len(config.Frozen); i++ {
			member := t.Members[i]
			d.Params.Responses[r][member.Neuron] = Response{member.Weight / amplitude, member.Offset, member.Width * member.Width}
		}
		for k, e := range t.Events {
			if c.sampler.Fired(r, k) {
				d.Events = append(d.Events, Event{r, e.Time, e.Gain * amplitude, e.Warp})
			}
		}
	}
	m.clock.restore(d.Events)
	return d
}

func (m *Model) meanBackground(n int) float64 {
	if exposure := m.training.Trains[n].Exposure; exposure > 0 {
		return m.sampler.Background.Expected[n] / exposure
	}
	return m.finding.Background.Coefficients[n][0]
}

// Status describes the chain's stage and health in a few words.
func (c *ModelChain) Status() string {
	stage, points := "sampling", c.saved.Record.Trace
	if len(points) == 0 {
		stage, points = "warming up", c.saved.Record.Warmup
	}
	if len(points) == 0 {
		return stage
	}
	last := points[len(points)-1]
	return fmt.Sprintf("%s, %d events, log-likelihood %.0f", stage, last.Events, last.LogLikelihood)
}

// Save writes a checkpoint.
func (c *ModelChain) Save(w io.Writer) error {
	c.saved.State = c.sampler.State
	return gob.NewEncoder(w).Encode(&c.saved)
}

// Restore reads a checkpoint that a chain of the same model, seed and number saved. After an error the chain is unchanged.
func (c *ModelChain) Restore(r io.Reader) error {
	var saved modelCheckpoint
	if err := gob.NewDecoder(r).Decode(&saved); err != nil {
		return err
	}
	if len(saved.State.Factors) != c.model.data.Neurons || len(saved.State.Types) != len(c.model.finding.Priors) {
		return errors.New("the checkpoint is of another recording")
	}
	c.saved, c.sampler = saved, c.model.sampler.NewChain(saved.State)
	return nil
}

// record returns what the chain has drawn. One that is still in warm-up offers its state as its only draw.
func (c *ModelChain) record() Record {
	record := c.saved.Record
	if len(record.Draws) == 0 {
		record.Draws = []Draw{c.Current()}
	}
	return record
}
