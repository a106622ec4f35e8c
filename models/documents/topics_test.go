package documents

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/spikebook/spikebook/internal/inference/partition"
	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/internal/testing/stattest"
	"github.com/spikebook/spikebook/models/nsp"
)

// A topicCase is four documents, two by one author, with the global parameters held.
type topicCase struct {
	*Model
	prior nsp.Prior
}

func newTopicCase(t *testing.T) topicCase {
	var corpus Corpus
	corpus.Append(0, 0, []int32{0, 0})
	corpus.Append(0.3, 1, []int32{0})
	corpus.Append(0.45, 0, []int32{0, 1})
	corpus.Append(1, 2, nil)
	config := RecommendedConfig()
	config.MaxCount, config.WordPrior, config.AuthorConcentration = 0, 0.7, 2
	m, err := NewModel(&corpus, config)
	fixture.Check(t, err)
	m.pseudoTokens, m.paceBins = 1.5, 2
	m.pairs = findPairs(m.stream)
	return topicCase{m, nsp.Prior{Rate: 3, Shape: 2, InvScale: 0.8}}
}

func (c topicCase) state(o outcome) nsp.State[cluster] {
	s := nsp.State[cluster]{Background: 0.8, Scales: []float64{0.1}, Lasting: []float64{0.7, 1.3, 1.4, 0.6}, Hidden: slices.Clone(o.hidden)}
	s.Parent, s.Clusters = slices.Clone(o.parents), make([]nsp.Cluster[cluster], len(o.parents))
	s.Recount()
	return s
}

// plainGammaPoisson is the probability of counts by word with gamma rates integrated out, but for powers of exposures and factorials.
func plainGammaPoisson(shapes, counts []float64, invScale, exposure float64) float64 {
	total := 1.0
	for word, shape := range shapes {
		total *= math.Pow(invScale, shape) / math.Gamma(shape) * math.Gamma(shape+counts[word]) / math.Pow(invScale+exposure, shape+counts[word])
	}
	return total
}

// plainWords is the probability of all words and authors, and of which tokens are the topics'.
func (c topicCase) plainWords(o outcome) float64 {
	total := 1.0
	for author := range int32(len(c.authorShares)) {
		counts, exposure := make([]float64, len(c.wordShares)), 0.0
		for point, d := range c.documents {
			if d.author != author {
				continue
			}
			own := d.exposure * c.kept
			if o.parents[point] == 0 {
				own = d.exposure
				total *= c.authorShares[author]
			}
			exposure += own
			for at := d.from; at < d.to; at++ {
				taken := float64(o.hidden[at])
				kept := float64(c.entries[at].count) - taken
				counts[c.entries[at].word] += kept
				total *= math.Pow(own, kept) / math.Gamma(kept+1) * math.Pow(d.exposure, taken) / math.Gamma(taken+1)
			}
		}
		total *= plainGammaPoisson([]float64{c.pseudoTokens * c.wordShares[0], c.pseudoTokens * c.wordShares[1]}, counts, c.pseudoTokens, exposure)
	}
	for _, members := range stattest.Clusters(o.parents) {
		counts, byAuthor, exposure := make([]float64, len(c.wordShares)), make([]float64, len(c.authorShares)), 0.0
		for n, point := range members {
			d := c.documents[point]
			total *= (byAuthor[d.author] + c.authorPrior*c.authorShares[d.author]) / (float64(n) + c.authorPrior)
			byAuthor[d.author]++
			exposure += d.exposure
			for at := d.from; at < d.to; at++ {
				counts[c.entries[at].word] += float64(o.hidden[at])
			}
		}
		total *= plainGammaPoisson(c.wordShapes, counts, c.wordInvScale, exposure)
	}
	return total
}

