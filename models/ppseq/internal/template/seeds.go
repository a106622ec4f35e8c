package template

import (
	"cmp"
	"math"
	"slices"
)

// A seed is a first guess at a template, from a pair of neurons that fire at a steady lag.
type seed struct {
	Template
	z float64 // by how many standard deviations that lag stands out
}

const (
	// A pair's lags fall in this many bins, each half a time scale long, and a peak fills two.
	lagBins  = 32
	peakBins = 2
	// Each time scale counts at most about this many pairs of spikes.
	countedPairs = 8_000_000
	leastSeedZ   = 3.3
	// A seed's neurons are taken to fire together in this share of its events.
	coincidentShare = 0.4
)

// A mark is a spike that counts for the seeds of one time scale.
type mark struct {
	time   float64
	weight float32
	neuron int32
}

// marks returns the spikes that the field explains least, as many as can be counted. Of a neuron's
// spikes within one time scale only the first is kept.
func (f *Field) marks(scale float64) (marks []mark) {
	const sampled = 20_000
	affordable := math.Sqrt(countedPairs * f.Exposure() / (lagBins * scale / peakBins))
	var bases []float64
	f.eachFirstSpike(scale, 1+f.Len()/sampled, func(_ float64, _ int32, base float64) { bases = append(bases, base) })
	limit := math.Inf(1)
	if rank := int(affordable) / (1 + f.Len()/sampled); rank < len(bases) {
		slices.Sort(bases)
		limit = bases[rank] * (1 + 1e-9)
	}
	f.eachFirstSpike(scale, 1, func(time float64, neuron int32, base float64) {
		if base <= limit {
			marks = append(marks, mark{time, float32(1 / (1 + 2*base*scale)), neuron})
		}
	})
	return marks
}

// eachFirstSpike visits, in time order, every so many of the spikes that no other of the same neuron shortly precedes.
func (f *Field) eachFirstSpike(scale float64, every int, visit func(time float64, neuron int32, base float64)) {
	seen, quietUntil := make([]int, f.Neurons), slices.Repeat([]float64{math.Inf(-1)}, f.Neurons)
	wait := 0
	for i, n := range f.Neuron {
		if time := f.Time[i]; time >= quietUntil[n] {
			quietUntil[n] = time + scale
			if wait == 0 {
				visit(time, n, f.Base[n][seen[n]])
				wait = every
			}
			wait--
		}
		seen[n]++
	}
}

// pairSeeds returns the pairs whose lag stands out from the lags around it at one time scale, the
// clearest first. Slow changes of rate raise all those lags alike, so they make no seed.
func (f *Field) pairSeeds(scale float64, most int) (seeds []seed) {
	marks := f.marks(scale)
	ofNeuron := make([][]int32, f.Neurons)
	for i, m := range marks {
		ofNeuron[m.neuron] = append(ofNeuron[m.neuron], int32(i))
	}
	bin := scale / peakBins
	reach, warp := bin*lagBins/2, f.Warps.Typical()
	counts, squares := make([][lagBins]float32, f.Neurons), make([]float32, f.Neurons)
	for a, own := range ofNeuron {
		for _, i := range own {
			countLags(marks, int(i), reach, counts, squares)
		}
		for b := a + 1; b < f.Neurons && len(own) > 0; b++ {
			if squares[b] == 0 {
				continue
			}
			_, total := densest(counts[b][:], lagBins)
			from, count := densest(counts[b][:], peakBins)
			unit, share := float64(squares[b])/total, float64(peakBins)/lagBins
			if z := excessZ(count, total, share, unit); z > leastSeedZ {
				offset, width := (bin*float64(from+1)-reach)/warp, max(scale/windowPerWidth/warp, f.MinWidth)
				events := (count - share*total) / unit / coincidentShare
				members := []Member{{a, 1, -offset / 2, width}, {b, 1, offset / 2, width}}
				seeds = append(seeds, seed{Template{members, events / f.Exposure()}, z})
			}
		}
		clear(counts)
		clear(squares)
	}
	slices.SortStableFunc(seeds, func(a, b seed) int { return cmp.Compare(b.z, a.z) })
	return seeds[:min(len(seeds), most)]
}

// countLags adds the marks around one to the histograms of their neurons.
func countLags(marks []mark, centre int, reach float64, counts [][lagBins]float32, squares []float32) {
	own, first := marks[centre], centre
	for first > 0 && marks[first-1].time > own.time-reach {
		first--
	}
	// The nudge keeps a lag of zero in the same bin in any unit of time.
	origin, scale := own.time-reach*(1+1e-6), lagBins/(2*reach)
	for _, other := range marks[first:] {
		bin := uint((other.time - origin) * scale)
		if bin >= lagBins {
			break
		}
		weight := own.weight * other.weight
		counts[other.neuron][bin] += weight
		squares[other.neuron] += weight * weight
	}
}

// crowdSeed returns a template in which all neurons rise together at one time scale. It finds sequences
// whose many neurons each fire too seldom to show in a pair.
func (f *Field) crowdSeed(scale float64) (t Template) {
	const deviations, leastAmplitude, busyShare = 4, 6, 0.02
	expected := float64(f.Len()) / f.Exposure() * scale * windowPerWidth
	amplitude := max(deviations*math.Sqrt(expected), leastAmplitude)
	for n := range f.Trains {
		if spikes := len(f.Trains[n].Times); spikes > 0 {
			share := (float64(spikes)/float64(f.Len()) + 1/float64(f.Neurons)) / 2
			t.Members = append(t.Members, Member{n, amplitude * share, 0, max(scale/f.Warps.Typical(), f.MinWidth)})
		}
	}
	t.Rate = busyShare / scale
	return t
}
