package benchmarks

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/internal/data/tokens"
	"github.com/spikebook/spikebook/internal/inference/chain"
	"github.com/spikebook/spikebook/internal/inference/diagnostics"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/models/documents"
	"github.com/spikebook/spikebook/models/nsp"
	"github.com/spikebook/spikebook/models/spatial"
)

// sweepTime warms a chain up, and returns the seconds that each further sweep takes on one thread.
func sweepTime(chain chain.Chain, warmup, sweeps int) float64 {
	for chain.Sweeps() < warmup {
		chain.Step(1)
	}
	return seconds(func() {
		for range sweeps {
			chain.Step(1)
		}
	}) / float64(sweeps)
}

// countESS returns the effective draws a second of the number of clusters, or 1 for the whole run if it never changed.
func countESS(b *testing.B, points spatial.Points, config spatial.Config, sweeps int) float64 {
	model, err := spatial.NewModel(points, config)
	fixture.Check(b, err)
	chain := model.NewChain(1, 0)
	elapsed := sweepTime(chain, config.Warmup(), sweeps) * float64(sweeps)
	ess := diagnostics.Diagnose("clusters", model.Summarize([]*spatial.Chain{chain}).Trace.Sampled(1)).BulkESS
	if !(ess > 1) {
		ess = 1
	}
	return ess / elapsed
}

// BenchmarkCollapsedAgainstReversibleJump compares effective draws a second, as geometric means over five data sets.
// Collapsed Gibbs has its default settings. Reversible jump has the best of four numbers of proposals a sweep.
func BenchmarkCollapsedAgainstReversibleJump(b *testing.B) {
	paper, wider, background := spatial.PaperScenario(), spatial.PaperScenario(), spatial.PaperScenario()
	wider.Side, background.Background = 3, 25
	for _, c := range []struct {
		name     string
		scenario spatial.Scenario
		sweeps   int
	}{{"paper", paper, 10_000}, {"background", background, 10_000}, {"nine-times-the-area", wider, 1500}} {
		b.Run(c.name, func(b *testing.B) {
			mean := func(method spatial.Method, births float64) (logMean float64) {
				const seeds = 5
				config := c.scenario.Config()
				config.Method, config.Births = method, births
				for seed := range uint64(seeds) {
					points, _ := c.scenario.Simulate(1 + seed)
					logMean += math.Log(countESS(b, points, config, int(float64(c.sweeps)/math.Sqrt(births)))) / seeds
				}
				return math.Exp(logMean)
			}
			collapsed, jump, tuned := mean(spatial.Collapsed, 1), 0.0, 0.0
			for _, births := range []float64{0.25, 1, 4, 16} {
				if rate := mean(spatial.ReversibleJump, births); rate > jump {
					jump, tuned = rate, births
				}
			}
			b.ReportMetric(collapsed, "collapsed-ESS/s")
			b.ReportMetric(jump, "jump-ESS/s")
			b.ReportMetric(tuned, "birth_death_moves")
			b.ReportMetric(collapsed/jump, "ratio")
		})
	}
}

// reportMixing times a chain's sweeps after warm-up on one thread, and reports the effective samples
// a second of the log-likelihood and of the number of clusters.
func reportMixing[C any](b *testing.B, chain *nsp.Chain[C], warmup, sweeps int, summarize func() nsp.Posterior) {
	each := sweepTime(chain, warmup, sweeps)
	b.ReportMetric(1e3*each, "ms/sweep")
	trace := summarize().Trace
	for q, name := range trace.Names[:2] {
		check := diagnostics.Diagnose(name, trace.Sampled(q))
		b.ReportMetric(check.BulkESS/(each*float64(sweeps)), name+"-ESS/s")
		b.Logf("%s: mean %.1f, %.0f effective samples of %d, split R-hat %.2f", name, check.Mean, check.BulkESS, sweeps, check.RHat)
	}
}

// realTable reads a dataset's table from SPK_DATA.
func realTable(b *testing.B, dataset datasets.Dataset, name string) dataframe.DataFrame {
	b.Setenv("SPK_DATA", fixture.DataFile(b, "."))
	table := dataset.Table(name)
	fixture.Check(b, table.Err)
	return table
}

// days reads dates, which may have a time of day.
func days(b *testing.B, texts []string, layout string) (values []float64) {
	for _, text := range texts {
		at, err := time.Parse(layout, text)
		fixture.Check(b, err)
		values = append(values, float64(at.UnixMilli())/86_400_000)
	}
	return values
}

func benchmarkPoints(b *testing.B, points spatial.Points, config spatial.Config, sweeps int) {
	model, err := spatial.NewModel(points, config)
	fixture.Check(b, err)
	chain := model.NewChain(1, 0)
	reportMixing(b, chain, config.Warmup(), sweeps, func() nsp.Posterior { return model.Summarize([]*spatial.Chain{chain}).Posterior })
}

