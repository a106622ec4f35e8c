package dpnssm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/spikebook/spikebook/internal/inference/bound"
	"github.com/spikebook/spikebook/internal/inference/partition"
	"github.com/spikebook/spikebook/internal/numeric/random"
)

// Version changes whenever the same data, settings and seed would give other draws.
const Version = 2

// A Method computes the built-in model's likelihood.
type Method string

// The methods.
const (
	Table Method = "table" // a deterministic recursion, done once on a grid
	CSMC  Method = "csmc"  // controlled sequential Monte Carlo, as in the paper
)

// Config holds the priors and the sampler's settings.
type Config struct {
	Concentration float64 // α
	// Components makes the mixture finite, with Concentration for each; 0 for the Dirichlet process.
	Components             int
	Auxiliaries            int     // m, the candidates for a new cluster
	SplitMerges            float64 // proposals a sweep, on average
	Particles, Refinements int     // S and L
	Warmup                 int     // sweeps

	// The rest is for the built-in model.
	Method               Method
	MuSD                 float64 // of μ's normal prior, which is cut off at four times this
	MinLogPsi, MaxLogPsi float64 // of log ψ's uniform prior
	// MaxLatency lets each series stay at its baseline for up to this many steps, all equally likely.
	MaxLatency int
	// LatencyStep allows only its multiples as latencies, and has the table sum over them once and for all.
	// With 0 every step is allowed, and the sum is taken at each use, which is slower.
	LatencyStep int
	// Continuum has the summaries allow for responses that do not fall into clusters. A cluster's values are the
	// median of its members', and with the table a series' interval of μ takes in the one that it has by itself.
	Continuum bool
}

// latencyLimit limits the table's size.
const latencyLimit = 200

// DefaultConfig returns the paper's settings, with the table and split-merge moves.
func DefaultConfig() Config {
	return Config{
		Concentration: 1, Auxiliaries: 5, SplitMerges: 2, Particles: 64, Refinements: 3, Warmup: 1000,
		Method: Table, MuSD: 2, MinLogPsi: -15, MaxLogPsi: 0,
	}
}

// Validate reports the first setting that is out of range.
func (c Config) Validate() error {
	err := cmp.Or(
		bound.Positive("Concentration", c.Concentration),
		bound.AtLeast("SplitMerges", c.SplitMerges, 0),
		bound.AtLeast("Components", c.Components, 0),
		bound.AtLeast("Refinements", c.Refinements, 0),
		bound.AtLeast("Warmup", c.Warmup, 0),
		bound.AtLeast("Auxiliaries", c.Auxiliaries, 1),
		bound.AtLeast("Particles", c.Particles, 2),
	)
	if err != nil {
		return err
	}
	switch {
	case c.Method != Table && c.Method != CSMC:
		return fmt.Errorf("there is no likelihood method %q", c.Method)
	case !(c.MuSD >= 0.01 && c.MuSD <= 10):
		return fmt.Errorf("the prior standard deviation of mu must be from 0.01 to 10, not %g", c.MuSD)
	case !(-30 <= c.MinLogPsi && c.MinLogPsi < c.MaxLogPsi && c.MaxLogPsi <= 1):
		return fmt.Errorf("the range of log psi, %g to %g, must rise and lie within -30 to 1", c.MinLogPsi, c.MaxLogPsi)
	case c.MaxLatency < 0 || c.LatencyStep < 0 || c.MaxLatency/c.stride() > latencyLimit:
		return fmt.Errorf("the latency can be from 0 to %d steps, not %d; use wider bins", latencyLimit, c.MaxLatency)
	}
	return nil
}

func (c Config) parameters() []Parameter {
	return []Parameter{{Name: "mu", SD: c.MuSD, Min: -4 * c.MuSD, Max: 4 * c.MuSD, Step: 0.25}, {Name: "log_psi", Min: c.MinLogPsi, Max: c.MaxLogPsi, Step: 3}}
}

// stride is the number of steps from one latency to the next.
func (c Config) stride() int { return max(c.LatencyStep, 1) }

func (c Config) latencies(s *Series) int { return min(c.MaxLatency, len(s.Counts)-1)/c.stride() + 1 }

