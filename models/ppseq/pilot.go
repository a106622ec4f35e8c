package ppseq

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/models/ppseq/internal/history"
	"github.com/spikebook/spikebook/models/ppseq/internal/sparse"
	"github.com/spikebook/spikebook/models/ppseq/internal/template"
	"github.com/spikebook/spikebook/models/ppseq/internal/trains"
)

// A pilot brings a Finding's types, priors and background into agreement, by stochastic EM.
type pilot struct {
	*scene
	Finding
	ctx     context.Context
	config  Config
	key     random.Key
	threads int

	fitter *history.Fitter
	rates  history.Rates
	rounds int
}

const (
	leastRounds, mostRounds = 3, 6
	roundSweeps             = 24
	// The offsets' prior is this much wider than the offsets that were found.
	offsetRoom = 1.2
	// A response may be this many times as wide as is typical.
	widthRoom = 3
	// A type that had tails may grow at either end by this many of its members' mean gaps.
	endRoom = 1.5
	// Tails of fewer spikes than this come and go by chance, and are left alone.
	leastTailSpikes = 50
	// A type starts with gains and weights of these shapes.
	firstGainShape, firstWeightShape = 10, 2
)

// newPilot fits the background alone.
func newPilot(ctx context.Context, s *scene, config Config, threads int) *pilot {
	p := &pilot{scene: s, ctx: ctx, config: config, key: random.Key(0).Child(-1), threads: threads}
	p.fitter = history.NewFitter(ctx, s.training, history.NewBackground(s.training, s.scales), threads)
	p.State.Factors = slices.Repeat([]float64{1}, s.training.Neurons)
	p.refitBackground()
	return p
}

func (p *pilot) addType(t template.Template, events []template.Event) {
	slices.SortFunc(t.Members, func(a, b template.Member) int { return a.Neuron - b.Neuron })
	p.Priors = append(p.Priors, sparse.Prior{})
	p.Witnesses = append(p.Witnesses, nil)
	p.State.Types = append(p.State.Types, sparse.Type{
		Template: t, Events: events, WeightMean: t.Amplitude() / float64(len(t.Members)),
		GainShape: cmp.Or(p.config.fixedGainShape(t), firstGainShape), WeightShape: cmp.Or(p.config.ResponseConcentration, firstWeightShape),
	})
}

// settle alternates sweeps with refitting the background and the priors, until the log-likelihood stops rising.
// The priors are centred on several states, which steadies them. A background that was fitted beside the mean of
// several would be too low, since that mean follows the spikes more closely than any one state does.
func (p *pilot) settle() {
	if len(p.State.Types) == 0 {
		p.refitBackground()
		return
	}
	p.centrePriors(p.State)
	previous := math.Inf(-1)
	for round := 1; round <= mostRounds && p.ctx.Err() == nil; round++ {
		states, levels := p.sample()
		if p.trimTails() || p.ctx.Err() != nil {
			states = []sparse.State{p.State}
		}
		p.refitBackground()
		p.centrePriors(states...)
		level, noise := stat.MeanStdDev(levels, nil)
		if round >= leastRounds && level < previous+noise {
			break
		}
		previous = level
	}
}

// sample runs one round's sweeps, and returns the later half's states and log-likelihoods.
func (p *pilot) sample() (states []sparse.State, levels []float64) {
	model := sparse.NewModel(p.spec(p.config, p.Priors, p.rates), p.State, p.threads)
	chain := model.NewChain(model.Admit(p.State))
	for sweep := 0; sweep < roundSweeps && p.ctx.Err() == nil; sweep++ {
		chain.Sweep(p.key.Child(p.rounds).Child(sweep))
		if 2*sweep >= roundSweeps {
			states = append(states, chain.State.Clone())
			levels = append(levels, floats.Sum(chain.LogLikelihoods()))
		}
	}
	p.State = chain.State
	p.rounds++
	return states, levels
}

// trimTails drops each type's slow tails, and bounds its lags so that they cannot come back. It reports whether there were any.
func (p *pilot) trimTails() (trimmedAny bool) {
	for r := len(p.config.Frozen); r < len(p.State.Types); r++ {
		t := &p.State.Types[r]
		trimmed := t.WithoutTails()
		if (t.Amplitude()-trimmed.Amplitude())*t.TotalGain() < leastTailSpikes {
			continue
		}
		t.Template, trimmedAny = trimmed, true
		first, last := t.Covers()
		p.Priors[r].Leash = p.Priors[r].Leash.Tightened(t.Template, endRoom*(last-first)/float64(len(t.Members)))
	}
	return trimmedAny
}

