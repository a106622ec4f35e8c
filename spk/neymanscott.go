package spk

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/inference/settings"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/models/nsp"
)

// processKeys are the settings that points and documents share. A prior that is not set is learned.
func (b *builder) processKeys(sizes *nsp.Sizes, schedule *nsp.Schedule, splitMerges, births, percentMasked *float64, maskSeed *int) []settings.Key {
	return []settings.Key{
		settings.Positive("cluster_rate", &sizes.Rate),
		settings.Range("mean_cluster_size", &sizes.Mean, 1e-3, 1e9),
		settings.Range("size_shape", &sizes.Shape, 1e-6, 1e6),
		settings.Flag("dirichlet_process", &sizes.Dirichlet),
		settings.Range("concentration", &sizes.Concentration, 1e-6, 1e9),
		settings.Whole("num_anneals", &schedule.AnnealStages, 0, 10_000),
		settings.Whole("samples_per_anneal", &schedule.AnnealSweeps, 0, 100_000),
		settings.Range("max_temperature", &schedule.MaxTemperature, 1, 1e9),
		settings.Whole("settle_sweeps", &schedule.SettleSweeps, 0, maxSweeps),
		settings.Range("split_merge_moves", splitMerges, 0, 1000),
		settings.Range("birth_death_moves", births, 0, 1000),
		settings.Range("percent_masked", percentMasked, 0, 99),
		settings.Whole("mask_seed", maskSeed, 0, math.MaxInt32),
		settings.Whole("samples", &b.samples, 1, maxSweeps),
		b.budgetKey(),
		b.defaultsKey(),
	}
}

const (
	lastingKey  = "lasting_background"
	longestKey  = "longest_event"
	timeAxisKey = "time_axis"
)

// adaptsWarmup reports whether warm-up goes on while the log-likelihood drifts. A length that was set is kept to.
func (b *builder) adaptsWarmup() bool { return !b.firstRelease() && !b.wasGiven("settle_sweeps") }

// wantsLasting reports whether the background is to be lasting, given the setting's value and whether the other settings allow it.
func (b *builder) wantsLasting(value, allowed bool) bool {
	if b.wasGiven(lastingKey) {
		return value
	}
	return allowed && !b.firstRelease()
}

func checkHeldOutShare(fraction float64) error {
	if !(fraction > 0 && fraction <= 0.99) {
		return errors.New("the fraction to hold out must be above 0 and at most 0.99, as in HoldOut(0.1)")
	}
	return nil
}

// partitioned is what fits of points and of documents share.
type partitioned struct {
	sampled
	posterior *nsp.Posterior
}

// Labels returns each row's cluster, counted from 1 and from the largest; 0 is the background, and -1 a row that
// was held out. It is the draws' consensus. After an error it is nil.
func (p partitioned) Labels() (labels []int) {
	for row := 0; p.Err() == nil && row < len(p.posterior.Labels); row++ {
		labels = append(labels, int(p.posterior.Labels[row]))
	}
	return labels
}

// Score returns the log-likelihood of what was held out under the posterior mean intensity, in nats for each held-out
// point or document. Of models fitted with the same HoldOut, prefer the one with the highest Test.
func (p partitioned) Score() (Score, error) {
	switch {
	case p.Err() != nil:
		return Score{}, p.Err()
	case p.posterior.HeldOut == 0:
		return Score{}, errors.New("this fit held nothing out; add HoldOut(fraction) before Sample, or hold out more")
	case math.IsNaN(p.posterior.Score):
		return Score{}, errors.New("the fit was stopped during warm-up, so it has no score yet")
	}
	return newScore(p.posterior.Score, notAvailable), nil
}

// rowColumns begin a table of points or documents.
func (p partitioned) rowColumns() []table.Column {
	return []table.Column{
		table.Ints("row", func(row int) int { return row + 1 }), table.Ints("cluster", func(row int) int { return int(p.posterior.Labels[row]) }),
		table.Floats("probability", func(row int) float64 { return math.Round(1e6*float64(p.posterior.Probability[row])) / 1e6 }),
	}
}

// clusterColumns returns the columns cluster, size and probability. The first release's probability is the mean of the members'.
func (p partitioned) clusterColumns() (cluster, size, probability table.Column) {
	members := p.posterior.Members()
	return table.Ints("cluster", func(k int) int { return k + 1 }), table.Ints("size", func(k int) int { return len(members[k]) }),
		table.Floats("probability", func(k int) (mean float64) {
			if p.posterior.ClusterProbability != nil {
				return math.Round(1e6*float64(p.posterior.ClusterProbability[k])) / 1e6
			}
			for _, row := range members[k] {
				mean += float64(p.posterior.Probability[row])
			}
			return math.Round(1e6*mean/float64(len(members[k]))) / 1e6
		})
}

func (p partitioned) facts(noun string) []display.Fact {
	inBackground := 0
	for _, label := range p.posterior.Labels {
		if label == 0 {
			inBackground++
		}
	}
	facts := append(p.sampled.facts(), display.Fact{Name: "Consensus", Value: fmt.Sprintf("%s, and %s in the background", display.Count(p.posterior.Clusters, "cluster"), display.Count(inBackground, noun))})
	if score, err := p.Score(); err == nil {
		facts = append(facts, display.Fact{Name: "Held-out log-likelihood", Value: fmt.Sprintf("%.3f nats a %s, over %s", score.Test, noun, display.Thousands(p.posterior.HeldOut))})
	}
	return facts
}

// isUnused reports whether a setting is a prior that this kind of fit does not have.
func isUnused(s setting) bool {
	return s.Value == 0 && s.Source == sourceDefault &&
		slices.Contains([]string{"cluster_rate", "mean_cluster_size", "size_shape", "concentration", "cluster_width", "event_duration", "bin_width", longestKey, restartKey}, s.Key)
}
