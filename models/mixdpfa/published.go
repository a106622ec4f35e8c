package mixdpfa

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/internal/run/parallel"
)

// mismatch returns the Poisson log-likelihood of a cluster's counts less the negative binomial one, up to a constant.
func (w *worker) mismatch(c *cluster, paths [][]float64, dispersion float64) (total float64) {
	for i, n := range c.Members {
		own := &w.neurons[n]
		w.logLikelihood(n, c.Loadings[i], paths)
		for t, rate := range w.rates {
			total += (own.counts[t]+dispersion)*math.Log1p(rate/dispersion) - rate
		}
	}
	return total
}

// drawPaths is the paper's algorithm 1: a Gibbs step under negative binomial counts, by Pólya-gamma
// variates, as a proposal under Poisson ones. It conditions on the constraint, where the paper projects.
func (w *worker) drawPaths(c *cluster, dispersion float64) (accepted bool) {
	w.information.reset(len(c.Paths), w.bins)
	for i, n := range c.Members {
		own := &w.neurons[n]
		logRates(w.rates, c.Loadings[i], c.Paths)
		for t, logRate := range w.rates {
			w.rates[t], w.weighted[t] = 0, 0
			if own.seen[t] > 0 {
				odds := logRate - math.Log(dispersion)
				w.rates[t] = w.rng.PolyaGamma(own.counts[t]+dispersion, odds)
				w.weighted[t] = (own.counts[t]-dispersion)/2 - w.rates[t]*odds
			}
		}
		w.information.addCurvatures(c.Loadings[i:i+1], [][]float64{w.rates})
		w.information.addSlopes(c.Loadings[i:i+1], [][]float64{w.weighted})
	}
	g, proposed := &w.gaussian, vec.Grid[float64](len(c.Paths), w.bins)
	if math.IsNaN(w.expand(g, c.Dynamics, c.Paths)) {
		return false
	}
	step := w.freshNoise(c)
	project(step, g.constraints())
	floats.Add(step, g.way())
	g.factor.Backward(step)
	displace(proposed, c.Paths, 1, step)
	accepted = w.accept(w.mismatch(c, proposed, dispersion) - w.mismatch(c, c.Paths, dispersion))
	if accepted {
		c.Paths = proposed
	}
	return accepted
}

// gammaFit is the paper's equation 8: a neuron's log-likelihood with c integrated out of each bin
// by itself. It leaves out the path at skip, unless that is 0.
func (w *worker) gammaFit(n int, offset float64, paths [][]float64, skip int) (total float64) {
	own := &w.neurons[n]
	for t, count := range own.counts {
		if own.seen[t] == 0 {
			continue
		}
		spread := 1e-12
		for a := 1; a < len(paths); a++ {
			if a != skip {
				spread += paths[a][t] * paths[a][t]
			}
		}
		logMean := min(offset+paths[0][t], vec.MaxLogRate)
		total += count*logMean - (count+1/spread)*math.Log1p(spread*math.Exp(logMean))
		for j := 1.0; j < count; j++ {
			total += math.Log1p(j * spread)
		}
	}
	return total
}

// priorPath draws a path from its prior given its dynamics. It reports false if that is too explosive to compute.
func (w *worker) priorPath(d dynamics) ([]float64, bool) {
	c := &cluster{Dynamics: []dynamics{d}, Paths: vec.Grid[float64](1, w.bins), Mode: vec.Grid[float64](1, w.bins)}
	found := w.approximate(&w.gaussian, c)
	if found {
		w.realise(&w.gaussian, c, w.freshNoise(c))
	}
	return c.Paths[0], found
}

// logSurplus is the log of the dynamics' prior density over that of proposing them with a hint.
func (m *Model) logSurplus(d dynamics, hint float64) float64 {
	reach, starts, steps := m.sumMoments(d.Gain)
	return m.logDynamicsPrior(d) + logNormal(0, d.Drift*reach, starts+steps*d.Variance) - m.logDynamicsProposal(d, hint)
}

// birthAndDeath is the paper's algorithm 2, a process in continuous time under gammaFit.
func (w *worker) birthAndDeath(c *cluster) {
	const birthRate = 0.5
	fit := func(skip int) (total float64) {
		for i, n := range c.Members {
			total += w.gammaFit(n, c.Loadings[i][0], c.Paths, skip)
		}
		return total
	}
	changed := false
	for time := 0.0; ; changed = true {
		rates, whole := make([]float64, len(c.Paths)), fit(0)
		if c.dimension() < w.dimensions.most {
			rates[0] = birthRate
		}
		for a := 1; a < len(rates) && c.dimension() > w.dimensions.least; a++ {
			rates[a] = birthRate / w.config.DimensionMean * math.Exp(min(fit(a)-whole-w.logSurplus(c.Dynamics[a], varianceHint(c, a)), 600))
		}
		time -= math.Log(w.rng.Float64()) / floats.Sum(rates)
		if !(time < 1) {
			break
		}
		if a := w.rng.Categorical(rates); a > 0 {
			c.deletePath(a)
		} else if d := w.proposeDynamics(varianceHint(c, 1), w.rng); w.logSurplus(d, varianceHint(c, 1)) > -30 {
			if path, found := w.priorPath(d); found {
				c.insertPath(len(c.Paths), d, make([]float64, len(c.Members)))
				c.Paths[c.dimension()] = path
			}
		}
	}
	for i := 0; changed && i < len(c.Members); i++ {
		c.Loadings[i] = w.fitLoadings(c.Members[i], c.Paths, c.Loadings[i][0]).draw(w, true)
	}
}

// relabelByGamma is the paper's appendix A.5 under gammaFit, with one candidate from the prior for a new cluster.
func (s *sampler) relabelByGamma() {
	template := &cluster{Dynamics: []dynamics{{Variance: 10 * s.config.StepVariance}}}
	for n := range s.neurons {
		from := s.find(n)
		home := s.Clusters[from]
		loadings, candidate := home.take(n), home
		if len(home.Members) == 0 {
			s.Clusters = slices.Delete(s.Clusters, from, from+1)
		} else {
			candidate = s.found(nil, nil, template)
		}
		logNew := s.partitions.LogNew(len(s.Clusters))
		for a, d := range candidate.Dynamics {
			logNew += s.logSurplus(d, varianceHint(template, a))
			if candidate != home {
				var found bool
				candidate.Paths[a], found = s.priorPath(d)
				if !found {
					logNew = math.Inf(-1)
				}
			}
		}
		all := append(slices.Clip(s.Clusters), candidate)
		weights := make([]float64, len(all))
		parallel.For(s.threads, len(all), func(_, k int) {
			weights[k] = logNew
			if all[k] != candidate {
				weights[k] = math.Log(float64(len(all[k].Members)) + s.partitions.Offset)
			}
			weights[k] += s.gammaFit(n, loadings[0], all[k].Paths, 0)
		})
		chosen := all[s.rng.LogCategorical(weights)]
		if chosen == candidate {
			s.Clusters = all
		}
		if chosen != home {
			loadings = s.fitLoadings(n, chosen.Paths, loadings[0]).draw(s.worker, true)
		}
		chosen.add(n, loadings)
	}
}
