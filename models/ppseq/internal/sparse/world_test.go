package sparse

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/ppseq/internal/history"
	"github.com/spikebook/spikebook/models/ppseq/internal/template"
	"github.com/spikebook/spikebook/models/ppseq/internal/trains"
)

// A world is the generative model, written plainly. Its recording has a gap, one neuron has a mask, and the background varies.
type world struct {
	priors    []Prior
	warps     template.Warps
	totalRate float64
}

const (
	worldNeurons      = 4
	typeConcentration = 3
)

var worldEpochs = []models.Epoch{{Start: 0, Stop: 4}, {Start: 5, Stop: 8}}

func observedIn(n int) []models.Epoch {
	if n == 0 {
		return models.Subtract(worldEpochs, []models.Epoch{{Start: 1, Stop: 2}})
	}
	return worldEpochs
}

func backgroundAt(n int, time float64) float64 { return 0.5 * (1 + 0.8*math.Sin(time+float64(n))) }

func backgroundIntegral(n int) (total float64) {
	for _, e := range observedIn(n) {
		total += 0.5 * (e.Stop - e.Start + 0.8*(math.Cos(e.Start+float64(n))-math.Cos(e.Stop+float64(n))))
	}
	return total
}

func freePrior() Prior {
	return Prior{
		WidthVariance: 0.01, WidthPseudoObs: 4, OffsetPseudoObs: 0.2, MinWidth: 0.06, MaxWidth: 0.25,
		Weight: 0.8, Rate: 0.3, Margin: 0.3,
	}
}

func frozenMembers() []Member {
	return []Member{{Neuron: 0, Weight: 0.5, Offset: -0.2, Width: 0.1}, {Neuron: 1, Weight: 1, Offset: 0, Width: 0.15}, {Neuron: 3, Weight: 1.5, Offset: 0.3, Width: 0.1}}
}

func (p logNormal) draw(rng *random.Source) float64 {
	for {
		if value := p.median * math.Exp(p.sigma*rng.Normal()); p.least <= value && value <= p.most {
			return value
		}
	}
}

func (w world) domain(r int) (widened []models.Epoch) {
	for _, e := range worldEpochs {
		widened = append(widened, models.Epoch{Start: e.Start - w.priors[r].Margin, Stop: e.Stop + w.priors[r].Margin})
	}
	return widened
}

func (w world) drawMembers(prior Prior, rng *random.Source) (t Type) {
	if prior.Frozen {
		t.Members, t.WeightMean = frozenMembers(), prior.Amplitude/3
		if prior.Amplitude == 0 {
			t.WeightMean = prior.weightPrior(len(t.Members)).draw(rng)
		}
		for i := range t.Members {
			t.Members[i].Weight *= t.WeightMean
		}
		return t
	}
	for {
		t = Type{WeightMean: prior.weightPrior(0).draw(rng), WeightShape: weightShapePrior.draw(rng)}
		share, allowed := rng.Float64(), true
		for n := range worldNeurons {
			if rng.Float64() < share {
				width := math.Sqrt(prior.WidthPseudoObs * prior.WidthVariance / (2 * rng.Gamma(prior.WidthPseudoObs/2)))
				weight := rng.Gamma(t.WeightShape) * t.WeightMean / t.WeightShape
				t.Members = append(t.Members, Member{Neuron: n, Weight: weight, Offset: rng.Normal() * width / math.Sqrt(prior.OffsetPseudoObs), Width: width})
				allowed = allowed && prior.MinWidth <= width && width <= prior.MaxWidth
			}
		}
		if len(t.Members) > 0 && allowed && keepsTo(prior.Leash, t) {
			return t
		}
	}
}

func keepsTo(leash Leash, t Type) bool {
	first, last := t.Covers()
	return leash == Leash{} || slices.ContainsFunc(t.Members, func(m Member) bool {
		return m.Neuron == leash.Anchor && first >= m.Offset+leash.First && last <= m.Offset+leash.Last
	})
}

// someClefts owe nothing to the spikes. The world's events are too small for a guide to suggest any.
func someClefts(warps template.Warps) (clefts []cleft) {
	for i := range 6 {
		start := 1.4*float64(i) - 0.5
		clefts = append(clefts, cleft{
			window: models.Epoch{Start: start, Stop: start + 2}, warp: warps.Values[i/5%len(warps.Values)], effort: 0.5,
			lead: point{-0.1, -0.3}, gap: point{0.25, 0.2},
			follow: linear{point{-0.1, 0.1}, point{0.02, -0.3}}, spread: linear{point{0.2, 0.1}, point{0, 0.6}},
		})
	}
	return clefts
}

