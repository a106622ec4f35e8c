package documents

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/spikebook/spikebook/internal/inference/chain"
	"github.com/spikebook/spikebook/models/nsp"
)

// An Event describes a cluster by its documents.
type Event struct {
	Time     float64 // the median of their times
	Duration float64 // twice the standard deviation of their times, each spread over its Step
	Authors  int     // how many wrote them
	Words    []int32 // those most in excess of the background, the most first
}

// A Posterior is the documents' clusters, and what those are about.
type Posterior struct {
	nsp.Posterior
	Events []Event // from cluster 1
	Config Config  // as Model.Config returns it
}

const (
	topWords = 10
	// From this size on, an event's words are those of the middle half of its documents in time.
	leastTrimmed = 20
)

// Sample runs chains for a number of sweeps after warm-up, and summarises them.
func (m *Model) Sample(chains, sweeps int, seed uint64, threads int) Posterior {
	return m.Summarize(chain.RunAll(chains, m.config.Warmup()+sweeps, threads, func(c int) *Chain { return m.NewChain(seed, c) }))
}

// Summarize pools one or more of the model's chains. One still in warm-up offers its state as its only draw.
func (m *Model) Summarize(chains []*Chain) Posterior {
	summarize := nsp.Summarize[cluster]
	if m.config.OneToOne {
		summarize = nsp.SummarizeOneToOne[cluster]
	}
	p := Posterior{Posterior: summarize(chains, m.rows[:m.training], len(m.rows)), Config: m.Config()}
	if m.config.Lasting {
		duration := p.Config.Duration
		if draws := slices.Concat(p.Trace.Sampled(len(m.hyperprior.Monitored()))...); draws != nil {
			duration = stat.Mean(draws, nil)
		}
		p.Config.Longest = 2 * m.span * m.longest.Given(duration/2/m.span)
	}
	byRow := make([]*document, len(m.rows))
	for point, row := range m.rows {
		byRow[row] = &m.documents[point]
	}
	for _, rows := range p.Members() {
		var (
			given, spread []float64
			members       []*document
		)
		authors := map[int32]bool{}
		for _, row := range rows {
			given, spread, members = append(given, m.corpus.Times[row]), append(spread, byRow[row].time*m.span), append(members, byRow[row])
			authors[byRow[row].author] = true
		}
		slices.Sort(given)
		// An event gathers documents on its general subject at both ends, which would blur its words.
		slices.SortFunc(members, func(a, b *document) int { return cmp.Compare(a.time, b.time) })
		if len(members) >= leastTrimmed {
			members = members[len(members)/4 : len(members)-len(members)/4]
		}
		p.Events = append(p.Events, Event{given[(len(given)-1)/2], 2 * stat.PopStdDev(spread, nil), len(authors), m.excessWords(members)})
	}
	return p
}

// excessWords ranks words by the Poisson deviance of their counts. A word is expected at the
// corpus's rate or at its users', whichever is higher, which keeps authors' own names out.
func (s *stream) excessWords(members []*document) []int32 {
	type use struct{ count, rate, documents, deviance float64 }
	uses, tokens := map[int32]use{}, 0.0
	for _, d := range members {
		for _, e := range s.words(d) {
			u := uses[e.word]
			uses[e.word], tokens = use{u.count + float64(e.count), u.rate + float64(e.rate), u.documents + 1, 0}, tokens+float64(e.count)
		}
	}
	for word, u := range uses {
		expected := max(tokens*s.wordShares[word], u.rate/u.documents*float64(len(members)))
		u.deviance = u.count*math.Log(u.count/expected) - (u.count - expected)
		uses[word] = u
		if u.count <= expected {
			delete(uses, word)
		}
	}
	words := slices.SortedFunc(maps.Keys(uses), func(a, b int32) int {
		return cmp.Or(cmp.Compare(uses[b].deviance, uses[a].deviance), cmp.Compare(a, b))
	})
	return slices.Clone(words[:min(len(words), topWords)])
}

// Validate checks that a posterior read from a file is of the given numbers of documents and words.
func (p *Posterior) Validate(documents, vocabulary int) error {
	unknown := func(word int32) bool { return word < 0 || int(word) >= vocabulary }
	if len(p.Events) != p.Clusters || slices.ContainsFunc(p.Events, func(e Event) bool { return slices.ContainsFunc(e.Words, unknown) }) {
		return errors.New("its events do not match its documents")
	}
	return p.Posterior.Validate(documents)
}
