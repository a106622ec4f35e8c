package documents

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/inference/bound"
	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/rounding"
	"github.com/spikebook/spikebook/models/nsp"
)

// Version changes whenever the same data, settings and seed would give other draws.
const Version = 3

// A WordModel says what an event's documents are made of.
type WordModel string

// The word models.
const (
	// Added puts an event's words on top of the author's own, and takes a document's length as given.
	Added WordModel = "added"
	// Published has all of an event's documents share one Poisson rate for each word, whoever writes them.
	Published WordModel = "published"
)

// A Config holds the priors and the sampler's settings. Sizes and Duration are learned from the data where they are zero.
type Config struct {
	nsp.Sizes
	Duration float64 // 2σ, the root mean square over events: the time in which two thirds of an event's documents come
	Freedom  float64 // ν, above 2: the larger, the more alike the events' durations, which the paper takes as equal

	Words               WordModel
	MaxCount            int     // the most times that a word counts in one document; 0 for no limit
	EventShare          float64 // under Added, the share of an event's tokens that are expected to be its own
	WordPrior           float64 // the weight of the prior on an event's words, in documents
	AuthorConcentration float64 // the same for its authors

	// Lasting makes the clusters topics, whose steady documents are background and whose bursts are the events. Sizes are then
	// of the topics. It also samples the authors' word rates. It needs Added, and no Bin.
	Lasting bool
	// Longest is the duration above which a burst counts as background; 0 for nsp.WidthLimit's default.
	Longest float64
	// OneToOne summarises by nsp.SummarizeOneToOne.
	OneToOne bool

	// Bin, if positive, replaces the process by the paper's baseline: one event in each bin of this length.
	Bin float64

	nsp.Schedule
	SplitMerges float64 // proposals a sweep, for each cluster
	Births      float64 // the effort to add and remove whole clusters; 1 visits each document once

	HoldOut  float64 // the share of the documents to hide, from 0 to below 1
	MaskSeed int
}

// DefaultConfig is that of the first release; see RecommendedConfig. It counts a word once in a document, since words come in bursts that no Poisson count allows for.
func DefaultConfig() Config {
	return Config{
		Freedom: 4, Words: Added, MaxCount: 1, EventShare: 0.3, WordPrior: 2, AuthorConcentration: 20, SplitMerges: 0.5, Births: 1, MaskSeed: 1,
		Schedule: nsp.Schedule{AnnealStages: 3, AnnealSweeps: 10, MaxTemperature: 9, SettleSweeps: 70},
	}
}

// RecommendedConfig is DefaultConfig with a lasting background, many short runs with adaptive warm-ups, and probabilities that see splits.
// Its priors on words are those that best predicted held-out press releases.
func RecommendedConfig() Config {
	c := DefaultConfig()
	c.Lasting, c.OneToOne, c.Adaptive = true, true, true
	c.EventShare, c.WordPrior = 0.6, 8
	c.AnnealStages, c.AnnealSweeps, c.SettleSweeps = 6, 2, 4
	c.RestartEffort = 0.5
	return c
}

// Validate reports a prior or setting that is out of range.
func (c Config) Validate() error {
	err := cmp.Or(
		bound.Positive("WordPrior", c.WordPrior),
		bound.Positive("AuthorConcentration", c.AuthorConcentration),
		bound.AtLeast("Duration", c.Duration, 0),
		bound.AtLeast("Bin", c.Bin, 0),
		bound.NotNegative("Longest", c.Longest),
		bound.AtLeast("SplitMerges", c.SplitMerges, 0),
		bound.AtLeast("Births", c.Births, 0),
	)
	if err != nil {
		return err
	}
	switch {
	case c.Words != Added && c.Words != Published:
		return fmt.Errorf("there is no word model %q", c.Words)
	case !(c.EventShare > 0 && c.EventShare < 1):
		return fmt.Errorf("an event's share of its words must be between 0 and 1, not %g", c.EventShare)
	case !(c.Freedom > 2):
		return fmt.Errorf("the durations' degrees of freedom must be above 2, not %g", c.Freedom)
	case c.Lasting && (c.Words != Added || c.Bin > 0):
		return errors.New("a lasting background goes with neither the published word model nor the binned baseline")
	case c.Longest > 0 && !c.Lasting:
		return errors.New("only a lasting background sets a limit on an event's duration")
	case c.Longest > 0 && c.Longest < c.Duration:
		return fmt.Errorf("the longest event, at %g, is shorter than the typical one, at %g", c.Longest, c.Duration)
	case !(c.HoldOut >= 0 && c.HoldOut < 1):
		return fmt.Errorf("the share to hold out must be from 0 to below 1, not %g", c.HoldOut)
	case c.Bin > 0 && (c.Sizes != nsp.Sizes{} || c.Duration > 0):
		return errors.New("the binned baseline has one event in each bin, so it takes no prior on their rate, size or duration")
	}
	return cmp.Or(c.Sizes.Validate(), c.Schedule.Validate())
}