// BenchmarkRedwood fits the 62 seedlings in their plot, with no other settings.
func BenchmarkRedwood(b *testing.B) {
	table, config := realTable(b, datasets.Redwood, "seedlings"), spatial.DefaultConfig()
	config.Window = []spatial.Bounds{{Min: 0, Max: 1}, {Min: -1, Max: 0}}
	benchmarkPoints(b, spatial.Points{table.Col("x").Float(), table.Col("y").Float()}, config, 50_000)
}

func earthquakes(b *testing.B) spatial.Points {
	table := realTable(b, datasets.Earthquakes, "earthquakes")
	points := spatial.Points{table.Col("longitude").Float(), table.Col("latitude").Float(), days(b, table.Col("time").Records(), time.DateTime)}
	return points
}

// BenchmarkEarthquakes fits the 22,526 earthquakes by place and time, with the first release's defaults and with today's.
func BenchmarkEarthquakes(b *testing.B) {
	points := earthquakes(b)
	current := spatial.RecommendedConfig()
	current.Time = 3
	b.Run("first", func(b *testing.B) { benchmarkPoints(b, points, spatial.DefaultConfig(), 600) })
	b.Run("current", func(b *testing.B) { benchmarkPoints(b, points, current, 600) })
}

func senate(b *testing.B) documents.Corpus {
	corpus, _ := senateWithWords(b)
	return corpus
}

func senateWithWords(b *testing.B) (documents.Corpus, []string) {
	table, corpus := realTable(b, datasets.Senate, "releases"), documents.Corpus{Step: 1}
	times, authors := days(b, table.Col("time").Records(), time.DateOnly), table.Col("author").Records()
	names := slices.Compact(slices.Sorted(slices.Values(authors)))
	filter := tokens.Filter{StopWords: tokens.English(), LeastDocuments: 5, MostShare: 1}
	vocabulary := tokens.Number(table.Col("text").Records(), filter, func(row int, words []int32) {
		corpus.Append(times[row], int32(slices.Index(names, authors[row])), words)
	})
	return corpus, vocabulary
}

// BenchmarkSenate fits the 6,542 press releases, cut into words as spk.LoadDocuments does, with the first release's defaults and with today's.
func BenchmarkSenate(b *testing.B) {
	corpus := senate(b)
	b.Run("first", func(b *testing.B) { benchmarkDocuments(b, &corpus, documents.DefaultConfig()) })
	b.Run("current", func(b *testing.B) { benchmarkDocuments(b, &corpus, documents.RecommendedConfig()) })
}

func benchmarkDocuments(b *testing.B, corpus *documents.Corpus, config documents.Config) {
	model, err := documents.NewModel(corpus, config)
	fixture.Check(b, err)
	chain := model.NewChain(1, 0)
	reportMixing(b, chain, config.Warmup(), 120, func() nsp.Posterior { return model.Summarize([]*documents.Chain{chain}).Posterior })
}

// manyPoints has about so many points: the paper's clusters, and 20% background, at one density.
func manyPoints(count int) spatial.Points {
	scenario := spatial.PaperScenario()
	scenario.Side, scenario.Background = math.Sqrt(float64(count)/125), 25
	points, _ := scenario.Simulate(1)
	return points
}

// BenchmarkSpatialScaling times a sweep of two areas.
func BenchmarkSpatialScaling(b *testing.B) {
	var each []float64
	for _, count := range []int{100_000, 1_000_000} {
		points, config := manyPoints(count), spatial.DefaultConfig()
		config.Schedule = nsp.Schedule{SettleSweeps: 15}
		model, err := spatial.NewModel(points, config)
		fixture.Check(b, err)
		each = append(each, sweepTime(model.NewChain(1, 0), config.Warmup(), 10)/float64(points.Len()))
		b.ReportMetric(1e9*each[len(each)-1], fmt.Sprintf("ns/point-of-%d", count))
	}
	b.ReportMetric(each[1]/each[0], "ratio")
}

// BenchmarkVocabulary times a sweep for each of the documents' different words, at two sizes of vocabulary.
func BenchmarkVocabulary(b *testing.B) {
	var each []float64
	for _, words := range []int{21_819, 2_181_900} {
		scenario := documents.CablesScenario()
		scenario.Vocabulary, scenario.Background, scenario.Authors, scenario.Events = words, 4000, 300, scenario.Events[:15]
		corpus, _ := scenario.Simulate(1)
		model, err := documents.NewModel(corpus, documents.RecommendedConfig())
		fixture.Check(b, err)
		each = append(each, sweepTime(model.NewChain(1, 0), 20, 20)/float64(len(corpus.Words)))
		b.ReportMetric(1e9*each[len(each)-1], fmt.Sprint("ns/word-of-", words))
	}
	b.ReportMetric(each[1]/each[0], "ratio")
}
