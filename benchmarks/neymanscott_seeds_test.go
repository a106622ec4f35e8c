package benchmarks

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spikebook/spikebook/internal/fixture"
	"github.com/spikebook/spikebook/internal/partition"
	"github.com/spikebook/spikebook/models/documents"
	"github.com/spikebook/spikebook/models/spatial"
)

// BenchmarkSeedToSeed compares short fits of four chains from two seeds, and one chain with the times shuffled among the rows.
func BenchmarkSeedToSeed(b *testing.B) {
	points, corpus := earthquakes(b), senate(b)
	shuffledPoints, shuffledCorpus := spatial.Points{points[0], points[1], slices.Clone(points[2])}, corpus
	shuffledCorpus.Times = slices.Clone(corpus.Times)
	rng := rand.New(rand.NewPCG(1, 2))
	for _, times := range [][]float64{shuffledPoints[2], shuffledCorpus.Times} {
		rng.Shuffle(len(times), func(i, j int) { times[i], times[j] = times[j], times[i] })
	}
	b.Run("earthquakes", func(b *testing.B) {
		fit := func(points spatial.Points, chains int, seed uint64) []int32 {
			config := spatial.RecommendedConfig()
			config.Time, config.Adaptive = 3, false
			model, err := spatial.NewModel(points, config)
			fixture.Check(b, err)
			return model.Sample(chains, 200, seed, chains).Labels
		}
		reportSeeds(b, fit(points, 4, 1), fit(points, 4, 2), fit(shuffledPoints, 1, 1))
	})
	b.Run("senate", func(b *testing.B) {
		fit := func(corpus *documents.Corpus, chains int, seed uint64) []int32 {
			config := documents.RecommendedConfig()
			config.SettleSweeps, config.Adaptive = 40, false
			model, err := documents.NewModel(corpus, config)
			fixture.Check(b, err)
			return model.Sample(chains, 30, seed, chains).Labels
		}
		reportSeeds(b, fit(&corpus, 4, 1), fit(&corpus, 4, 2), fit(&shuffledCorpus, 1, 1))
	})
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
