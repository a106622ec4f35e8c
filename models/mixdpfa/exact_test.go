package mixdpfa

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/internal/testing/stattest"
	"github.com/spikebook/spikebook/models"
)

const toyNeurons = 4

// toy has two trials, of three and four bins.
func toy(t *testing.T, unobserved bool) (*sampler, []models.Trial) {
	config := DefaultConfig()
	config.MinDimension, config.MaxDimension, config.DimensionMean = 0, 2, 1.5
	config.StepVariance, config.StepPseudoObs, config.OffsetMean, config.OffsetSD, config.ComponentStop = 0.05, 12, 0.3, 0.6, 0.3
	trials := []models.Trial{{Counts: vec.Grid[int32](toyNeurons, 3)}, {Counts: vec.Grid[int32](toyNeurons, 4)}}
	for i := 0; unobserved && i < len(trials); i++ {
		trials[i].Unobserved = slices.Repeat([]bool{true}, toyNeurons)
	}
	m, err := NewModel(trials, config)
	fixture.Check(t, err)
	s := &sampler{worker: newWorker(m), state: &state{Dispersion: 4}}
	s.prepare(1, 1)
	return s, trials
}

// centredPath draws from the prior by rejection, without the sampler's own algebra.
func centredPath(m *Model, rng *random.Source) (dynamics, []float64) {
	for {
		variance := m.config.StepPseudoObs * m.config.StepVariance / 2 / rng.Gamma(m.config.StepPseudoObs/2)
		d := dynamics{math.Sqrt(variance) * rng.Normal(), 1 + math.Sqrt(variance)*rng.Normal(), variance}
		run := func(noise []float64) []float64 {
			path, t := slices.Clone(noise), 0
			for _, length := range m.lengths {
				for u := t + 1; u < t+length; u++ {
					path[u] = d.Drift + d.Gain*path[u-1] + math.Sqrt(variance)*noise[u]
				}
				t += length
			}
			return path
		}
		noise, effects := make([]float64, m.bins), make([]float64, m.bins)
		mean := floats.Sum(run(noise))
		for t := range noise {
			noise[t] = 1
			effects[t], noise[t] = floats.Sum(run(noise))-mean, 0
		}
		if spread := floats.Dot(effects, effects); rng.Float64() < math.Exp(-mean*mean/spread/2)*math.Sqrt(2/spread) {
			for t := range noise {
				noise[t] = rng.Normal()
			}
			floats.AddScaled(noise, -floats.Sum(run(noise))/spread, effects)
			return d, run(noise)
		}
	}
}

// priorLabels draws the number of components, and then labels from a Pólya urn.
func priorLabels(config Config, rng *random.Source) (labels []int) {
	urn := []float64{config.Concentration}
	for rng.Float64() > config.ComponentStop {
		urn = append(urn, config.Concentration)
	}
	for range toyNeurons {
		k := rng.Categorical(urn)
		labels, urn[k] = append(labels, k), urn[k]+1
	}
	return labels
}

// drawWorld draws the parameters from their prior, and counts given them.
func drawWorld(s *sampler, trials []models.Trial, rng *random.Source) {
	byLabel := map[int]*cluster{}
	s.Clusters = nil
	for n, label := range priorLabels(s.config, rng) {
		c := byLabel[label]
		if c == nil {
			c = &cluster{}
			for range 1 + rng.Categorical([]float64{1, 1.5, 1.5 * 1.5 / 2}) {
				d, path := centredPath(s.Model, rng)
				c.Dynamics, c.Paths, c.Mode = append(c.Dynamics, d), append(c.Paths, path), append(c.Mode, make([]float64, s.bins))
			}
			byLabel[label], s.Clusters = c, append(s.Clusters, c)
		}
		loadings, logRates := []float64{s.config.OffsetMean + s.config.OffsetSD*rng.Normal()}, slices.Clone(c.Paths[0])
		for a, path := range c.Paths[1:] {
			loadings = append(loadings, rng.Normal())
			floats.AddScaled(logRates, loadings[a+1], path)
		}
		c.add(n, loadings)
		for _, trial := range trials {
			for t := range trial.Counts[n] {
				trial.Counts[n][t], logRates = int32(rng.Poisson(math.Exp(min(loadings[0]+logRates[0], 15)))), logRates[1:]
			}
		}
		s.neurons[n] = neuron{}
		s.read(n, trials)
	}
	s.findPartners()
	for n := range s.neurons { // with all the others as partners, none would be favoured
		s.neurons[n].partners = s.neurons[n].partners[:1]
	}
}

