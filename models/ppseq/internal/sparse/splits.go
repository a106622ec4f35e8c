package sparse

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models"
)

const (
	// A pass picks each event this many times on average, half of them for a split.
	splitPicks = 3
	// A split is then tried with the chance eagerness × √odds, and never less often than leastSplits.
	splitEagerness, leastSplits = 2, 0.003
	// The gap between the parts of a split is half normal, with either of these numbers of typical widths.
	nearWidths, farWidths = 0.7, 3
)

// A splitter parts events of one type in two that are next to each other in time, and joins two such. The parts lie
// δ apart, keep the gain-weighted mean time, and have the shares u and 1 − u of G + D. The surplus D is what the
// prior adds to a second event's gain. A split of one of K has
//
//	ratio = L × p(first) p(second)/p(whole) × (G + D)/(q(u) q(δ)) × K/(K + 1) × m(δ)/s,
//
// where s and m are the chances that a split or a merge, once picked, is tried.
type splitter struct {
	*Chain
	kind    int
	width   float64 // of a typical response
	shift   float64 // of the offsets from the guide's
	surplus float64
	shape   float64 // of the symmetric beta distribution q(u)
}

func (c *Chain) newSplitter(r int, width, shift float64) splitter {
	const widening, leastShape = 0.7, 1.5
	shape, rate := c.gainPrior(r)
	return splitter{c, r, width, shift, shape / (rate + c.State.Types[r].Amplitude()), max(widening*shape, leastShape)}
}

func (c *Chain) splitAndMerge(r int) {
	t, s := &c.State.Types[r], c.newSplitter(r, c.guides[r].width, c.shift(r))
	for range c.rng.Round(c.Efforts.Reshapes * splitPicks * c.guides[r].events) {
		if len(t.Events) == 0 {
			return
		}
		k := c.rng.IntN(len(t.Events))
		if c.rng.Float64() < 0.5 {
			s.proposeSplit(k)
		} else if k+1 < len(t.Events) {
			s.proposeMerge(k)
		}
	}
}

func (s *splitter) proposeSplit(k int) {
	t := &s.State.Types[s.kind]
	whole := t.Events[k]
	if s.rng.Float64() >= s.splitChance(whole) {
		return
	}
	parts := s.drawParts(whole)
	crosses := k > 0 && parts[0].Time < t.Events[k-1].Time || k+1 < len(t.Events) && parts[1].Time > t.Events[k+1].Time
	if crosses || !models.Contains(s.domains[s.kind], parts[0].Time) || !models.Contains(s.domains[s.kind], parts[1].Time) {
		return
	}
	logRatio := s.logOdds(whole, parts[:]) + s.logChoices(whole, parts[:], len(t.Events))
	logRatio += s.Ledger.exchange(responses{t.Members, parts[:]}, responses{t.Members, t.Events[k : k+1]})
	if s.decide(logRatio) {
		t.Events = slices.Replace(t.Events, k, k+1, parts[:]...)
	}
}

func (s *splitter) drawParts(whole Event) [2]Event {
	first, second := s.rng.Gamma(s.shape), s.rng.Gamma(s.shape)
	share, total := first/(first+second), whole.Gain+s.surplus
	widths := [...]float64{nearWidths, farWidths}[s.rng.IntN(2)]
	gap := math.Abs(s.rng.Normal() * widths * s.width * whole.Warp)
	return [2]Event{
		{Time: whole.Time - (1-share)*gap, Gain: share * total, Warp: whole.Warp},
		{Time: whole.Time + share*gap, Gain: (1 - share) * total, Warp: whole.Warp},
	}
}

func (s *splitter) proposeMerge(k int) {
	t := &s.State.Types[s.kind]
	parts := t.Events[k : k+2]
	if parts[0].Warp != parts[1].Warp || s.rng.Float64() >= vec.Decay(-s.logMergeChance(parts)) {
		return
	}
	total := parts[0].Gain + parts[1].Gain
	whole := Event{Time: parts[0].Time + (parts[1].Time-parts[0].Time)*parts[1].Gain/total, Gain: total - s.surplus, Warp: parts[0].Warp}
	if whole.Gain <= 0 || !models.Contains(s.domains[s.kind], whole.Time) {
		return
	}
	logRatio := -s.logOdds(whole, parts) - s.logChoices(whole, parts, len(t.Events)-1)
	logRatio += s.Ledger.exchange(responses{t.Members, []Event{whole}}, responses{t.Members, parts})
	if s.decide(logRatio) {
		t.Events = slices.Replace(t.Events, k, k+2, whole)
	}
}

// logOdds is that of the priors, the Jacobian and the proposals q.
func (s *splitter) logOdds(whole Event, parts []Event) float64 {
	total := parts[0].Gain + parts[1].Gain
	logShare := (s.shape-1)*math.Log(parts[0].Gain*parts[1].Gain/(total*total)) + vec.LogGamma(2*s.shape) - 2*vec.LogGamma(s.shape)
	gap, width := parts[1].Time-parts[0].Time, s.width*math.Abs(whole.Warp)
	logGap := vec.LogAdd(logNormalDensity(gap, 0, nearWidths*width), logNormalDensity(gap, 0, farWidths*width))
	logPriors := s.logEventPrior(s.kind, parts[0]) + s.logEventPrior(s.kind, parts[1]) - s.logEventPrior(s.kind, whole)
	return logPriors + math.Log(total) - logShare - logGap
}

// logChoices is that of the picks, and of their being tried. events is their number before the split.
func (s *splitter) logChoices(whole Event, parts []Event, events int) float64 {
	return math.Log(float64(events)/float64(events+1)/s.splitChance(whole)) + s.logMergeChance(parts)
}

func (s *splitter) splitChance(whole Event) float64 {
	return s.guides[s.kind].sites.splitChance(whole.Time+whole.Warp*s.shift, farWidths*s.width*math.Abs(whole.Warp))
}

// logMergeChance falls with the gap as a far split's proposal does.
func (s *splitter) logMergeChance(parts []Event) float64 {
	z := (parts[1].Time - parts[0].Time) / (farWidths * s.width * parts[0].Warp)
	return -z * z / 2
}

// suggestSplitChance estimates the odds of an event's being two by importance sampling. Some of the trials
// allow for the gains being more varied than they are now.
func (c *Chain) suggestSplitChance(r, k int) float64 {
	const trials, variedTemperature = 8, 4
	t := &c.State.Types[r]
	whole, width := t.Events[k], t.Width()
	odds, temperatures := 0.0, []float64{min(variedTemperature, t.GainShape), 1}
	for _, temperature := range temperatures {
		c.Temperature = temperature
		s := c.newSplitter(r, width, 0)
		for range trials {
			parts := s.drawParts(whole)
			gain := c.Ledger.preview(responses{t.Members, parts[:]}, responses{t.Members, t.Events[k : k+1]})
			odds += math.Exp(gain+s.logOdds(whole, parts[:])) / float64(trials*len(temperatures))
		}
	}
	// Clefts take over up to half of the work.
	blindShare := 1 - cleftShare(whole.Gain*t.Amplitude())/2
	return min(max(splitEagerness*math.Sqrt(odds)*blindShare, leastSplits), 1)
}
