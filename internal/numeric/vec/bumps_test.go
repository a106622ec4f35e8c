package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// someLinked has bumps that overlap, some of them negative, and lanes with no spike.
func someLinked(seed uint64) *Linked {
	const quads, bumps, links = 6, 9, 40
	rng := rand.New(rand.NewPCG(seed, 1))
	l := &Linked{Spikes: make([]SpikeQuad, quads), Excess: make([]Quad, quads), Values: make([]Quad, links), Spare: make([]Quad, links)}
	for q := range l.Spikes {
		for lane := range 1 + rng.IntN(Lanes) {
			l.Spikes[q].Times[lane], l.Spikes[q].Scales[lane] = 10*rng.Float64(), rng.ExpFloat64()
			l.Excess[q][lane] = rng.ExpFloat64()
		}
	}
	for range bumps {
		l.Bumps = append(l.Bumps, Bump{10 * rng.Float64(), rng.ExpFloat64(), 2 + 3*rng.NormFloat64(), 0.1 + rng.Float64()})
	}
	for range links {
		l.Links = append(l.Links, Link{rng.Int32N(quads), rng.Int32N(bumps)})
	}
	return l
}

func plainValue(l *Linked, link Link, lane int) float64 {
	bump, spikes := l.Bumps[link.Bump], l.Spikes[link.Quad]
	z := (spikes.Times[lane] - bump.Centre) * math.Sqrt(2*bump.HalfPrecision)
	if math.Abs(z) > BumpReach {
		return 0
	}
	return bump.Height * spikes.Scales[lane] * math.Exp(-z*z/2)
}

func checkClose(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-9*(1+math.Abs(want))) {
		t.Fatalf("%s is %.15g, want %.15g", what, got, want)
	}
}

func TestAddingBumpsMatchesPlainSums(t *testing.T) {
	for seed := range uint64(50) {
		l := someLinked(seed)
		excess := slices.Clone(l.Excess)
		got, want := l.Add(), 0.0
		for j, link := range l.Links {
			for lane, was := range excess[link.Quad] {
				value, floor := plainValue(l, link, lane), l.Bumps[link.Bump].Floor
				checkClose(t, "a value", l.Values[j][lane], value)
				checkClose(t, "an earlier excess", l.Spare[j][lane], was)
				excess[link.Quad][lane] = max(was+value, 0)
				want += math.Log((floor + excess[link.Quad][lane]) / (floor + was))
			}
		}
		checkClose(t, "the log product", got, want)
		for q := range excess {
			for lane, want := range excess[q] {
				checkClose(t, "an excess", l.Excess[q][lane], want)
			}
		}
	}
}

func TestWeighingBumpsMatchesPlainSums(t *testing.T) {
	const present, gain = 0.7, 1.3
	for seed := range uint64(50) {
		l := someLinked(seed)
		for i := range l.Bumps {
			l.Bumps[i].Height = math.Abs(l.Bumps[i].Height)
		}
		l.Weigh(present)
		var sum, squares, logs float64
		for j, link := range l.Links {
			for lane, excess := range l.Excess[link.Quad] {
				value := plainValue(l, link, lane)
				ratio := value / (l.Bumps[link.Bump].Floor + max(excess-present*value, 0))
				checkClose(t, "a ratio", l.Spare[j][lane], ratio)
				share := gain * ratio / (1 + gain*ratio)
				sum += share
				squares += share * share
				logs += math.Log1p(gain * ratio)
			}
		}
		gotSum, gotSquares := Shares(l.Spare, gain)
		checkClose(t, "the sum of shares", gotSum, sum)
		checkClose(t, "the sum of their squares", gotSquares, squares)
		checkClose(t, "the sum of log rises", SumLogRises(l.Spare, gain), logs)
	}
}

func TestEachLinkClaimsASpikeInProportionToItsValue(t *testing.T) {
	const draws, floor, deviations = 20_000, 0.5, 5
	rng := rand.New(rand.NewPCG(1, 2))
	var dice Dice
	for i := range dice {
		for lane := range Lanes {
			dice[i][lane] = rng.Uint64()
		}
	}
	values := []Quad{{1, 0, 0.2, 3}, {0.5, 0.5, 0.5, 0.5}, {2, 0, 0.1, 0}, {0.3, 1, 0, 8}}
	l := Linked{Links: []Link{{Quad: 0}, {Quad: 1}, {Quad: 0}, {Quad: 0}}, Bumps: []Bump{{Floor: floor}}, Values: values}
	totals, wins := make([]Quad, 2), make([]float64, Lanes*len(values))
	for j, link := range l.Links {
		for lane, value := range values[j] {
			totals[link.Quad][lane] += value
		}
	}
	for range draws {
		l.Excess = slices.Clone(totals)
		var taken [2][Lanes]bool
		for _, index := range l.Claim(&dice, nil) {
			wins[index]++
			spike := &taken[l.Links[index/Lanes].Quad][index%Lanes]
			if *spike {
				t.Fatalf("link %d took lane %d, which was taken", index/Lanes, index%Lanes)
			}
			*spike = true
		}
	}
	for index, got := range wins {
		chance := values[index/Lanes][index%Lanes] / (floor + totals[l.Links[index/Lanes].Quad][index%Lanes])
		if math.Abs(got-draws*chance) > deviations*math.Sqrt(draws*chance*(1-chance)) {
			t.Errorf("link %d took lane %d in %g draws, want about %.0f", index/Lanes, index%Lanes, got, draws*chance)
		}
	}

	// Both versions roll the dice alike.
	rolled := dice
	l.Claim(&dice, nil)
	for range l.Links {
		for lane := range Lanes {
			rolled.roll(lane)
		}
	}
	if dice != rolled {
		t.Errorf("the dice are %x, want %x", dice, rolled)
	}
}
