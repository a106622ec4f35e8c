package documents

import (
	"bytes"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/spikebook/spikebook/internal/fixture"
	"github.com/spikebook/spikebook/internal/partition"
	"github.com/spikebook/spikebook/internal/random"
	"github.com/spikebook/spikebook/internal/vec"
	"github.com/spikebook/spikebook/models/nsp"
)

func run(t *testing.T, corpus *Corpus, config Config, sweeps int) Posterior {
	t.Helper()
	m, err := NewModel(corpus, config)
	fixture.Check(t, err)
	c := m.NewChain(1, 0)
	for range config.Warmup() + sweeps {
		c.Step(1)
	}
	return m.Summarize([]*Chain{c})
}

func wordRange(from, count int32) (words []int32) {
	for word := range count {
		words = append(words, from+word)
	}
	return words
}

func sameDay() Simulation {
	return Simulation{Span: 28, Background: 500, Authors: 20, Vocabulary: 1000, Length: 40, EventShare: 0.3, Events: []SimulatedEvent{
		{Time: 10, Width: 1, Size: 50, Words: wordRange(500, 25)}, {Time: 10, Width: 1, Size: 40, Words: wordRange(700, 25)},
	}}
}

func TestTwoEventsOnOneDayComeOutAsTwo(t *testing.T) {
	for seed := range uint64(5) {
		corpus, truth := sameDay().Draw(seed)
		for d, time := range corpus.Times {
			corpus.Times[d] = math.Round(time)
		}
		p := run(t, corpus, DefaultConfig(), 50)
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
		simulation := sameDay()
		simulation.EventShare = share
		corpus, _ := simulation.Draw(1)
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
	corpus, _ := sameDay().Draw(1)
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
		for _, words := range []WordModel{Added, Published} {
			for _, bin := range []float64{0, 7} {
				config := DefaultConfig()
				config.Words, config.Bin, config.MaxCount, config.Schedule = words, bin, 0, nsp.Schedule{SettleSweeps: 10}
				p := run(t, &corpus, config, 10)
				if slices.ContainsFunc(slices.Concat(p.Trace.Chains[0]...), func(x float64) bool { return math.IsNaN(x - x) }) || p.Validate(corpus.Len(), corpus.Vocabulary) != nil {
					t.Errorf("%s, %s, bin %g: a result is not finite, or not valid", name, words, bin)
				}
			}
		}
	}
}

func TestDrawsDependOnNeitherThreadsNorCheckpoints(t *testing.T) {
	simulation := sameDay()
	simulation.Span, simulation.Background, simulation.Length = 500, 5000, 15
	corpus, _ := simulation.Draw(1)
	for _, bin := range []float64{0, 7} {
		config := DefaultConfig()
		config.HoldOut, config.Bin, config.Schedule = 0.1, bin, nsp.Schedule{SettleSweeps: 4}
		if bin == 0 {
			config.Duration = 2
		}
		m, err := NewModel(corpus, config)
		fixture.Check(t, err)
		c := m.NewChain(1, 0)
		for range 8 {
			var saved bytes.Buffer
			c.Step(3)
			fixture.Check(t, c.Save(&saved))
			c = m.NewChain(1, 0)
			fixture.Check(t, c.Restore(&saved))
		}
		got, want := m.Summarize([]*Chain{c}), run(t, corpus, config, 4)
		if !reflect.DeepEqual(got.Trace, want.Trace) || !slices.Equal(got.Labels, want.Labels) || got.Score != want.Score {
			t.Errorf("with bins of %g the draws differ", bin)
		}
	}
}

func TestSumsOfSplitsSurviveLargeCounts(t *testing.T) {
	const count, shape, odds, rate = 900, 40, 0.5, 0.25
	product, want := vec.NewLogProduct(), 0.0
	sumSplits(entry{count: count, rate: rate}, shape, odds, &product, nil)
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
