package template

import (
	"cmp"
	"math"
	"slices"
)

// A seed is a first guess at a template: one neuron, and then the few others that follow or lead it at the steadiest lags.
type seed struct {
	Template
	promise float64 // by how many nats those lags stand out, beyond what the best of so many would by chance
}

const (
	// A pair's lags fall in this many bins, each half a time scale long, and a peak fills two.
	lagBins  = 32
	peakBins = 2
	// Each time scale counts at most about this many pairs of spikes.
	countedPairs = 8_000_000
	// Firing at the same time counts for this share of firing at a lag, since it is order that is sought.
	simultaneousShare = 0.2
	// A seed has at most this many partners, each within so many nats of the best that chance would give.
	mostPartners, partnerSlack = 4, 2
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

// seeds returns one for each neuron that has partners at a time scale, the most promising first. A partner's lag must
// stand out from the lags around it. Slow changes of rate raise all those alike, so they make no seed.
func (f *Field) seeds(scale float64) (seeds []seed) {
	marks := f.marks(scale)
	ofNeuron, marked := make([][]int32, f.Neurons), 0
	for i, m := range marks {
		if ofNeuron[m.neuron] == nil {
			marked++
		}
		ofNeuron[m.neuron] = append(ofNeuron[m.neuron], int32(i))
	}
	bin, byChance := scale/peakBins, math.Log(float64(marked*lagBins/peakBins))-partnerSlack
	reach, warp := bin*lagBins/2, f.Warps.Typical()
	width := max(scale/windowPerWidth/warp, f.MinWidth)
	histograms := make([]lagHistogram, f.Neurons)
	firsts := firstsInReach(marks, reach)
	for a, own := range ofNeuron {
		if own == nil {
			continue
		}
		for _, i := range own {
			countLags(marks[i], marks[firsts[i]:], reach, histograms)
		}
		partners := bestPartners(a, histograms, byChance)
		clear(histograms)
		if len(partners) == 0 {
			continue
		}
		s := seed{Template: Template{[]Member{{a, 1, 0, width}}, partners[0].coincidences / coincidentShare / f.Exposure()}}
		for _, p := range partners {
			s.Members = append(s.Members, Member{p.neuron, 1, (bin*float64(p.bin+1) - reach) / warp, width})
			s.promise += p.nats
		}
		seeds = append(seeds, s)
	}
	slices.SortStableFunc(seeds, func(a, b seed) int { return cmp.Compare(b.promise, a.promise) })
	return seeds
}

// A lagHistogram holds the weights of one neuron's marks by their lags from another's, and the sum of those weights' squares.
type lagHistogram struct {
	counts  [lagBins]float32
	squares float32
}

// A partner is a neuron whose spikes crowd at one lag from another's.
type partner struct {
	neuron, bin        int
	nats, coincidences float64 // beyond chance
}

func bestPartners(own int, histograms []lagHistogram, byChance float64) (partners []partner) {
	const share = float64(peakBins) / lagBins
	for n := range histograms {
		h := &histograms[n]
		if n == own || h.squares == 0 || !h.mayStandOut(byChance) {
			continue
		}
		total := 0.0
		for _, count := range &h.counts {
			total += float64(count)
		}
		from, count := densest(h.counts[:], peakBins)
		unit := float64(h.squares) / total
		if z := excessZ(count, total, share, unit); z*z/2 > byChance {
			p := partner{n, from, z*z/2 - byChance, (count - share*total) / unit}
			if lag := from + 1 - lagBins/2; max(lag, -lag) <= 1 {
				p.nats *= simultaneousShare
			}
			partners = append(partners, p)
		}
	}
	slices.SortStableFunc(partners, func(a, b partner) int { return cmp.Compare(b.nats, a.nats) })
	return partners[:min(len(partners), mostPartners)]
}

// firstsInReach returns, for each mark, the earliest that is less than the reach before it.
func firstsInReach(marks []mark, reach float64) []int32 {
	firsts, first := make([]int32, len(marks)), 0
	for i, m := range marks {
		for first < i && marks[first].time <= m.time-reach {
			first++
		}
		firsts[i] = int32(first)
	}
	return firsts
}

// countLags adds the marks around one to the histograms of their neurons. The others begin with the first in reach.
func countLags(own mark, others []mark, reach float64, histograms []lagHistogram) {
	// The nudge keeps a lag of zero in the same bin in any unit of time.
	origin, scale := own.time-reach*(1+1e-6), lagBins/(2*reach)
	for _, other := range others {
		// A conversion straight to uint would cost a branch.
		bin := uint(int((other.time - origin) * scale))
		if bin >= lagBins {
			break
		}
		h, weight := &histograms[other.neuron], own.weight*other.weight
		h.counts[bin] += weight
		h.squares += weight * weight
	}
}

// mayStandOut is a quick test that a histogram must pass to gain so many nats. The χ² statistic bounds the log likelihood ratio.
func (h *lagHistogram) mayStandOut(nats float64) bool {
	const share, rounding = float64(peakBins) / lagBins, 0.99
	counts := &h.counts
	total, most := counts[0], float32(0)
	for bin := 1; bin < lagBins; bin++ {
		total += counts[bin]
		if pair := counts[bin-1] + counts[bin]; pair > most {
			most = pair
		}
	}
	excess := float64(most) - share*float64(total)
	return excess*excess > rounding*nats*share*(1-share)*float64(h.squares)
}

// crowdSeed returns a template in which all neurons rise together at one time scale. It finds sequences
// whose many neurons each fire too seldom to show in a pair.
func (f *Field) crowdSeed(scale float64) (t Template) {
	const deviations, fewest, busyShare = 4, 6, 0.02
	expected := float64(f.Len()) / f.Exposure() * scale * windowPerWidth
	amplitude := max(deviations*math.Sqrt(expected), fewest)
	for n := range f.Trains {
		if spikes := len(f.Trains[n].Times); spikes > 0 {
			share := (float64(spikes)/float64(f.Len()) + 1/float64(f.Neurons)) / 2
			t.Members = append(t.Members, Member{n, amplitude * share, 0, max(scale/f.Warps.Typical(), f.MinWidth)})
		}
	}
	t.Rate = busyShare / scale
	return t
}