func (w world) drawState(rng *random.Source) (s State) {
	shares := slices.Repeat([]float64{typeConcentration}, len(w.priors))
	rng.Dirichlet(shares)
	for r, prior := range w.priors {
		t := w.drawMembers(prior, rng)
		t.GainShape, t.Rate = prior.GainShape, w.totalRate*shares[r]
		if t.GainShape == 0 {
			t.GainShape = gainShapePrior.draw(rng)
		}
		if t.Rate == 0 {
			t.Rate = rng.Gamma(rateShape) * prior.Rate / rateShape
		}
		meanGain := 1.0
		if prior.Amplitude > 0 {
			meanGain = prior.Amplitude / t.Amplitude()
		}
		for _, epoch := range w.domain(r) {
			for range rng.Poisson(t.Rate * (epoch.Stop - epoch.Start)) {
				t.Events = append(t.Events, Event{
					Time: epoch.Start + (epoch.Stop-epoch.Start)*rng.Float64(),
					Gain: meanGain * rng.Gamma(t.GainShape) / t.GainShape, Warp: w.warps.Values[rng.Categorical(w.warps.Shares)],
				})
			}
		}
		sortEvents(t.Events)
		s.Types = append(s.Types, t)
	}
	for range worldNeurons {
		s.Factors = append(s.Factors, rng.Gamma(1))
	}
	return s
}

func drawSpikes(s State, rng *random.Source) models.Spikes {
	const ceiling = 0.9 // of the background
	spikes := models.Spikes{Neurons: worldNeurons, Stop: 8}
	add := func(n int, time float64) {
		if models.Contains(observedIn(n), time) {
			spikes.Time = append(spikes.Time, time)
			spikes.Neuron = append(spikes.Neuron, int32(n))
		}
	}
	for n, factor := range s.Factors {
		for range rng.Poisson(factor * ceiling * spikes.Stop) {
			if time := spikes.Stop * rng.Float64(); ceiling*rng.Float64() < backgroundAt(n, time) {
				add(n, time)
			}
		}
	}
	for _, t := range s.Types {
		for _, e := range t.Events {
			for _, m := range t.Members {
				for range rng.Poisson(e.Gain * m.Weight) {
					add(m.Neuron, e.Time+e.Warp*(m.Offset+m.Width*rng.Normal()))
				}
			}
		}
	}
	spikes.Sort()
	return spikes
}

// model fits its proposals to a state that follows from the spikes alone, as exactness needs.
func (w world) model(spikes models.Spikes) *Model {
	set := trains.NewSet(spikes, worldEpochs, observedIn)
	rates := history.Rates{AtSpikes: set.NewValues()}
	typical := State{Factors: slices.Repeat([]float64{1}, worldNeurons)}
	for n, train := range set.Trains {
		rates.Expected = append(rates.Expected, backgroundIntegral(n))
		for i, time := range train.Times {
			rates.AtSpikes[n][i] = backgroundAt(n, time)
		}
	}
	field := template.Field{Set: set, Base: rates.AtSpikes, Warps: w.warps}
	for range w.priors {
		guess := template.Template{Members: frozenMembers(), Rate: 0.3}
		typical.Types = append(typical.Types, Type{Template: guess, Events: field.Events(guess), GainShape: 4, WeightMean: 1, WeightShape: 2})
	}
	m := NewModel(Spec{
		Set: set, Background: rates, Warps: w.warps, Priors: w.priors, TotalRate: w.totalRate, TypeConcentration: typeConcentration,
		Efforts: Efforts{Births: 1, Reshapes: 4, Jumps: 2},
	}, typical, 1)
	m.passes = 1
	for r := range w.priors {
		m.guideSets[0][r].clefts = someClefts(w.warps)
		if !w.priors[r].Frozen {
			m.guideSets[0][r].rhythm = rhythm{period: 0.3, neurons: []int{0, 1, 3}, stages: 3, outwardChance: 0.1}
		}
	}
	return m
}

// plainLogLikelihood sums every event at every spike, and integrates the rates in small steps.
func plainLogLikelihood(s State, spikes models.Spikes, step float64) (total float64) {
	rate := func(n int, time float64) float64 {
		sum := s.Factors[n] * backgroundAt(n, time)
		for _, t := range s.Types {
			for _, m := range t.Members {
				for k := 0; k < len(t.Events) && m.Neuron == n; k++ {
					e := t.Events[k]
					sum += e.Gain * m.Weight * math.Exp(logNormalDensity(time, e.Time+e.Warp*m.Offset, math.Abs(e.Warp)*m.Width))
				}
			}
		}
		return sum
	}
	for i, time := range spikes.Time {
		total += math.Log(rate(int(spikes.Neuron[i]), time))
	}
	for n := range worldNeurons {
		for _, epoch := range observedIn(n) {
			for time := epoch.Start + step/2; time < epoch.Stop; time += step {
				total -= rate(n, time) * step
			}
		}
	}
	return total
}
