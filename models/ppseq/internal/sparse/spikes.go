package sparse

import (
	"math"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/ppseq/internal/history"
	"github.com/spikebook/spikebook/models/ppseq/internal/trains"
)

// Spikes are trains and their background, which chains share.
type Spikes struct {
	trains []trains.Train
	// quads holds one neuron's spikes after another's. A spike's scale is 1 over the background there.
	quads   []vec.SpikeQuad
	indexes []index // by neuron
	// firstInBucket holds a spike, counted over all lanes, for one neuron's buckets after another's. An entry more ends each neuron's.
	firstInBucket []int32
	expected      []float64 // by neuron: the background's integral
	logBase       []float64 // by neuron: the sum of its logarithms at the spikes
}

// An index finds a neuron's quads near any time without reading them. It cuts time into equal buckets.
type index struct {
	origin, bucketsPerSecond float64
	seen                     models.Epoch // the longest in which the neuron was observed
	first, last              int          // its first bucket among all, and its last among its own
}

// NewSpikes joins trains with their background. The typical state's narrowest type sets how fine the indexes are.
func NewSpikes(set *trains.Set, background history.Rates, typical State) *Spikes {
	// A finer index would only crowd the processor's cache.
	const bucketWidths, bucketsPerSpike = 1.5, 2
	step := set.Duration()
	for _, t := range typical.Types {
		step = min(step, bucketWidths*t.Width())
	}
	s := &Spikes{trains: set.Trains, quads: make([]vec.SpikeQuad, 0, set.Len()/vec.Lanes+set.Neurons), expected: background.Expected}
	for n, rates := range background.AtSpikes {
		times := set.Trains[n].Times
		s.logBase = append(s.logBase, vec.SumLog(rates))
		buckets := 1 + int(min(set.Duration()/step, float64(bucketsPerSpike*len(times))))
		s.addIndex(&set.Trains[n], set.Start, set.Duration(), buckets)
		for i, time := range times {
			if i%vec.Lanes == 0 {
				s.quads = append(s.quads, vec.SpikeQuad{})
			}
			quad := &s.quads[len(s.quads)-1]
			quad.Times[i%vec.Lanes], quad.Scales[i%vec.Lanes] = time, 1/rates[i]
		}
	}
	return s
}

// addIndex indexes the train whose quads come next.
func (s *Spikes) addIndex(train *trains.Train, origin, duration float64, buckets int) {
	// No clock's ticks tie with the borders of buckets so stretched, so they hold the same spikes in any unit of time.
	const stretch = 1 + math.Pi/1000
	x := index{origin: origin, bucketsPerSecond: float64(buckets) / (stretch * duration), first: len(s.firstInBucket), last: buckets - 1}
	for _, epoch := range train.Observed {
		if epoch.Stop-epoch.Start > x.seen.Stop-x.seen.Start {
			x.seen = epoch
		}
	}
	times, next := train.Times, 0
	for range buckets + 1 {
		for next < len(times) && int(x.bucketOf(times[next])) < len(s.firstInBucket) {
			next++
		}
		s.firstInBucket = append(s.firstInBucket, int32(vec.Lanes*len(s.quads)+next))
	}
	s.indexes = append(s.indexes, x)
}

func (x *index) bucketOf(time float64) int32 {
	return int32(x.first + min(max(int((time-x.origin)*x.bucketsPerSecond), 0), x.last))
}

// quadsOf returns the quads that hold the spikes [from, to).
func quadsOf(from, to int32) (first, count int32) {
	first = int32(uint32(from) / vec.Lanes)
	count = int32(uint32(to+vec.Lanes-1)/vec.Lanes) - first
	// The mask is 0 if there is no spike. A branch would often be mispredicted.
	return first, count & ((from - to) >> 31)
}

// allQuads returns a neuron's.
func (s *Spikes) allQuads(n int) (first, count int32) {
	x := &s.indexes[n]
	return quadsOf(s.firstInBucket[x.first], s.firstInBucket[x.first+x.last+1])
}
