package documents

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models/nsp"
)

// topicKernel is the kernel of a lasting background. Its clusters are topics, which have words and authors as the paper's
// events do, but whose times are a steady part and bursts. The bursts are the events. An event thus needs no words
// of its own beyond its topic's, and the topic's documents of other days do not blur it.
type topicKernel struct {
	kernel
	habits                *habits
	timing                timing
	parts, tentativeParts []uint16 // by document
	emphasis              float64  // the share that annealing adds to the evidence of words; 0 after it
	taken                 []entry  // scratch
	order, authorsMet     []int32  // scratch
}

func newTopicKernel(m *Model) *topicKernel {
	h := newHabits(m.stream, m.pairs)
	return &topicKernel{
		kernel: kernel{stream: h.stream, similar: m.similar}, habits: h,
		timing: newTiming(m.freedom, 1/float64(m.paceBins), m.training),
	}
}

func (k *topicKernel) set(s *nsp.State[cluster]) {
	k.kernel.set(s)
	entries := len(s.Hidden) - len(s.Parent)
	k.parts, k.tentativeParts = k.hidden[entries:], k.tentative[entries:]
	k.timing.scale, k.timing.weights, k.timing.pace = k.scale, mixWeights{s.Lasting[0], s.Lasting[1]}, s.Lasting[paceFrom:]
	k.habits.recount(s.Parent, s.Hidden)
}

func (k *topicKernel) Gather(c, _ *cluster, members []int32) {
	k.reset(c, members)
	for _, point := range members {
		k.Add(c, int(point))
	}
}

func (k *topicKernel) Add(c *cluster, point int) {
	k.kernel.Add(c, point)
	k.timing.count(&c.course, k.documents[point].time, k.parts[point], 1)
}

func (k *topicKernel) Remove(c *cluster, point int) {
	k.kernel.Remove(c, point)
	k.timing.count(&c.course, k.documents[point].time, k.parts[point], -1)
}

func (k *topicKernel) logPace(point int) float64 {
	return math.Log(k.timing.pace[k.timing.bin(k.documents[point].time)])
}

func (k *topicKernel) LogBackground(point int) float64 {
	k.habits.refresh(point)
	return k.kernel.LogBackground(point) + k.logPace(point)
}

func (k *topicKernel) LogPredictive(c *cluster, point int, member bool) float64 {
	k.habits.refresh(point)
	d, own, size := &k.documents[point], noPart, c.size
	var hidden []uint16
	if member {
		own, size, hidden = int(k.parts[point]), size-1, k.hidden[d.from:d.to]
	}
	_, sum := k.timing.weighAll(&c.course, d.time, own)
	logMarks := (1+k.emphasis)*k.logMarks(c, d, hidden) - k.emphasis*d.logBackground
	return math.Log(sum/k.timing.normaliser(size)) + logMarks
}

func (k *topicKernel) Propose(c *cluster, point int, rng *nsp.Rand) {
	k.habits.refresh(point)
	k.kernel.Propose(c, point, rng)
	time := k.documents[point].time
	k.tentativeParts[point] = k.timing.drawPart(&c.course, time, noPart, rng)
	k.timing.count(&c.course, time, k.tentativeParts[point], 1)
}

func (k *topicKernel) Accept(point int) {
	d := &k.documents[point]
	k.habits.move(point, k.tentative[d.from:d.to], true)
	k.parts[point] = k.tentativeParts[point]
}

func (k *topicKernel) Release(point int) {
	k.habits.move(point, nil, false)
	k.parts[point] = steady
}

// Nearest seldom lists a document for its time alone, which says little of its topic.
func (k *topicKernel) Nearest(point int, rng *nsp.Rand, out []int32) []int32 {
	const fromSimilar, meanFromTime = 6, 0.25
	return k.listNearest(point, fromSimilar, rng.Round(meanFromTime), rng, out)
}

// Around lists no author twice, nor the point's own. A move among such documents can then weigh each
// by its author's other documents, none of which the move changes. Annealing need not be exact.
func (k *topicKernel) Around(point int, rng *nsp.Rand, out []int32) []int32 {
	out = k.kernel.Around(point, rng, out)
	if k.emphasis > 0 {
		return out
	}
	k.authorsMet = append(k.authorsMet[:0], k.documents[point].author)
	distinct := out[:0]
	for _, other := range out {
		if author := k.documents[other].author; !slices.Contains(k.authorsMet, author) {
			k.authorsMet = append(k.authorsMet, author)
			distinct = append(distinct, other)
		}
	}
	return distinct
}

