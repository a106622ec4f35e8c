package behaviour_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/inference/behaviour"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/models"
)

func signal(t *testing.T, times, values []float64) recording.Signal {
	t.Helper()
	s, _, err := recording.NewSignal("s", "cm", times, values)
	fixture.Check(t, err)
	return s
}

// ragged is a random signal from about 0 to 100 s, with uneven steps, missing values and gaps.
func ragged(t *testing.T, rng *rand.Rand) recording.Signal {
	var times, values []float64
	for time := rng.Float64(); time < 100; time += 0.1 + 0.2*rng.Float64() {
		if rng.IntN(100) == 0 {
			time += 5
		}
		value := rng.NormFloat64()
		if rng.IntN(20) == 0 {
			value = math.NaN()
		}
		times, values = append(times, time), append(values, value)
	}
	return signal(t, times, values)
}

// nearest is Signal.At written plainly.
func nearest(s recording.Signal, time float64) float64 {
	next, _ := slices.BinarySearch(s.Time, time)
	best := min(next, len(s.Time)-1)
	if next > 0 && time-s.Time[next-1] < math.Abs(s.Time[best]-time) {
		best = next - 1
	}
	inGap := next == 0 || next == len(s.Time) || s.Time[next]-s.Time[next-1] > 10*s.Step
	if inGap && math.Abs(s.Time[best]-time) > s.Step/2 {
		return math.NaN()
	}
	return s.Values[best]
}

func TestOccupancyIsTheTimeSpentInEachCell(t *testing.T) {
	const tick = 1e-3
	rng := rand.New(rand.NewPCG(1, 1))
	epochs := []models.Epoch{{Start: -3, Stop: 31.4}, {Start: 50.05, Stop: 120}}
	signals := recording.Signals{ragged(t, rng), ragged(t, rng)}
	space, err := behaviour.NewSpace(signals, epochs, 3)
	fixture.Check(t, err)
	want := make([]float64, 9)
	for _, e := range epochs {
		for time := e.Start + tick/2; time < e.Stop; time += tick {
			if x, y := space.Bins[0].Of(nearest(signals[0], time)), space.Bins[1].Of(nearest(signals[1], time)); min(x, y) >= 0 {
				want[3*y+x] += tick
			}
		}
	}
	// Each of a cell's few hundred visits is off by at most a tick, either way.
	if got := space.Occupancy(epochs); floats.Distance(got, want, math.Inf(1)) > 30*tick || floats.Sum(want) < 40 {
		t.Errorf("got the seconds %.3f, want %.3f", got, want)
	}
}

func TestVelocityIsExactForSteadyMotion(t *testing.T) {
	s := ragged(t, rand.New(rand.NewPCG(2, 2)))
	across, up := slices.Clone(s.Values), slices.Clone(s.Values)
	for i, time := range s.Time {
		across[i] = 0*s.Values[i] + 3*time // missing where s is
		up[i] = 0*s.Values[i] - 4*time
		s.Time[i] += 1.7e9
	}
	for _, window := range []float64{0, 1, 1000} {
		speed := behaviour.Speed(recording.Signals{signal(t, s.Time, across), signal(t, s.Time, up)}, window)
		known := slices.DeleteFunc(speed.Values, math.IsNaN)
		if len(known) < len(s.Time)*9/10 || slices.Min(known) < 4.9999 || slices.Max(known) > 5.0001 || speed.Unit != "cm/s" {
			t.Errorf("over %g s, %d of %d speeds run from %g to %g %s, want 5 cm/s",
				window, len(known), len(s.Time), slices.Min(known), slices.Max(known), speed.Unit)
		}
	}
}

func TestEpochsStopAtGapsAndAtUnobservedTime(t *testing.T) {
	s := signal(t, []float64{0, 1, 2, 3, 4, 5, 6, 50, 51, 52}, []float64{0, 9, 9, 0, 9, math.NaN(), 9, 9, 9, 9})
	got, err := behaviour.EpochsWhere(s, []models.Epoch{{Start: 0, Stop: 51.25}}, 5, math.Inf(1), 1.5)
	if want := []models.Epoch{{Start: 0.5, Stop: 2.5}, {Start: 49.5, Stop: 51.25}}; !slices.Equal(got, want) {
		t.Errorf("got %v and %v, want %v", got, err, want)
	}
}

