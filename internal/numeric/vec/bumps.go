package vec

import "math"

// A Quad is one number for each of Lanes spikes.
type Quad = [Lanes]float64

// A SpikeQuad is consecutive spikes of one neuron. A bump's rate at one is multiplied by its scale, which is 0 in a lane with no spike.
type SpikeQuad struct{ Times, Scales Quad }

// A Bump is a Gaussian rate, Height × exp(−HalfPrecision × (t − Centre)²), on top of a neuron's Floor.
type Bump struct{ Centre, HalfPrecision, Height, Floor float64 }

// BumpReach is how many widths from its centre a bump ends.
const BumpReach = 5

// A Link joins a bump to a quad of spikes, by their indices.
type Link struct{ Quad, Bump int32 }

// Linked is bumps and the spikes that they reach. The kernels know the order of its fields, and do not check the links' indices.
type Linked struct {
	Links  []Link
	Bumps  []Bump
	Spikes []SpikeQuad
	Excess []Quad // by quad of spikes: the sum of the bumps that have been added there
	Values []Quad // by link: its bump's scaled rate
	Spare  []Quad // by link
}

// evaluate sets the bump's scaled rate at each spike. It has no branch on the reach, which would often be mispredicted.
func (b *Bump) evaluate(spikes *SpikeQuad, values *Quad) {
	const lastExponent = BumpReach * BumpReach / 2.0
	centre, halfPrecision, height := b.Centre, b.HalfPrecision, b.Height
	for lane := range values {
		lag := spikes.Times[lane] - centre
		exponent := lag * lag * halfPrecision
		// Beyond the reach the exponential may be nonsense, but all of its bits are cleared.
		value := math.Float64bits(height * spikes.Scales[lane] * exp2Scaled(exponent*(-tableSize/math.Ln2)))
		if math.Float64bits(exponent) >= math.Float64bits(lastExponent) {
			value = 0
		}
		values[lane] = math.Float64frombits(value)
	}
}

// notBelowZero is max(x, 0), which takes many instructions on some processors.
func notBelowZero(x float64) float64 {
	return math.Float64frombits(uint64(max(int64(math.Float64bits(x)), 0)))
}

func (l *Linked) checkLengths() {
	if len(l.Values) < len(l.Links) || len(l.Spare) < len(l.Links) || len(l.Excess) < len(l.Spikes) {
		panic("vec: the slices of a Linked are too short")
	}
}

// Add sets the values and adds them to the excess, which it keeps from falling below 0. Spare gets the excess as
// each link found it. The result is the log of the product of the factors by which floor + excess has changed.
func (l *Linked) Add() float64 {
	l.checkLengths()
	product := NewLogProduct()
	if useAVX2 {
		var lanes [Lanes]LogProduct
		addBumpsAVX2(l, &lanes)
		product.join(&lanes)
		return product.Log()
	}
	for j, link := range l.Links {
		bump, excess, values, spare := &l.Bumps[link.Bump], &l.Excess[link.Quad], &l.Values[j], &l.Spare[j]
		bump.evaluate(&l.Spikes[link.Quad], values)
		var factors Quad
		for lane, was := range excess {
			now := notBelowZero(was + values[lane])
			spare[lane] = was
			excess[lane] = now
			factors[lane] = (bump.Floor + now) / (bump.Floor + was)
		}
		product.timesFour(factors[0], factors[1], factors[2], factors[3])
	}
	return product.Log()
}

// Weigh sets the values, and Spare to their ratios to floor + excess, once present times the value is taken from the excess.
func (l *Linked) Weigh(present float64) {
	l.checkLengths()
	if useAVX2 {
		weighBumpsAVX2(l, present)
		return
	}
	for j, link := range l.Links {
		bump, values, ratios := &l.Bumps[link.Bump], &l.Values[j], &l.Spare[j]
		bump.evaluate(&l.Spikes[link.Quad], values)
		for lane, excess := range &l.Excess[link.Quad] {
			ratios[lane] = values[lane] / (bump.Floor + notBelowZero(excess-present*values[lane]))
		}
	}
}

// Shares returns the sum of x/(1 + x), and that of its square, where x is each ratio times the gain.
func Shares(ratios []Quad, gain float64) (sum, squares float64) {
	if useAVX2 {
		var lanes [2]Quad
		sharesAVX2(ratios, gain, &lanes)
		return Sum(lanes[0][:]), Sum(lanes[1][:])
	}
	shareOf := func(ratio float64) float64 { return gain * ratio / (1 + gain*ratio) }
	for j := range ratios {
		a, b, c, d := shareOf(ratios[j][0]), shareOf(ratios[j][1]), shareOf(ratios[j][2]), shareOf(ratios[j][3])
		sum += (a + b) + (c + d)
		squares += (a*a + b*b) + (c*c + d*d)
	}
	return sum, squares
}

// SumLogRises returns the sum of log(1 + gain × ratio).
func SumLogRises(ratios []Quad, gain float64) float64 {
	product := NewLogProduct()
	if useAVX2 {
		var lanes [Lanes]LogProduct
		risesAVX2(ratios, gain, &lanes)
		product.join(&lanes)
		return product.Log()
	}
	for j := range ratios {
		quad := &ratios[j]
		product.timesFour(1+gain*quad[0], 1+gain*quad[1], 1+gain*quad[2], 1+gain*quad[3])
	}
	return product.Log()
}

// Dice are a generator for each lane: xoshiro256+, of Blackman and Vigna (2021). Fill them with random bits.
type Dice [4][Lanes]uint64

// roll draws uniformly from [0, 1).
func (d *Dice) roll(lane int) float64 {
	a, b, c, e := d[0][lane], d[1][lane], d[2][lane]^d[0][lane], d[3][lane]^d[1][lane]
	drawn := a + d[3][lane]
	d[0][lane], d[1][lane], d[2][lane], d[3][lane] = a^e, b^c, c^b<<17, e<<45|e>>19
	return math.Float64frombits(drawn>>12|exponentBias<<mantissaBits) - 1
}

// spent is an excess that no link can win.
const spent = 1e300

// Claim offers each spike to the links that reach it, in turn. One takes it with the chance value/(floor + excess), and
// otherwise its value is taken from the excess. So each link of an excess wins in proportion to its value.
// The result lists Lanes × link + lane for each spike that was taken, in the given memory. The excess is used up.
func (l *Linked) Claim(dice *Dice, taken []uint32) []uint32 {
	if len(l.Values) < len(l.Links) || len(l.Excess) < len(l.Spikes) {
		panic("vec: the slices of a Linked are too short")
	}
	taken = Resize(taken, Lanes*len(l.Links))
	if useAVX2 {
		return taken[:claimAVX2(l, dice, &lanesOfMask, taken)]
	}
	taken = taken[:0]
	for j, link := range l.Links {
		floor, excess := l.Bumps[link.Bump].Floor, &l.Excess[link.Quad]
		for lane, value := range &l.Values[j] {
			if dice.roll(lane)*(floor+excess[lane]) < value {
				taken = append(taken, uint32(Lanes*j+lane))
				excess[lane] = spent
			} else {
				excess[lane] -= value
			}
		}
	}
	return taken
}

// lanesOfMask lists the bits that are set in each mask.
var lanesOfMask = func() (table [1 << Lanes][Lanes]int32) {
	for mask := range table {
		own := table[mask][:0]
		for lane := range int32(Lanes) {
			if mask>>lane&1 == 1 {
				own = append(own, lane)
			}
		}
	}
	return table
}()