// plainTiming is the density of all times, and of the documents' parts.
func (c topicCase) plainTiming(o outcome) float64 {
	s, total := c.state(o), 1.0
	parts := o.hidden[len(c.entries):]
	for point, d := range c.documents {
		if parts[point] == steady {
			total *= s.Lasting[paceFrom+min(int(2*d.time), 1)]
		}
	}
	for _, members := range stattest.Clusters(o.parents) {
		byPart := map[uint16][]int{}
		for n, point := range members {
			weight := s.Lasting[1] / mostBursts
			if parts[point] == steady {
				weight = s.Lasting[0]
			}
			total *= (weight + float64(len(byPart[parts[point]]))) / (s.Lasting[0] + s.Lasting[1] + float64(n))
			byPart[parts[point]] = append(byPart[parts[point]], point)
		}
		delete(byPart, steady)
		for _, burst := range byPart {
			total *= plainTimes(c.Model, burst, s.Scales[0])
		}
	}
	return total
}

// name is the same for outcomes that differ only in how topics and their bursts are numbered. It also
// returns how many numberings of the bursts there are.
func (c topicCase) name(o outcome) (name string, numberings float64) {
	hidden, numberings := slices.Clone(o.hidden), 1.0
	parts, met := hidden[len(c.entries):], map[int32][]uint16{}
	for point, parent := range o.parents {
		if parts[point] == steady {
			continue
		}
		if !slices.Contains(met[parent], parts[point]) {
			numberings *= float64(mostBursts - len(met[parent]))
			met[parent] = append(met[parent], parts[point])
		}
		parts[point] = uint16(1 + slices.Index(met[parent], parts[point]))
	}
	return fmt.Sprint(stattest.Code(o.parents), hidden), numberings
}

func (c topicCase) enumerate() (outcomes []outcome, weights []float64, index map[string]int) {
	index = map[string]int{}
	for _, parents := range stattest.Partitions(len(c.documents)) {
		var most []uint16 // of each hidden value
		prior := 1.0
		for point, d := range c.documents {
			for _, e := range c.words(&d) {
				most = append(most, e.count*uint16(min(parents[point], 1)))
			}
		}
		for point, parent := range parents {
			most = append(most, uint16(point+1)*uint16(min(parent, 1)))
			if parent == 0 {
				prior *= c.state(outcome{}).Background
			}
		}
		for _, members := range stattest.Clusters(parents) {
			prior *= stattest.ClusterWeight(len(members), c.prior.Rate, c.prior.Shape, c.prior.InvScale)
		}
		for _, hidden := range allUpTo(most) {
			o := outcome{parents, hidden}
			name, numberings := c.name(o)
			if _, known := index[name]; !known {
				index[name] = len(outcomes)
				outcomes, weights = append(outcomes, o), append(weights, numberings*prior*c.plainWords(o)*c.plainTiming(o))
			}
		}
	}
	return outcomes, weights, index
}

func allUpTo(most []uint16) (all [][]uint16) {
	if len(most) == 0 {
		return [][]uint16{nil}
	}
	for _, rest := range allUpTo(most[1:]) {
		for value := range most[0] + 1 {
			all = append(all, append([]uint16{value}, rest...))
		}
	}
	return all
}

// renumberBursts makes an outcome a draw from all those of its name.
func renumberBursts(s *nsp.State[cluster], rng *nsp.Rand) {
	parts := s.Hidden[len(s.Hidden)-len(s.Parent):]
	for k := range int32(len(s.Clusters)) {
		numbers := wordRange(1, mostBursts)
		random.Shuffle(rng, numbers)
		for point, parent := range s.Parent {
			if parent == k+1 && parts[point] != steady {
				parts[point] = uint16(numbers[parts[point]-1])
			}
		}
	}
}

func TestEachMoveKeepsTheExactPosteriorOfTopics(t *testing.T) {
	c := newTopicCase(t)
	outcomes, weights, index := c.enumerate()
	for name, plan := range map[string]nsp.Plan{
		"Gibbs": {Gibbs: true}, "Gibbs on some": {Gibbs: true, Stride: 3}, "recuts": {Recuts: 12}, "condensing": {Condensing: 10},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p, rng := newTopicProcess(c.Model), random.New(1)
			plan.Prior = c.prior
			stattest.Invariant(t, weights, 30_000, func(start, replicate int) int {
				s := c.state(outcomes[start])
				renumberBursts(&s, rng)
				p.kernel.set(&s)
				p.sampler.Sweep(&s.Partition, plan, random.Key(2).Child(replicate), 1)
				name, _ := c.name(outcome{s.Parent, s.Hidden})
				return index[name]
			})
		})
	}
}

