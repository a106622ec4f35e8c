package template

import (
	"math"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// An Outlook is what is expected of a response before a neuron's spikes are seen.
type Outlook struct {
	First, Last    float64 // the range of offsets
	Centre, Spread float64 // the mean and standard deviation of the offsets so far
	Width, Weight  float64 // typical ones
	MaxWidth       float64
}

// A Fit is a neuron's best response near one lag.
type Fit struct {
	Member
	Gain   float64 // the log likelihood ratio against no response
	Spikes float64 // that it explains, each counted by how sure that is
}

// widthPseudoObs is how many spikes the typical width counts for.
const widthPseudoObs = 4

// Cost returns the rough log of how much of the prior's range the fit's posterior leaves out.
func (fit Fit) Cost(o Outlook) float64 {
	// An offset is as likely to be among the others as anywhere in the range.
	z := (fit.Offset - o.Centre) / o.Spread
	density := (InvSqrt2Pi/o.Spread*vec.Decay(z*z/2) + 1/(o.Last-o.First)) / 2
	offsets := max(InvSqrt2Pi/(density*fit.Width), 1) * math.Sqrt(1+fit.Spikes)
	ratio := o.Width * o.Width / (fit.Width * fit.Width)
	oddWidth := min(widthPseudoObs*(ratio-1-math.Log(ratio))/2, 2*math.Abs(math.Log(ratio)))
	return math.Log(offsets) + math.Log1p(fit.Spikes)/2 + math.Log1p(fit.Spikes/widthPseudoObs)/2 + oddWidth
}

// A Responder fits one neuron at a time to events. It holds only scratch memory.
type Responder struct {
	*Field
	histogram []float64
	lags      []lag
	ends      []int     // by trigger: the end of its lags
	exposures []float64 // by trigger
	powers    []float64
}

// A lag is one spike's unwarped time from an event.
type lag struct{ time, invBase float64 }

const (
	binsPerWidth = 2
	maxBins      = 4096
	// A window of lags is this many times as long as the width of the response that fills it.
	windowPerWidth = 2.5
)

// Guesses returns up to so many responses at the separate lags where the neuron's event-triggered
// histogram stands out by at least the given number of standard deviations, the clearest first.
func (r *Responder) Guesses(neuron int, triggers []Trigger, o Outlook, most int, leastZ float64) (guesses []Member) {
	bin := max(o.Width/binsPerWidth, (o.Last-o.First)/maxBins)
	sum, squares := r.fillHistogram(neuron, triggers, o, bin)
	bins := float64(len(r.histogram))
	for len(guesses) < most && sum > 0 {
		bestZ, bestFrom, bestLength := leastZ, -1, 0
		for _, length := range []int{2, 5, 12} {
			share := float64(length) / bins
			if share > 0.6 {
				break
			}
			from, count := densest(r.histogram, length)
			if z := excessZ(count, sum, share, squares/sum); z > bestZ {
				bestZ, bestFrom, bestLength = z, from, length
			}
		}
		if bestFrom < 0 {
			break
		}
		guesses = append(guesses, Member{
			Neuron: neuron, Weight: o.Weight,
			Offset: o.First + bin*(float64(bestFrom)+float64(bestLength)/2),
			Width:  min(max(bin*float64(bestLength)/windowPerWidth, r.MinWidth), o.MaxWidth),
		})
		for b := max(bestFrom-bestLength/2, 0); b < min(bestFrom+3*bestLength/2, len(r.histogram)); b++ {
			sum -= r.histogram[b]
			r.histogram[b] = 0
		}
	}
	return guesses
}

// fillHistogram counts each spike by how much a typical response would gain from it. It returns the
// sum of those counts and of their squares.
func (r *Responder) fillHistogram(neuron int, triggers []Trigger, o Outlook, bin float64) (sum, squares float64) {
	r.histogram = vec.Zeroed(r.histogram, int((o.Last-o.First)/bin)+1)
	train, base := &r.Trains[neuron], r.Base[neuron]
	for _, trigger := range triggers {
		start, stop := trigger.span(o.First, o.Last)
		height := trigger.Probability * trigger.Gain * o.Weight / (windowPerWidth * o.Width * math.Abs(trigger.Warp))
		origin, scale := trigger.Time+trigger.Warp*o.First, 1/(trigger.Warp*bin)
		for i := train.From(start); i < len(train.Times) && train.Times[i] < stop; i++ {
			count := roughLog(1 + height/base[i])
			r.histogram[min(max(int((train.Times[i]-origin)*scale), 0), len(r.histogram)-1)] += count
			sum += count
			squares += count * count
		}
	}
	return sum, squares
}

// span returns the times of a range of unwarped lags.
func (e Event) span(first, last float64) (start, stop float64) {
	start, stop = e.Time+e.Warp*first, e.Time+e.Warp*last
	return min(start, stop), max(start, stop)
}

// densest returns the window of the given length with the largest sum.
func densest[T float32 | float64](histogram []T, length int) (from int, most float64) {
	const tie = 1 + 1e-6 // rounding must not choose between windows that hold the same spikes
	sum := 0.0
	for b, count := range histogram {
		sum += float64(count)
		if b >= length {
			sum -= float64(histogram[b-length])
		}
		if b >= length-1 && sum > most*tie {
			from, most = b-length+1, sum
		}
	}
	return from, most
}

// excessZ returns by how many standard deviations a window holds more than its share of a total, by the
// binomial likelihood ratio. unit is what one spike counts for.
func excessZ(count, total, share, unit float64) float64 {
	if count <= share*total {
		return 0
	}
	logRatio := count * math.Log(count/(share*total))
	if rest := total - count; rest > 0 {
		logRatio += rest * math.Log(rest/((1-share)*total))
	}
	return math.Sqrt(2 * max(logRatio, 0) / unit)
}

// Refine improves a response by steps of EM. unseen is the expected number of events beside the
// triggers, in which the neuron is taken to be silent.
func (r *Responder) Refine(m Member, triggers []Trigger, unseen float64, o Outlook, steps int) (fit Fit) {
	r.gather(m, triggers)
	for step := 0; ; step++ {
		sums := r.expect(m, triggers)
		fit = Fit{Member: m, Gain: sums.gain + unseen*math.Expm1(-m.Weight), Spikes: sums.sure}
		if step == steps || sums.spikes < 1e-6 {
			return fit
		}
		shift := sums.lags / sums.spikes
		scatter := max(sums.squares-shift*sums.lags, 0)
		m.Weight = sums.spikes / (sums.exposure + unseen*math.Exp(-m.Weight))
		m.Offset = min(max(m.Offset+shift, o.First), o.Last)
		m.Width = math.Sqrt((widthPseudoObs*o.Width*o.Width + scatter) / (widthPseudoObs + sums.spikes))
		m.Width = max(min(m.Width, o.MaxWidth), r.MinWidth)
	}
}

// gather lists the lags near a response, with room for it to move and widen.
func (r *Responder) gather(m Member, triggers []Trigger) {
	const reach = 4.5
	train, base := &r.Trains[m.Neuron], r.Base[m.Neuron]
	r.lags, r.ends, r.exposures = r.lags[:0], r.ends[:0], r.exposures[:0]
	for _, trigger := range triggers {
		start, stop := trigger.span(m.Offset-reach*m.Width, m.Offset+reach*m.Width)
		speed := 1 / trigger.Warp
		for i := train.From(start); i < len(train.Times) && train.Times[i] < stop; i++ {
			r.lags = append(r.lags, lag{(train.Times[i] - trigger.Time) * speed, trigger.Gain * math.Abs(speed) / base[i]})
		}
		r.ends = append(r.ends, len(r.lags))
		r.exposures = append(r.exposures, trigger.Gain*train.Mass(trigger.Peak(m)))
	}
}

// expectations are sums over a response's spikes, each counted by the chance that it is the response's.
type expectations struct {
	gain, exposure        float64
	spikes, lags, squares float64 // lags are from the response's offset
	sure                  float64 // counts by the square of the chance
}

// expect weighs an event of prior p and likelihood ratio L by its posterior, pL/(1 − p + pL). It gains log(1 − p + pL).
func (r *Responder) expect(m Member, triggers []Trigger) (total expectations) {
	bells, silences := r.exponentials(m)
	height, gains, from := m.Weight*InvSqrt2Pi/m.Width, vec.NewLogProduct(), 0
	for k := range triggers {
		var own expectations
		likelihood, logRest := silences[k], min(mostLogRatio-m.Weight*r.exposures[k], 0)
		for i := from; i < r.ends[k]; i++ {
			gap, ratio := r.lags[i].time-m.Offset, height*r.lags[i].invBase*bells[i]
			share := ratio / (1 + ratio)
			likelihood *= 1 + ratio
			if likelihood > mostRatio {
				logRest += math.Log(likelihood)
				likelihood = 1
			}
			own.spikes += share
			own.sure += share * share
			own.lags += share * gap
			own.squares += share * gap * gap
		}
		from = r.ends[k]
		if logRest != 0 {
			var surplus float64
			likelihood, surplus = boundedRatio(math.Log(likelihood)+logRest, triggers[k].Probability)
			total.gain += surplus
		}
		with := triggers[k].Probability * likelihood
		either := with + (1 - triggers[k].Probability)
		happened := with / either
		gains.Times(either)
		total.exposure += happened * r.exposures[k]
		total.spikes += happened * own.spikes
		total.sure += happened * happened * own.sure
		total.lags += happened * own.lags
		total.squares += happened * own.squares
	}
	total.gain += gains.Log()
	return total
}

// An event's likelihood ratio is kept as a product within these bounds, and any rest as a logarithm.
const mostLogRatio, mostRatio = 200, 1e100

// boundedRatio returns a likelihood ratio within the bounds, and what that leaves out of the gain of an event of the given prior.
func boundedRatio(logRatio, prior float64) (ratio, surplus float64) {
	bounded := min(max(logRatio, -mostLogRatio), mostLogRatio)
	if logRatio > 0 || prior == 1 {
		surplus = logRatio - bounded
	}
	return math.Exp(bounded), surplus
}

// exponentials returns the response's bell at each lag, and the chance of no spike in each event.
func (r *Responder) exponentials(m Member) (bells, silences []float64) {
	r.powers = vec.Resize(r.powers, len(r.lags)+len(r.exposures))
	bells, silences = r.powers[:len(r.lags)], r.powers[len(r.lags):]
	halfPrecision := 0.5 / (m.Width * m.Width)
	for i, l := range r.lags {
		gap := l.time - m.Offset
		bells[i] = -gap * gap * halfPrecision
	}
	for k, exposure := range r.exposures {
		silences[k] = max(-m.Weight*exposure, -mostLogRatio)
	}
	vec.Exp(r.powers)
	return bells, silences
}
