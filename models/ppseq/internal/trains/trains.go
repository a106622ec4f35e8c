// Package trains holds spikes neuron by neuron, indexed so that those near any time are found at once.
package trains

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models"
)

// Reach is how many widths from its peak a response is followed. Beyond lie 6 in 10 million of its spikes.
const Reach = vec.BumpReach

// A Train is one neuron's spikes.
type Train struct {
	Times    []float64
	Observed []models.Epoch
	Exposure float64 // the length of Observed

	origin, bucketsPerSecond float64
	firstInBucket            []int32
}

// Spikes crowd together, so a train has several buckets for each, until it has many.
const bucketsPerSpike, manyBuckets = 4, 1 << 14

// NewTrain indexes ascending times.
func NewTrain(times []float64, observed []models.Epoch) Train {
	t := Train{Times: times, Observed: observed, Exposure: models.TotalLength(observed)}
	if len(times) == 0 {
		return t
	}
	t.origin = times[0]
	buckets := max(min(bucketsPerSpike*len(times), manyBuckets), len(times))
	if span := times[len(times)-1] - t.origin; span > 0 {
		t.bucketsPerSecond = float64(buckets) / span
	}
	t.firstInBucket = make([]int32, buckets+2)
	next := 0
	for bucket := range t.firstInBucket {
		for next < len(times) && t.bucketOf(times[next]) < bucket {
			next++
		}
		t.firstInBucket[bucket] = int32(next)
	}
	return t
}

func (t *Train) bucketOf(time float64) int { return int((time - t.origin) * t.bucketsPerSecond) }

// From returns the index of the first spike at or after the given time.
func (t *Train) From(time float64) int {
	if len(t.Times) == 0 || time <= t.origin {
		return 0
	}
	if time > t.Times[len(t.Times)-1] {
		return len(t.Times)
	}
	const crowded = 16
	bucket := t.bucketOf(time)
	from, to := int(t.firstInBucket[bucket]), int(t.firstInBucket[bucket+1])
	if to-from > crowded {
		skipped, _ := slices.BinarySearch(t.Times[from:to], time)
		return from + skipped
	}
	for t.Times[from] < time {
		from++
	}
	return from
}

// Sees reports whether the neuron was observed throughout an interval.
func (t *Train) Sees(start, stop float64) bool {
	epochs := t.Observed
	if len(epochs) > 1 {
		epochs = models.After(epochs, stop)
	}
	return len(epochs) > 0 && epochs[0].Start <= start && stop <= epochs[0].Stop
}

// Mass returns the share of a normal density that falls in the observed time.
func (t *Train) Mass(centre, width float64) float64 {
	start, stop := centre-Reach*width, centre+Reach*width
	if t.Sees(start, stop) {
		return 1
	}
	scale, mass := 1/(math.Sqrt2*width), 0.0
	for _, epoch := range models.After(t.Observed, start) {
		if epoch.Start > stop {
			break
		}
		mass += (math.Erf((epoch.Stop-centre)*scale) - math.Erf((epoch.Start-centre)*scale)) / 2
	}
	return mass
}

// A Set is a population's trains.
type Set struct {
	models.Spikes
	Trains []Train
	Epochs []models.Epoch // in which any neuron may be observed
}

// NewSet indexes spikes. observed gives each neuron's part of the epochs.
func NewSet(spikes models.Spikes, epochs []models.Epoch, observed func(neuron int) []models.Epoch) *Set {
	times := make([][]float64, spikes.Neurons)
	for n, count := range spikes.Counts() {
		times[n] = make([]float64, 0, count)
	}
	for i, n := range spikes.Neuron {
		times[n] = append(times[n], spikes.Time[i])
	}
	s := &Set{Spikes: spikes, Epochs: epochs, Trains: make([]Train, spikes.Neurons)}
	for n := range s.Trains {
		s.Trains[n] = NewTrain(times[n], observed(n))
	}
	return s
}

// Exposure returns the length of the epochs.
func (s *Set) Exposure() float64 { return models.TotalLength(s.Epochs) }

// LongestEpoch returns the length of the longest epoch.
func (s *Set) LongestEpoch() (longest float64) {
	for _, epoch := range s.Epochs {
		longest = max(longest, epoch.Stop-epoch.Start)
	}
	return longest
}

// Values are a number for each spike, by neuron.
type Values [][]float64

// NewValues returns a zero for each spike.
func (s *Set) NewValues() Values {
	values := make(Values, len(s.Trains))
	for n := range values {
		values[n] = make([]float64, len(s.Trains[n].Times))
	}
	return values
}

// Clone returns a copy.
func (v Values) Clone() Values {
	copied := make(Values, len(v))
	for n := range v {
		copied[n] = slices.Clone(v[n])
	}
	return copied
}
