package sparse

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/ppseq/internal/template"
	"github.com/spikebook/spikebook/models/ppseq/internal/trains"
)

// These lengths are in typical widths of a response.
const (
	// A second event is sought from this gap on either side of a first, and a patch has room for it to go so far.
	startingGap, patchReach = 3, 4.5
	// Blind splits serve narrower gaps than these, and births wider ones.
	leastGap, widestGap = 0.7, 8
	// A cleft's window reaches this far beyond its events.
	windowMargin = 1.5
)

const (
	// A fit has so many steps of EM. A pair that is then this many nats behind a single event has no more.
	firstSteps, laterSteps, hopelessPair = 3, 10, 20
	// The second event starts with this share of the gain.
	startingShare = 0.3
	// Gains within this ratio count as even.
	evenGains = 3
	// Clefts that a pass would try less often than this are dropped.
	leastCleftEffort = 0.1
)

// A patch holds the members' spikes around one or two events, so that others can be fitted in their place.
type patch struct {
	spikes      []patchSpike
	width, warp float64
	exposure    float64 // of an event of gain 1
	shape, rate float64 // of the gains' prior
	logPrior    func(Event) float64
}

type patchSpike struct {
	time   float64 // less its member's offset
	speed  float64 // 1 over its member's width
	height float64 // of an event of gain 1, as a multiple of the rate without the patch's events
}

// suggestClefts fits a pair in the place of each event that is there or may well be, and one event in the place of each close pair.
func (c *Chain) suggestClefts(r int, whole *template.Field, sites []site) (clefts []cleft) {
	t := &c.State.Types[r]
	p := patch{logPrior: func(e Event) float64 { return c.logEventPrior(r, e) + math.Log(e.Gain) }}
	p.shape, p.rate = c.gainPrior(r)
	for k, e := range t.Events {
		p.gather(whole, t, t.Events[k:k+1], true)
		clefts = p.appendSplits(clefts, e)
		if k+1 < len(t.Events) && t.Events[k+1].Warp == e.Warp && t.Events[k+1].Time-e.Time < widestGap*p.width {
			p.gather(whole, t, t.Events[k:k+2], true)
			clefts = p.appendMerge(clefts, t.Events[k:k+2])
		}
	}
	for _, site := range sites {
		if !site.present && site.logOdds > -doubtfulLogOdds {
			e := Event{Time: site.time, Gain: site.gain, Warp: site.warp}
			p.gather(whole, t, []Event{e}, false)
			clefts = p.appendSplits(clefts, e)
		}
	}
	return clefts
}

// cleftShare says how far an event of so many spikes is left to clefts, from 0 to 1. The fewer it has, the more
// often a blind split comes near enough.
func cleftShare(spikes float64) float64 {
	const manySpikes = 100
	return min(spikes/manySpikes, 1)
}

func (p *patch) appendSplits(clefts []cleft, e Event) []cleft {
	if cleftShare(e.Gain*p.exposure) < leastCleftEffort {
		return clefts
	}
	single := p.fitted(firstSteps, e)
	for _, widths := range []float64{-startingGap, startingGap} {
		pair := p.fitted(firstSteps,
			Event{Time: e.Time, Gain: (1 - startingShare) * e.Gain, Warp: e.Warp},
			Event{Time: e.Time + widths*p.width, Gain: startingShare * e.Gain, Warp: e.Warp})
		if pair.logDensity > single.logDensity-hopelessPair {
			clefts = p.appendNew(clefts, single, pair.events)
		}
	}
	return clefts
}

func (p *patch) appendMerge(clefts []cleft, pair []Event) []cleft {
	best, other := p.fitted(laterSteps, pair[0]), p.fitted(laterSteps, pair[1])
	if other.logDensity > best.logDensity {
		best = other
	}
	return p.appendNew(clefts, best, pair)
}

func (p *patch) appendNew(clefts []cleft, single patchFit, pair []Event) []cleft {
	const recent = 4
	found, worthTrying := p.cleft(single, p.fitted(laterSteps, pair...))
	if !worthTrying || slices.ContainsFunc(clefts[max(len(clefts)-recent, 0):], func(known cleft) bool { return p.same(known, found) }) {
		return clefts
	}
	return append(clefts, found)
}

// same reports whether two clefts put their pairs within a width of each other.
func (p *patch) same(a, b cleft) bool {
	return math.Abs(a.window.Start-b.window.Start) < p.width && math.Abs(a.window.Stop-b.window.Stop) < p.width
}

// gather takes the spikes around some consecutive events of one warp. If those are present, the field's rates include them.
func (p *patch) gather(whole *template.Field, t *Type, own []Event, present bool) {
	const responseReach = 3.5
	first, last := own[0], own[len(own)-1]
	p.spikes, p.warp, p.exposure = p.spikes[:0], first.Warp, 0
	p.width = t.Width() * math.Abs(p.warp)
	for _, m := range t.Members {
		train, base := &whole.Trains[m.Neuron], whole.Base[m.Neuron]
		centre, width := first.Peak(m)
		p.exposure += m.Weight * train.Mass(centre, width)
		reach, height := patchReach*p.width+responseReach*width, m.Weight*template.InvSqrt2Pi/width
		stop := centre + last.Time - first.Time + reach
		for i := train.From(centre - reach); i < len(train.Times) && train.Times[i] < stop; i++ {
			time, rest := train.Times[i]-p.warp*m.Offset, base[i]
			for _, e := range own {
				if z := (time - e.Time) / width; present && math.Abs(z) < trains.Reach {
					rest -= e.Gain * height * vec.Decay(z*z/2)
				}
			}
			// Rounding must not leave a spike with no other cause.
			p.spikes = append(p.spikes, patchSpike{time, 1 / width, height / max(rest, 1e-9*base[i])})
		}
	}
}

