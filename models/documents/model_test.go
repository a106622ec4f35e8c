package documents

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/spikebook/spikebook/internal/inference/partition"
	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/internal/testing/stattest"
	"github.com/spikebook/spikebook/models/nsp"
)

func run(t *testing.T, corpus *Corpus, config Config, sweeps int) Posterior {
	t.Helper()
	m, err := NewModel(corpus, config)
	fixture.Check(t, err)
	return m.Sample(1, sweeps, 1, 1)
}

func wordRange(from, count int32) (words []int32) {
	for word := range count {
		words = append(words, from+word)
	}
	return words
}

func sameDay() Scenario {
	return Scenario{Span: 28, Background: 500, Authors: 20, Vocabulary: 1000, Length: 40, EventShare: 0.3, Events: []ScenarioEvent{
		{Time: 10, Width: 1, Size: 50, Words: wordRange(500, 25)}, {Time: 10, Width: 1, Size: 40, Words: wordRange(700, 25)},
	}}
}

func TestTwoEventsOnOneDayComeOutAsTwo(t *testing.T) {
	for seed := range uint64(5) {
		corpus, truth := sameDay().Simulate(seed)
		for d, time := range corpus.Times {
			corpus.Times[d] = math.Round(time)
		}
		p := run(t, corpus, RecommendedConfig(), 50)
		labels := make([]int, len(truth))
		for d, label := range p.Labels {
			labels[d] = int(label)
		}
		index := partition.AdjustedRand(labels, truth)
		t.Logf("seed %d: %d clusters, adjusted Rand index %.3f", seed, p.Clusters, index)
		if p.Clusters != 2 || index < 0.95 {
			t.Fatal("want two clusters, and an index of 0.95")
		}
		for k, e := range p.Events {
			// The times were rounded to the day, and the true duration is 2.
			if math.Abs(e.Time-10) > 1 || e.Duration < 1.4 || e.Duration > 3 || !slices.Contains(sameDay().Events[k].Words, e.Words[topWords-1]) {
				t.Errorf("event %d is %+v", k+1, e)
			}
		}
	}
}

func TestTheProcessPredictsBetterThanWeeklyBins(t *testing.T) {
	// Each model gets its own kind of documents: the published one's have only their event's words.
	for words, share := range map[WordModel]float64{Added: 0.3, Published: 1} {
		scenario := sameDay()
		scenario.EventShare = share
		corpus, _ := scenario.Simulate(1)
		config := DefaultConfig()
		config.HoldOut, config.Words = 0.2, words
		process := run(t, corpus, config, 50)
		config.Bin = 7
		weekly := run(t, corpus, config, 50)
		t.Logf("%s: %.2f nats a document, and %.2f with weekly bins", words, process.Score, weekly.Score)
		if !(process.Score > weekly.Score) || process.Clusters < 2 || process.HeldOut != weekly.HeldOut {
			t.Error("the baseline does as well, or on other documents")
		}
	}
}

func TestHeldOutDocumentsChangeNoDraw(t *testing.T) {
	corpus, _ := sameDay().Simulate(1)
	config := DefaultConfig()
	config.HoldOut, config.Schedule = 0.2, nsp.Schedule{}
	before := run(t, corpus, config, 5)
	for d, label := range before.Labels {
		if label == nsp.Unseen {
			corpus.Authors[d] = 0
			copy(corpus.Words[corpus.Starts[d]:corpus.Starts[d+1]], wordRange(500, 400))
		}
	}
	if after := run(t, corpus, config, 5); !reflect.DeepEqual(before.Trace, after.Trace) || before.Score == after.Score {
		t.Error("the draws changed, or the score did not")
	}
}