func TestRatesAroundTrialsCountOnlyObservedTime(t *testing.T) {
	windows := []recording.Window{{Zero: 10, From: -1, To: 1}, {Zero: 20, From: -1, To: 1}, {Zero: 30, From: -1, To: 0}}
	observed := []models.Epoch{{Start: 0, Stop: 20.5}, {Start: 25, Stop: 40}}
	rates := behaviour.Around([]float64{9, 9.5, 10, 20.25, 29.9, 30.5}, windows, observed, behaviour.Bins{From: -1, To: 1, Count: 2})
	// Before zero the counts are 2, 0 and 1 in a second each. After it they are 1 in 1 s and 1 in 0.5 s.
	want := []behaviour.Rate{
		{Count: 3, Trials: 3, Seconds: 3, Value: 1, StandardError: 1 / math.Sqrt(3)},
		{Count: 2, Trials: 2, Seconds: 1.5, Value: 4.0 / 3, StandardError: 4.0 / 9},
	}
	for bin, got := range rates {
		if math.Abs(got.StandardError-want[bin].StandardError) < 1e-12 {
			got.StandardError = want[bin].StandardError
		}
		if got != want[bin] {
			t.Errorf("bin %d: got %+v, want %+v", bin, got, want[bin])
		}
	}
}

func TestOverlappingIntervalsCountOnceInAll(t *testing.T) {
	intervals := []models.Epoch{{Start: 0, Stop: 4}, {Start: 2, Stop: 6}, {Start: math.NaN(), Stop: 9}, {Start: 20, Stop: 30}}
	got := behaviour.TallyEach([]float64{3, 6, 7}, intervals, []models.Epoch{{Start: 1, Stop: 10}})
	if !slices.Equal(got.Counts, []int{1, 1, 0, 0}) || !slices.Equal(got.Seconds, []float64{3, 4, 0, 0}) ||
		got.Observed != 2 || got.WithAny != 2 || got.Inside.Value != 1.0/5 || got.Outside.Value != 2.0/4 {
		t.Errorf("got %+v, want 1 event in 5 s inside, and 2 in 4 s outside", got)
	}
}

func TestTransitionsStopAtLongPausesAndGaps(t *testing.T) {
	observed := []models.Epoch{{Start: 0, Stop: 3.4}, {Start: 3.6, Stop: 99}}
	got := behaviour.Transitions([]float64{1, 2, 3, 4, 5, 50}, []int{0, 1, 1, 0, 1, 0}, 2, observed, 10)
	counts := [4]int{got[0][0].Count, got[0][1].Count, got[1][0].Count, got[1][1].Count}
	if counts != [4]int{0, 2, 0, 1} || got[0][1].Probability != 1 || math.Abs(got[0][1].Expected-3*9.0/30) > 1e-12 {
		t.Errorf("got %+v, want the counts 0, 2, 0 and 1, and 0.9 expected of the second", got)
	}
}

// Of 100 valid p-values more than 13 are at most 0.05 with probability 0.0005.
func TestTransitionsFindOrderOnlyWhereThereIsSome(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	times, typeOf, all := floats.Span(make([]float64, 60), 0, 59), make([]int, 60), []models.Epoch{{Start: 0, Stop: 60}}
	alarms := 0
	for range 100 {
		for k := range typeOf {
			typeOf[k] = min(rng.IntN(3), 1)
		}
		if behaviour.Transitions(times, typeOf, 2, all, 2)[0][1].P <= 0.05 {
			alarms++
		}
	}
	for k := range typeOf {
		typeOf[k] = k % 2
	}
	if alternating := behaviour.Transitions(times, typeOf, 2, all, 2); alarms > 13 ||
		alternating[0][1].P != 0.001 || alternating[0][0].P != 0.001 {
		t.Errorf("%d of 100 random orders have p ≤ 0.05, and alternation gives %+v; want at most 13, and p = 0.001", alarms, alternating)
	}
}

func TestAPeakIgnoresBriefVisitsAndInformationIsInBits(t *testing.T) {
	if peak := (behaviour.Map{Counts: []int{1, 20, 10, 0}, Seconds: []float64{0.01, 10, 10, 0}}).Peak(); peak != 1 {
		t.Errorf("the peak is in cell %d, want 1", peak)
	}
	if bits := (behaviour.Map{Counts: []int{7, 0, 0}, Seconds: []float64{1, 1, 2}}).Information(); bits != 2 {
		t.Errorf("firing in a quarter of the time gives %g bits, want 2", bits)
	}
}

func TestRankCorrelationSharesTiedRanks(t *testing.T) {
	// The ranks are 1, 2.5, 2.5, 4 and 1, 3, 2, 4.
	if got, want := behaviour.RankCorrelation([]float64{1, 5, 5, 900}, []float64{-2, 7, 3, 8}), math.Sqrt(0.9); math.Abs(got-want) > 1e-12 {
		t.Errorf("got %g, want %g", got, want)
	}
}