// A patchFit is one or two events, and the log posterior density of their points against there being none.
type patchFit struct {
	events     []Event
	logDensity float64
}

// shares sets the chance that each event caused a spike and the spike's lag in widths, and returns its rise in rate.
func (s *patchSpike) shares(events []Event, shares, lags *[2]float64) (rise float64) {
	rise = 1
	for k, e := range events {
		lags[k] = (s.time - e.Time) * s.speed
		shares[k] = e.Gain * s.height * vec.Decay(lags[k]*lags[k]/2)
		rise += shares[k]
	}
	scale := 1 / rise
	shares[0] *= scale
	shares[1] *= scale
	return rise
}

// fitted takes steps of EM from one or two events.
func (p *patch) fitted(steps int, start ...Event) patchFit {
	events := slices.Clone(start)
	for step := 0; ; step++ {
		var shares, lags, spikes, pulls, precisions [2]float64
		rises := vec.NewLogProduct()
		for i := range p.spikes {
			s := &p.spikes[i]
			rises.Times(s.shares(events, &shares, &lags))
			for k := range events {
				spikes[k] += shares[k]
				pulls[k] += shares[k] * lags[k] * s.speed
				precisions[k] += shares[k] * s.speed * s.speed
			}
		}
		if step == steps {
			sortEvents(events)
			fit := patchFit{events, rises.Log()}
			for _, e := range events {
				fit.logDensity += p.logPrior(e) - e.Gain*p.exposure
			}
			return fit
		}
		for k := range events {
			events[k].Time += pulls[k] / (precisions[k] + p.leastPrecision())
			events[k].Gain = (p.shape + spikes[k]) / (p.rate + p.exposure)
		}
	}
}

// leastPrecision is that of the time of an event with no spikes.
func (p *patch) leastPrecision() float64 { return 1 / (patchReach * patchReach * p.width * p.width) }

// curvature returns the Cholesky factor of the precision of the events' points, from the spikes' scores.
func (p *patch) curvature(events []Event) (factor mat.Cholesky, ok bool) {
	size := 2 * len(events)
	precision := make([]float64, size*size)
	var shares, lags [2]float64
	for i := range p.spikes {
		s := &p.spikes[i]
		s.shares(events, &shares, &lags)
		score := [4]float64{shares[0] * lags[0] * s.speed, shares[0], shares[1] * lags[1] * s.speed, shares[1]}
		for row := range size {
			for column := row; column < size; column++ {
				precision[row*size+column] += score[row] * score[column]
			}
		}
	}
	for row := 0; row < size; row += 2 {
		precision[row*size+row] += p.leastPrecision()
		precision[(row+1)*size+row+1] += p.shape
	}
	ok = factor.Factorize(mat.NewSymDense(size, precision))
	return factor, ok
}

// cleft makes a proposal from Laplace's approximation to the pair.
func (p *patch) cleft(one, two patchFit) (c cleft, worthTrying bool) {
	single, first, second := pointOf(one.events[0]), pointOf(two.events[0]), pointOf(two.events[1])
	c = cleft{warp: p.warp, lead: first.minus(single), gap: second.minus(first)}
	if c.gap.time < leastGap*p.width || c.gap.time > widestGap*p.width {
		return c, false
	}
	ofOne, oneIsSound := p.curvature(one.events)
	ofTwo, twoAreSound := p.curvature(two.events)
	if !oneIsSound || !twoAreSound {
		return c, false
	}
	logOdds := two.logDensity - one.logDensity + math.Log(2*math.Pi) + (ofOne.LogDet()-ofTwo.LogDet())/2
	// A part that is much the fainter hardly moves the other, so births serve it.
	evenness := min(evenGains*math.Exp(-math.Abs(c.gap.logGain)), 1)
	c.effort = effortAt(logOdds) * evenness * cleftShare(one.events[0].Gain*p.exposure)
	margin := windowMargin * p.width
	c.window = models.Epoch{Start: min(single.time, first.time) - margin, Stop: max(single.time, second.time) + margin}
	return c, c.effort >= leastCleftEffort && c.setSpread(&ofTwo)
}

// setSpread takes the precision of (first, second). The Cholesky factor of the covariance of (second − first, first)
// has spread above follow in its first two columns.
func (c *cleft) setSpread(precision *mat.Cholesky) (ok bool) {
	change := mat.NewDense(4, 4, []float64{
		-1, 0, 1, 0,
		0, -1, 0, 1,
		1, 0, 0, 0,
		0, 1, 0, 0,
	})
	var half, whitened mat.Dense
	var covariance mat.SymDense
	var factor mat.Cholesky
	var upper, lower mat.TriDense
	// With the precision UᵀU, the covariance is (change U⁻¹)(change U⁻¹)ᵀ. A poor condition only reflects the unit of time.
	precision.UTo(&upper)
	half.CloneFrom(change.T())
	lapack64.Trtrs(blas.Trans, upper.RawTriangular(), half.RawMatrix())
	whitened.Scale(widening, half.T())
	covariance.SymOuterK(1, &whitened)
	if !factor.Factorize(&covariance) {
		return false
	}
	factor.LTo(&lower)
	block := func(row int) linear {
		return linear{point{lower.At(row, 0), lower.At(row+1, 0)}, point{lower.At(row, 1), lower.At(row+1, 1)}}
	}
	c.spread, c.follow = block(0), block(2)
	return true
}