func TestDegenerateDocumentsGiveFiniteResults(t *testing.T) {
	for name, fill := range map[string]func(c *Corpus, d int32){
		"no words":          func(c *Corpus, d int32) { c.Append(float64(d), d%3, nil) },
		"some empty":        func(c *Corpus, d int32) { c.Append(float64(d), d%3, wordRange(d%4, d%3)) },
		"authors seen once": func(c *Corpus, d int32) { c.Append(float64(d), d, wordRange(d%4, 3)) },
		"one time":          func(c *Corpus, d int32) { c.Append(5, d%3, wordRange(10*(d%2), 9)) },
		"long copies":       func(c *Corpus, d int32) { c.Append(float64(d), d, wordRange(2000*(d/2), 2000)) },
		"one word repeated": func(c *Corpus, d int32) { c.Append(float64(d), d%3, slices.Repeat([]int32{d / 6}, 3000)) },
		"one document": func(c *Corpus, d int32) {
			if d == 0 {
				c.Append(1, 0, []int32{0})
			}
		},
	} {
		var corpus Corpus
		for d := range int32(12) {
			fill(&corpus, d)
		}
		configs := []Config{RecommendedConfig()}
		for _, words := range []WordModel{Added, Published} {
			for _, bin := range []float64{0, 7} {
				config := DefaultConfig()
				config.Words, config.Bin, config.Schedule = words, bin, nsp.Schedule{SettleSweeps: 10}
				configs = append(configs, config)
			}
		}
		for _, config := range configs {
			config.MaxCount = 0
			p := run(t, &corpus, config, 10)
			if slices.ContainsFunc(slices.Concat(p.Trace.Chains[0]...), func(x float64) bool { return math.IsNaN(x - x) }) || p.Validate(corpus.Len(), corpus.Vocabulary) != nil {
				t.Errorf("%s, %s, bin %g, lasting %t: a result is not finite, or not valid", name, config.Words, config.Bin, config.Lasting)
			}
		}
	}
}

func TestDrawsDependOnNeitherThreadsNorCheckpoints(t *testing.T) {
	scenario := sameDay()
	scenario.Span, scenario.Background, scenario.Length = 500, 5000, 15
	corpus, _ := scenario.Simulate(1)
	for _, bin := range []float64{0, 7} {
		config := DefaultConfig()
		config.HoldOut, config.Bin, config.Schedule = 0.1, bin, nsp.Schedule{SettleSweeps: 4}
		if bin == 0 {
			config.Duration = 2
		}
		m, err := NewModel(corpus, config)
		fixture.Check(t, err)
		c := stattest.Resumed(t, 8, func() *Chain { return m.NewChain(1, 0) })
		got, want := m.Summarize([]*Chain{c}), run(t, corpus, config, 4)
		if !reflect.DeepEqual(got.Trace, want.Trace) || !slices.Equal(got.Labels, want.Labels) || got.Score != want.Score {
			t.Errorf("with bins of %g the draws differ", bin)
		}
	}
}

func TestSumsOfSplitsSurviveLargeCounts(t *testing.T) {
	const count, shape, odds, rate = 900, 40, 0.5, 0.25
	product, want := vec.NewLogProduct(), 0.0
	sumSplits(entry{count: count, rate: rate}, shape, odds, 0, &product, nil)
	for z := 1.0; z <= count; z++ {
		want = vec.LogAdd(want, vec.LogGamma(count+1)-vec.LogGamma(count-z+1)+vec.LogGamma(shape+z)-vec.LogGamma(shape)-vec.LogGamma(z+1)+z*math.Log(odds/rate))
	}
	if !(math.Abs(product.Log()/want-1) < 1e-10) {
		t.Errorf("got %g, want %g", product.Log(), want)
	}
}

func TestATallyCountsAsAMapDoes(t *testing.T) {
	var counts tally
	counts.reset(0)
	rng, want := random.New(1), map[int32]float64{}
	for range 5000 {
		key, change := int32(rng.IntN(2000)), int32(rng.IntN(5)-2)
		counts.add(key, change)
		want[key] += float64(change)
	}
	for key := range int32(2500) {
		if counts.get(key) != want[key] {
			t.Fatalf("key %d: got %g, want %g", key, counts.get(key), want[key])
		}
	}
}