// The scans that follow it in a sweep would hide a fault of this move, so it is tested alone, on one topic of all the documents.
func TestRedealingKeepsTheExactPosteriorOfParts(t *testing.T) {
	c, members := newTopicCase(t), []int32{0, 1, 2, 3}
	c.documents[1].time, c.documents[2].time = 0.02, 0.05
	var (
		outcomes []outcome
		weights  []float64
	)
	index := map[string]int{}
	for _, parts := range allUpTo([]uint16{1, 2, 3, 4}) {
		o := outcome{[]int32{1, 1, 1, 1}, append(make([]uint16, len(c.entries)), parts...)}
		name, numberings := c.name(o)
		if _, known := index[name]; !known {
			index[name] = len(outcomes)
			outcomes, weights = append(outcomes, o), append(weights, numberings*c.plainTiming(o))
		}
	}
	k, rng := newTopicKernel(c.Model), random.New(1)
	stattest.Invariant(t, weights, 20_000, func(start, _ int) int {
		s := c.state(outcomes[start])
		k.set(&s)
		k.redeal(&cluster{}, members, rng)
		name, _ := c.name(outcome{s.Parent, s.Hidden})
		return index[name]
	})
}

func TestTheLogDensityOfTopicsMatchesThePlainOne(t *testing.T) {
	c := newTopicCase(t)
	outcomes, _, _ := c.enumerate()
	k := newTopicKernel(c.Model)
	for _, o := range outcomes {
		s := c.state(o)
		k.set(&s)
		for i, members := range (nsp.Consensus{Labels: s.Parent}).Members() {
			k.Gather(&s.Clusters[i].Params, nil, members)
		}
		// The authors' shapes have single precision.
		if got, want := k.logDensity(&s), math.Log(c.plainWords(o)*c.plainTiming(o)); !(math.Abs(got-want) < 1e-5) {
			t.Fatalf("%v: got %g, want %g", o, got, want)
		}
	}
}

func TestStandingTopicsAreBackgroundAndTheirBurstsAreEvents(t *testing.T) {
	scenario := sameDay()
	// A topic of one or two documents a day, which bursts on day 22 in the very same words.
	words := wordRange(850, 25)
	scenario.Events = append(scenario.Events, ScenarioEvent{Time: 22, Width: 0.3, Size: 40, Words: words})
	for day := range 40 {
		scenario.Events = append(scenario.Events, ScenarioEvent{Time: 0.7 * float64(day), Size: 1, Words: words})
	}
	corpus, truth := scenario.Simulate(1)
	for d, label := range truth {
		if label > 3 {
			truth[d] = 0
		}
	}
	fit := func() (labels []int, clustered int) {
		for _, label := range run(t, corpus, RecommendedConfig(), 50).Labels {
			labels = append(labels, int(label))
			clustered += int(min(label, 1))
		}
		return labels, clustered
	}
	labels, clustered := fit()
	if index := partition.AdjustedRand(labels, truth); index < 0.9 {
		t.Errorf("the adjusted Rand index is %.2f with %d clusters, want 0.9 with 3", index, slices.Max(labels))
	}
	random.Shuffle(random.New(2), corpus.Times)
	if _, shuffled := fit(); shuffled > clustered/5 {
		t.Errorf("with shuffled times %d documents are clustered, want under a fifth of %d", shuffled, clustered)
	}
}

func TestTopicsSurviveCheckpoints(t *testing.T) {
	corpus, _ := sameDay().Simulate(1)
	config := RecommendedConfig()
	config.HoldOut, config.Schedule = 0.1, nsp.Schedule{SettleSweeps: 2, RestartEffort: 0.5}
	m, err := NewModel(corpus, config)
	fixture.Check(t, err)
	c := stattest.Resumed(t, 8, func() *Chain { return m.NewChain(1, 0) })
	if got, want := m.Summarize([]*Chain{c}), run(t, corpus, config, 6); !reflect.DeepEqual(got.Trace, want.Trace) || got.Score != want.Score {
		t.Errorf("the draws differ, with the scores %g and %g", got.Score, want.Score)
	}
}
