package documents

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/testing/stattest"
	"github.com/spikebook/spikebook/models/nsp"
)

// A topicGeweke draws documents from the whole model. A fit takes a document's length for its
// exposure, which no simulation can do, so here the exposure comes first and the words follow.
type topicGeweke struct{ geweke }

// A draft is a simulated document with its hidden values.
type draft struct {
	document
	words  []entry
	taken  []uint16 // by word, the topic's tokens
	parent int32
	part   uint16
}

func (g topicGeweke) fromPrior() nsp.State[cluster] {
	s := g.geweke.fromPrior()
	shares := []float64{paceConcentration, paceConcentration}
	g.rng.Dirichlet(shares)
	weight := func() float64 { return typicalWeight * math.Exp(weightSpread*g.rng.Normal()) }
	s.Lasting = []float64{weight(), weight(), 2 * shares[0], 2 * shares[1]}
	g.redrawData(&s)
	return s
}

// drawRates draws a gamma rate for each word, whose mean is the word's share times mean.
func (g topicGeweke) drawRates(mean, invScale float64) (rates []float64) {
	for _, share := range g.wordShares {
		rates = append(rates, g.rng.Gamma(share*mean*invScale)/invScale)
	}
	return rates
}

// write draws a document's exposure and words, given the share of its author's rates that it keeps.
func (g topicGeweke) write(author int, kept float64, authorRates, topicRates []float64) draft {
	d := draft{document: document{author: int32(author), exposure: float64(1 + g.rng.IntN(3))}}
	for word, rate := range authorRates {
		taken := g.rng.Poisson(d.exposure * topicRates[word])
		if count := taken + g.rng.Poisson(d.exposure*kept*rate); count > 0 {
			// The rate only ranks neighbours, until the sampler sets it.
			d.words = append(d.words, entry{word: int32(word), count: uint16(count), rate: 1})
			d.taken = append(d.taken, uint16(taken))
		}
	}
	return d
}

func (g topicGeweke) steadyTime(s *nsp.State[cluster]) float64 {
	return (float64(g.rng.Categorical(s.Lasting[paceFrom:])) + g.rng.Float64()) / 2
}

func (g topicGeweke) writeTopic(s *nsp.State[cluster], size int, authorRates [][]float64) (drafts []draft) {
	authors := []float64{g.authorPrior * g.authorShares[0], g.authorPrior * g.authorShares[1]}
	g.rng.Dirichlet(authors)
	rates := g.drawRates(1-g.kept, g.wordInvScale)
	urn := append([]float64{s.Lasting[0]}, slices.Repeat([]float64{s.Lasting[1] / mostBursts}, mostBursts)...)
	var centres, widths [1 + mostBursts]float64
	for range size {
		author, part := g.rng.Categorical(authors), g.rng.Categorical(urn)
		urn[part]++
		if widths[part] == 0 {
			centres[part] = g.rng.Float64()
			widths[part] = math.Sqrt(s.Scales[0] / (2 * g.rng.Gamma(g.freedom/2)))
		}
		d := g.write(author, g.kept, authorRates[author], rates)
		d.part = uint16(part)
		d.time = centres[part] + widths[part]*g.rng.Normal()
		if part == steady {
			d.time = g.steadyTime(s)
		}
		drafts = append(drafts, d)
	}
	return drafts
}

func (g topicGeweke) redrawData(s *nsp.State[cluster]) {
	var drafts []draft
	authorRates := [][]float64{g.drawRates(1, g.pseudoTokens), g.drawRates(1, g.pseudoTokens)}
	sizes := s.Prior.DrawSizes(1, g.rng)
	for k, size := range sizes {
		for _, d := range g.writeTopic(s, size, authorRates) {
			d.parent = int32(k + 1)
			drafts = append(drafts, d)
		}
	}
	for range g.rng.Poisson(s.Background) {
		author := g.rng.Categorical(g.authorShares)
		d := g.write(author, 1, authorRates[author], make([]float64, len(g.wordShares)))
		d.time = g.steadyTime(s)
		drafts = append(drafts, d)
	}
	// Neighbours go by the documents' order, which must not tell their clusters.
	slices.SortFunc(drafts, func(a, b draft) int { return cmp.Compare(a.time, b.time) })
	g.documents, g.entries = nil, nil
	s.Parent, s.Hidden = nil, nil
	var parts []uint16
	for _, d := range drafts {
		d.from = int32(len(g.entries))
		g.entries = append(g.entries, d.words...)
		d.to = int32(len(g.entries))
		g.documents = append(g.documents, d.document)
		s.Parent = append(s.Parent, d.parent)
		s.Hidden = append(s.Hidden, d.taken...)
		parts = append(parts, d.part)
	}
	s.Hidden = append(s.Hidden, parts...)
	g.training = len(drafts)
	s.Clusters = make([]nsp.Cluster[cluster], len(sizes))
	s.Recount()
}

