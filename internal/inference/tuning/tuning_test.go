package tuning

import (
	"math"
	"reflect"
	"slices"
	"strconv"
	"testing"

	"github.com/spikebook/spikebook/internal/numeric/random"
)

func TestGridHasEachCombinationOnce(t *testing.T) {
	got, err := Grid([]Axis{{Key: "a", Values: []string{"1", "2", "1"}}, {Key: "b", Values: []string{"x", "y"}}})
	if want := [][]string{{"1", "x"}, {"1", "y"}, {"2", "x"}, {"2", "y"}}; err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestDrawsFillTheirBinsEvenlyAndIndependently(t *testing.T) {
	const draws, parts = 8000, 4
	axes := []Axis{
		{Key: "plain", Low: 1000, High: 1000.5}, {Key: "log", Low: 1e-3, High: 10, Log: true},
		{Key: "whole", Low: 0.5, High: 4, Whole: true}, {Key: "list", Values: []string{"a", "b", "c", "d"}},
	}
	settings := Draw(axes, draws, 1)
	for i := range axes {
		j := (i + 1) % len(axes)
		_, first := axes[i].Bins(parts)
		_, second := axes[j].Bins(parts)
		var counts [parts * parts]float64
		for _, s := range settings {
			counts[parts*first(s[i])+second(s[j])]++
		}
		if want := float64(draws) / parts / parts; slices.Min(counts[:]) < want-4.5*math.Sqrt(want) || slices.Max(counts[:]) > want+4.5*math.Sqrt(want) {
			t.Errorf("%s by %s: %v", axes[i].Key, axes[j].Key, counts)
		}
	}
	if names, _ := axes[1].Bins(parts); !slices.Equal(names, []string{"0.001–0.01", "0.01–0.1", "0.1–1", "1–10"}) {
		t.Errorf("the bins of a log-uniform range are %q", names)
	}
	for i, s := range Draw(axes[1:], 10, 1) {
		if x, err := strconv.ParseFloat(s[0], 64); err != nil || x < 1e-3 || x > 10 || !slices.Equal(s, settings[i][1:]) {
			t.Errorf("with fewer axes and draws, draw %d is %v, not %v", i, s, settings[i][1:])
		}
	}
}

func entry(complexity float64, parts ...float64) Entry {
	return Entry{[]Score{Sum(parts)}, []float64{complexity}}
}

func TestBestIsTheSimplestWithinOneStandardError(t *testing.T) {
	// The gaps of the second are 2 and -1, whose sum of 1 has an error of 3. Those of the first are 2 and 2.
	entries := []Entry{entry(1, 98, -2), entry(2, 98, 1), entry(3, 100, 0), {}, entry(2, 97, 1.5)}
	if ranking := Rank(entries); len(ranking) != 4 || ranking[1] != (Standing{1, 99, 3}) {
		t.Errorf("the ranking is %v", ranking)
	}
	if best, none := Best(entries), Best(entries[3:4]); best != 1 || none != -1 {
		t.Errorf("the best is %d, and of no scores %d", best, none)
	}
	entries[2].Scores[0].Spread = 4
	if best, second := Best(entries), Rank(entries)[1]; best != 0 || second.StandardError != 5 {
		t.Errorf("with an uncertain top the best is %d, and the second is %v", best, second)
	}
	entries[0], entries[2].Scores[0].Spread = entry(1, 90, 5), 0
	if kept := Survivors(entries); !slices.Equal(kept, []int{0, 1, 2}) {
		t.Errorf("halving keeps %v", kept)
	}
}

func TestStandardErrorIsTheSpreadOfTheGap(t *testing.T) {
	const trials, neurons, repeats = 2000, 200, 4
	for name, noise := range map[string][2]float64{"data": {1, 0}, "seeds": {0, 1}} {
		rng := random.New(random.Key(1))
		var gaps, errs float64
		for range trials {
			var pair [2]Entry
			own := [2][neurons]float64{}
			for n := range neurons {
				shared := 50 * rng.Normal()
				own[0][n], own[1][n] = shared+noise[0]*rng.Normal(), shared+noise[0]*rng.Normal()
			}
			for i := range 2 * repeats {
				score := Sum(own[i%2][:])
				score.Value += noise[1] * rng.Normal()
				pair[i%2].Scores = append(pair[i%2].Scores, score)
			}
			ranking := Rank(pair[:])
			gap, err := ranking[0].Mean-ranking[1].Mean, ranking[1].StandardError
			gaps, errs = gaps+gap*gap, errs+err*err
		}
		// The ratio's own standard error is under 0.04.
		if ratio := errs / gaps; math.Abs(ratio-1) > 0.15 {
			t.Errorf("with noise from the %s, the variance is %.2f of the true one", name, ratio)
		}
	}
}
