package history

import (
	"math"
	"sort"

	"github.com/spikebook/spikebook/internal/vec"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/ppseq/internal/trains"
)

// A filter is a train's recent rate at several time scales. For a scale s that is the sum of
// exp(−lag/s)/s over earlier spikes. Its clock stands still in unobserved time, and it starts at the mean rate.
type filter struct {
	scales  []float64
	epochs  []models.Epoch
	elapsed []float64    // observed time before each epoch
	train   trains.Train // on the filter's clock
	start   float64      // the level before any spike
	after   []float32    // by spike and then scale: the level just after it, times the scale
}

func newFilter(times []float64, epochs []models.Epoch, scales []float64) *filter {
	f := &filter{scales: scales, epochs: epochs, after: make([]float32, len(times)*len(scales))}
	total := 0.0
	for _, epoch := range epochs {
		f.elapsed = append(f.elapsed, total)
		total += epoch.Stop - epoch.Start
	}
	if total > 0 {
		f.start = float64(len(times)) / total
	}
	clocked := make([]float64, len(times))
	for i, time := range times {
		clocked[i] = f.clock(time)
	}
	f.train = trains.NewTrain(clocked, nil)
	for j, scale := range scales {
		level, previous := f.start*scale, 0.0
		for i, time := range clocked {
			level = 1 + level*vec.Decay((time-previous)/scale)
			f.after[i*len(scales)+j] = float32(level)
			previous = time
		}
	}
	return f
}

func (f *filter) clock(time float64) float64 {
	if len(f.epochs) == 0 {
		return 0
	}
	e := sort.Search(len(f.epochs)-1, func(e int) bool { return f.epochs[e].Stop >= time })
	return f.elapsed[e] + math.Max(min(time, f.epochs[e].Stop)-f.epochs[e].Start, 0)
}

// at sets the levels at a time, from the spikes strictly before it, and returns their number.
func (f *filter) at(time float64, levels []float64) (earlier int) {
	time = f.clock(time)
	earlier = f.train.From(time)
	if earlier == 0 {
		for j, scale := range f.scales {
			levels[j] = f.start * vec.Decay(time/scale)
		}
		return 0
	}
	since, after := time-f.train.Times[earlier-1], f.after[(earlier-1)*len(f.scales):]
	for j, scale := range f.scales {
		speed := 1 / scale
		levels[j] = float64(after[j]) * speed * vec.Decay(since*speed)
	}
	return earlier
}

// addIntegral adds each level's integral over an interval to sums. A level gains 1/s at each
// spike and loses itself over s, so its integral is the number of spikes less s times its rise.
func (f *filter) addIntegral(interval models.Epoch, sums []float64) {
	var before, after [maxScales]float64
	spikes := f.at(interval.Stop, after[:]) - f.at(interval.Start, before[:])
	for j, scale := range f.scales {
		sums[j] += max(float64(spikes)-scale*(after[j]-before[j]), 0)
	}
}
