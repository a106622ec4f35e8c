package ppseq

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
)

// Auto leaves the number of split-merge proposals to Derive.
const Auto = -1

// DefaultConfig returns the settings that do not depend on the data. The others
// are zero, or Auto, for Derive to fill in.
func DefaultConfig(types int) Config {
	return Config{
		Priors: Priors{
			Types: types, TypeConcentration: 3,
			BackgroundConcentration: 1,
			Warps:                   1, MaxWarp: 1, WarpVariance: 1,
		},
		MaxSequenceLength: math.Inf(1),
		Starts:            4, Reseeds: 3,
		AnnealStages: 10, AnnealSweeps: 100,
		SplitMergesInWarmup: Auto, SplitMerges: Auto, BirthDeaths: 1, Divisions: 0.5, Refits: 0.5,
		WarmupTraceEvery: 10, TraceEvery: 1,
	}
}

// LooseWidths is the width prior's usual pseudo-observations, which leave each response's width to its own spikes.
const LooseWidths = 4

const (
	// splitMergesPerEvent gives split-merge moves about a twentieth of a sweep's time.
	splitMergesPerEvent = 0.02
	// A derived prior does not take a handful of coincident spikes for a sequence.
	minAmplitude = 10
	// Events of fewer spikes than this leave the pilot's scales unreliable.
	faintAmplitude = 13
	// The pilot re-estimates its priors pilotRounds times, after pilotSweeps each.
	pilotRounds = 8
	pilotSweeps = 16
	// Events may be far rarer than first guessed.
	minPilotSpikes = 60_000
	topTemperature = 40
)

// scales are the quantities from which the derived priors follow.
type scales struct {
	duration       float64 // of a sequence
	width          float64 // of a response
	spread         float64 // standard deviation of the offsets
	amplitude      float64
	eventRate      float64
	amplitudeShape float64
	firmness       float64 // the width prior's pseudo-observations; 0 for LooseWidths
	faint          bool
}

// placeholderScales let the given settings be checked before any work.
var placeholderScales = scales{1, 1, 1, 1, 1, 1, 1, false}

// Derive fills in the settings that are zero or Auto, so that they suit the data
// in any unit of time. Scales that were not given come from a short pilot fit,
// and the priors are set loosely around them: this is empirical Bayes. The result
// depends on the data and the given settings, and on no seed.
func Derive(ctx context.Context, data *Data, given Config, threads int) (Config, error) {
	if err := errors.Join(given.with(data, placeholderScales).Validate(), given.checkResponses(data.Neurons)); err != nil {
		return Config{}, err
	}
	data, _ = data.compact(0)
	if len(given.Frozen) > 0 {
		given.SequenceDuration = cmp.Or(given.SequenceDuration, given.frozenDuration())
	}
	durations := []float64{given.SequenceDuration}
	if given.SequenceDuration == 0 {
		durations = candidateDurations(data)
	}
	if given.EventRate != 0 && given.AmplitudeMean != 0 && given.WidthVariance != 0 && given.OffsetPseudoObs != 0 {
		return given.with(data, given.guessScales(data, durations[0])), nil
	}
	found, err := pilotScales(ctx, data, given, durations, threads)
	return given.with(data, found), err
}

// with returns c with its open settings taken from the scales.
func (c Config) with(data *Data, s scales) Config {
	fill := func(setting *float64, value float64) { *setting = cmp.Or(*setting, value) }
	fill(&c.SequenceDuration, s.duration)
	fill(&c.SplitMergeWindow, c.EventDuration())
	fill(&c.WidthVariance, s.width*s.width)
	fill(&c.WidthPseudoObs, max(s.firmness, LooseWidths))
	if s.firmness > LooseWidths {
		// Heat would break into fragments the events that a cold search kept whole.
		fill(&c.SearchTemperature, coldSearch)
		fill(&c.MaxTemperature, 1)
	}
	if s.faint {
		fill(&c.ResponseConcentration, 1)
	}
	fill(&c.ResponseConcentration, 0.3)
	fill(&c.SearchTemperature, hotSearch)
	fill(&c.MaxTemperature, topTemperature)
	fill(&c.OffsetPseudoObs, min(c.WidthVariance/(s.spread*s.spread), 1))
	fill(&c.AmplitudeMean, s.amplitude)
	fill(&c.AmplitudeVariance, c.AmplitudeMean*c.AmplitudeMean/s.amplitudeShape)
	fill(&c.EventRate, s.eventRate)
	fill(&c.BackgroundMean, data.rate()/2)
	fill(&c.BackgroundVariance, c.BackgroundMean*c.BackgroundMean)
	for _, proposals := range []*int{&c.SplitMergesInWarmup, &c.SplitMerges} {
		if *proposals == Auto {
			*proposals = int(min(math.Ceil(splitMergesPerEvent*float64(data.Len())/max(c.AmplitudeMean, minAmplitude)), 1e6))
		}
	}
	return c
}

func (p Priors) middleWarp() float64 { return math.Sqrt(p.minWarp() * p.MaxWarp) }