// features are bounded functions of the parameters and the counts, as neuron 0 sees them.
func features(s *sampler) map[string]float64 {
	c := s.Clusters[s.find(0)]
	loadings, last := c.Loadings[slices.Index(c.Members, 0)], c.dimension()
	var misfit, surplus, kinship float64
	for _, c := range s.Clusters {
		for i, n := range c.Members {
			s.logLikelihood(n, c.Loadings[i], c.Paths)
			for t, rate := range s.rates {
				excess := math.Tanh(math.Sqrt(rate) - math.Sqrt(s.neurons[n].counts[t]))
				misfit, surplus = misfit+excess*excess, surplus+excess
			}
			if slices.Contains(c.Members, s.neurons[n].partners[0]) {
				kinship++
			}
		}
	}
	return map[string]float64{
		"clusters": float64(len(s.Clusters)), "size": float64(len(c.Members)), "dimension": float64(last), "misfit": misfit, "surplus": surplus, "kinship": kinship,
		"offset": loadings[0], "offset²": loadings[0] * loadings[0], "loading²": loadings[last] * loadings[last],
		"baseline²": c.Paths[0][3] * c.Paths[0][3], "factor²": c.Paths[last][1] * c.Paths[last][1], "step": math.Abs(c.Paths[last][5] - c.Paths[last][4]),
		"variance": math.Log(c.Dynamics[last].Variance), "gain": c.Dynamics[last].Gain, "drift": math.Abs(c.Dynamics[last].Drift),
	}
}

// This is Geweke's test with independent restarts: parameters and counts come from their joint
// distribution, so after any correct update they still do.
func TestUpdatesKeepTheJointDistribution(t *testing.T) {
	each := func(update func(w *worker, c *cluster)) func(*sampler) {
		return func(s *sampler) { update(s.worker, s.Clusters[s.find(0)]) }
	}
	walking := func(move func(*walk)) func(*sampler) {
		return each(func(w *worker, c *cluster) {
			k := w.startWalk(c)
			move(&k)
		})
	}
	for name, update := range map[string]func(*sampler){
		"paths": walking((*walk).refresh), "nudges": walking((*walk).nudge), "dimensions": walking((*walk).resize),
		"Pólya-gamma paths": each(func(w *worker, c *cluster) { w.drawPaths(c, 4) }),
		"loadings":          each((*worker).drawLoadings), "dynamics": each((*worker).drawDynamics), "realignment": each((*worker).realign),
		"labels": (*sampler).relabel, "relocation": (*sampler).relocate, "split-merge": (*sampler).splitMerge,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s, trials := toy(t, false)
			rng, changes, moved := random.New(2), map[string][]float64{}, 0
			// Where proposals are nearly right already, a wrong ratio takes more worlds to show.
			for range cmp.Or(map[string]int{"labels": 30_000, "relocation": 12_000, "loadings": 12_000}[name], 4000) {
				drawWorld(s, trials, rng)
				before := features(s)
				for range 10 {
					update(s)
				}
				still := true
				for feature, value := range features(s) {
					changes[feature], still = append(changes[feature], value-before[feature]), still && value == before[feature]
				}
				if !still {
					moved++
				}
			}
			for feature, values := range changes {
				if floats.Norm(values, 2) > 1e-6 {
					stattest.ZeroMean(t, feature, values)
				}
			}
			if moved < 100 {
				t.Errorf("only %d worlds changed", moved)
			}
		})
	}
}

func TestWithoutDataLabelsAndDimensionsFollowTheirPriors(t *testing.T) {
	t.Parallel()
	s, _ := toy(t, true)
	s.config.Warmup = 0
	s.start()
	rng, partitions := random.New(3), map[string][]float64{}
	count := func(labels []int, side int) {
		var firsts []int
		for _, label := range labels {
			firsts = append(firsts, slices.Index(labels, label))
		}
		code := fmt.Sprint(firsts)
		partitions[code] = vec.Resize(append(partitions[code], 0, 0), 2)
		partitions[code][side]++
	}
	for range 400_000 {
		count(priorLabels(s.config, rng), 0)
	}
	dimensions := make([]float64, 3)
	for sweep := 1; sweep <= 45_000; sweep++ {
		s.sweep(sweep)
		if sweep%30 == 0 {
			count([]int{s.find(0), s.find(1), s.find(2), s.find(3)}, 1)
			dimensions[s.Clusters[s.find(0)].dimension()]++
		}
	}
	var counts, weights []float64
	for _, both := range partitions {
		counts, weights = append(counts, both[1]), append(weights, both[0])
	}
	stattest.Frequencies(t, counts, weights)
	stattest.Frequencies(t, dimensions, []float64{1, 1.5, 1.5 * 1.5 / 2})
}
