// Package behaviour relates spikes and events to signals, trials and each other.
// It takes plain values, and knows nothing of tables or figures.
package behaviour

import (
	"fmt"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/models"
)

// Velocity returns a signal's rate of change. At each sample it is
//
//	(mean value after − mean value before) / (mean time after − mean time before),
//
// over half the window each way, and at least to the next sample. That is exact for steady
// motion. A window stops at a gap or a missing value.
func Velocity(s recording.Signal, window float64) recording.Signal {
	out := s
	out.Name = "velocity"
	out.Values = slices.Repeat([]float64{math.NaN()}, len(s.Time))
	if s.Unit != "" {
		out.Unit = s.Unit + "/s"
	}
	for from := 0; from < len(s.Time); {
		to := from + 1
		for s.Joined(to) && !math.IsNaN(s.Values[to]) && !math.IsNaN(s.Values[from]) {
			to++
		}
		if to-from > 1 {
			differentiate(s.Time[from:to], s.Values[from:to], window/2, out.Values[from:to])
		}
		from = to
	}
	return out
}

func differentiate(times, values []float64, reach float64, slopes []float64) {
	timeSums, valueSums := runningSums(times), runningSums(values)
	first, last := 0, 0
	for i, time := range times {
		for first < i-1 && times[first] < time-reach {
			first++
		}
		for last < len(times)-1 && (last <= i || times[last+1] <= time+reach) {
			last++
		}
		change := func(sums []float64) float64 {
			return (sums[last+1]-sums[i])/float64(last+1-i) - (sums[i+1]-sums[first])/float64(i+1-first)
		}
		slopes[i] = change(valueSums) / change(timeSums)
	}
}

// runningSums measures from the first value, so that a late clock loses no digits.
func runningSums(values []float64) []float64 {
	sums := make([]float64, len(values)+1)
	for i, value := range values {
		sums[i+1] = sums[i] + (value - values[0])
	}
	return sums
}

// Speed returns the length of the velocity of one or more coordinates, at the first one's times.
func Speed(coordinates recording.Signals, window float64) recording.Signal {
	speed := Velocity(coordinates[0], window)
	speed.Name = "speed"
	for i, value := range speed.Values {
		speed.Values[i] = math.Abs(value)
	}
	for _, coordinate := range coordinates[1:] {
		velocity := Velocity(coordinate, window)
		for i, time := range speed.Time {
			speed.Values[i] = math.Hypot(speed.Values[i], velocity.At(time))
		}
	}
	return speed
}

// EpochsWhere returns the stretches of observed time, of at least the shortest length, in which
// a signal is from low to high.
func EpochsWhere(s recording.Signal, observed []models.Epoch, low, high, shortest float64) ([]models.Epoch, error) {
	var cells []models.Epoch
	for i, value := range s.Values {
		if low <= value && value <= high {
			cells = append(cells, s.Cell(i))
		}
	}
	epochs := models.Intersect(models.Merge(cells), observed)
	if len(epochs) == 0 {
		least, most := extent(observedValues(s, observed))
		return nil, fmt.Errorf("the signal %q is never from %g to %g; it runs from %.4g to %.4g",
			s.Name, low, high, least, most)
	}
	longest := 0.0
	for _, e := range epochs {
		longest = max(longest, e.Stop-e.Start)
	}
	if longest < shortest {
		return nil, fmt.Errorf("the signal %q stays from %g to %g for at most %.3g s, not %g",
			s.Name, low, high, longest, shortest)
	}
	return slices.DeleteFunc(epochs, func(e models.Epoch) bool { return e.Stop-e.Start < shortest }), nil
}

// observedValues returns the known values that a signal takes in the epochs.
func observedValues(s recording.Signal, epochs []models.Epoch) (values []float64) {
	for _, e := range epochs {
		for i := s.FirstCell(e.Start); i < len(s.Time) && s.Cell(i).Start < e.Stop; i++ {
			if !math.IsNaN(s.Values[i]) {
				values = append(values, s.Values[i])
			}
		}
	}
	return values
}

// extent is NaN for no values.
func extent(values []float64) (least, most float64) {
	if len(values) == 0 {
		return math.NaN(), math.NaN()
	}
	return slices.Min(values), slices.Max(values)
}
