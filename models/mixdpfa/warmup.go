package mixdpfa

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// The moves here are for warm-up only: they do not leave the posterior invariant.

// redrawPaths takes the paths from their approximation whatever they are now, since they may be so
// far out in its tails that no proposal would be accepted.
//
// It refuses only a draw that the posterior itself would not give. Under sparse counts the
// approximation misses how steeply high rates are penalised, so its draws are too wide. Those would
// raise the dynamics' variance, and so widen the next draw, without end.
func (w *worker) redrawPaths(c *cluster) {
	g, drawn := &w.gaussian, *c
	if !w.approximate(g, c) {
		return
	}
	drawn.Paths = c.Mode
	ideal := w.logJoint(&drawn) - g.logPeak // the weight of every draw, if the posterior were normal
	// This is three standard deviations of the log density of a normal draw.
	allowance := 3 * math.Sqrt(float64(len(c.Paths)*w.bins)/2)
	drawn.Paths = vec.Grid[float64](len(c.Paths), w.bins)
	if w.realise(g, &drawn, w.freshNoise(c)) > ideal-allowance {
		c.Paths = drawn.Paths
	}
}

// course returns the members' mean log rate at the mode, without δ and scaled to length 1.
func (c *cluster) course() []float64 {
	course := make([]float64, len(c.Mode[0]))
	for a, path := range c.Mode {
		vec.AddScaled(course, floats.Sum(c.column(a)), path)
	}
	floats.Scale(1/(floats.Norm(course, 2)+1e-9), course)
	return course
}

// likePair picks two clusters whose courses have a cosine above 0.45, the larger first.
func (s *sampler) likePair() (host, guests int, found bool) {
	var (
		courses [][]float64
		pairs   [][2]int
		weights []float64
	)
	for i, c := range s.Clusters {
		courses = append(courses, c.course())
		for j := range i {
			if cosine := vec.Dot(courses[i], courses[j]); cosine > 0.45 {
				pairs, weights = append(pairs, [2]int{i, j}), append(weights, 8*cosine)
			}
		}
	}
	if pairs == nil {
		return 0, 0, false
	}
	pair := pairs[s.rng.LogCategorical(weights)]
	if len(s.Clusters[pair[0]].Members) < len(s.Clusters[pair[1]].Members) {
		return pair[1], pair[0], true
	}
	return pair[0], pair[1], true
}

// rehearseMerge joins two like clusters, lets the whole adapt, and keeps it if it then has more evidence.
// One proposal seldom fits the factors that the two need together. With many more factors any
// two clusters could pass for one, so the whole may have just one more than the larger part had.
func (s *sampler) rehearseMerge() {
	// The evidence is noisy, and without a margin repeated tries would select that noise.
	const margin = 8
	home, away, found := s.likePair()
	if !found {
		return
	}
	host, guests, prior := s.Clusters[home], s.Clusters[away], s.dimensions
	whole, _ := s.invite(host, guests.Members, guests.Loadings)
	s.dimensions.most = min(prior.most, host.dimension()+1)
	evidence := s.adapt(whole) - margin - s.partitions.LogSplit(len(s.Clusters)-1, len(host.Members), len(guests.Members))
	// The parts adapt too before they lose, or the whole could win by its head start.
	s.dimensions = prior
	if evidence > s.logEvidence(host)+s.logEvidence(guests) && evidence > s.adapt(host)+s.adapt(guests) {
		s.replace(home, away, whole)
	}
}

// adapt updates a cluster for a while, and returns its mean log evidence towards the end.
func (w *worker) adapt(c *cluster) (evidence float64) {
	const rounds, measured = 12, 3
	for round := range rounds {
		w.redrawPaths(c)
		w.updateCluster(c, 1, 1)
		if round >= rounds-measured {
			evidence += w.logEvidence(c) / measured
		}
	}
	return evidence
}

// logEvidence roughly integrates all of a cluster's parameters out, by the widths of their conditional distributions.
func (w *worker) logEvidence(c *cluster) float64 {
	const logWidth = (logTwoPi + 1) / 2 // the entropy of a standard normal
	total, o, bins := w.startWalk(c).weight, w.outline(c.Paths), float64(w.bins)
	for _, n := range c.Members {
		_, logDet := w.withPrior(&o.moments, w.neurons[n].spikes)
		total += float64(len(c.Paths))*logWidth - logDet/2
	}
	for a, d := range c.Dynamics {
		total += 3*logWidth + 2*math.Log(d.Variance) + math.Log(2/(bins*bins*(1+vec.Dot(c.Paths[a], c.Paths[a]))))/2
	}
	// With the paths free, dynamics and loadings are less pinned down than that, by about so many nats.
	total += 3*float64(len(c.Paths)) + 0.5*float64(c.dimension()*len(c.Members))
	// The factors can come in any order, and with either sign.
	return total + vec.LogGamma(float64(len(c.Paths))) + float64(c.dimension())*math.Ln2
}
