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

func (b *Bump) at(spikes *SpikeQuad, lane int) float64 {
	lag := spikes.Times[lane] - b.Centre
	if exponent := lag * lag * b.HalfPrecision; exponent < BumpReach*BumpReach/2.0 {
		return b.Height * spikes.Scales[lane] * Decay(exponent)
	}
	return 0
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
		bump, spikes, excess := &l.Bumps[link.Bump], &l.Spikes[link.Quad], &l.Excess[link.Quad]
		l.Spare[j] = *excess
		for lane, was := range l.Spare[j] {
			value := bump.at(spikes, lane)
			l.Values[j][lane] = value
			if value != 0 {
				excess[lane] = max(was+value, 0)
				product.Times((bump.Floor + excess[lane]) / (bump.Floor + was))
			}
		}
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
		bump, spikes := &l.Bumps[link.Bump], &l.Spikes[link.Quad]
		for lane, excess := range &l.Excess[link.Quad] {
			value := bump.at(spikes, lane)
			l.Values[j][lane] = value
			l.Spare[j][lane] = value / (bump.Floor + max(excess-present*value, 0))
		}
	}
}

// Shares returns the sum of x/(1 + x), and that of its square, where x is each ratio times the gain.
func Shares(ratios []Quad, gain float64) (sum, squares float64) {
	var lanes [2]Quad
	if useAVX2 {
		sharesAVX2(ratios, gain, &lanes)
	} else {
		for j := range ratios {
			for lane, ratio := range &ratios[j] {
				share := gain * ratio / (1 + gain*ratio)
				lanes[0][lane] += share
				lanes[1][lane] += share * share
			}
		}
	}
	return Sum(lanes[0][:]), Sum(lanes[1][:])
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
		for _, ratio := range &ratios[j] {
			product.Times(1 + gain*ratio)
		}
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
