package documents

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models/nsp"
)

// binned is the paper's baseline: the same background and words, but one event in each bin of time, which
// is uniform over its bin. Its weight is exponential, with a mean of half a bin's documents.
type binned struct {
	*Model
	kernel   kernel
	width    float64 // of a bin, as a share of the stream
	invScale float64
	events   []cluster // by bin
	rng      *random.Source
}

func newBinned(m *Model) *binned {
	b := &binned{Model: m, kernel: kernel{stream: m.stream}, width: min(m.config.Bin/m.span, 1), rng: random.New(0)}
	// The tolerance keeps a whole number of bins from gaining a sliver.
	b.events, b.invScale = make([]cluster, int(math.Ceil(1/b.width-1e-9))), 2/(b.width*float64(m.training))
	return b
}

func (b *binned) Monitored() []string { return b.hyperprior.Monitored()[:3] }

func (b *binned) bin(point int) int {
	return min(int(b.documents[point].time/b.width), len(b.events)-1)
}

// logDensity is that of a document in its bin's event. The last bin may be short.
func (b *binned) logDensity(point int) float64 {
	bin := b.bin(point)
	return b.logMarks(&b.events[bin], &b.documents[point], nil) - math.Log(min(b.width, 1-float64(bin)*b.width))
}

func (b *binned) logIntensity(point int) float64 {
	return math.Log((1+b.events[b.bin(point)].size)/(1+b.invScale)) + b.logDensity(point)
}

// gather rebuilds the events, and returns the log density of their documents.
func (b *binned) gather(parents []int32) (logDensity float64) {
	for bin := range b.events {
		b.kernel.reset(&b.events[bin], nil)
	}
	for point, parent := range parents {
		if parent != 0 {
			logDensity += b.logIntensity(point)
			b.kernel.Add(&b.events[b.bin(point)], point)
		}
	}
	return logDensity
}

func (b *binned) seat(s *nsp.State[cluster], point int) {
	b.kernel.Propose(&b.events[b.bin(point)], point, b.rng)
	b.kernel.Accept(point)
	s.Parent[point] = int32(b.bin(point) + 1)
}

func (b *binned) Sweep(s *nsp.State[cluster], _ float64, score *nsp.Score, key random.Key, _ int) []float64 {
	b.rng.Reseed(key)
	b.kernel.set(s)
	b.gather(s.Parent)
	// An event that began empty would keep the first few alike documents that it met, so in warm-up each begins with all of its bin.
	if !slices.ContainsFunc(s.Parent, func(parent int32) bool { return parent != 0 }) && score == nil {
		for point := range s.Parent {
			b.seat(s, point)
		}
	}
	inBackground := 0.0
	for point, parent := range s.Parent {
		if parent != 0 {
			b.kernel.Remove(&b.events[parent-1], point)
		}
		if odds := math.Exp(b.kernel.LogBackground(point) - b.logIntensity(point)); b.rng.Float64()*(1+odds) < 1 {
			b.seat(s, point)
		} else {
			s.Parent[point] = 0
			inBackground++
		}
	}
	s.Background = b.rng.Gamma(1+inBackground) / (1 + 1/b.hyperprior.Background)
	b.kernel.set(s)

	count, bins, occupied := float64(b.training), float64(len(b.events)), 0.0
	joint := b.gather(s.Parent) + b.logBackground(s.Parent) + inBackground*b.kernel.logRate - s.Background - bins*math.Log1p(1/b.invScale) - count*math.Log(b.span)
	for bin := range b.events {
		occupied += min(b.events[bin].size, 1)
	}
	if b.scoreIsDue(score, key) {
		b.addScore(score, s.Background+(bins+count-inBackground)/(1+b.invScale), func(point int) float64 {
			return vec.LogAdd(b.kernel.LogBackground(point), b.logIntensity(point))
		})
	}
	return []float64{joint, occupied, inBackground / count}
}