// MaxParameters is the most that a cluster can have.
const MaxParameters = 8

// A Parameter is shared by the series of a cluster. Its prior is normal, or uniform if SD is 0,
// between Min and Max. Step is the largest scale of the proposals that change it.
type Parameter struct {
	Name                     string
	Mean, SD, Min, Max, Step float64
}

// logDensity leaves out the mass that a normal prior has within its range.
func (p Parameter) logDensity(value float64) float64 {
	switch {
	case !(p.Min <= value && value <= p.Max):
		return math.Inf(-1)
	case p.SD == 0:
		return 0
	}
	return -(value - p.Mean) * (value - p.Mean) / (2 * p.SD * p.SD)
}

func (p Parameter) below(value float64) float64 {
	return 0.5 * math.Erfc(-(value-p.Mean)/p.SD/math.Sqrt2)
}

// A point is a value of the parameters.
type point struct {
	Values       [MaxParameters]float64
	across, down stencil // into the table
	fine         stencil // across a merged sheet
}

func (p *point) draw(priors []Parameter, rng *random.Source) {
	for i, prior := range priors {
		if prior.SD == 0 {
			p.Values[i] = prior.Min + rng.Float64()*(prior.Max-prior.Min)
			continue
		}
		p.Values[i] = prior.Mean + prior.SD*rng.Normal()
		if p.Values[i] < prior.Min || p.Values[i] > prior.Max {
			low, high := prior.below(prior.Min), prior.below(prior.Max)
			p.Values[i] = min(max(prior.Mean+prior.SD*mathext.NormalQuantile(low+rng.Float64()*(high-low)), prior.Min), prior.Max)
		}
	}
}

func (p *point) logPrior(priors []Parameter) (total float64) {
	for i, prior := range priors {
		mass := prior.Max - prior.Min
		if prior.SD > 0 {
			mass = prior.SD * math.Sqrt(2*math.Pi) * (prior.below(prior.Max) - prior.below(prior.Min))
		}
		total += prior.logDensity(p.Values[i]) - math.Log(mass)
	}
	return total
}

// A likelihood may be an unbiased estimate, which then depends on the key alone.
type likelihood interface {
	series() int
	priors() []Parameter
	prepare(p *point)
	log(series int, p *point, key random.Key) float64
}

// A Model is series with their likelihood and priors. Chains can share one.
type Model struct {
	likelihood
	table      *tabulated // nil if the likelihood is estimated
	parameters []Parameter
	config     Config
	partitions partition.Prior
}

func newModel(l likelihood, config Config) (*Model, error) {
	m := &Model{likelihood: l, parameters: l.priors(), config: config, partitions: partition.DirichletProcess(config.Concentration)}
	m.table, _ = l.(*tabulated)
	if config.Components > 0 {
		m.partitions = partition.FiniteMixture(config.Components, config.Concentration)
	}
	return m, config.Validate()
}

// NewModel returns the built-in model of the series. Its table takes some hundredths of a second a series.
func NewModel(ctx context.Context, series []Series, config Config, threads int) (*Model, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	if len(series) == 0 {
		return nil, errors.New("there are no series")
	}
	e := &estimated{all: series, config: config}
	for n := range series {
		if err := series[n].validate(); err != nil {
			return nil, fmt.Errorf("series %d: %w", n+1, err)
		}
		e.constants = append(e.constants, series[n].constant())
	}
	if config.Method == CSMC {
		return newModel(e, config)
	}
	t, err := tabulate(ctx, series, config, threads)
	if err != nil {
		return nil, fmt.Errorf("stopped before sampling began: %w", err)
	}
	return newModel(t, config)
}

func (m *Model) at(values []float64) (p point) {
	copy(p.Values[:], values)
	m.prepare(&p)
	return p
}

// LogLikelihood returns a series' log-likelihood at values of the parameters within their priors' ranges.
// The seed matters only to an estimate.
func (m *Model) LogLikelihood(series int, values []float64, seed uint64) float64 {
	p := m.at(values)
	return m.log(series, &p, random.Key(seed))
}
