package history

import (
	"sort"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/ppseq/internal/trains"
)

// A filter is a train's recent rate at several time scales. For a scale s that is the sum of
// exp(−lag/s)/s over earlier spikes. Its clock stands still in unobserved time, and it starts at the mean rate.
type filter struct {
	scales, speeds []float64
	epochs         []models.Epoch
	elapsed        []float64    // observed time before each epoch
	train          trains.Train // on the filter's clock
	start          float64      // the level before any spike
	// before holds, by spike and then scale, the level times the scale. It counts earlier spikes of the same instant too.
	before []float32
}

func newFilter(times []float64, epochs []models.Epoch, scales []float64) *filter {
	f := &filter{scales: scales, epochs: epochs, before: make([]float32, len(times)*len(scales))}
	total := 0.0
	for _, epoch := range epochs {
		f.elapsed = append(f.elapsed, total)
		total += epoch.Stop - epoch.Start
	}
	if total > 0 {
		f.start = float64(len(times)) / total
	}
	for _, scale := range scales {
		f.speeds = append(f.speeds, 1/scale)
	}
	clocked := make([]float64, len(times))
	for i, time := range times {
		clocked[i] = f.clock(time)
	}
	f.train = trains.NewTrain(clocked, nil)
	f.run()
	return f
}

// run fills in the levels at the spikes. It takes the decays of a batch of spikes at once, for the vector kernel.
func (f *filter) run() {
	const batch = 128
	var buffer [batch * maxScales]float64
	var levels [maxScales]float64
	for j, scale := range f.scales {
		levels[j] = f.start * scale
	}
	times, before, previous := f.train.Times, f.before, 0.0
	for len(times) > 0 {
		count, decays := min(batch, len(times)), buffer[:0]
		for _, time := range times[:count] {
			for _, speed := range f.speeds {
				decays = append(decays, (previous-time)*speed)
			}
			previous = time
		}
		vec.Exp(decays)
		for spike := 0; spike < len(decays); spike += len(f.scales) {
			for j, decay := range decays[spike:][:len(f.scales)] {
				level := levels[j] * decay
				before[spike+j] = float32(level)
				levels[j] = level + 1
			}
		}
		times, before = times[count:], before[len(decays):]
	}
}

func (f *filter) clock(time float64) float64 {
	if len(f.epochs) == 0 {
		return 0
	}
	e := 0
	if len(f.epochs) > 1 {
		e = sort.Search(len(f.epochs)-1, func(e int) bool { return f.epochs[e].Stop >= time })
	}
	return f.elapsed[e] + max(min(time, f.epochs[e].Stop)-f.epochs[e].Start, 0)
}

// at sets the levels at a time, from the spikes strictly before it, and returns their number.
func (f *filter) at(time float64, levels []float64) (earlier int) {
	time = f.clock(time)
	earlier = f.train.From(time)
	if earlier == 0 {
		for j, speed := range f.speeds {
			levels[j] = f.start * vec.Decay(time*speed)
		}
		return 0
	}
	since, before := time-f.train.Times[earlier-1], f.before[(earlier-1)*len(f.scales):]
	for j, speed := range f.speeds {
		levels[j] = (float64(before[j]) + 1) * speed * vec.Decay(since*speed)
	}
	return earlier
}

// firstsOfInstants returns, for each spike, the first of those that the filter's clock cannot tell from it.
func (f *filter) firstsOfInstants() []int32 {
	firsts, first := make([]int32, len(f.train.Times)), 0
	for i, time := range f.train.Times {
		if time != f.train.Times[first] {
			first = i
		}
		firsts[i] = int32(first)
	}
	return firsts
}

// gather is at, for the times of many spikes that are each the first of their instant. It fills a column for each scale.
func (f *filter) gather(spikes []int32, columns [][]float64) {
	for j, speed := range f.speeds {
		column, before := columns[j][:len(spikes)], f.before[j:]
		for row, spike := range spikes {
			column[row] = float64(before[int(spike)*len(f.speeds)]) * speed
		}
	}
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
