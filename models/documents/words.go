package documents

import (
	"math"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models/nsp"
)

// A cluster holds the statistics of an event's documents. Each of their tokens is either the
// event's or its author's own; the number that are the event's is an entry's hidden value.
type cluster struct {
	Precision float64 // a draw of 1/σ²
	// BurstPrecisions are the same for a topic's bursts; 0 for those of fewer than two documents.
	BurstPrecisions [mostBursts]float64

	size, mean, scatter float64 // of the times
	exposure, tokens    float64
	counts              tally   // the event's tokens by word, and then its documents by author
	logMarginal         float64 // as of the last Draw
	course              course  // of a topic
}

func (s *stream) authorKey(d *document) int32 { return int32(len(s.wordShares)) + d.author }

// logMarks returns the log probability of a document's author and words given a cluster's, with the event's
// rates integrated out and the hidden values summed out. A member's hidden values leave it out of the cluster.
func (s *stream) logMarks(c *cluster, d *document, hidden []uint16) float64 {
	size, exposure, tokens, sameAuthor := c.size, c.exposure, c.tokens, c.counts.get(s.authorKey(d))
	if hidden != nil {
		size, exposure, sameAuthor = size-1, exposure-d.exposure, sameAuthor-1
	}
	// The event's count of a word is negative binomial with this probability.
	chance := d.exposure / (s.wordInvScale + exposure + d.exposure)
	product, odds := vec.NewLogProduct(), chance/s.kept
	product.Times((sameAuthor + s.authorPrior*s.authorShares[d.author]) / (size + s.authorPrior))
	var seen [batch]int32
	for words := s.words(d); len(words) > 0; {
		part := words[:min(len(words), batch)]
		c.counts.getAll(part, &seen)
		words = words[len(part):]
		if hidden != nil {
			own := 0
			for i, z := range hidden[:len(part)] {
				seen[uint8(i)] -= int32(z)
				own += int(z)
			}
			hidden, tokens = hidden[len(part):], tokens-float64(own)
		}
		if s.kept > 0 {
			s.timesAdded(&product, part, &seen, odds, d.rateStep)
			continue
		}
		for i, e := range part {
			for j := range e.count {
				product.Times((s.wordShapes[e.word] + float64(seen[i]) + float64(j)) * chance)
			}
		}
	}
	return d.logBase + product.Log() + (s.totalShape+tokens)*math.Log1p(-chance)
}

// timesAdded is sumSplits for each of a batch of entries, given the event's counts of their words.
func (s *stream) timesAdded(product *vec.LogProduct, entries []entry, seen *[batch]int32, odds, rateStep float64) {
	run, shapes := 1.0, s.wordShapes
	for i := range entries {
		e := &entries[i]
		shape := shapes[e.word] + float64(seen[uint8(i)])
		if e.count > 1 {
			sumSplits(*e, shape, odds, rateStep, product, nil)
			continue
		}
		run *= 1 + shape*odds/float64(e.rate)
		if run > 1e100 {
			product.Times(run)
			run = 1
		}
	}
	product.Times(run)
}

// sumSplits multiplies product by the sum, over how many of an entry's tokens are the event's, of that
// split's probability over the probability that none is. Given a stream, it also draws a split.
func sumSplits(e entry, shape, odds, rateStep float64, product *vec.LogProduct, rng *nsp.Rand) (drawn uint16) {
	term, sum := 1.0, 1.0
	for z := range e.count {
		term *= float64(e.count-z) * (shape + float64(z)) / float64(z+1) * odds / (float64(e.rate) + float64(e.count-z-1)*rateStep)
		sum += term
		if rng != nil && rng.Float64()*sum < term {
			drawn = z + 1
		}
		if sum > 1e100 {
			product.Times(sum)
			term, sum = term/sum, 1
		}
	}
	product.Times(sum)
	return drawn
}

// drawHidden draws which of a document's tokens are the event's, given a cluster that it is not in.
func (s *stream) drawHidden(c *cluster, d *document, hidden []uint16, rng *nsp.Rand) {
	odds, unused := d.exposure/(s.wordInvScale+c.exposure+d.exposure)/s.kept, vec.NewLogProduct()
	var seen [batch]int32
	words := s.words(d)
	for i, e := range words {
		if i%batch == 0 {
			c.counts.getAll(words[i:min(i+batch, len(words))], &seen)
		}
		switch shape := s.wordShapes[e.word] + float64(seen[i%batch]); {
		case s.kept == 0:
			hidden[i] = e.count
		case e.count == 1:
			var z uint16
			if rng.Float64()*(float64(e.rate)+shape*odds) < shape*odds {
				z = 1
			}
			hidden[i] = z
		default:
			hidden[i] = sumSplits(e, shape, odds, d.rateStep, &unused, rng)
		}
	}
}

// count adds a document to a cluster, or with sign -1 takes it out.
func (s *stream) count(c *cluster, d *document, hidden []uint16, sign int32) {
	step, delta := float64(sign), d.time-c.mean
	c.size += step
	if c.size > 0 {
		c.mean += step * delta / c.size
		c.scatter = max(c.scatter+step*delta*(d.time-c.mean), 0)
	}
	c.exposure += step * d.exposure
	c.counts.add(s.authorKey(d), sign)
	c.tokens += step * float64(c.counts.addAll(s.words(d), hidden, sign))
}
