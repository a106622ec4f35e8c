package sparse

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/testing/stattest"
	"github.com/spikebook/spikebook/models/ppseq/internal/template"
)

func worlds() map[string]world {
	unwarped := template.Warps{Values: []float64{1}, Shares: []float64{1}}
	warped := template.Warps{Values: []float64{1, 1.5, -0.7}, Shares: []float64{0.5, 0.3, 0.2}}
	learned, given, frozen := freePrior(), freePrior(), freePrior()
	learned.Leash = Leash{Anchor: 1, First: -0.5, Last: 0.7}
	given.Amplitude, given.GainShape = 3, 2
	frozen.Frozen, frozen.Weight = true, 1
	return map[string]world{
		"learned":                   {priors: []Prior{learned}, warps: unwarped},
		"frozen, given, and warped": {priors: []Prior{frozen, given}, warps: warped, totalRate: 0.5},
	}
}

// statistics are functions of the state and the spikes. Heavy tails are tamed, as the checks rest on means.
func statistics(c *Chain) map[string]float64 {
	values := map[string]float64{"log-likelihood": math.Asinh(floats.Sum(c.LogLikelihoods())), "factor": math.Log(c.State.Factors[0])}
	for r, t := range c.State.Types {
		own := map[string]float64{
			"events": float64(len(t.Events)), "members": float64(len(t.Members)), "rate": math.Log(t.Rate),
			"amplitude": math.Log(t.Amplitude()), "gain shape": math.Log(t.GainShape), "mean weight": math.Log(t.WeightMean),
			"weight shape": math.Log1p(t.WeightShape), "width": math.Log(t.Width()), "centre": t.Centre(),
			"centre squared": t.Centre() * t.Centre(), "spread": t.Spread(),
			"gains": 0, "gains' spread": 0, "warps": 0, "times": 0, "close pairs": 0,
		}
		for k, e := range t.Events {
			own["gains"] += math.Log(e.Gain)
			own["gains' spread"] += math.Abs(math.Log(e.Gain))
			own["warps"] += e.Warp
			own["times"] += math.Cos(e.Time)
			if k > 0 && e.Time-t.Events[k-1].Time < 0.2 {
				own["close pairs"]++
			}
		}
		for name, value := range own {
			values[fmt.Sprintf("%s of type %d", name, r+1)] = value
		}
	}
	return values
}

func eachType(move func(c *Chain, r int)) func(*Chain) {
	return func(c *Chain) {
		for r := range c.State.Types {
			move(c, r)
		}
	}
}

// A state and spikes drawn from the model are a draw from the posterior of those spikes. An exact move
// keeps them so, and no statistic's mean changes.
func TestEachMoveKeepsTheJointDistribution(t *testing.T) {
	const replicates, repeats = 6000, 4
	moves := map[string]func(*Chain){
		"jumps": eachType((*Chain).jumpMembers), "births": eachType((*Chain).birthsAndDeaths),
		"splits": eachType((*Chain).splitAndMerge), "recasts": func(c *Chain) { c.Efforts.Reshapes = 100; c.recast(); c.Efforts.Reshapes = 4 },
		"clefts": eachType((*Chain).flipClefts), "slides": eachType((*Chain).slideMembers), "gibbs": (*Chain).gibbs,
	}
	for name, w := range worlds() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			changes, moved := map[string][]float64{}, map[string]int{}
			for replicate := range replicates {
				rng := random.New(random.Key(replicate))
				truth := w.drawState(rng)
				model := w.model(drawSpikes(truth, rng))
				before := statistics(model.NewChain(truth))
				for moveName, move := range moves {
					c := model.NewChain(truth.Clone())
					c.rng.Reseed(random.Key(replicate).Child(1))
					for range repeats {
						c.lay()
						move(c)
					}
					after := statistics(c)
					for statistic, value := range after {
						// What a move leaves alone can still change by rounding.
						name, change := moveName+": "+statistic, math.Round(1e9*(value-before[statistic]))/1e9
						changes[name] = append(changes[name], change)
					}
					if after["log-likelihood"] != before["log-likelihood"] {
						moved[moveName]++
					}
				}
			}
			for name, values := range changes {
				stattest.ZeroMean(t, name, values)
			}
			for name := range moves {
				if moved[name] < replicates/10 {
					t.Errorf("%s changed %d of %d replicates, want a tenth at least", name, moved[name], replicates)
				}
			}
		})
	}
}

// Geweke's two simulators: draws from the model, and a chain that alternates sweeps with new spikes.
func TestGewekeWholeSweep(t *testing.T) {
	const draws = 20_000
	for name, w := range worlds() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			rng := random.New(1)
			direct, chained := map[string][]float64{}, map[string][]float64{}
			state := w.drawState(rng)
			for draw := range draws {
				c := w.model(drawSpikes(state, rng)).NewChain(state)
				c.Sweep(random.Key(2).Child(draw))
				for name, value := range statistics(c) {
					chained[name] = append(chained[name], value)
				}
				state = c.State
				if draw%4 == 0 {
					truth := w.drawState(rng)
					for name, value := range statistics(w.model(drawSpikes(truth, rng)).NewChain(truth)) {
						direct[name] = append(direct[name], value)
					}
				}
			}
			for name, values := range direct {
				if slices.Max(values)-slices.Min(values) > 1e-9 {
					stattest.SameMean(t, name, values, chained[name])
				}
			}
		})
	}
}

func TestTheLedgerMatchesAPlainLikelihood(t *testing.T) {
	w := worlds()["frozen, given, and warped"]
	for seed := range 10 {
		rng := random.New(random.Key(seed))
		truth := w.drawState(rng)
		spikes := drawSpikes(truth, rng)
		c := w.model(spikes).NewChain(truth)
		c.Sweep(random.Key(seed).Child(1))
		got, want := floats.Sum(c.LogLikelihoods()), plainLogLikelihood(c.State, spikes, 0.001)
		// Responses are cut off at five widths, and the plain integral has its step.
		if math.Abs(got-want) > 0.01 {
			t.Errorf("seed %d: the log-likelihood is %g, want %g", seed, got, want)
		}
	}
}
