package spk

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/inference/settings"
	"github.com/spikebook/spikebook/internal/inference/tuning"
	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/run/registry"
	"github.com/spikebook/spikebook/internal/run/store"
	"github.com/spikebook/spikebook/models/toy"
)

const toyModel = "toy"

var _ = register(model{
	name:   toyModel,
	tables: []string{"draws_of_rate"},
	input:  registry.Spikes,
	begin:  driven(Recording.Toy),
	open:   opener((*toyResult).fit),
	blank:  func() contender { return new(toyContender) },
})

// Toy sets up a fit.
type Toy struct {
	builder
	recording  Recording
	priorShape float64
}

// Toy begins one.
func (r Recording) Toy() Toy { return Toy{builder: newBuilder(r.Err()), recording: r, priorShape: 1} }

func (b *Toy) keys() []settings.Key {
	return []settings.Key{settings.Positive("prior_shape", &b.priorShape), settings.Whole("samples", &b.samples, 1, maxSweeps)}
}

// Go cannot derive these methods, since each returns the model's own type.

func (b Toy) Set(key string, value any) Toy   { b.set(b.keys(), key, value); return b }
func (b Toy) Seed(seed int) Toy               { b.seed = seed; return b }
func (b Toy) Chains(chains int) Toy           { b.setChains(chains); return b }
func (b Toy) Threads(threads int) Toy         { b.setThreads(threads); return b }
func (b Toy) Context(ctx context.Context) Toy { b.setContext(ctx); return b }
func (b Toy) NoCache() Toy                    { b.noCache = true; return b }
func (b Toy) Slurm(cluster Slurm) Toy         { b.cluster = &cluster; return b }
func (b Toy) Err() error                      { return b.check() }
func (b Toy) Fit() ToyFit                     { return guard(&b, &b.builder) }
func (b Toy) Converge() ToyFit                { return b.Fit() } // its draws are independent
func (b Toy) Submit(sweeps int) (bool, error) { return submitChains(&toyContender{Toy: b}, sweeps) }
func (b Toy) Sweep(axes ...Axis) Sweep        { return newSweep(b, &toyContender{Toy: b}, axes) }

func (b Toy) demand() demand { return demand{what: toyModel} }

func (b Toy) runFit() ToyFit {
	b.fail(awaitChains(&toyContender{Toy: b}))
	if err := b.Err(); err != nil {
		return ToyFit{fitted: fitted{err: err}}
	}
	data := b.recording.data
	a := &about{Model: toyModel, Title: "Toy", Data: data.Name}
	rates, status := obtainByChains(&b.builder, a, plan[*toy.Chain, []float64]{
		key: b.recording.key().With(b.priorShape),
		start: func(*fitting) (chains []*toy.Chain, sweeps int, err error) {
			for c := range b.chains {
				chains = append(chains, &toy.Chain{
					Key: random.Key(b.seed).Child(c), Spikes: float64(data.Spikes.Len()), Seconds: data.Spikes.Duration(), PriorShape: b.priorShape,
				})
			}
			return chains, b.samples, nil
		},
		summarise: func(chains []*toy.Chain, _ int) (rates []float64) {
			for _, c := range chains {
				rates = append(rates, c.Rates...)
			}
			return rates
		},
	})
	return (&toyResult{About: *a, Recording: data, Rates: rates}).fit(status)
}

type toyResult struct {
	About     about
	Recording recording.Recording
	Rates     []float64
}

func (r *toyResult) validate() error { return r.Recording.Spikes.Validate() }

func (r *toyResult) fit(status fitted) ToyFit {
	status.about = &r.About
	return ToyFit{status, r}
}

// A ToyFit holds the draws.
type ToyFit struct {
	fitted
	result *toyResult
}

func (f ToyFit) Show()                   { f.show(f.present) }
func (f ToyFit) String() string          { return f.describe(f.present) }
func (f ToyFit) View() View              { return Recording{data: f.result.Recording}.View() }
func (f ToyFit) Save(path string) error  { return save(f.fitted, path, f.result) }
func (f ToyFit) Export(dir string) error { return f.export(dir, f.present, f.View()) }

func (f ToyFit) present() presentation {
	rates := f.result.Rates
	draws := table.Table{Rows: len(rates), Columns: []table.Column{table.Floats("rate", func(i int) float64 { return rates[i] })}}
	return presentation{main: Recording{data: f.result.Recording}.Raster(), tables: map[string]table.Table{"draws_of_rate": draws}}
}

// toyContender scores the spikes that it fits, which would not do for a real model.
type toyContender struct{ Toy }

func (c toyContender) clone() contender                 { return &c }
func (c *toyContender) holdOut(float64, []string) error { return nil }
func (c *toyContender) content() store.Key              { return c.recording.key() }

func (c *toyContender) scheme() scheme {
	return scheme{model: toyModel, title: "Toy", data: c.recording.data.Name, unit: "nats", samples: "samples"}
}

func (c *toyContender) fit() (fitStatus, func() (tuning.Score, error)) {
	fit := c.Fit()
	return fit, func() (tuning.Score, error) {
		rate, spikes := stat.Mean(fit.result.Rates, nil), c.recording.data.Spikes
		return tuning.Sum([]float64{float64(spikes.Len()) * math.Log(rate), -rate * spikes.Duration()}), nil
	}
}
