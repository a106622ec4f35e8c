package documents

import (
	"math"
	"slices"
	"testing"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/internal/testing/stattest"
	"github.com/spikebook/spikebook/models/nsp"
)

func fourDocuments(t *testing.T, words WordModel, bin float64) *Model {
	var corpus Corpus
	corpus.Append(0, 0, []int32{0, 0, 1})
	corpus.Append(0.3, 1, []int32{0, 2})
	corpus.Append(0.55, 0, nil)
	corpus.Append(1, 2, []int32{0, 2, 2})
	config := DefaultConfig()
	config.Words, config.MaxCount, config.EventShare, config.WordPrior, config.AuthorConcentration, config.Bin = words, 0, 0.6, 0.7, 2, bin
	m, err := NewModel(&corpus, config)
	fixture.Check(t, err)
	return m
}

// plainMarks is the probability of a cluster's authors, words and hidden values, with a loop over the whole vocabulary.
func plainMarks(m *Model, members []int, hidden []uint16) float64 {
	total, exposure, byAuthor, byWord := 1.0, 0.0, make([]float64, len(m.authorShares)), make([]float64, len(m.wordShares))
	for n, point := range members {
		d := m.documents[point]
		total *= (byAuthor[d.author] + m.authorPrior*m.authorShares[d.author]) / (float64(n) + m.authorPrior) * math.Exp(-m.kept*d.exposure)
		byAuthor[d.author], exposure = byAuthor[d.author]+1, exposure+d.exposure
		for at := d.from; at < d.to; at++ {
			e, z := m.entries[at], float64(hidden[at])
			own := float64(e.count) - z
			total *= math.Pow(m.kept*float64(e.rate), own) / math.Gamma(own+1) * math.Pow(d.exposure, z) / math.Gamma(z+1)
			byWord[e.word] += z
		}
	}
	for word, shape := range m.wordShapes {
		total *= math.Pow(m.wordInvScale, shape) / math.Gamma(shape) * math.Gamma(shape+byWord[word]) / math.Pow(m.wordInvScale+exposure, shape+byWord[word])
	}
	return total
}

func plainTimes(m *Model, members []int, scale float64) float64 {
	var n, sum, squares float64
	freedom := m.freedom
	for _, point := range members {
		time := m.documents[point].time
		n, sum, squares = n+1, sum+time, squares+time*time
	}
	return math.Gamma((freedom+n-1)/2) / math.Gamma(freedom/2) * math.Pow(scale, freedom/2) / math.Pow(scale+squares-sum*sum/n, (freedom+n-1)/2) /
		math.Pow(math.Pi, (n-1)/2) / math.Sqrt(n)
}

// An outcome is a partition, and the hidden values of its clustered documents.
type outcome struct {
	parents []int32
	hidden  []uint16
}

func (o outcome) code(m *Model) uint64 {
	code := stattest.Code(o.parents)
	for point, parent := range o.parents {
		for at := m.documents[point].from; at < m.documents[point].to; at++ {
			code = 4*code + uint64(o.hidden[at])*uint64(min(parent, 1))
		}
	}
	return code
}

// enumerate weighs every outcome, given the background's intensity and the weight of a cluster's size and times.
func enumerate(m *Model, background float64, weigh func(members []int) float64) (outcomes []outcome, weights []float64, index map[uint64]int) {
	splits := [][]uint16{nil}
	for _, e := range m.entries {
		var longer [][]uint16
		for _, split := range splits {
			for z := range e.count + 1 {
				longer = append(longer, append(slices.Clone(split), z))
			}
		}
		splits = longer
	}
	index = map[uint64]int{}
	for _, parents := range stattest.Partitions(len(m.documents)) {
		for _, hidden := range splits {
			o, weight := outcome{parents, hidden}, 1.0
			if _, known := index[o.code(m)]; known {
				continue
			}
			for point, parent := range parents {
				if parent == 0 {
					weight *= background * math.Exp(m.documents[point].logBackground)
				}
			}
			for _, members := range stattest.Clusters(parents) {
				weight *= weigh(members) * plainMarks(m, members, hidden)
			}
			index[o.code(m)], outcomes, weights = len(outcomes), append(outcomes, o), append(weights, weight)
		}
	}
	return outcomes, weights, index
}

