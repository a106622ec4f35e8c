package mixdpfa

import (
	"slices"
	"sync"

	"github.com/spikebook/spikebook/internal/inference/partition"
	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/mixdpfa/internal/spectral"
)

const (
	// noPopulation is the prior probability that the neurons' chance of being in a population is 0.
	noPopulation = 0.5
	// mostMembership is the most that this chance can be.
	mostMembership = 0.99
	// A pair, which one chance coincidence can make, is no population.
	leastMembers = 3
	// Among many independent neurons a few agree better than a Gaussian model expects. So a population needs up to
	// chanceCost more nats of evidence, in proportion to the share of the neurons that are in none.
	chanceCost = 5
	// The smallest populations come by chance even among a few, and need smallCost more for each member that they lack
	// of ampleMembers. A cost that went on to larger ones would favour joining two true populations.
	smallCost, ampleMembers = 3, 5
)

// A spectralModel is what the chains of the algorithm Spectral share.
type spectralModel struct {
	*Model
	clock trialClock
	// evoked is the clock at whose places each neuron has a mean of its own. It has none under SharedEvoked.
	evoked trialClock
	// sampled lists the neurons that have series. The counts of the others say nothing.
	sampled []int
	// Chains start on the raw series. The first sweep of any chain runs the pilot, which straightens them.
	raw     *spectral.Data
	piloted func() pilotResult
	priors  spectral.Priors
}

func newSpectralModel(base *Model, trials []models.Trial) *spectralModel {
	m := &spectralModel{Model: base, clock: newTrialClock(trials)}
	m.evoked = m.clock
	if m.config.SharedEvoked {
		m.evoked = trialClock{places: slices.Repeat([]int{unrepeated}, m.bins)}
	}
	var roots []rootSeries
	for n := range m.neurons {
		root, informative := m.newRootSeries(n)
		if !informative {
			continue
		}
		roots = append(roots, root)
		m.sampled = append(m.sampled, n)
		if m.config.Known != nil {
			m.priors.Known = append(m.priors.Known, m.config.Known[n])
		}
	}
	mixture := m.mixture
	mixture.Items = len(roots)
	m.priors.Partition = partition.NewMixtureOrNone(mixture, noPopulation, mostMembership)
	m.priors.Dimensions = newDimensions(m.config.MinDimension, m.config.MaxDimension, m.config.DimensionMean).weights
	m.priors.LeastMembers = leastMembers
	m.priors.ChanceCost = chanceCost
	m.priors.SmallCost = smallCost
	m.priors.AmpleMembers = ampleMembers
	pilot := m.newPilot(roots)
	m.raw = pilot.data
	m.piloted = sync.OnceValue(pilot.run)
	return m
}

// A spectralEngine is one chain's sampler.
type spectralEngine struct {
	*spectralModel
	sampler *spectral.Sampler
	data    *spectral.Data // the sampler's
	rng     *random.Source
}

// use makes the engine sample the same state given other series.
func (e *spectralEngine) use(data *spectral.Data) {
	if data != e.data {
		e.data = data
		e.sampler = spectral.NewSampler(data, e.priors, e.sampler.State, e.rng)
	}
}

func (m *spectralModel) start(state *spectral.State, key random.Key) *spectralEngine {
	e := &spectralEngine{spectralModel: m, data: m.raw, rng: random.New(key)}
	e.sampler = spectral.NewSampler(m.raw, m.priors, state, e.rng)
	config := m.config
	config.Known = m.priors.Known
	e.sampler.Start(config.initialLabels(len(m.sampled), e.rng))
	return e
}

// warmUp runs the n-th sweep of warm-up.
func (e *spectralEngine) warmUp(n int) {
	stageOf := func(n int) spectral.Stage { return spectral.StageAt(float64(n) / float64(e.config.Warmup)) }
	e.sampler.Sweep(stageOf(n), e.splitMergesEachSweep())
	searches := e.config.Known == nil && e.config.SplitMerges > 0
	if searches && stageOf(n) == spectral.Pruning && stageOf(n+1) == spectral.Exact {
		e.sampler.Face(e.piloted().rival)
	}
	if n == e.config.Warmup-1 {
		e.sampler.Tune()
	}
	e.sampler.Splits = spectral.Tally{}
	e.sampler.Merges = spectral.Tally{}
}

func (e *spectralEngine) sample() {
	// With fewer scans in a sweep, the default number of sweeps would be too few for the verdict "converged".
	const scans, scansOfFactors = 2, 3
	for range scans {
		e.sampler.Sweep(spectral.Exact, e.splitMergesEachSweep())
	}
	for scan := 0; e.sampler.Effort.Factors && scan < scansOfFactors; scan++ {
		e.sampler.Sweep(spectral.Exact, 0)
	}
}

// step has no use for threads: a sweep is short, and chains run side by side.
func (e *spectralEngine) step(key random.Key, n, _ int) float64 {
	e.use(e.piloted().data)
	e.rng.Reseed(key)
	if n < e.config.Warmup {
		e.warmUp(n)
	} else {
		e.sample()
	}
	return e.sampler.LogLikelihood()
}

func (e *spectralEngine) populations() []*spectral.Cluster { return e.sampler.Clusters[1:] }

func (e *spectralEngine) clusters() (labels []int32, dimensions []int) {
	labels = slices.Repeat([]int32{partition.None}, len(e.neurons))
	for k, c := range e.populations() {
		for _, member := range c.Members {
			labels[e.sampled[member.Neuron]] = int32(k)
		}
		dimensions = append(dimensions, len(c.Spectra)-1)
	}
	// A neuron whose counts say nothing still belongs where it is known to.
	for n, known := range e.config.Known {
		if i := slices.Index(e.priors.Known, known); i >= 0 {
			labels[n] = labels[e.sampled[i]]
		}
	}
	return labels, dimensions
}

func (e *spectralEngine) baselines() (paths [][]float64) {
	for _, c := range e.populations() {
		path := e.sampler.DrawBaseline(c)
		toRootGains(path)
		paths = append(paths, logBaseline(path))
	}
	return paths
}

func (e *spectralEngine) ratesEvery() int { return 20 }

// addRates adds the gain that each neuron has from its population.
func (e *spectralEngine) addRates(sums [][]float32) {
	e.sampler.Refresh() // a chain that was restored and then stopped has not swept
	gains := slices.Repeat([][]float64{e.ones}, len(e.neurons))
	for _, c := range e.populations() {
		fit := newSharedFit(e.sampler, c)
		for _, member := range c.Members {
			gains[e.sampled[member.Neuron]] = fit.gains(member.Loadings)
		}
	}
	for n, own := range gains {
		for t, gain := range own {
			sums[n][t] += float32(gain)
		}
	}
}

func (e *spectralEngine) fits(saved *checkpoint) bool {
	members := 0
	for _, c := range saved.Spectral.Clusters {
		members += len(c.Members)
	}
	return len(saved.Spectral.Clusters) > 0 && members == len(e.sampled)
}
