package benchmarks

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/spikebook/spikebook/internal/inference/partition"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/models/documents"
	"github.com/spikebook/spikebook/models/spatial"
)

// A trial is one fit at the defaults, of a dataset whose times may be shuffled among the rows.
type trial struct {
	chains, sweeps int
	seed           uint64
	shuffled       bool
}

func shuffledCopy(times []float64) []float64 {
	times = slices.Clone(times)
	rand.New(rand.NewPCG(1, 2)).Shuffle(len(times), func(i, j int) { times[i], times[j] = times[j], times[i] })
	return times
}

func labelEarthquakes(b *testing.B, t trial) []int32 {
	points, config := earthquakes(b), spatial.RecommendedConfig()
	config.Time = 3
	if t.shuffled {
		points[2] = shuffledCopy(points[2])
	}
	model, err := spatial.NewModel(points, config)
	fixture.Check(b, err)
	return model.Sample(t.chains, t.sweeps, t.seed, runtime.GOMAXPROCS(0)).Labels
}

func labelSenate(b *testing.B, t trial) []int32 {
	corpus, vocabulary := senateWithWords(b)
	if t.shuffled {
		corpus.Times = shuffledCopy(corpus.Times)
	}
	model, err := documents.NewModel(&corpus, documents.RecommendedConfig())
	fixture.Check(b, err)
	posterior := model.Sample(t.chains, t.sweeps, t.seed, runtime.GOMAXPROCS(0))
	if !t.shuffled {
		b.Logf("seed %d, %d restarts: %s", t.seed, posterior.Restarts, describeKnownEvents(b, corpus.Times, vocabulary, posterior))
	}
	return posterior.Labels
}

// describeKnownEvents takes, for each of four events, the largest cluster within two days of it that has its mark among the top words.
func describeKnownEvents(b *testing.B, times []float64, vocabulary []string, p documents.Posterior) (text string) {
	marks := []string{"tech", "greensburg", "memorial", "thomas"}
	for i, day := range days(b, []string{"2007-04-16", "2007-05-08", "2007-05-25", "2007-06-05"}, time.DateOnly) {
		mark := int32(slices.Index(vocabulary, marks[i]))
		k := slices.IndexFunc(p.Events, func(e documents.Event) bool {
			return math.Abs(e.Time-day) <= 2 && slices.Contains(e.Words, mark)
		})
		if k < 0 {
			b.Errorf("no cluster has the word %q", marks[i])
			continue
		}
		var own []float64
		for _, row := range p.Members()[k] {
			own = append(own, times[row])
		}
		slices.Sort(own)
		text += fmt.Sprintf("%s has %d releases, a middle half of %g days and the probability %.2f; ",
			marks[i], len(own), own[3*len(own)/4]-own[len(own)/4], p.ClusterProbability[k])
	}
	return text
}

// BenchmarkSeedToSeed compares fits from two seeds, at the default number of sweeps and at a fifth of it,
// and fits one short chain with the times shuffled among the rows.
func BenchmarkSeedToSeed(b *testing.B) {
	for _, dataset := range []struct {
		name  string
		label func(*testing.B, trial) []int32
	}{{"earthquakes", labelEarthquakes}, {"senate", labelSenate}} {
		for _, sweeps := range []int{200, 1000} {
			b.Run(fmt.Sprint(dataset.name, "-", sweeps), func(b *testing.B) {
				first := dataset.label(b, trial{chains: 4, sweeps: sweeps, seed: 1})
				second := dataset.label(b, trial{chains: 4, sweeps: sweeps, seed: 2})
				reportSeeds(b, first, second, dataset.label(b, trial{chains: 1, sweeps: 100, seed: 1, shuffled: true}))
			})
		}
	}
}

// reportSeeds reports the adjusted Rand index over the rows that either fit puts in a cluster, with
// each background row on its own and with all of them as one cluster, and the clustered shares.
func reportSeeds(b *testing.B, first, second, shuffled []int32) {
	var apart, together [2][]int32
	for row := range first {
		if first[row] == 0 && second[row] == 0 {
			continue
		}
		for i, label := range []int32{first[row], second[row]} {
			together[i] = append(together[i], label)
			if label == 0 {
				label = -int32(row)
			}
			apart[i] = append(apart[i], label)
		}
	}
	clustered := func(labels []int32) (share float64) {
		for _, label := range labels {
			share += float64(min(label, 1)) / float64(len(labels))
		}
		return share
	}
	b.ReportMetric(partition.AdjustedRand(apart[0], apart[1]), "ARI-background-apart")
	b.ReportMetric(partition.AdjustedRand(together[0], together[1]), "ARI-background-together")
	b.ReportMetric(clustered(first), "clustered")
	b.ReportMetric(clustered(shuffled), "clustered-shuffled")
}