func TestEachMoveKeepsTheExactPosterior(t *testing.T) {
	const scale, background, replicates = 0.3, 0.8, 20_000
	prior := nsp.Prior{Rate: 3, Shape: 2, InvScale: 0.8}
	for name, plan := range map[string]nsp.Plan{
		"Gibbs": {Gibbs: true}, "split-merge": {SplitMerges: 4}, "condensing": {Condensing: 10},
		"all in blocks": {Gibbs: true, SplitMerges: 2, Condensing: 4, BlockSize: 3},
	} {
		for _, words := range []WordModel{Added, Published} {
			t.Run(name+" "+string(words), func(t *testing.T) {
				t.Parallel()
				m := fourDocuments(t, words, 0)
				outcomes, weights, index := enumerate(m, background, func(members []int) float64 {
					return stattest.ClusterWeight(len(members), prior.Rate, prior.Shape, prior.InvScale) * plainTimes(m, members, scale)
				})
				p, plan := newProcess(m), plan
				plan.Prior = prior
				stattest.Invariant(t, weights, replicates, func(start, replicate int) int {
					key := random.Key(2).Child(replicate)
					s := nsp.State[cluster]{Background: background, Scales: []float64{scale}, Hidden: slices.Clone(outcomes[start].hidden)}
					s.Parent, s.Clusters = slices.Clone(outcomes[start].parents), make([]nsp.Cluster[cluster], 4)
					s.Recount()
					p.kernel.set(&s)
					for sweep := range 2 {
						p.sampler.Sweep(&s.Partition, plan, key.Child(sweep), 1)
					}
					return index[outcome{s.Parent, s.Hidden}.code(m)]
				})
			})
		}
	}
}

func TestTheBinnedBaselineKeepsItsExactPosterior(t *testing.T) {
	const background = 0.8
	m := fourDocuments(t, Added, 0.6)
	b := newBinned(m)
	outcomes, weights, index := enumerate(m, background, func(members []int) float64 {
		n := float64(len(members))
		if b.bin(members[0]) != b.bin(members[len(members)-1]) {
			return 0
		}
		return math.Gamma(n+1) / math.Pow((1+b.invScale)*[]float64{0.6, 0.4}[b.bin(members[0])], n)
	})
	for i, o := range outcomes {
		for a := range o.parents {
			for c := range a {
				if b.bin(a) == b.bin(c) && o.parents[a]*o.parents[c] != 0 && o.parents[a] != o.parents[c] {
					weights[i] = 0
				}
			}
		}
	}
	stattest.Invariant(t, weights, 20_000, func(from, replicate int) int {
		key := random.Key(2).Child(replicate)
		start := outcomes[from]
		s := nsp.State[cluster]{Background: background, Scales: []float64{1}, Hidden: slices.Clone(start.hidden)}
		for point, parent := range start.parents {
			s.Parent = append(s.Parent, min(parent, 1)*int32(b.bin(point)+1))
		}
		b.Sweep(&s, 1, &nsp.Score{}, key, 1)
		return index[outcome{s.Parent, s.Hidden}.code(m)]
	})
}

// Geweke's test alternates a sweep with new documents given the global parameters, which must then keep their
// prior. The background's rates and the exposures, which a fit takes as known, are known here.
func TestGewekeWholeSweep(t *testing.T) {
	for name, kept := range map[string]float64{"added": 0.5, "published": 0} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m := &Model{config: DefaultConfig(), span: 1, scale: 1e-5, hyperprior: nsp.Hyperprior{Centre: nsp.Prior{Rate: 1.5, Shape: 2, InvScale: 1.5}, Background: 2}}
			m.stream = &stream{
				freedom: 5, kept: kept, wordShapes: []float64{0.3, 0.5, 0.7}, totalShape: 1.5, wordInvScale: 2, wordShares: make([]float64, 3),
				authorShares: []float64{0.3, 0.7}, authorPrior: 1.5,
			}
			g, p := geweke{m, random.New(3)}, newProcess(m)
			const draws = 25_000
			var forward, chained [7][]float64
			record := func(into *[7][]float64, s nsp.State[cluster]) {
				eventTokens := 0.0
				for point, parent := range s.Parent {
					for _, z := range s.Hidden[m.documents[point].from:m.documents[point].to] {
						eventTokens += float64(z) * float64(min(parent, 1))
					}
				}
				for q, value := range []float64{
					float64(len(s.Clusters)), math.Log1p(eventTokens), s.Background, math.Log(s.Prior.Rate), math.Log(s.Prior.InvScale), math.Log(s.Prior.Shape), math.Log(s.Scales[0]),
				} {
					into[q] = append(into[q], value)
				}
			}
			s := g.fromPrior()
			for draw := range draws {
				record(&forward, g.fromPrior())
				g.redrawData(&s)
				p.kernel.similar = findNeighbours(m.stream)
				p.Sweep(&s, 1, nil, random.Key(4).Child(draw), 1)
				record(&chained, s)
			}
			for q, name := range []string{"clusters", "events' tokens", "background", "rate", "β", "α", "scale"} {
				stattest.SameMean(t, name, forward[q], chained[q])
			}
		})
	}
}

