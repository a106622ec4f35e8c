package spectral

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
)

const (
	// A band's private variance takes one of so many levels, of which levelsAbove exceed the band's whole variance.
	levelCount  = 24
	levelsAbove = 3
	// The levels reach this far below the white variance, in log units.
	levelsDepth = 2
	// levelsCrowding packs the levels towards the whole variance, since most neurons share little of theirs.
	levelsCrowding = 2.5
	// A variance fitted to a band gains half a nat over the true one by chance. The kind whole pays that back
	// and a little more, or weak populations would lose their members to cluster 0.
	wholeCost = 0.6
)

// A Kind is a form of private spectrum.
type Kind int

// The kinds.
const (
	// A plain spectrum is white, as that of Poisson or over-dispersed counts is.
	plain Kind = iota
	// A whole one is the neuron's own spectrum or, in a population, what a baseline leaves of that. No path fits
	// it better, so one gains little by standing in for one neuron's bursts or drift.
	whole
	// A free one has any of the levels in each band, with equal probability.
	free
	kinds
)

// A privatePrior holds the variances that a neuron's private spectrum can have. All include the Caution.
type privatePrior struct {
	white, whole   Bands
	rest           Bands   // stands for whole in a population
	logWholeWeight float64 // a factor of that kind's prior probability
	levels         [levelCount]Bands
}

func newPrivatePrior(squares, freedom, caution *Bands) (p privatePrior) {
	// A band that is all but empty, as in a periodic series, must not count as infinitely precise.
	const leastShare = 1e-3
	least := leastShare * vec.Sum(squares[:]) / vec.Sum(freedom[:])
	white := max(squares[bandCount-1]/freedom[bandCount-1], least)
	for b := range bandCount {
		own, added, standardError := white, 0.0, 1.0
		if freedom[b] > 0 {
			own = max(squares[b]/freedom[b], least)
			added = caution[b] / freedom[b]
			p.logWholeWeight -= wholeCost
			standardError = math.Sqrt(2 / freedom[b])
		}
		p.white[b] = white + added
		p.whole[b] = own + added
		depth := max(math.Log(own/white), 0) + levelsDepth
		for g := range levelCount {
			steps := float64(g - levelsAbove)
			drop := steps * standardError / 2
			if steps > 0 {
				drop = depth * math.Pow(steps/(levelCount-levelsAbove-1), levelsCrowding)
			}
			p.levels[g][b] = own*math.Exp(-drop) + added
		}
	}
	p.rest = p.whole
	return p
}

// A residual is what a population's other members leave unexplained of a neuron.
type residual struct {
	squares Bands // of its coefficients less their forecasts
	doubt   Bands // the variance of a forecast
}

// A privatePosterior is the distribution of a private spectrum given a residual.
type privatePosterior struct {
	prior   *privatePrior
	whole   *Bands            // the prior's whole or its rest
	logs    [kinds]float64    // the residual's likelihood under each kind
	weights [levelCount]Bands // of the levels, under the free kind
}

// weigh sums over the spectra. With v a band's private variance plus the doubt, and n its degrees
// of freedom, the band's log-likelihood is -(n log v + squares/v)/2.
func (p *privatePosterior) weigh(prior *privatePrior, own *Bands, r *residual, freedom *Bands) {
	p.prior = prior
	p.whole = own
	p.logs[plain] = r.logLikelihood(prior.white, freedom)
	p.logs[whole] = r.logLikelihood(*own, freedom) + prior.logWholeWeight
	tops, sums := vec.WeighVariances(p.weights[:], prior.levels[:], &r.doubt, &r.squares, freedom)
	product := 1.0
	for _, sum := range &sums {
		product *= sum * (1.0 / levelCount)
	}
	p.logs[free] = vec.Sum(tops[:]) + math.Log(product)
}

// logLikelihood leaves out its constant.
func (r *residual) logLikelihood(variances Bands, freedom *Bands) (total float64) {
	addScaled(&variances, 1, &r.doubt)
	logs := variances
	vec.Log(logs[:])
	for b := range logs {
		total -= (freedom[b]*logs[b] + r.squares[b]/variances[b]) / 2
	}
	return total
}

// chances returns the kinds' posterior weights, given their prior probabilities, and the log of the weights' unit.
func (p *privatePosterior) chances(shares [kinds]float64) (weights [kinds]float64, logUnit float64) {
	logUnit = slices.Max(p.logs[:])
	for kind, share := range shares {
		weights[kind] = share * vec.Decay(logUnit-p.logs[kind])
	}
	return weights, logUnit
}

func (p *privatePosterior) logEvidence(shares [kinds]float64) float64 {
	weights, logUnit := p.chances(shares)
	return logUnit + math.Log(vec.Sum(weights[:]))
}

// draw gives a member its private spectrum.
func (p *privatePosterior) draw(m *Member, shares [kinds]float64, rng *random.Source) {
	weights, _ := p.chances(shares)
	m.Kind = Kind(rng.Categorical(weights[:]))
	for b := range m.Precision {
		switch m.Kind {
		case plain:
			m.Precision[b] = 1 / p.prior.white[b]
		case whole:
			m.Precision[b] = 1 / p.whole[b]
		default:
			var chances [levelCount]float64
			for g := range chances {
				chances[g] = p.weights[g][b]
			}
			m.Precision[b] = 1 / p.prior.levels[rng.Categorical(chances[:])][b]
		}
	}
}
