package documents

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// habits are the authors' word rates as part of one chain. An author's rate for a word is gamma, with the shape
// pseudoTokens × the word's share of the corpus and the inverse scale pseudoTokens. The rates are integrated
// out, since a drawn rate would all but forbid a rare word to change hands between its author and a cluster.
// So what an author is expected to write follows the tokens that no cluster has taken from them.
type habits struct {
	*stream           // a copy, whose documents' rates are kept up to date
	pairs     *pairs  // shared
	counts    []int32 // by pair, the tokens that are the author's own
	authors   []authorTotals
	clustered []bool    // by document
	taken     []uint16  // by entry, the tokens that are a cluster's; 0 in the background
	seen      []uint64  // by document, the version of its author that its rates are of
	shapes    []float64 // scratch
}

type authorTotals struct {
	tokens                  int // their own
	length, clusteredLength int // of all their documents, and of those in clusters
	version                 uint64
}

// pairs numbers the pairs of an author and a word that occur, so that memory follows the entries.
type pairs struct {
	of     []int32   // by entry
	shapes []float32 // by pair, that of the prior
}

func findPairs(s *stream) *pairs {
	p := &pairs{of: make([]int32, len(s.entries))}
	latest := slices.Repeat([]int32{-1}, len(s.wordShares)) // by word, its pair with the last author who used it
	for _, own := range s.byAuthor() {
		first := int32(len(p.shapes))
		for _, point := range own {
			for at := s.documents[point].from; at < s.documents[point].to; at++ {
				word := s.entries[at].word
				if latest[word] < first {
					latest[word] = int32(len(p.shapes))
					p.shapes = append(p.shapes, float32(s.pseudoTokens*s.wordShares[word]))
				}
				p.of[at] = latest[word]
			}
		}
	}
	return p
}

func newHabits(shared *stream, pairs *pairs) *habits {
	own := *shared
	own.documents, own.entries = slices.Clone(shared.documents), slices.Clone(shared.entries)
	return &habits{
		stream: &own, pairs: pairs, counts: make([]int32, len(pairs.shapes)), authors: make([]authorTotals, len(own.authorShares)),
		clustered: make([]bool, own.training), seen: make([]uint64, len(own.documents)),
	}
}

// recount starts from a state.
func (h *habits) recount(parents []int32, taken []uint16) {
	h.taken = taken
	clear(h.counts)
	for a := range h.authors {
		h.authors[a] = authorTotals{version: h.authors[a].version + 1}
	}
	for point, parent := range parents {
		h.clustered[point] = parent != 0
		h.credit(point)
	}
}

// credit adds a training document to its author's counts.
func (h *habits) credit(point int) {
	d := &h.documents[point]
	pairs, taken, tokens := h.pairs.of[d.from:d.to], h.taken[d.from:d.to], 0
	for i, e := range h.words(d) {
		own := int(e.count - taken[i])
		h.counts[pairs[i]] += int32(own)
		tokens += own
	}
	a := &h.authors[d.author]
	a.tokens += tokens
	a.length += int(d.exposure)
	if h.clustered[point] {
		a.clusteredLength += int(d.exposure)
	}
	a.version++
}

// move puts a document in a cluster that takes the given tokens, or else in the background.
func (h *habits) move(point int, taken []uint16, clustered bool) {
	d := &h.documents[point]
	a, pairs, held := &h.authors[d.author], h.pairs.of[d.from:d.to], h.taken[d.from:d.to]
	returned := 0
	for i, was := range held {
		held[i] = 0
		if clustered {
			held[i] = taken[i]
		}
		change := int32(was) - int32(held[i])
		h.counts[pairs[i]] += change
		returned += int(change)
	}
	a.tokens += returned
	if h.clustered[point] {
		a.clusteredLength -= int(d.exposure)
	}
	if clustered {
		a.clusteredLength += int(d.exposure)
	}
	h.clustered[point] = clustered
	a.version++
}