type geweke struct {
	*Model
	rng *random.Source
}

func (g geweke) fromPrior() nsp.State[cluster] {
	h, logNormal := g.hyperprior, func(sd float64) float64 { return math.Exp(sd * g.rng.Normal()) }
	factor := logNormal(1)
	s := nsp.State[cluster]{
		Prior:      nsp.Prior{Rate: h.Centre.Rate * g.rng.Gamma(2) / 2, Shape: h.Centre.Shape * factor, InvScale: h.Centre.InvScale * factor * logNormal(1)},
		Background: h.Background * g.rng.Gamma(1), Scales: []float64{g.scale * logNormal(2)},
	}
	g.redrawData(&s)
	return s
}

func (g geweke) redrawData(s *nsp.State[cluster]) {
	habits := [][]float32{{0.5, 0.25, 0.25}, {0.125, 0.125, 0.75}}
	g.documents, g.entries, s.Parent, s.Hidden = nil, nil, nil, nil
	write := func(parent int, time float64, authors, rates []float64, kept float64) {
		d := document{time: time, exposure: float64(1 + g.rng.IntN(3)), author: int32(g.rng.Categorical(authors)), from: int32(len(g.entries))}
		d.logBackground, d.logBase = math.Log(g.authorShares[d.author])-d.exposure, -g.kept*d.exposure
		for word, habit := range habits[d.author] {
			rate := float64(habit) * d.exposure
			z := g.rng.Poisson(d.exposure * rates[word])
			if count := z + g.rng.Poisson(kept*rate); count > 0 {
				g.entries, s.Hidden = append(g.entries, entry{int32(word), uint16(count), float32(rate)}), append(s.Hidden, uint16(z))
				n := float64(count)
				d.logBackground, d.logBase = d.logBackground+n*math.Log(rate)-vec.LogGamma(n+1), d.logBase-vec.LogGamma(n+1)
				if g.kept > 0 {
					d.logBase += n * math.Log(g.kept*rate)
				}
			}
		}
		var none cluster
		none.counts.reset(0)
		d.to = int32(len(g.entries))
		d.logAlone = g.logMarks(&none, &d, nil)
		g.documents, s.Parent = append(g.documents, d), append(s.Parent, int32(parent))
	}
	sizes := s.Prior.DrawSizes(1, g.rng)
	for k, size := range sizes {
		centre, width := g.rng.Float64(), math.Sqrt(s.Scales[0]/(2*g.rng.Gamma(g.freedom/2)))
		authors, rates := []float64{g.authorPrior * g.authorShares[0], g.authorPrior * g.authorShares[1]}, []float64(nil)
		g.rng.Dirichlet(authors)
		for _, shape := range g.wordShapes {
			rates = append(rates, g.rng.Gamma(shape)/g.wordInvScale)
		}
		for range size {
			write(k+1, centre+width*g.rng.Normal(), authors, rates, g.kept)
		}
	}
	for range g.rng.Poisson(s.Background) {
		write(0, g.rng.Float64(), g.authorShares, make([]float64, 3), 1)
	}
	// Neighbours go by the documents' order, which must not tell their clusters.
	order := make([]int, len(g.documents))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return int(math.Copysign(1, g.documents[a].time-g.documents[b].time)) })
	documents, parents := slices.Clone(g.documents), slices.Clone(s.Parent)
	for i, from := range order {
		g.documents[i], s.Parent[i] = documents[from], parents[from]
	}
	g.training, s.Clusters = len(g.documents), make([]nsp.Cluster[cluster], len(sizes))
	s.Recount()
}
