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

// OctetLanes is the number of single-precision values that Pick handles at once.
const OctetLanes = 8

// A RoughBell is a Bell in single precision.
type RoughBell struct{ Offset, Variance, Scale, Precision float32 }

// Rough rounds a bell whose area is at most 1.
func (b *Bell) Rough() RoughBell {
	if b.Scale < roughFloor {
		return RoughBell{float32(b.Offset), float32(b.Variance), 0, float32(b.Precision)}
	}
	return RoughBell{float32(b.Offset), float32(b.Variance), float32(b.Scale), float32(b.Precision)}
}

// An Octet is eight copies of one bell, each placed, stretched and blurred on its
// own. Unused lanes need Stretch 1 and are otherwise zero.
type Octet struct {
	Mean, Blur [OctetLanes]float32 // mean and variance of the copy's position
	Stretch    [OctetLanes]float32
	Mass       [OctetLanes]float32
	// OwnMass stands for Mass when the query's own point is among those that
	// Mean and Blur were estimated from. It includes a factor 1/Stretch².
	OwnMass [OctetLanes]float32
	ID      [OctetLanes]int32
	sums    [OctetLanes]float32
	Bell    int32 // counted from a query's Bells
	_       [OctetLanes - 1]int32
}

// A Query is a point to weigh against octets, and a draw among its options.
type Query struct {
	Time  float32
	Own   int32 // its present option; a copy with this ID was placed with the point's help
	Bells int32 // the index of its first bell
	// The weights of the two options before the copies, and of the one after them.
	First, Second, Last float32
	Uniform             float32
	// A choice is sure if the draw is further from its ends than Slack × the total weight + Floor.
	Slack, Floor float32
	Choice       int32 // set by Pick
}

// Unsure is the choice where rounding could have changed it.
const Unsure = math.MinInt32

// Bounds on Pick's errors, where w is a bell's standard deviation times its stretch, and is from
// MinRoughWidth to MaxRoughWidth. A weight's relative error is below RoughError + LagError × (|Time| +
// |stretch × offset|)/w, apart from an absolute one below TailError × (its mass + 1)/w.
const (
	RoughError    = 6e-4 // mostly the processor's reciprocal square root
	LagError      = 0x1p-17
	TailError     = 4 * roughFloor
	MinRoughWidth = 1e-6
	MaxRoughWidth = 1e6

	// roughFloor is where scales and exponentials are cut off, clear of subnormal numbers.
	roughFloor = 0x1p-40
	// leastResidual is the least share of a variance that leaving a point out may keep.
	leastResidual = 0.25
)

// roughBell returns exp(-square/2), or roughFloor if that is more. It rounds the exponent to a step of the table of
// powers and takes one term of the series for the rest, which leaves a relative error of about 1e-5.
func roughBell(square float32) float32 {
	const (
		step              = math.Ln2 / tableSize
		largestSquare     = 0x425dce9e // the bits of -2 log(roughFloor)
		roughShift        = 3 << 22    // as roundingShift is for double precision
		roughMantissaBits = 23
	)
	steps := math.Float32frombits(min(math.Float32bits(square), largestSquare)) * (-0.5 / step)
	shifted := steps + roughShift
	k := math.Float32bits(shifted)
	power := math.Float32frombits(roughPowersOfTwo[uint8(k)] + k>>tableBits<<roughMantissaBits)
	return power * (1 + (steps-(shifted-roughShift))*step)
}

// roughPowersOfTwo is powersOfTwo in single precision.
var roughPowersOfTwo = func() (table [tableSize]uint32) {
	for i, bits := range powersOfTwo {
		table[i] = math.Float32bits(float32(math.Float64frombits(bits)))
	}
	return table
}()

// pickPortable is Pick without vector instructions.
func pickPortable(queries []Query, octets []Octet, bells []RoughBell, options []int32) (stayed int) {
	for i := range queries {
		q := &queries[i]
		q.Choice = q.pick(octets, bells[q.Bells:], options)
		if q.Choice != q.Own {
			return i
		}
	}
	return len(queries)
}

func (q *Query) pick(octets []Octet, bells []RoughBell, options []int32) int32 {
	var sums [OctetLanes]float32
	for i := range octets {
		o, bell := &octets[i], bells[octets[i].Bell]
		o.sums = sums // for the unused lanes; a copy afterwards would wait for the stores below
		for l := 0; l < OctetLanes && o.ID[l] != 0; l++ {
			stretch, mass := o.Stretch[l], o.Mass[l]
			lag, spread := q.Time-o.Mean[l]-stretch*bell.Offset, stretch*stretch*bell.Variance
			variance := spread + o.Blur[l]
			if o.ID[l] == q.Own {
				variance = spread - o.Blur[l]
				if variance < leastResidual*spread {
					return Unsure
				}
				mass = o.OwnMass[l] * variance * bell.Precision
			}
			precision := 1 / variance
			sums[l] += mass * bell.Scale * float32(math.Sqrt(float64(precision))) * roughBell(lag*lag*precision)
			o.sums[l] = sums[l]
		}
	}
	before := q.First + q.Second
	total := before + q.Last + (sums[0] + sums[1] + (sums[2] + sums[3])) + (sums[4] + sums[5] + (sums[6] + sums[7]))
	draw, margin := q.Uniform*total, q.Slack*total+q.Floor
	// The draw falls in the option at this position, from start to end.
	position, start, end := 0, float32(0), q.First
	if draw > end {
		position, start, end = 1, end, before
	}
	for l := 0; l < OctetLanes && draw > end; l++ {
		base := end
		for i := 0; i < len(octets) && draw > end; i++ {
			position, start, end = position+1, end, base+octets[i].sums[l]
		}
	}
	if draw > end {
		position, start, end = position+1, end, total
	}
	if draw-start > margin && end-draw > margin {
		return options[position]
	}
	return Unsure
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
