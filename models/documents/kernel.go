package documents

import (
	"math"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models/nsp"
)

// kernel is the model as the partition sampler sees it.
type kernel struct {
	*stream
	similar           *neighbours
	scale, logRate    float64 // Ψ, and the log of the background's intensity
	hidden, tentative []uint16
}

func (k *kernel) set(s *nsp.State[cluster]) {
	k.scale, k.logRate, k.hidden = s.Scales[0], math.Log(s.Background), s.Hidden
	k.tentative = vec.Resize(k.tentative, len(k.hidden))
}

// denseFrom makes a tally an array once it expects one key in this many. It is then at most four times the size of a hash table.
const denseFrom = 16

func (k *kernel) reset(c *cluster, members []int32) {
	keys := 0
	for _, point := range members {
		keys += int(k.documents[point].to-k.documents[point].from)/3 + 1
	}
	*c = cluster{counts: c.counts}
	if bound := len(k.wordShares) + len(k.authorShares); keys*denseFrom > bound {
		c.counts.resetDense(bound)
	} else {
		c.counts.reset(keys)
	}
}

func (k *kernel) Gather(c, _ *cluster, members []int32) {
	k.reset(c, members)
	for _, point := range members {
		k.Add(c, int(point))
	}
}

func (k *kernel) Add(c *cluster, point int) {
	d := &k.documents[point]
	k.count(c, d, k.hidden[d.from:d.to], 1)
}

func (k *kernel) Remove(c *cluster, point int) {
	d := &k.documents[point]
	k.count(c, d, k.hidden[d.from:d.to], -1)
}

func (k *kernel) Propose(c *cluster, point int, rng *nsp.Rand) {
	d := &k.documents[point]
	k.drawHidden(c, d, k.tentative[d.from:d.to], rng)
	k.count(c, d, k.tentative[d.from:d.to], 1)
}

func (k *kernel) Accept(point int) {
	d := &k.documents[point]
	copy(k.hidden[d.from:d.to], k.tentative[d.from:d.to])
}

// Draw samples the variance in time, which is all that the global parameters depend on. On the way
// it sums each member's log density given the earlier ones.
func (k *kernel) Draw(c *cluster, members []int32, rng *nsp.Rand) {
	k.reset(c, members)
	for _, point := range members {
		c.logMarginal += k.LogPredictive(c, int(point), false)
		k.Add(c, int(point))
	}
	c.Precision = 2 * rng.Gamma((k.freedom+c.size-1)/2) / (k.scale + c.scatter)
}

func (k *kernel) LogBackground(point int) float64 {
	return k.logRate + k.documents[point].logBackground
}

func (k *kernel) LogPredictive(c *cluster, point int, member bool) float64 {
	d := &k.documents[point]
	switch {
	case c.size == 0:
		return d.logAlone
	case member:
		delta := d.time - c.mean
		scatter := max(c.scatter-delta*delta*c.size/(c.size-1), 0)
		return k.logTime(c.size-1, delta*c.size/(c.size-1), scatter) + k.logMarks(c, d, k.hidden[d.from:d.to])
	}
	return k.logTime(c.size, d.time-c.mean, c.scatter) + k.logMarks(c, d, nil)
}

// logTime is the Student t density of a time at delta from the mean of some others.
func (k *kernel) logTime(size, delta, scatter float64) float64 {
	spread := (k.scale + scatter) * (size + 1) / size
	return vec.LogGamma((k.freedom+size)/2) - vec.LogGamma((k.freedom+size-1)/2) -
		math.Log(math.Pi*spread)/2 - (k.freedom+size)/2*math.Log1p(delta*delta/spread)
}

// Nearest lists a few of the most similar documents, and two at a heavy-tailed distance in time.
func (k *kernel) Nearest(point int, rng *nsp.Rand, out []int32) []int32 {
	const fromSimilar, fromTime = 6, 2
	return k.listNearest(point, fromSimilar, fromTime, rng, out)
}

func (k *kernel) listNearest(point, fromSimilar, fromTime int, rng *nsp.Rand, out []int32) []int32 {
	for similar, n := k.similar.of(point), 0; n < fromSimilar && len(similar) > 0; n++ {
		u := rng.Float64()
		out = append(out, similar[int(u*u*float64(len(similar)))])
	}
	for range fromTime {
		distance := int(math.Pow(float64(k.training), rng.Float64()*rng.Float64()) + 0.5)
		out = append(out, int32(point+distance*(2*rng.IntN(2)-1)))
	}
	return out
}

// Around lists some or all of the most similar documents.
func (k *kernel) Around(point int, rng *nsp.Rand, out []int32) []int32 {
	similar := k.similar.of(point)
	return append(out, similar[:min(len(similar), mostSimilar>>rng.IntN(3))]...)
}
