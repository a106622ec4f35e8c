package sparse

import (
	"math"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models"
)

// drawGainShape draws the gains' shape α with the gains integrated out, so drawGains must follow. An event's number
// of spikes is then negative binomial: Γ(α + n)/Γ(α) × β^α/(β + W)^(α + n), for a total weight W and a rate β.
func (c *Chain) drawGainShape(r int) {
	if c.Priors[r].GainShape != 0 || c.Temperature != 1 {
		return
	}
	t, byEvent := &c.State.Types[r], c.tallies[r].byEvent
	total, scale := t.Amplitude(), c.gainScale(r)
	t.GainShape = math.Exp(c.slice(math.Log(t.GainShape), func(logShape float64) float64 {
		shape, density := math.Exp(logShape), gainShapePrior.logDensity(logShape)
		logSum := math.Log(shape*scale + total)
		density += float64(len(byEvent)) * (shape*(math.Log(shape*scale)-logSum) - vec.LogGamma(shape))
		for _, e := range byEvent {
			density += vec.LogGamma(shape+e.spikes) - e.spikes*logSum
		}
		return density
	}))
}

func (c *Chain) drawGains(r int) {
	t := &c.State.Types[r]
	total := t.Amplitude()
	shape, rate := c.gainPrior(r)
	for k, e := range c.tallies[r].byEvent {
		t.Events[k].Gain = c.gamma(shape+e.spikes, rate+total)
	}
}

// drawWeightPrior draws the mean and the shape of the members' weights.
func (c *Chain) drawWeightPrior(r int) {
	t, logs := &c.State.Types[r], 0.0
	for _, m := range t.Members {
		logs += math.Log(m.Weight)
	}
	members, total, meanPrior := float64(len(t.Members)), t.Amplitude(), c.Priors[r].weightPrior(len(t.Members))
	logLikelihood := func(shape, mean float64) float64 {
		return members*(shape*math.Log(shape/mean)-vec.LogGamma(shape)) + shape*(logs-total/mean)
	}
	t.WeightMean = math.Exp(c.slice(math.Log(t.WeightMean), func(logMean float64) float64 {
		return meanPrior.logDensity(logMean) + logLikelihood(t.WeightShape, math.Exp(logMean))
	}))
	if c.Priors[r].WeightShape == 0 {
		t.WeightShape = math.Exp(c.slice(math.Log(t.WeightShape), func(logShape float64) float64 {
			return weightShapePrior.logDensity(logShape) + logLikelihood(math.Exp(logShape), t.WeightMean)
		}))
	}
}

// drawFrozenAmplitude draws the common factor s on a frozen type's weights, whose likelihood is s^n exp(−s W ΣG).
func (c *Chain) drawFrozenAmplitude(r int) {
	t, spikes := &c.State.Types[r], 0.0
	for _, e := range c.tallies[r].byEvent {
		spikes += e.spikes
	}
	expected := t.Amplitude() * t.TotalGain()
	c.rescale(r, func(logFactor float64) float64 { return spikes*logFactor - expected*math.Exp(logFactor) })
}

// drawScale multiplies the weights and their mean by s, and divides the gains by it, which leaves the
// rates as they are. With its Jacobian the gains' prior is then s^(−Kα) exp(−β ΣG/s).
func (c *Chain) drawScale(r int) {
	t := &c.State.Types[r]
	shape, rate := c.gainPrior(r)
	events, gains := float64(len(t.Events)), t.TotalGain()
	factor := c.rescale(r, func(logFactor float64) float64 { return -events*shape*logFactor - rate*gains*math.Exp(-logFactor) })
	for k := range t.Events {
		t.Events[k].Gain /= factor
	}
}

// rescale draws a factor on a type's weights and their mean, given all but that mean's prior, and applies it.
func (c *Chain) rescale(r int, logRest func(logFactor float64) float64) (factor float64) {
	if c.Priors[r].Amplitude > 0 {
		return 1
	}
	t := &c.State.Types[r]
	prior, logMean := c.Priors[r].weightPrior(len(t.Members)), math.Log(t.WeightMean)
	factor = math.Exp(c.slice(0, func(logFactor float64) float64 {
		return prior.logDensity(logMean+logFactor) + logRest(logFactor)
	}))
	t.WeightMean *= factor
	for i := range t.Members {
		t.Members[i].Weight *= factor
	}
	return factor
}

// drawRates draws the types' rates of events.
func (c *Chain) drawRates() {
	types := c.State.Types
	switch {
	case c.Temperature != 1 || len(types) == 0:
	case c.TotalRate == 0:
		for r := range types {
			types[r].Rate = c.gamma(rateShape+float64(len(types[r].Events)), rateShape/c.Priors[r].Rate+models.TotalLength(c.domains[r]))
		}
	default:
		c.drawShares()
	}
}

// drawShares shares out a fixed rate. The Dirichlet conditional would be exact if the types' domains were
// equally long, so the ratio is that of exp(−Σ rate × length).
func (c *Chain) drawShares() {
	types := c.State.Types
	c.weights = c.weights[:0]
	for r := range types {
		c.weights = append(c.weights, c.TypeConcentration+float64(len(types[r].Events)))
	}
	c.rng.Dirichlet(c.weights)
	logRatio := 0.0
	for r, share := range c.weights {
		logRatio -= (c.TotalRate*share - types[r].Rate) * models.TotalLength(c.domains[r])
	}
	if !c.accepts(logRatio) {
		return
	}
	for r, share := range c.weights {
		types[r].Rate = c.TotalRate * share
	}
}
