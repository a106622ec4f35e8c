package vec

import "math"

// Lanes is the number of values that the kernels handle at once.
const Lanes = 4

// A Bell is a Gaussian bump of area a.
type Bell struct {
	Offset, Variance float64
	Scale            float64 // a/√(2π)
	Precision        float64 // 1/Variance
	LogPeak          float64 // log(Scale √Precision)
}

// A Quad is four copies of one Bell, each placed, stretched and blurred on its
// own. Unused lanes need Stretch 1 and are otherwise zero.
type Quad struct {
	Mean, Blur [Lanes]float64 // mean and variance of the copy's position
	Stretch    [Lanes]float64
	Mass       [Lanes]float64
	// OwnMass stands for Mass when the query's own point is among those that
	// Mean and Blur were estimated from. It includes a factor 1/Stretch².
	OwnMass  [Lanes]float64
	ID       [Lanes]float64
	From, To [Lanes]float64 // the copy has weight only if From ≤ Query.Index < To
	sums     [Lanes]float64
	Bell     int // an index into the bells
	_        [Lanes - 1]int
}

// A Query is a point to weigh against quads.
type Query struct {
	Time, Index float64
	Own         float64 // the ID of the copy whose position was estimated with this point
	// The draw is Uniform × (Before + the copies' total weight + After) − Before.
	Uniform, Before, After float64

	// Pick sets Total to the copies' total weight, and Draw to the draw.
	Total, Draw float64
}

// minResidual is the least share of a variance that leaving a point out can keep.
const minResidual = 1e-15

// pickPortable is Pick without vector instructions.
func pickPortable(q *Query, quads []Quad, bells []Bell) (passed int) {
	var sums [Lanes]float64
	for i := range quads {
		quad, bell := &quads[i], &bells[quads[i].Bell]
		for l := 0; l < Lanes && quad.To[l] > 0; l++ {
			if q.Index < quad.From[l] || q.Index >= quad.To[l] {
				continue
			}
			stretch, mass := quad.Stretch[l], quad.Mass[l]
			lag, spread := q.Time-quad.Mean[l]-stretch*bell.Offset, stretch*stretch*bell.Variance
			variance := spread + quad.Blur[l]
			if quad.ID[l] == q.Own {
				variance = max(spread-quad.Blur[l], minResidual*spread)
				mass = quad.OwnMass[l] * variance * bell.Precision
			}
			precision := 1 / variance
			sums[l] += mass * bell.Scale * math.Sqrt(precision) * Decay(0.5*lag*lag*precision)
		}
		quad.sums = sums
	}
	q.Total = (sums[0] + sums[1]) + (sums[2] + sums[3])
	q.Draw = q.Uniform*(q.Before+q.Total+q.After) - q.Before
	left := [Lanes]float64{q.Draw, q.Draw - sums[0], q.Draw - (sums[0] + sums[1]), q.Draw - (sums[0] + sums[1] + sums[2])}
	for i := range quads {
		s := &quads[i].sums
		// Sign bits count the sums below the draw without a branch.
		passed += int(math.Float64bits(s[0]-left[0])>>63 + math.Float64bits(s[1]-left[1])>>63 +
			math.Float64bits(s[2]-left[2])>>63 + math.Float64bits(s[3]-left[3])>>63)
	}
	return passed
}

// A Pulse places a copy of a Train's bump.
type Pulse struct {
	Time   float64
	Speed  float64 // 1/stretch
	Height float64
	Index  int // the caller's own
}

// A Train is a bump that follows each of a list of pulses.
type Train struct {
	Offset, Peak, HalfPrecision float64
	// The bump may be taken as zero unless the time since the pulse is from Lo to Hi.
	Lo, Hi float64
}

// At returns the bump of one pulse at a time.
func (t *Train) At(p *Pulse, time float64) float64 {
	return t.Peak * p.Height * Decay(t.exponent(p, time))
}

func (t *Train) exponent(p *Pulse, time float64) float64 {
	lag := (time-p.Time)*p.Speed - t.Offset
	return lag * lag * t.HalfPrecision
}

// Skip returns the first pulse from the given one on whose bump is not over by time.
func (t *Train) Skip(pulses []Pulse, first int, time float64) int {
	start := time - t.Hi
	for first+8 < len(pulses) && pulses[first+8].Time < start {
		first += 8
	}
	for first < len(pulses) && pulses[first].Time < start {
		first++
	}
	return first
}

// addTrainPortable is AddTrain without vector instructions.
func addTrainPortable(t *Train, pulses []Pulse, times, rates []float64) {
	first := 0
	for i, time := range times {
		first = t.Skip(pulses, first, time)
		stop, sum := time-t.Lo, 0.0
		for k := first; k < len(pulses) && pulses[k].Time <= stop; k++ {
			sum += pulses[k].Height * Decay(t.exponent(&pulses[k], time))
		}
		rates[i] += sum * t.Peak
	}
}