const (
	// leastWidth is the least typical σ, as a share of the stream's length.
	leastWidth = 1e-7
	// typicalSize centres the prior on the events' mean size.
	typicalSize = 10
	mostBins    = 1e6
	mostEvents  = 1e9
)

// A Model is documents and priors, ready for any number of chains.
type Model struct {
	*stream
	corpus     *Corpus
	config     Config
	rows       []int32 // by document of the stream
	span       float64
	similar    *neighbours
	hyperprior nsp.Hyperprior
	scale      float64 // the centre of Ψ's prior
	pairs      *pairs  // nil unless the background is lasting
	longest    nsp.WidthLimit
	paceBins   int
	drawStride int
}

// NewModel checks the corpus and the configuration, and derives the priors from the documents that are not held out.
func NewModel(corpus *Corpus, config Config) (*Model, error) {
	if err := cmp.Or(corpus.Validate(), config.Validate()); err != nil {
		return nil, err
	}
	step := cmp.Or(corpus.Step, rounding.Step(corpus.Times))
	times, start := rounding.Spread(corpus.Times, step, 0), slices.Min(corpus.Times)-step/2
	m := &Model{corpus: corpus, config: config, span: cmp.Or(slices.Max(corpus.Times)+step/2-start, 1)}
	var heldOut []int32
	rng := random.New(random.Key(config.MaskSeed).Child(-1))
	for row := range int32(len(times)) {
		times[row] = (times[row] - start) / m.span
		if rng.Float64() < config.HoldOut {
			heldOut = append(heldOut, row)
		} else {
			m.rows = append(m.rows, row)
		}
	}
	training := len(m.rows)
	sizes := config.Sizes
	sizes.Mean *= 1 - config.HoldOut
	m.hyperprior = sizes.Hyperprior(training, min(typicalSize, float64(training)), m.span)
	switch {
	case training == 0:
		return nil, errors.New("every document is held out; hold out less")
	case config.Bin > 0 && m.span/config.Bin > mostBins:
		return nil, fmt.Errorf("bins of %g would cut the stream, whose length is %g, into more than a million", config.Bin, m.span)
	case m.hyperprior.Centre.Rate > mostEvents:
		return nil, fmt.Errorf("the rate of events puts %.3g of them in the stream; give the rate in the unit of the times", m.hyperprior.Centre.Rate)
	}
	slices.SortStableFunc(m.rows, func(a, b int32) int { return cmp.Compare(times[a], times[b]) })
	m.rows = append(m.rows, heldOut...)
	m.stream = newStream(corpus, times, m.rows, training, config)
	if config.Bin == 0 {
		m.similar = findNeighbours(m.stream)
	}
	// With no duration given, the search starts from a fiftieth of the stream, or from 500 documents if that is less.
	width := cmp.Or(config.Duration/2/m.span, max(min(0.02, 500/float64(training)), step/2/m.span))
	if config.Lasting {
		m.pairs, m.paceBins = findPairs(m.stream), paceBins(training, step/m.span)
		m.drawStride = drawStride(training, config.RestartEffort)
		m.longest = nsp.NewWidthLimit(config.Longest/m.span, config.Duration/m.span, step/m.span)
		width = min(width, m.longest.Most)
	}
	m.scale = m.excess() * math.Pow(min(max(width, leastWidth), 1/leastWidth), 2)
	return m, nil
}

// Config returns the configuration, with the centre of its prior in place of each value that is learned.
func (m *Model) Config() Config {
	c := m.config
	if c.Bin == 0 {
		c.Sizes, c.Duration = m.hyperprior.Sizes(m.span), m.duration(m.scale)
		c.Mean /= 1 - c.HoldOut
	}
	return c
}

func (m *Model) duration(scale float64) float64 { return 2 * m.span * math.Sqrt(scale/m.excess()) }

// A Chain is one Markov chain of a Model.
type Chain = nsp.Chain[cluster]

// NewChain returns the chain of the given number, from 0, before its first sweep.
func (m *Model) NewChain(seed uint64, number int) *Chain {
	s := nsp.NewState[cluster](m.training, m.hyperprior)
	s.Scales, s.Hidden = []float64{m.scale}, make([]uint16, m.documents[m.training-1].to)
	if m.config.Bin > 0 {
		return nsp.NewChain(newBinned(m), s, m.config.Schedule, seed, number)
	}
	if m.config.Lasting {
		m.startTopics(&s)
		return nsp.NewChain(newTopicProcess(m), s, m.config.Schedule, seed, number)
	}
	return nsp.NewChain(newProcess(m), s, m.config.Schedule, seed, number)
}
