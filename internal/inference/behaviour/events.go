package behaviour

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/models"
)

// Between returns those of the ascending times that are from an epoch's start up to its stop.
func Between(times []float64, e models.Epoch) []float64 {
	from, _ := slices.BinarySearch(times, e.Start)
	to, _ := slices.BinarySearch(times, e.Stop)
	return times[from:max(from, to)]
}

// Tally returns how many of the ascending times fall in the observed part of an epoch, and that part's length.
func Tally(times []float64, e models.Epoch, observed []models.Epoch) (count int, seconds float64) {
	for _, part := range models.After(observed, e.Start) {
		if !(part.Start < e.Stop) {
			break
		}
		part = models.Epoch{Start: max(part.Start, e.Start), Stop: min(part.Stop, e.Stop)}
		count += len(Between(times, part))
		seconds += max(part.Stop-part.Start, 0)
	}
	return count, seconds
}

// A Rate is a count over the observed time of several trials.
type Rate struct {
	Count, Trials int
	Seconds       float64
	// Value is a second, and NaN without a trial. Its error is NaN without two.
	Value, StandardError float64
}

// Tallies count times in each of several intervals.
type Tallies struct {
	Counts  []int
	Seconds []float64 // that were observed
	// Observed is the number of intervals with any observed time, and WithAny of those with a count.
	Observed, WithAny int
	// These count overlapping intervals once.
	Inside, Outside Rate
}

// TallyEach counts the ascending times in the observed part of each interval. One with no length or no time is empty.
func TallyEach(times []float64, intervals, observed []models.Epoch) (t Tallies) {
	var usable []models.Epoch
	for _, e := range intervals {
		count, seconds := 0, 0.0
		if e.Start < e.Stop {
			count, seconds = Tally(times, e, observed)
			usable = append(usable, e)
		}
		t.Counts = append(t.Counts, count)
		t.Seconds = append(t.Seconds, seconds)
		if seconds > 0 {
			t.Observed++
		}
		if count > 0 {
			t.WithAny++
		}
	}
	inside := models.Merge(usable)
	t.Inside = rateIn(times, models.Intersect(observed, inside))
	t.Outside = rateIn(times, models.Subtract(observed, inside))
	return t
}

func rateIn(times []float64, epochs []models.Epoch) Rate {
	var counts, seconds []float64
	for _, e := range epochs {
		counts = append(counts, float64(len(Between(times, e))))
		seconds = append(seconds, e.Stop-e.Start)
	}
	return pool(counts, seconds)
}

// Around returns the rate of the ascending times in each bin from the windows' zeros. Only the time
// that is both in a window and observed counts, so trials may differ in length or reach past the data.
func Around(times []float64, windows []recording.Window, observed []models.Epoch, bins Bins) []Rate {
	rates := make([]Rate, bins.Count)
	for bin := range rates {
		from, to := bins.From+float64(bin)*bins.Width(), bins.From+float64(bin+1)*bins.Width()
		var counts, seconds []float64
		for _, w := range windows {
			part := models.Epoch{Start: w.Zero + max(from, w.From), Stop: w.Zero + min(to, w.To)}
			if count, length := Tally(times, part, observed); length > 0 {
				counts = append(counts, float64(count))
				seconds = append(seconds, length)
			}
		}
		rates[bin] = pool(counts, seconds)
	}
	return rates
}

// pool is the ratio estimator r = Σc / Σs, with the standard error √(n/(n−1) Σ(c − rs)²) / Σs over n trials.
func pool(counts, seconds []float64) Rate {
	rate := Rate{Trials: len(counts), StandardError: math.NaN()}
	for trial, count := range counts {
		rate.Count += int(count)
		rate.Seconds += seconds[trial]
	}
	rate.Value = float64(rate.Count) / rate.Seconds
	squares := 0.0
	for trial, count := range counts {
		residual := count - rate.Value*seconds[trial]
		squares += residual * residual
	}
	if n := float64(rate.Trials); n > 1 {
		rate.StandardError = math.Sqrt(n/(n-1)*squares) / rate.Seconds
	}
	return rate
}

// A Transition is how often an event of one type is next followed by one of another.
type Transition struct {
	Count int
	// Probability is the share of the first type's transitions, or NaN if it has none.
	Probability float64
	// Expected is the mean count when the events keep their times and trade types at random.
	Expected float64
	// P is the two-sided p-value of the count among those shuffles.
	P float64
}

// transitionShuffles makes the least p-value 0.001.
const transitionShuffles = 1999

// Transitions counts successive events, by the first one's type and then the second's. The events are in
// order of time. A pair counts if it is at most the given seconds apart, with no unobserved time between.
func Transitions(times []float64, typeOf []int, types int, observed []models.Epoch, within float64) [][]Transition {
	var seconds []int // the second event of each pair
	for k := 1; k < len(times); k++ {
		epochs := models.After(observed, times[k])
		if times[k]-times[k-1] <= within && len(epochs) > 0 && epochs[0].Start <= times[k-1] {
			seconds = append(seconds, k)
		}
	}
	tally := func(typeOf []int) []int {
		counts := make([]int, types*types)
		for _, k := range seconds {
			counts[typeOf[k-1]*types+typeOf[k]]++
		}
		return counts
	}
	counts := tally(typeOf)
	atLeast, atMost := make([]int, len(counts)), make([]int, len(counts))
	rng, dealt := random.New(random.Key(1)), slices.Clone(typeOf)
	for range transitionShuffles {
		random.Shuffle(rng, dealt)
		for pair, count := range tally(dealt) {
			if count >= counts[pair] {
				atLeast[pair]++
			}
			if count <= counts[pair] {
				atMost[pair]++
			}
		}
	}
	transitions := make([][]Transition, types)
	for pair, count := range counts {
		from, to := pair/types, pair%types
		tail := float64(1+min(atLeast[pair], atMost[pair])) / (1 + transitionShuffles)
		expected := float64(len(seconds)) * chanceOfPair(typeOf, from, to)
		leaving := 0
		for _, count := range counts[from*types : (from+1)*types] {
			leaving += count
		}
		transitions[from] = append(transitions[from], Transition{
			Count: count, Probability: float64(count) / float64(leaving), Expected: expected, P: min(2*tail, 1),
		})
	}
	return transitions
}

// chanceOfPair is the probability that two events drawn without replacement have the given types.
func chanceOfPair(typeOf []int, first, second int) float64 {
	var firsts, seconds float64
	for _, own := range typeOf {
		if own == first {
			firsts++
		}
		if own == second {
			seconds++
		}
	}
	if first == second {
		seconds = max(seconds-1, 0)
	}
	n := float64(len(typeOf))
	return firsts * seconds / max(n*(n-1), 1)
}

// RankCorrelation is Spearman's, with tied values sharing their mean rank. It is NaN for fewer than three pairs.
func RankCorrelation(x, y []float64) float64 {
	if len(x) < 3 {
		return math.NaN()
	}
	return stat.Correlation(ranks(x), ranks(y), nil)
}

func ranks(values []float64) []float64 {
	sorted, out := slices.Sorted(slices.Values(values)), make([]float64, len(values))
	for i, value := range values {
		below, _ := slices.BinarySearch(sorted, value)
		upTo, _ := slices.BinarySearch(sorted, math.Nextafter(value, math.Inf(1)))
		out[i] = float64(below+upTo+1) / 2
	}
	return out
}

// Order returns the indices of the values from the least, with NaN last. Ties keep their order.
func Order(values []float64) []int {
	order := make([]int, len(values))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(-values[b], -values[a]) })
	return order
}
