package benchmarks

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/spikebook/spikebook/internal/fixture"
	"github.com/spikebook/spikebook/internal/partition"
	"github.com/spikebook/spikebook/models/documents"
	"github.com/spikebook/spikebook/models/spatial"
)

// A labeller fits a dataset, with its times shuffled among the rows or not, and returns the labels.
type labeller func(shuffled bool, chains int, seed uint64) []int32

func shuffledCopy(times []float64) []float64 {
	times = slices.Clone(times)
	rand.New(rand.NewPCG(1, 2)).Shuffle(len(times), func(i, j int) { times[i], times[j] = times[j], times[i] })
	return times
}

func labelEarthquakes(b *testing.B) labeller {
	return func(shuffled bool, chains int, seed uint64) []int32 {
		points, config, sweeps := earthquakes(b), spatial.RecommendedConfig(), 1000
		config.Time = 3
		if shuffled {
			points[2], sweeps = shuffledCopy(points[2]), 100
		}
		model, err := spatial.NewModel(points, config)
		fixture.Check(b, err)
		return model.Sample(chains, sweeps, seed, runtime.GOMAXPROCS(0)).Labels
	}
}

// labelSenate makes short chains unless whole is true.
func labelSenate(b *testing.B, whole bool) labeller {
	return func(shuffled bool, chains int, seed uint64) []int32 {
		corpus, config, sweeps := senate(b), documents.RecommendedConfig(), 1000
		if shuffled {
			corpus.Times = shuffledCopy(corpus.Times)
		}
		if shuffled || !whole {
			config.SettleSweeps, config.Adaptive, sweeps = 10, false, 20
		}
		model, err := documents.NewModel(&corpus, config)
		fixture.Check(b, err)
		return model.Sample(chains, sweeps, seed, runtime.GOMAXPROCS(0)).Labels
	}
}

// BenchmarkSeedToSeed compares fits from two seeds, and one short chain with the times shuffled among the rows.
func BenchmarkSeedToSeed(b *testing.B) {
	compare := func(b *testing.B, fit labeller, chains int) {
		reportSeeds(b, fit(false, chains, 1), fit(false, chains, 2), fit(true, 1, 1))
	}
	b.Run("earthquakes", func(b *testing.B) { compare(b, labelEarthquakes(b), 4) })
	b.Run("senate-default", func(b *testing.B) { compare(b, labelSenate(b, true), 4) })
	for _, chains := range []int{4, 8, 24} {
		b.Run(fmt.Sprint("senate-short-", chains), func(b *testing.B) { compare(b, labelSenate(b, false), chains) })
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