// LogPredictiveHeld leaves out the author's own tokens, and the powers of the document's length.
func (k *topicKernel) LogPredictiveHeld(c *cluster, point int, member bool) float64 {
	d, own := &k.documents[point], 0.0
	others := c.course.parts[k.parts[point]]
	if member {
		own, others = 1, others.count(d.time, -1)
	}
	taken, tokens := k.listTaken(d)
	product := vec.NewLogProduct()
	product.Times(k.timing.weigh(d.time, int(k.parts[point]), others) / k.timing.normaliser(c.size-own))
	product.Times((c.counts.get(k.authorKey(d)) - own + k.authorPrior*k.authorShares[d.author]) / (c.size - own + k.authorPrior))
	var seen [batch]int32
	for part := range slices.Chunk(taken, batch) {
		c.counts.getAll(part, &seen)
		for i, e := range part {
			timesRising(&product, k.wordShapes[e.word]+(float64(seen[i])-own*float64(e.count)), int32(e.count))
		}
	}
	invScale, shape := k.wordInvScale+c.exposure-own*d.exposure, k.totalShape+c.tokens-own*tokens
	return product.Log() - shape*math.Log1p(d.exposure/invScale) - tokens*math.Log(invScale+d.exposure)
}

// listTaken returns the words of a document that its cluster has taken tokens of, and the number of those tokens.
func (k *topicKernel) listTaken(d *document) (taken []entry, tokens float64) {
	words, hidden := k.words(d), k.hidden[d.from:d.to]
	k.taken = vec.Resize(k.taken, len(words))
	listed, total := uint32(0), 0
	for i, count := range hidden {
		k.taken[listed] = entry{word: words[i].word, count: count}
		listed += -uint32(count) >> 31 // a branch would be a toss-up
		total += int(count)
	}
	return k.taken[:listed], float64(total)
}

// LogMarginal leaves out what LogPredictiveHeld does.
func (k *topicKernel) LogMarginal(c *cluster) float64 {
	product := vec.NewLogProduct()
	c.counts.each(func(key int, count int32) {
		if key < len(k.wordShapes) {
			timesRising(&product, k.wordShapes[key], count)
		} else {
			timesRising(&product, k.authorPrior*k.authorShares[key-len(k.wordShapes)], count)
		}
	})
	authors := vec.LogGamma(k.authorPrior) - vec.LogGamma(k.authorPrior+c.size)
	words := -k.totalShape*math.Log1p(c.exposure/k.wordInvScale) - c.tokens*math.Log(k.wordInvScale+c.exposure)
	return k.timing.logMarginal(&c.course) + authors + words + product.Log()
}

// partScans is how often a sweep redraws each document's part, which costs little beside its words.
const partScans = 2

// Draw redraws the members' parts, and then each burst's variance. It relies on the sweep's moves to have gathered c.
func (k *topicKernel) Draw(c *cluster, members []int32, rng *nsp.Rand) {
	clear(c.BurstPrecisions[:])
	k.redeal(c, members, rng)
	for range partScans {
		for _, point := range members {
			time, was := k.documents[point].time, k.parts[point]
			if now := k.timing.drawPart(&c.course, time, int(was), rng); now != was {
				k.timing.count(&c.course, time, was, -1)
				k.timing.count(&c.course, time, now, 1)
				k.parts[point] = now
			}
		}
	}
	for i, burst := range c.course.parts[1:] {
		if burst.size > 1 {
			c.BurstPrecisions[i] = 2 * rng.Gamma((k.freedom+burst.size-1)/2) / (k.scale + burst.scatter)
		}
	}
}

// redeal proposes new parts for all of a topic's documents, drawn one at a time in a random order. Bursts that
// tile the stream leave a steady part no room to grow, so only such a move frees a standing topic from them.
// It is accepted with probability min(1, W(new) / W(old)), where W is the product of the sums of the weights met in dealing.
func (k *topicKernel) redeal(c *cluster, members []int32, rng *nsp.Rand) {
	k.order = append(k.order[:0], members...)
	random.Shuffle(rng, k.order)
	var old, fresh course
	odds := vec.NewLogProduct()
	for _, point := range k.order {
		time := k.documents[point].time
		_, oldSum := k.timing.weighAll(&old, time, noPart)
		k.timing.count(&old, time, k.parts[point], 1)
		weights, freshSum := k.timing.weighAll(&fresh, time, noPart)
		k.tentativeParts[point] = uint16(rng.Categorical(weights[:]))
		k.timing.count(&fresh, time, k.tentativeParts[point], 1)
		odds.Times(freshSum / oldSum)
	}
	if math.Log(rng.Float64()) < odds.Log() {
		c.course = fresh
		for _, point := range members {
			k.parts[point] = k.tentativeParts[point]
		}
	}
}

// logDensity returns that of all the documents, with their hidden values, given the partition.
func (k *topicKernel) logDensity(s *nsp.State[cluster]) float64 {
	total := k.habits.logProbability()
	for point, parent := range s.Parent {
		if parent == 0 {
			total += k.logPace(point)
		}
	}
	for i := range s.Clusters {
		total += k.LogMarginal(&s.Clusters[i].Params)
	}
	return total
}
