package documents

import (
	"math"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models/nsp"
)

// mostBursts is the number of events that one topic can have.
const mostBursts = 16

// steady is the part of a topic that is in no burst. The others count from 1.
const steady = 0

// A course holds the times of a topic's documents, by part.
type course struct {
	parts   [1 + mostBursts]part
	logPace float64 // the sum of the log pace at the steady documents
}

// A part holds the statistics of some times.
type part struct{ size, mean, scatter float64 }

// count adds a time, or with sign -1 takes it out.
func (p part) count(time, sign float64) part {
	delta := time - p.mean
	p.size += sign
	if p.size == 0 {
		return part{}
	}
	p.mean += sign * delta / p.size
	p.scatter = max(p.scatter+sign*delta*(time-p.mean), 0)
	return p
}

// timing is the prior on the times of a topic's documents. They are a mixture of a steady part, which follows the
// pace of the whole stream, and of Gaussian bursts. The mixture's weights are Dirichlet, and so sparse
// that a topic may be all steady or a single burst. The weights, and each burst's centre and σ, are integrated out.
type timing struct {
	freedom, scale float64 // ν and Ψ, of the prior on a burst's variance
	weights        mixWeights
	pace           []float64 // by bin, the density of the documents that are in no burst
	binWidth       float64
	norms          []float64 // by size, the constant of a burst's predictive density
}

// mixWeights are the concentrations of a topic's Dirichlet prior: that of its steady part, and that of all its bursts.
type mixWeights struct{ steady, bursts float64 }

func (w mixWeights) of(part int) float64 {
	if part == steady {
		return w.steady
	}
	return w.bursts / mostBursts
}

// logProbability is that of the parts that a topic's documents are in.
func (w mixWeights) logProbability(c *course) float64 {
	total, size := 0.0, 0.0
	for i, p := range c.parts {
		if p.size > 0 {
			total += vec.LogGamma(w.of(i)+p.size) - vec.LogGamma(w.of(i))
			size += p.size
		}
	}
	return total + vec.LogGamma(w.steady+w.bursts) - vec.LogGamma(w.steady+w.bursts+size)
}

func newTiming(freedom, binWidth float64, documents int) timing {
	t := timing{freedom: freedom, binWidth: binWidth, norms: make([]float64, documents+1)}
	for size := range t.norms {
		n := float64(size)
		t.norms[size] = math.Exp(vec.LogGamma((freedom+n)/2)-vec.LogGamma((freedom+n-1)/2)) / math.Sqrt(math.Pi)
	}
	return t
}

func (t *timing) bin(time float64) int { return min(max(int(time/t.binWidth), 0), len(t.pace)-1) }

// count adds a time to one part of a course, or with sign -1 takes it out.
func (t *timing) count(c *course, time float64, part uint16, sign float64) {
	c.parts[part] = c.parts[part].count(time, sign)
	if part == steady {
		c.logPace += sign * math.Log(t.pace[t.bin(time)])
	}
}

// weigh returns the joint density of a time and a part, given the part's other times, but for the mixture's normaliser.
func (t *timing) weigh(time float64, i int, p part) float64 {
	weight := p.size + t.weights.of(i)
	switch {
	case i == steady:
		return weight * t.pace[t.bin(time)]
	case p.size == 0:
		return weight // a new burst's centre is uniform
	}
	spread, delta := (t.scale+p.scatter)*(p.size+1)/p.size, time-p.mean
	return weight * t.norms[int(p.size)] / math.Sqrt(spread) * vec.Decay((t.freedom+p.size)/2*math.Log(1+delta*delta/spread))
}

// noPart is the part of a document that is not in the topic.
const noPart = -1

// weighAll is weigh for every part, with the document left out of its own. It also returns the sum.
func (t *timing) weighAll(c *course, time float64, own int) (weights [1 + mostBursts]float64, sum float64) {
	for i, p := range c.parts {
		if i == own {
			p = p.count(time, -1)
		}
		weights[i] = t.weigh(time, i, p)
		sum += weights[i]
	}
	return weights, sum
}

// normaliser is that of the mixture's weights, given a number of documents.
func (t *timing) normaliser(size float64) float64 { return size + t.weights.steady + t.weights.bursts }

// drawPart draws the part of a document.
func (t *timing) drawPart(c *course, time float64, own int, rng *nsp.Rand) uint16 {
	weights, _ := t.weighAll(c, time, own)
	return uint16(rng.Categorical(weights[:]))
}

// logMarginal is the log density of a topic's times and their parts.
func (t *timing) logMarginal(c *course) float64 {
	total := t.weights.logProbability(c) + c.logPace
	for _, p := range c.parts[1:] {
		if p.size > 1 {
			total += vec.LogGamma((t.freedom+p.size-1)/2) - vec.LogGamma(t.freedom/2) - math.Log(p.size)/2 -
				t.freedom/2*math.Log1p(p.scatter/t.scale) - (p.size-1)/2*math.Log(math.Pi*(t.scale+p.scatter))
		}
	}
	return total
}