// EventDuration is the rough length of an event at the middle warp.
func (c Config) EventDuration() float64 { return c.SequenceDuration * c.middleWarp() }

// frozenDuration is the length of the longest frozen type, taken to spread its spikes evenly.
func (p Priors) frozenDuration() (longest float64) {
	for _, responses := range p.Frozen {
		var lags []edge
		for _, resp := range responses {
			lags = append(lags, edge{math.Abs(resp.Offset) + resp.Width(), resp.Weight})
		}
		longest = max(longest, 2.5*outermost(lags, 0.2))
	}
	return longest
}

// guessScales takes an event's amplitude to be the excess of spikes in the
// busiest windows of the given duration.
func (c Config) guessScales(data *Data, unwarped float64) scales {
	duration := unwarped * c.middleWarp()
	const windows = 1009
	counts := make([]int, windows)
	for i := range counts {
		centre := data.Time[i*data.Len()/windows]
		// The odd factor keeps a window's ends off the ticks of a sample clock.
		from, to := data.Between(centre-duration*math.Pi/6, centre+duration*math.Pi/6)
		counts[i] = to - from
	}
	slices.Sort(counts)
	amplitude := max(float64(counts[windows*95/100])-data.rate()*duration, minAmplitude)
	return scales{
		duration: unwarped, width: unwarped / 10, spread: unwarped / 3,
		amplitude: amplitude, amplitudeShape: 2, eventRate: min(data.rate()/amplitude/4, 0.5/duration),
	}
}

// pilotScales searches an excerpt under the priors of each candidate duration, and then
// alternates sampling from the best state with re-estimating the scales.
func pilotScales(ctx context.Context, data *Data, given Config, durations []float64, threads int) (best scales, err error) {
	first := given.with(data, given.guessScales(data, durations[0]))
	part, _ := data.excerpt(max(first.excerptSpikes(data), minPilotSpikes), 0.5)
	var winner search
	for i, duration := range durations {
		guess := given.guessScales(data, duration)
		config := given.with(part, guess)
		config.LearnEvents = false
		config.Starts, config.Reseeds = max(6/len(durations), 2), 1
		sampler, found := newSampler(part, &config), search{}
		for n := range config.searchSweeps() {
			if ctx.Err() != nil {
				return guess, ctx.Err()
			}
			found.step(sampler, n, random.Key(i).Child(n), threads)
		}
		if i == 0 || found.BestMerit > winner.BestMerit {
			best, winner = guess, found
		}
	}
	guess := best
	for round := range pilotRounds {
		config := given.with(part, best)
		config.LearnEvents = false
		sampler := newSampler(part, &config)
		for n := 0; n < pilotSweeps && ctx.Err() == nil; n++ {
			m := config.routine(n, 1, sampler.warmupSplitMerges(), searchEffort)
			sampler.sweep(winner.Best, m, random.Key(len(durations)+round).Child(n), threads)
		}
		best = measureScales(best, winner.Best, sampler, given.SequenceDuration)
	}
	if best.amplitude < faintAmplitude && best != guess {
		// The pilot saw only the clearest events, and too few spikes of each neuron to place it.
		best.width, best.eventRate = math.Sqrt(best.width*guess.width), math.Sqrt(best.eventRate*guess.eventRate)
		best.spread, best.duration, best.faint = guess.spread, guess.duration, true
	}
	return best, ctx.Err()
}

// measured returns the scales of a state, or s if it has too few events to say.
// Events and responses count by their spikes, so that chance ones matter little.
func measureScales(s scales, st *state, sampler *sampler, hint float64) scales {
	if len(st.Partition.Clusters) < 3 {
		return s
	}
	spikes, squares := float64(st.clusteredSpikes()), 0.0
	for _, c := range st.Partition.Clusters {
		squares += float64(c.Size) * float64(c.Size)
	}
	// A looser prior lets fragments and chance coincidences count as events.
	s.amplitude, s.amplitudeShape = max(squares/spikes, minAmplitude), 8
	s.eventRate = spikes / s.amplitude / sampler.data.exposure

	var widths, offsets []edge
	sampler.tally.count(sampler.data, st, 1)
	for r, responses := range st.Params.Responses {
		for n, resp := range responses {
			weight := sampler.tally.ofType(r)[n].count / spikes
			widths, offsets = append(widths, edge{resp.Width(), weight}), append(offsets, edge{math.Abs(resp.Offset), weight})
		}
	}
	// Responses nearly as broad as the whole sequence that was asked for are soaking up slow
	// changes of rate, and their offsets mean nothing. A firmer prior holds them in.
	if hint > 0 && outermost(widths, 0.1) > hint/3 {
		s.firmness = min(4*max(s.firmness, LooseWidths), 4*spikes/float64(len(widths)))
	}
	// The prior on widths has a heavy upper tail and a thin lower one.
	s.width = outermost(widths, 0.7)
	s.spread = max(outermost(offsets, 0.2), s.width)
	s.duration = 2.5*s.spread + 2*s.width
	return s
}