// invScale is that of an author's rates given their documents. One in a cluster exposes only the share kept of its length.
func (h *habits) invScale(a authorTotals) float64 {
	return h.pseudoTokens + float64(a.length) - (1-h.kept)*float64(a.clusteredLength)
}

// refresh sets a document's rates and densities to those given its author's other documents. Each count of
// the author's own is then negative binomial, with the chance exposure / (exposure + the inverse scale).
func (h *habits) refresh(point int) {
	d := &h.documents[point]
	if h.seen[point] == h.authors[d.author].version {
		return
	}
	others, training := h.authors[d.author], point < h.training
	h.seen[point] = others.version
	if training {
		others.length -= int(d.exposure)
		if h.clustered[point] {
			others.clusteredLength -= int(d.exposure)
		}
	}
	invScale := h.invScale(others)
	alone, shared := d.exposure/(invScale+d.exposure), h.kept*d.exposure/(invScale+h.kept*d.exposure)
	d.rateStep = shared / h.kept

	shapes, own := h.listShapes(d, training)
	ways, tokens := vec.NewLogProduct(), 0
	words := h.words(d)
	for i, shape := range shapes {
		e := &words[i]
		tokens += int(e.count)
		e.rate = float32(shape * d.rateStep)
		for j := 1.0; j < float64(e.count); j++ {
			ways.Times((shape + j) / (j + 1))
		}
	}
	totalShape, logWays := h.pseudoTokens+float64(others.tokens-own), ways.Log()+vec.SumLog(shapes)
	logWords := func(chance float64) float64 {
		if d.exposure == 0 {
			return 0
		}
		return logWays + float64(tokens)*math.Log(chance) + totalShape*math.Log1p(-chance)
	}
	d.logBackground, d.logBase = math.Log(h.authorShares[d.author])+logWords(alone), logWords(shared)
}

// listShapes returns, for each of a document's words, the shape of its author's rate given their other documents, and the
// number of its tokens that are the author's own. The first loop does nothing else, so that its cache misses overlap.
func (h *habits) listShapes(d *document, training bool) (shapes []float64, own int) {
	h.shapes = vec.Resize(h.shapes, int(d.to-d.from))
	shapes = h.shapes
	for i, pair := range h.pairs.of[d.from:d.to] {
		shapes[i] = float64(h.counts[pair])
	}
	words := h.words(d)
	if training {
		for i, taken := range h.taken[d.from:d.to] {
			kept := words[i].count - taken
			shapes[i] -= float64(kept)
			own += int(kept)
		}
	}
	for i, e := range words {
		shapes[i] += h.pseudoTokens * h.wordShares[e.word]
	}
	return shapes, own
}

// logProbability returns the log probability of the authors' own tokens and of the background documents' authors.
// It includes the factors for the clusters' tokens that logMarginalMarks leaves out.
func (h *habits) logProbability() (total float64) {
	product := vec.NewLogProduct()
	for pair, count := range h.counts {
		timesRising(&product, float64(h.pairs.shapes[pair]), count)
	}
	for _, a := range h.authors {
		total += h.pseudoTokens*math.Log(h.pseudoTokens) - (h.pseudoTokens+float64(a.tokens))*math.Log(h.invScale(a))
	}
	for point, clustered := range h.clustered {
		d, own := &h.documents[point], 0.0
		for i, e := range h.words(d) {
			taken := h.taken[int(d.from)+i]
			own += float64(e.count - taken)
			if e.count > 1 {
				total -= vec.LogGamma(float64(taken)+1) + vec.LogGamma(float64(e.count-taken)+1)
			}
		}
		total += d.exposure * math.Log(max(d.exposure, 1))
		if clustered {
			total += own * math.Log(h.kept)
		} else {
			total += math.Log(h.authorShares[d.author])
		}
	}
	return total + product.Log()
}

// timesRising multiplies a product by Γ(shape + count) / Γ(shape).
func timesRising(product *vec.LogProduct, shape float64, count int32) {
	for j := range count {
		product.Times(shape + float64(j))
	}
}
