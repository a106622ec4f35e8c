package spatial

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

// A Method is a way to sample the partition.
type Method string

// The methods. All have the same posterior.
const (
	// Collapsed is Gibbs sampling among each point's neighbours' clusters, with their parameters integrated out.
	Collapsed Method = "collapsed"
	// Exhaustive weighs every cluster for every point, as algorithm 8 does.
	Exhaustive Method = "exhaustive"
	// ReversibleJump adds and removes clusters by births and deaths, and integrates nothing out.
	ReversibleJump Method = "reversible_jump"
)

// A Config holds the priors and the sampler's settings. A prior that is zero is learned from the data.
type Config struct {
	nsp.Sizes
	Widths     []float64 // by axis, the root mean square of the clusters' standard deviations; may be nil
	Freedom    float64   // ν, the inverse Wishart's degrees of freedom; 0 for the dimensions plus 3
	Background bool
	Window     []Bounds // by axis, where points were looked for; nil for their bounding box

	// Time, if positive, is the axis of time, from 1. The background is then lasting: it varies from place to
	// place, and only slowly in time. It stays uniform if the points differ in time alone, or not at all in time.
	Time int
	// Longest is the duration above which a cluster counts as lasting background; 0 for nsp.WidthLimit's default.
	Longest float64
	// OneToOne summarises by nsp.SummarizeOneToOne.
	OneToOne bool

	nsp.Schedule
	Method      Method
	SplitMerges float64 // about the number of proposals a sweep, for each cluster
	Recuts      bool    // whether a twelfth as many again are made by restricted Gibbs scans, which suit large clusters
	Births      float64 // the effort to add and remove whole clusters: 1 visits half the points, or under ReversibleJump is a proposal for each event

	HoldOut  float64 // the share of the window to hide, from 0 to below 1
	MaskSeed int
}

// DefaultConfig is that of the first release; see RecommendedConfig. It learns every prior.
func DefaultConfig() Config {
	return Config{
		Background: true, Method: Collapsed, SplitMerges: 6, Births: 1, MaskSeed: 1,
		Schedule: nsp.Schedule{AnnealStages: 5, AnnealSweeps: 20, MaxTemperature: 16, SettleSweeps: 200},
	}
}

// RecommendedConfig is DefaultConfig with moves for large clusters, an adaptive warm-up, and probabilities
// that see splits. Set its Time too, if an axis is time.
func RecommendedConfig() Config {
	c := DefaultConfig()
	c.OneToOne, c.Adaptive, c.Recuts = true, true, true
	return c
}

const (
	// leastWidth is the narrowest typical cluster, as a share of the window.
	leastWidth = 1e-7
	// mostEvents bounds the expected number of latent events, each of which a hold-out simulates.
	mostEvents = 1e9
	// jumpDims is the number of dimensions above which densities, unlike their logarithms, can overflow.
	jumpDims = 20
)

// A Model is points and priors, ready for any number of chains.
type Model struct {
	config     Config
	points     Points
	frames     []frame
	volume     float64
	rows       []int32 // of the training points, in the sampler's order
	train      tree
	test       tree
	mask       mask
	gaussians  gaussians
	hyperprior nsp.Hyperprior
	scales     []float64 // the centres of their priors
	lasting    *lasting  // nil for a uniform background
}

// NewModel checks the points and the configuration, and derives the priors from the points that are not held out.
func NewModel(points Points, config Config) (*Model, error) {
	if err := cmp.Or(points.Validate(), config.Validate(), config.checkDims(len(points))); err != nil {
		return nil, err
	}
	frames, places, err := points.frames(config.Window)
	if err != nil {
		return nil, err
	}
	m := &Model{config: config, points: points, frames: frames, volume: 1, mask: newMask(config.HoldOut, config.MaskSeed, points.Len(), len(frames))}
	for _, f := range frames {
		m.volume *= f.length
	}
	if !(m.volume > 1e-300 && m.volume < 1e300) {
		return nil, fmt.Errorf("the volume of the points' window is %g; use other units", m.volume)
	}
	var heldOut []int32
	m.rows, heldOut = m.split(places)
	if m.rows == nil {
		return nil, errors.New("every point is held out; hold out less")
	}
	widths, size := guess(places.cloud(m.rows), config.timeAmong(frames))
	for axis, f := range frames {
		if config.width(f.axis) > 0 {
			widths[axis] = min(max(config.width(f.axis)/f.length, leastWidth), 1/leastWidth)
		}
	}
	// The first axis orders the points, so it should be the longest in clusters' widths.
	first := slices.Index(widths, slices.Min(widths))
	swap(frames, first)
	swap(places, first)
	swap(widths, first)
	swap(m.mask.keys, first)
	m.train.build(places.cloud(sortedBy(m.rows, places[0])), widths)
	m.test.build(places.cloud(heldOut), widths)
	m.setLasting()

	m.config.Freedom = cmp.Or(config.Freedom, float64(len(frames)+3))
	m.gaussians = newGaussians(len(frames), m.config.Freedom)
	for _, width := range widths {
		m.scales = append(m.scales, width*width*m.gaussians.excess())
	}
	m.hyperprior = config.Hyperprior(int(float64(len(m.rows))/(1-config.HoldOut)), size, m.volume)
	if !config.Background {
		m.hyperprior.Background = 0
	}
	if events := m.hyperprior.Centre.Rate; events > mostEvents {
		return nil, fmt.Errorf("the rate of clusters puts %.3g of them in the window, whose volume is %.3g; give the rate in the points' own units", events, m.volume)
	}
	return m, nil
}