// A statistic is one that the prior and the chain must agree on.
type statistic struct {
	name  string
	value float64
}

// wordStatistics depend on the words and the partition together, which is where a wrong weight shows.
func (g topicGeweke) wordStatistics(s nsp.State[cluster]) []statistic {
	type key struct{ group, word int32 }
	byTopic, byAuthor := map[key]float64{}, map[key]float64{}
	var taken, inBackground, topicPairs, authorPairs float64
	for point, d := range g.documents {
		for at := d.from; at < d.to; at++ {
			e, topics := g.entries[at], float64(s.Hidden[at])
			own := float64(e.count) - topics
			taken += topics
			if s.Parent[point] == 0 {
				inBackground += own
			}
			topicPairs += topics * byTopic[key{s.Parent[point], e.word}]
			authorPairs += own * byAuthor[key{d.author, e.word}]
			byTopic[key{s.Parent[point], e.word}] += topics
			byAuthor[key{d.author, e.word}] += own
		}
	}
	return []statistic{
		{"the topics' tokens", math.Log1p(taken)},
		{"the background's tokens", math.Log1p(inBackground)},
		{"pairs of a topic's tokens of one word", math.Log1p(topicPairs)},
		{"pairs of an author's tokens of one word", math.Log1p(authorPairs)},
	}
}

func (g topicGeweke) statistics(s nsp.State[cluster]) []statistic {
	inBursts := 0.0
	for _, part := range s.Hidden[len(g.entries):] {
		inBursts += float64(min(part, 1))
	}
	return append(g.wordStatistics(s), []statistic{
		{"topics", float64(len(s.Clusters))},
		{"in bursts", math.Log1p(inBursts)},
		{"background", s.Background},
		{"scale", math.Log(s.Scales[0])},
		{"steady weight", math.Log(s.Lasting[0])},
		{"bursts' weight", math.Log(s.Lasting[1])},
		{"its spread", math.Abs(math.Log(s.Lasting[1] / typicalWeight))},
		{"pace's spread", math.Abs(s.Lasting[paceFrom] - 1)},
	}...)
}

func TestGewekeSweepOfTopics(t *testing.T) {
	t.Parallel()
	m := &Model{config: RecommendedConfig(), span: 1, scale: 1e-5, longest: nsp.WidthLimit{Least: 1, Most: 1}, paceBins: 2}
	m.config.Births, m.config.SplitMerges = 4, 8
	m.drawStride = 2
	m.hyperprior = nsp.Hyperprior{Centre: nsp.Prior{Rate: 1.5, Shape: 2, InvScale: 1}, Background: 2}
	m.stream = &stream{
		wordShares: []float64{0.2, 0.3, 0.5}, wordShapes: []float64{0.2, 0.3, 0.5}, totalShape: 1, wordInvScale: 2,
		authorShares: []float64{0.3, 0.7}, authorPrior: 1.5, pseudoTokens: 2, kept: 0.5, freedom: 5,
	}
	g := topicGeweke{geweke{m, random.New(3)}}
	forward, chained, before := map[string][]float64{}, map[string][]float64{}, map[string][]float64{}
	record := func(into map[string][]float64, s nsp.State[cluster]) {
		for _, q := range g.statistics(s) {
			into[q.name] = append(into[q.name], q.value)
		}
	}
	s := g.fromPrior()
	for draw := range 20_000 {
		record(forward, g.fromPrior())
		g.redrawData(&s)
		record(before, s)
		m.similar, m.pairs = findNeighbours(m.stream), findPairs(m.stream)
		var score *nsp.Score
		if draw%2 == 0 { // the lighter sweep of a draw
			score = new(nsp.Score)
		}
		newTopicProcess(m).Sweep(&s, 1, score, random.Key(4).Child(draw), 1)
		record(chained, s)
	}
	for name := range forward {
		stattest.SameMean(t, name, forward[name], chained[name])
		// A sweep must not shift a statistic of the same documents, which shows a far smaller bias.
		stattest.ZeroMean(t, "the change in "+name, floats.SubTo(before[name], chained[name], before[name]))
	}
}
