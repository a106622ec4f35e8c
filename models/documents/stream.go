package documents

import (
	"math"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// A stream is the documents as the sampler needs them: the training ones in order of time, and then
// the held-out ones. Times run from 0 to 1.
//
// A background document has Poisson counts at its author's rates. One of an event has them at
// kept times those rates, plus exposure times the event's.
type stream struct {
	documents []document
	entries   []entry
	training  int

	freedom      float64   // ν, of the inverse Wishart prior on an event's variance in time
	kept         float64   // κ
	wordShapes   []float64 // by word, the shape of the gamma prior on an event's rate
	totalShape   float64
	wordInvScale float64
	wordShares   []float64 // of the corpus
	authorShares []float64
	pseudoTokens float64 // the weight of the corpus in an author's rates
	authorPrior  float64 // the concentration of an event's Dirichlet prior about those shares
}

type document struct {
	time     float64
	exposure float64
	author   int32
	from, to int32 // into entries

	logBackground float64 // of its author and words
	logBase       float64 // the part of an event's log density that is the same for every event
	logAlone      float64 // of its author and words, as an event's only document
	rateStep      float64 // what each repeat of a word adds to its rate, if the author's rates are sampled
}

type entry struct {
	word  int32
	count uint16
	rate  float32 // the count that the author's background would lead one to expect
}

// excess is Ψ over the mean of the events' variances.
func (s *stream) excess() float64 { return s.freedom - 2 }

func (s *stream) words(d *document) []entry { return s.entries[d.from:d.to] }

// smoothing is added to each word's and author's count in the corpus.
const smoothing = 0.5

// newStream takes the rows of the training documents and then the others.
func newStream(c *Corpus, times []float64, rows []int32, training int, config Config) *stream {
	s := &stream{training: training, entries: make([]entry, 0, len(c.Words)), authorPrior: config.AuthorConcentration, freedom: config.Freedom}
	s.wordShares, s.authorShares = make([]float64, c.Vocabulary), make([]float64, c.AuthorCount)
	tokens := 0.0
	for i, row := range rows {
		d := document{time: times[row], author: c.Authors[row], from: int32(len(s.entries))}
		for at := c.Starts[row]; at < c.Starts[row+1]; at++ {
			e := entry{word: c.Words[at], count: c.Counts[at]}
			if config.MaxCount > 0 {
				e.count = uint16(min(int(e.count), config.MaxCount))
			}
			s.entries, d.exposure = append(s.entries, e), d.exposure+float64(e.count)
			if i < training {
				s.wordShares[e.word] += float64(e.count)
			}
		}
		d.to = int32(len(s.entries))
		if i < training {
			s.authorShares[d.author]++
			tokens += d.exposure
		}
		s.documents = append(s.documents, d)
	}
	normalise(s.wordShares)
	normalise(s.authorShares)
	meanLength := max(tokens/float64(training), 1)
	s.setBackground(meanLength, config)
	s.setEventPrior(meanLength, config)
	return s
}

func normalise(counts []float64) {
	total := 0.0
	for _, count := range counts {
		total += count + smoothing
	}
	for i := range counts {
		counts[i] = (counts[i] + smoothing) / total
	}
}

// setEventPrior makes the prior on an event's words worth WordPrior documents of mean length.
func (s *stream) setEventPrior(meanLength float64, config Config) {
	s.totalShape, s.wordInvScale = (1-s.kept)*config.WordPrior*meanLength, config.WordPrior*meanLength
	if config.Words == Published {
		s.wordInvScale = config.WordPrior
	}
	for _, share := range s.wordShares {
		if config.Words == Published {
			share = 1 / float64(len(s.wordShares))
		}
		s.wordShapes = append(s.wordShapes, s.totalShape*share)
	}
	if s.wordShapes == nil {
		s.totalShape = 0
	}
	var none cluster
	none.counts.reset(0)
	for i := range s.documents {
		s.documents[i].logAlone = s.logMarks(&none, &s.documents[i], nil)
	}
}

// setBackground fixes each document's background rates, from its author's other training documents
// and the corpus. Leaving the document itself out keeps its rare words from explaining themselves.
func (s *stream) setBackground(meanLength float64, config Config) {
	if config.Words == Added {
		s.kept = 1 - config.EventShare
	}
	s.pseudoTokens = s.bestShrinkage(meanLength)
	s.eachByAuthor(func(d *document, a authorCounts) {
		length, scale := d.exposure, d.exposure
		if config.Words == Published {
			scale, d.exposure = (a.tokens+meanLength)/(a.documents+1), 1
		}
		if len(s.wordShares) == 0 {
			scale = 0
		}
		d.logBackground, d.logBase = math.Log(s.authorShares[d.author])-scale, -s.kept*scale
		for i, e := range s.words(d) {
			rate := float32(scale * (a.words[e.word] + s.pseudoTokens*s.wordShares[e.word]) / (a.tokens + s.pseudoTokens))
			s.words(d)[i].rate = rate
			count, logOrders := float64(e.count), 0.0
			if count > 1 {
				logOrders = vec.LogGamma(count + 1)
			}
			d.logBackground, d.logBase = d.logBackground+count*math.Log(float64(rate))-logOrders, d.logBase-logOrders
		}
		if config.Words == Added {
			d.logBase = d.logBackground - math.Log(s.authorShares[d.author]) + (1-s.kept)*scale + length*math.Log(s.kept)
		}
	})
}

// authorCounts sums an author's training documents.
type authorCounts struct {
	words             []float64
	tokens, documents float64
}

// byAuthor lists each author's documents.
func (s *stream) byAuthor() [][]int32 {
	lists := make([][]int32, len(s.authorShares))
	for i, d := range s.documents {
		lists[d.author] = append(lists[d.author], int32(i))
	}
	return lists
}

// eachByAuthor visits each document, with the counts of its author's training documents but for itself.
func (s *stream) eachByAuthor(visit func(*document, authorCounts)) {
	a := authorCounts{words: make([]float64, len(s.wordShares))}
	count := func(i int32, sign float64) {
		if int(i) >= s.training {
			return
		}
		a.documents += sign
		for _, e := range s.words(&s.documents[i]) {
			a.words[e.word] += sign * float64(e.count)
			a.tokens += sign * float64(e.count)
		}
	}
	for _, own := range s.byAuthor() {
		for _, i := range own {
			count(i, 1)
		}
		for _, i := range own {
			count(i, -1)
			visit(&s.documents[i], a)
			count(i, 1)
		}
		for _, i := range own {
			count(i, -1)
		}
	}
}

// bestShrinkage returns the number of the corpus's tokens to add to each author's that best predicts the
// training documents, each left out in turn.
func (s *stream) bestShrinkage(meanLength float64) float64 {
	const choices = 14 // from half a document's worth, doubling
	var scores [choices]float64
	tokens := func(choice int) float64 { return math.Ldexp(meanLength, choice-1) }
	s.eachByAuthor(func(d *document, a authorCounts) {
		for choice := 0; choice < choices && d.from < s.documents[s.training-1].to; choice++ {
			product, pseudo := vec.NewLogProduct(), tokens(choice)
			for _, e := range s.words(d) {
				product.Times(a.words[e.word] + pseudo*s.wordShares[e.word])
			}
			scores[choice] += product.Log() - float64(d.to-d.from)*math.Log(a.tokens+pseudo)
		}
	})
	best := 0
	for choice, score := range scores {
		if score > scores[best] {
			best = choice
		}
	}
	return tokens(best)
}