// timeAmong returns which of the frames is of time, or noAxis if the background is uniform.
func (c Config) timeAmong(frames []frame) int {
	if len(frames) == 1 {
		return noAxis
	}
	return slices.IndexFunc(frames, func(f frame) bool { return f.axis == c.Time-1 })
}

func (m *Model) setLasting() {
	time := m.config.timeAmong(m.frames)
	if time == noAxis {
		return
	}
	axis, length := m.frames[time].axis, m.frames[time].length
	longest := nsp.NewWidthLimit(m.config.Longest/length, 2*m.config.width(axis)/length, rounding.Step(m.points[axis])/length)
	m.lasting = newLasting(m.train.cloud, time, longest)
}

func swap[T any](x []T, first int) { x[0], x[first] = x[first], x[0] }

func (m *Model) split(places Points) (kept, heldOut []int32) {
	place := make([]float64, len(places))
	for row := range int32(places.Len()) {
		for axis := range place {
			place[axis] = places[axis][row]
		}
		if m.mask.hides(place) {
			heldOut = append(heldOut, row)
		} else {
			kept = append(kept, row)
		}
	}
	return kept, heldOut
}

func (c Config) width(axis int) float64 {
	if c.Widths == nil {
		return 0
	}
	return c.Widths[axis]
}

// Validate reports a prior or setting that is out of range, whatever the points.
func (c Config) Validate() error {
	err := cmp.Or(
		bound.AtLeast("SplitMerges", c.SplitMerges, 0),
		bound.AtLeast("Births", c.Births, 0),
		bound.NotNegative("Longest", c.Longest),
	)
	if err != nil {
		return err
	}
	switch {
	case slices.ContainsFunc(c.Widths, func(width float64) bool { return !(width >= 0) }):
		return fmt.Errorf("the clusters' widths are %v, but none may be negative", c.Widths)
	case !(c.HoldOut >= 0 && c.HoldOut < 1):
		return fmt.Errorf("the share to hold out must be from 0 to below 1, not %g", c.HoldOut)
	case c.Time > 0 && !c.Background:
		return errors.New("there can be no lasting background without a background")
	case c.Longest > 0 && c.Time == 0:
		return errors.New("only a lasting background, which needs an axis of time, sets a limit on an event's duration")
	case c.Method != Collapsed && c.Method != Exhaustive && c.Method != ReversibleJump:
		return fmt.Errorf("there is no method %q", c.Method)
	case c.Method == ReversibleJump && c.Dirichlet:
		return errors.New("reversible jump needs finitely many latent events, so it cannot sample the Dirichlet process")
	}
	return cmp.Or(c.Sizes.Validate(), c.Schedule.Validate())
}

func (c Config) checkDims(dims int) error {
	switch {
	case c.Widths != nil && len(c.Widths) != dims:
		return fmt.Errorf("there are %d widths for %d axes", len(c.Widths), dims)
	case c.Time < 0 || c.Time > dims:
		return fmt.Errorf("time cannot be axis %d of %d", c.Time, dims)
	case c.Window != nil && len(c.Window) != dims:
		return fmt.Errorf("the window has %d axes, and the points %d", len(c.Window), dims)
	case c.Freedom != 0 && !(c.Freedom > float64(dims+1)):
		return fmt.Errorf("the covariances' degrees of freedom must be above %d, the dimensions plus 1, not %g", dims+1, c.Freedom)
	case c.Method == ReversibleJump && dims > jumpDims:
		return fmt.Errorf("reversible jump takes at most %d dimensions", jumpDims)
	}
	return nil
}

// Config returns the configuration, with the centre of its prior in place of each value that is learned.
func (m *Model) Config() Config {
	c := m.config
	c.Sizes, c.Widths = m.hyperprior.Sizes(m.volume), make([]float64, len(m.points))
	c.Window = nil
	for _, values := range m.points {
		c.Window = append(c.Window, Bounds{values[0], values[0]})
	}
	for axis, f := range m.frames {
		c.Window[f.axis] = Bounds{f.from, f.from + f.length}
		c.Widths[f.axis] = f.length * math.Sqrt(m.scales[axis]/m.gaussians.excess())
	}
	if m.lasting == nil {
		c.Time, c.Longest = 0, 0
	}
	return c
}

// A Chain is one Markov chain of a Model.
type Chain = nsp.Chain[cluster]

// NewChain returns the chain of the given number, from 0, before its first sweep.
func (m *Model) NewChain(seed uint64, number int) *Chain {
	if m.lasting != nil {
		s := m.start()
		m.lasting.fitAll(s.Lasting, random.New(random.Key(seed).Child(number).Child(-1)))
		return nsp.NewChain(lastingProcess{newProcess(m)}, s, m.config.Schedule, seed, number)
	}
	return nsp.NewChain(newProcess(m), m.start(), m.config.Schedule, seed, number)
}

func (m *Model) start() nsp.State[cluster] {
	s := nsp.NewState[cluster](len(m.rows), m.hyperprior)
	s.Scales = slices.Clone(m.scales)
	if m.lasting != nil {
		s.Lasting = m.lasting.flat()
	}
	return s
}