func (p *pilot) refitBackground() {
	set := p.training
	evoked := history.Evoked{AtSpikes: make(trains.Values, set.Neurons), Expected: make([]float64, set.Neurons)}
	for _, t := range p.State.Types {
		template.AddEvoked(set, evoked.AtSpikes, t.Members, t.Events)
		for _, m := range t.Members {
			for _, e := range t.Events {
				evoked.Expected[m.Neuron] += e.Gain * m.Weight * set.Trains[m.Neuron].Mass(e.Peak(m))
			}
		}
	}
	fit := p.fitter.Fit(p.ctx, evoked, p.threads)
	if p.ctx.Err() != nil {
		return
	}
	p.Background, p.rates = fit.Background, fit.Rates
	for n := range p.State.Factors {
		p.State.Factors[n] = 1
	}
	for _, t := range p.State.Types[min(len(p.config.Frozen), len(p.State.Types)):] {
		for i, m := range t.Members {
			t.Members[i].Weight *= fit.Factors[m.Neuron]
		}
	}
}

// typeSizes are what a type's priors are centred on.
type typeSizes struct{ width, spread, duration, weight, events float64 }

func meanSizes(states []sparse.State, r int) (mean typeSizes) {
	share := 1 / float64(len(states))
	for _, state := range states {
		t := state.Types[r]
		mean.width += share * t.Width()
		mean.spread += share * t.CoreSpread()
		mean.duration += share * t.Duration()
		mean.weight += share * t.WeightMean
		mean.events += share * float64(len(t.Events))
	}
	return mean
}

// centrePriors sets loose priors about some states, but keeps those that were given.
func (p *pilot) centrePriors(states ...sparse.State) {
	c := p.config
	for r, t := range p.State.Types {
		found := meanSizes(states, r)
		prior := sparse.Prior{
			Frozen: r < len(c.Frozen), Leash: p.Priors[r].Leash,
			WidthVariance: cmp.Or(c.WidthVariance, found.width*found.width), WidthPseudoObs: cmp.Or(c.WidthPseudoObs, LooseWidths),
			Weight: found.weight, WeightShape: c.ResponseConcentration, GainShape: c.fixedGainShape(t.Template),
			Rate: (found.events + 1) / p.training.Exposure(),
		}
		prior.MinWidth = p.minWidth()
		prior.MaxWidth = widthRoom * max(found.width, math.Sqrt(prior.WidthVariance), prior.MinWidth)
		spread := offsetRoom * math.Hypot(found.spread, found.width)
		prior.OffsetPseudoObs = cmp.Or(c.OffsetPseudoObs, min(prior.WidthVariance/(spread*spread), 1))
		prior.Margin = found.duration / 2 * p.warps.Typical()
		if c.fixesAmplitude() {
			prior.Amplitude = c.AmplitudeMean
		}
		if c.LearnEvents && c.EventRate > 0 {
			prior.Rate = c.EventRate / float64(len(p.State.Types))
		}
		p.Priors[r] = prior
	}
}

func (c Config) fixesAmplitude() bool { return c.AmplitudeMean > 0 && !c.LearnEvents }

// fixedGainShape is 0 if the amplitudes' spread is learned.
func (c Config) fixedGainShape(t template.Template) float64 {
	if c.AmplitudeVariance == 0 || c.LearnEvents {
		return 0
	}
	mean := cmp.Or(c.AmplitudeMean, t.Amplitude())
	return mean * mean / c.AmplitudeVariance
}

func (s *scene) spec(config Config, priors []sparse.Prior, rates history.Rates) sparse.Spec {
	usual := DefaultConfig(1)
	spec := sparse.Spec{
		Set: s.training, Background: rates, Warps: s.warps, Priors: priors, TypeConcentration: config.TypeConcentration,
		Efforts: sparse.Efforts{
			Births: config.BirthDeaths / usual.BirthDeaths, Reshapes: config.Divisions / usual.Divisions, Jumps: config.Refits / usual.Refits,
		},
	}
	if !config.LearnEvents {
		spec.TotalRate = config.EventRate
	}
	return spec
}
