package mixdpfa

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/spikebook/spikebook/internal/inference/partition"
	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models"
)

// A Model is counts with their priors. Chains can share one.
type Model struct {
	config          Config
	neurons         []neuron
	bins            int
	starts, lengths []int // of the trials, which lie end to end
	ones            []float64
	inner           []float64 // 0 at each trial's first bin and after the last bin, and otherwise 1
	mixture         partition.MixtureOfMixtures
	partitions      partition.Prior
	// logCentred is the prior density that a path sums to zero.
	logCentred float64
	block      int // bins that are summed to see through the noise

	spectral *spectralModel // nil under the other algorithms
}

type neuron struct {
	counts, seen     []float64 // both 0 where it is unobserved or held out
	spikes, constant float64
	hidden           []heldOut
	profile          []float64 // its centred counts by block, of length 1
	partners         []int     // the neurons with the most similar profiles
}

type heldOut struct{ bin, count int32 }

// NewModel lays the trials end to end. The paths start afresh in each.
func NewModel(trials []models.Trial, config Config) (*Model, error) {
	if err := errors.Join(config.Validate(), models.CheckTrials(trials)); err != nil {
		return nil, err
	}
	m := &Model{config: config, neurons: make([]neuron, len(trials[0].Counts))}
	for _, trial := range trials {
		m.bins += trial.Bins()
		if trial.Bins() > 0 {
			m.starts, m.lengths = append(m.starts, m.bins-trial.Bins()), append(m.lengths, trial.Bins())
			m.inner = append(append(m.inner, 0), slices.Repeat([]float64{1}, trial.Bins()-1)...)
		}
	}
	switch {
	case m.bins < 2:
		return nil, errors.New("there must be at least two bins")
	case config.Known != nil && (len(config.Known) != len(m.neurons) || slices.Min(config.Known) < 0):
		return nil, fmt.Errorf("there must be a known cluster, from 0, for each of the %d neurons", len(m.neurons))
	}
	m.ones, m.inner = slices.Repeat([]float64{1}, m.bins), append(m.inner, 0)
	var logRates []float64
	for n := range m.neurons {
		m.read(n, trials)
		logRates = append(logRates, m.logRate(n))
	}
	if config.OffsetSD == 0 && config.Algorithm != Spectral {
		mean, sd := stat.PopMeanStdDev(logRates, nil)
		m.config.OffsetMean, m.config.OffsetSD = mean, max(sd, 1)
	}
	m.mixture = partition.MixtureOfMixtures{Items: len(m.neurons), Stop: config.ComponentStop, Concentration: config.Concentration}
	if config.Algorithm == Spectral {
		m.spectral = newSpectralModel(m, trials)
		return m, nil
	}
	m.partitions, m.logCentred = m.mixture.Prior(), m.centredDensity()
	slices.Sort(logRates)
	m.block = max(min(max(int(3/math.Exp(logRates[len(logRates)/2])), 8), m.bins/30), 1)
	m.findPartners()
	return m, nil
}

// Config returns the settings, with any that came from the data.
func (m *Model) Config() Config { return m.config }

func (m *Model) read(n int, trials []models.Trial) {
	own, rng := &m.neurons[n], random.New(random.Key(m.config.HeldOutSeed).Child(n))
	own.counts, own.seen = make([]float64, 0, m.bins), make([]float64, m.bins)
	phase, hiding := rng.IntN(m.config.HeldOutBins), rng.Float64() < m.config.HeldOut
	for _, trial := range trials {
		for t, count := range trial.Counts[n] {
			bin := len(own.counts)
			own.counts = append(own.counts, 0)
			if m.config.HeldOut > 0 && (bin+phase)%m.config.HeldOutBins == 0 {
				hiding = rng.Float64() < m.config.HeldOut
			}
			switch {
			case !trial.SeesBin(n, t):
			case hiding:
				own.hidden = append(own.hidden, heldOut{int32(bin), count})
			default:
				own.counts[bin], own.seen[bin] = float64(count), 1
				if count > 1 {
					own.constant -= vec.LogGamma(float64(count + 1))
				}
			}
		}
	}
	own.spikes = floats.Sum(own.counts)
	if slices.Min(own.seen) == 1 {
		own.seen = m.ones
	}
}

func (m *Model) logRate(n int) float64 {
	return math.Log((m.neurons[n].spikes + 0.5) / (floats.Sum(m.neurons[n].seen) + 0.5))
}

// blocks sums a series over each block of bins.
func (m *Model) blocks(series []float64) (sums []float64) {
	for chunk := range slices.Chunk(series, m.block) {
		sums = append(sums, floats.Sum(chunk))
	}
	return sums
}

const (
	maxPartners = 6
	// strangers is the share of pairs that are picked without regard to similarity.
	strangers = 0.3
)

func (m *Model) findPartners() {
	for n := range m.neurons {
		own := &m.neurons[n]
		own.profile = m.blocks(own.counts)
		vec.AddScaled(own.profile, -math.Exp(m.logRate(n)), m.blocks(own.seen))
		floats.Scale(1/(floats.Norm(own.profile, 2)+1e-9), own.profile)
	}
	distances, order := make([]float64, len(m.neurons)), make([]int, len(m.neurons))
	for n := range m.neurons {
		for other := range distances {
			distances[other] = -m.affinity(n, other)
		}
		distances[n] = math.Inf(1)
		floats.ArgsortStable(distances, order)
		m.neurons[n].partners = slices.Clone(order[:min(maxPartners, len(order)-1)])
	}
}

func (m *Model) affinity(a, b int) float64 {
	return vec.Dot(m.neurons[a].profile, m.neurons[b].profile)
}

// partner picks another neuron, by the data alone.
func (m *Model) partner(n int, rng *random.Source) int {
	if partners := m.neurons[n].partners; rng.Float64() > strangers {
		return partners[rng.IntN(len(partners))]
	}
	return (n + 1 + rng.IntN(len(m.neurons)-1)) % len(m.neurons)
}

// partnerChance returns the probability that partner picks one of the members, which exclude n.
func (m *Model) partnerChance(n int, members []int) float64 {
	chance := strangers * float64(len(members)) / float64(len(m.neurons)-1)
	for _, partner := range m.neurons[n].partners {
		if slices.Contains(members, partner) {
			chance += (1 - strangers) / float64(len(m.neurons[n].partners))
		}
	}
	return chance
}
