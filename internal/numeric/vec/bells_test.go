package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// plainEnds returns where each of a query's options ends, in double precision.
func plainEnds(q Query, octets []Octet, bells []RoughBell) []float64 {
	total := float64(q.First) + float64(q.Second)
	ends := []float64{float64(q.First), total}
	for l := range OctetLanes {
		for _, o := range octets {
			b, stretch, mass, blur := bells[q.Bells+o.Bell], float64(o.Stretch[l]), float64(o.Mass[l]), float64(o.Blur[l])
			lag, variance := float64(q.Time)-float64(o.Mean[l])-stretch*float64(b.Offset), stretch*stretch*float64(b.Variance)+blur
			if o.ID[l] == q.Own {
				variance -= 2 * blur
				mass = float64(o.OwnMass[l]) * variance / float64(b.Variance)
			}
			total += mass * float64(b.Scale) / math.Sqrt(variance) * math.Exp(-lag*lag/variance/2)
			ends = append(ends, total)
		}
	}
	return append(ends, total+float64(q.Last))
}

func randomOctets(rng *rand.Rand) (octets []Octet, bells []RoughBell, options []int32) {
	for range 4 {
		variance := 0.2 + rng.Float64()
		bells = append(bells, (&Bell{Offset: rng.NormFloat64(), Variance: variance, Scale: 0.4 * rng.Float64(), Precision: 1 / variance}).Rough())
	}
	octets, options = make([]Octet, rng.IntN(4)), []int32{0, -1}
	for i := range octets {
		o := &octets[i]
		o.Bell, o.Stretch = rng.Int32N(3), [OctetLanes]float32{1, 1, 1, 1, 1, 1, 1, 1}
		for l := range 1 + rng.IntN(OctetLanes) {
			o.Mean[l], o.Blur[l], o.Stretch[l] = 2*float32(rng.NormFloat64()), 0.03*rng.Float32(), 0.5+rng.Float32()
			o.Mass[l], o.OwnMass[l], o.ID[l] = rng.Float32(), rng.Float32(), int32(1+OctetLanes*i+l)
		}
	}
	for l := range OctetLanes {
		for _, o := range octets {
			options = append(options, o.ID[l])
		}
	}
	return octets, bells, append(options, -2)
}

var pickers = map[string]func([]Query, []Octet, []RoughBell, []int32) int{"default": Pick, "portable": pickPortable}

func TestPickIsRightOrUnsure(t *testing.T) {
	for name, pick := range pickers {
		rng := rand.New(rand.NewPCG(3, 3))
		for range 20_000 {
			octets, bells, options := randomOctets(rng)
			q := Query{
				Time: float32(rng.NormFloat64()), Own: rng.Int32N(12), Bells: rng.Int32N(2),
				First: 0.01, Second: 0.03, Last: 0.02, Slack: RoughError, Floor: 1e-5,
			}
			ends := plainEnds(q, octets, bells)
			total := ends[len(ends)-1]
			// Draws crowd about the options' ends, where errors show.
			q.Uniform = float32(math.Mod(1+ends[rng.IntN(len(ends))]/total+rng.NormFloat64()*math.Pow(1e-7, rng.Float64()), 1))
			if !(q.Uniform > 0.002 && q.Uniform < 0.998) {
				continue
			}
			draw := float64(q.Uniform) * total
			at, _ := slices.BinarySearch(ends, draw)
			gap := ends[at] - draw
			if at > 0 {
				gap = min(gap, draw-ends[at-1])
			}
			queries := []Query{q}
			stayed := pick(queries, octets, bells, options)
			got, decided := queries[0].Choice, gap > 2*(RoughError*total+1e-5)
			if got != options[at] && (got != Unsure || decided) || (stayed == 1) != (got == q.Own) {
				t.Fatalf("%s: %d stayed, with the choice %d; want %d, whose end is %g of the total away", name, stayed, got, options[at], gap/total)
			}
		}
	}
}

func TestPickStopsAtTheFirstQueryThatMovesOrIsUnsure(t *testing.T) {
	bells, options := []RoughBell{{Variance: 1, Scale: 0.4, Precision: 1}}, []int32{0, -1, 1, 0, 0, 0, 0, 0, 0, 0, -2}
	stay := Query{First: 1, Uniform: 0.1, Slack: RoughError}
	for name, pick := range pickers {
		for what, c := range map[string]struct {
			change func(*Query, *Octet)
			want   int32
		}{
			"a move":             {func(q *Query, _ *Octet) { q.Uniform = 0.9 }, 1},
			"a wide floor":       {func(q *Query, _ *Octet) { q.Floor = 1 }, Unsure},
			"an overflow":        {func(q *Query, _ *Octet) { q.Last = float32(math.Inf(1)) }, Unsure},
			"a cancelled spread": {func(q *Query, o *Octet) { q.Own, o.Blur[0] = 1, 0.8 }, Unsure},
		} {
			queries := []Query{stay, stay, stay, stay}
			octets := []Octet{{Stretch: [OctetLanes]float32{1, 1, 1, 1, 1, 1, 1, 1}, Mass: [OctetLanes]float32{2}, ID: [OctetLanes]int32{1}}}
			c.change(&queries[2], &octets[0])
			if stayed := pick(queries, octets, bells, options); stayed != 2 || queries[2].Choice != c.want {
				t.Errorf("%s, with %s: %d stayed, and the choice is %d", name, what, stayed, queries[2].Choice)
			}
		}
	}
}

// The exponential splits its argument at the nearest whole power of two, so halves are a special case.
func TestPickAtHalfPowersOfTwo(t *testing.T) {
	options := []int32{0, -1, 1, 0, 0, 0, 0, 0, 0, 0, -2}
	octets := []Octet{{Stretch: [OctetLanes]float32{1, 1, 1, 1, 1, 1, 1, 1}, Mass: [OctetLanes]float32{1}, ID: [OctetLanes]int32{1}}}
	for power := 0.5; power < 6; power++ {
		centre := math.Float32bits(float32(0.5 * math.Log2E / power))
		for bits := centre - 8; bits < centre+8; bits++ {
			bells := []RoughBell{{Variance: math.Float32frombits(bits), Scale: 0.4}}
			q := Query{Time: 1, Slack: RoughError}
			q.First = float32(plainEnds(q, octets, bells)[2])
			// The first option and the copy weigh the same.
			for uniform, want := range map[float32]int32{0.49: 0, 0.51: 1} {
				queries := []Query{q}
				queries[0].Uniform = uniform
				Pick(queries, octets, bells, options)
				if queries[0].Choice != want {
					t.Fatalf("at 2^-%g and the draw %g: got %d, want %d", power, uniform, queries[0].Choice, want)
				}
			}
		}
	}
}

func TestARoughBellIsWellWithinPicksBounds(t *testing.T) {
	squares := []float32{1e30, float32(math.Inf(1))}
	for square := float32(0); square < 70; square += 0.003 {
		squares = append(squares, square)
	}
	for _, square := range squares {
		got, want := float64(roughBell(square)), max(math.Exp(-float64(square)/2), roughFloor)
		if !near(got, want, 1e-5) {
			t.Fatalf("at %g: got %g, want %g", square, got, want)
		}
	}
}