func TestBatchesMatchSingleKeys(t *testing.T) {
	var hashed, dense tally
	hashed.reset(0)
	dense.resetDense(100_000)
	t.Run("hash table", func(t *testing.T) { checkBatches(t, &hashed) })
	t.Run("array", func(t *testing.T) { checkBatches(t, &dense) })
}

func checkBatches(t *testing.T, counts *tally) {
	rng, want := random.New(1), map[int32]int32{}
	for round := range int32(6) {
		entries, changes, sign, sum := make([]entry, 2*batch+40), make([]uint16, 2*batch+40), 1-2*(round%2), 0
		for i := range entries {
			entries[i].word, changes[i] = int32(rng.IntN(100_000)), uint16(max(rng.IntN(6)-2, 0))
			want[entries[i].word] += sign * int32(changes[i])
			sum += int(changes[i])
		}
		if got := counts.addAll(entries, changes, sign); got != sum {
			t.Fatalf("the changes sum to %d, want %d", got, sum)
		}
		for part := range slices.Chunk(entries, batch) {
			var got [batch]int32
			counts.getAll(part, &got)
			for i, e := range part {
				if got[i] != want[e.word] {
					t.Fatalf("word %d: got %d, want %d", e.word, got[i], want[e.word])
				}
			}
		}
	}
}

// The exact tests' documents are shorter than a batch.
func TestLongDocumentsMatchAWordAtATime(t *testing.T) {
	scenario := sameDay()
	scenario.Background, scenario.Events, scenario.Length, scenario.Vocabulary = 6, nil, 3000, 5000
	corpus, _ := scenario.Simulate(1)
	for _, maxCount := range []int{1, 0} {
		config := DefaultConfig()
		config.MaxCount = maxCount
		m, err := NewModel(corpus, config)
		fixture.Check(t, err)
		var c cluster
		c.counts.reset(0)
		for i := range m.documents {
			d := &m.documents[i]
			chance, hidden := d.exposure/(m.wordInvScale+c.exposure+d.exposure), make([]uint16, d.to-d.from)
			m.drawHidden(&c, d, hidden, random.New(1))
			product, rng := vec.NewLogProduct(), random.New(1)
			for j, e := range m.words(d) {
				if z := sumSplits(e, m.wordShapes[e.word]+c.counts.get(e.word), chance/m.kept, 0, &product, rng); z != hidden[j] {
					t.Fatalf("document %d, word %d: drew %d, want %d", i, j, hidden[j], z)
				}
			}
			want := d.logBase + product.Log() + (m.totalShape+c.tokens)*math.Log1p(-chance) +
				math.Log((c.counts.get(m.authorKey(d))+m.authorPrior*m.authorShares[d.author])/(c.size+m.authorPrior))
			outside := m.logMarks(&c, d, nil)
			m.count(&c, d, hidden, 1)
			if inside := m.logMarks(&c, d, hidden); len(hidden) <= 2*batch || math.Abs(outside-want)+math.Abs(inside-want) > 1e-8 {
				t.Errorf("document %d, of %d words: got %g, and %g as a member; want %g", i, len(hidden), outside, inside, want)
			}
		}
	}
}

func TestValidateRefusesWhatIsOutOfRange(t *testing.T) {
	fixture.Check(t, DefaultConfig().Validate())
	for name, change := range map[string]func(*Config){
		"share":       func(c *Config) { c.EventShare = 1 },
		"rate":        func(c *Config) { c.Rate = -1 },
		"births":      func(c *Config) { c.Births = math.Inf(1) },
		"splits":      func(c *Config) { c.SplitMerges = math.NaN() },
		"sweeps":      func(c *Config) { c.SettleSweeps = -1 },
		"restarts":    func(c *Config) { c.RestartEffort = -1 },
		"temperature": func(c *Config) { c.MaxTemperature = 0 },
	} {
		config := DefaultConfig()
		change(&config)
		if config.Validate() == nil {
			t.Errorf("%s: a bad value passed", name)
		}
	}
}
