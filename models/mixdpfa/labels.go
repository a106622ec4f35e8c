package mixdpfa

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/internal/run/parallel"
)

// roughFit is a neuron's log-likelihood under paths, with its loadings integrated out to second order.
func (w *worker) roughFit(n int, paths [][]float64, o *outline) float64 {
	own := &w.neurons[n]
	factor, logDet := w.withPrior(&o.moments, own.spikes)
	gradient := make([]float64, len(paths))
	for a := 1; a < len(paths); a++ {
		gradient[a] = vec.Dot(own.counts, paths[a]) - own.spikes**o.moments.At(a, 0)
	}
	factor.Forward(gradient)
	return vec.Dot(own.counts, paths[0]) - own.spikes*o.logMean + (vec.Dot(gradient, gradient)-logDet)/2
}

// relabel offers each neuron another cluster, picked by roughFit, with loadings from their
// Laplace approximation there. The paths are held, and no cluster is made or emptied.
func (s *sampler) relabel() {
	const heat, blind = 2, 0.05
	chances := vec.Grid[float64](len(s.neurons), len(s.Clusters))
	parallel.For(s.threads, len(s.Clusters), func(worker, k int) {
		w, paths := s.workers[worker], s.Clusters[k].Paths
		o := w.outline(paths)
		for n := range chances {
			chances[n][k] = w.roughFit(n, paths, &o) / heat
		}
	})
	w := s.worker
	for n, chance := range chances {
		floats.AddConst(-floats.LogSumExp(chance), chance)
		vec.Exp(chance)
		floats.AddConst(blind/float64(len(chance)), chance)
		from, to := s.find(n), w.rng.Categorical(chance)
		home, away := s.Clusters[from], s.Clusters[to]
		if from == to || len(home.Members) == 1 {
			continue
		}
		back, forth := w.fitLoadings(n, home.Paths, math.NaN()), w.fitLoadings(n, away.Paths, math.NaN())
		old, loadings := home.Loadings[slices.Index(home.Members, n)], forth.draw(w, false)
		weight := func(c *cluster, others int, p loadingProposal, loadings []float64, chance float64) float64 {
			return math.Log((float64(others)+s.partitions.Offset)/chance) + w.logLikelihood(n, loadings, c.Paths) + w.logLoadingPrior(loadings) - p.logDensity(loadings)
		}
		if w.accept(weight(away, len(away.Members), forth, loadings, chance[to]) - weight(home, len(home.Members)-1, back, old, chance[from])) {
			home.take(n)
			away.add(n, loadings)
		}
	}
}

// invite adds guests to a copy of a cluster. They keep their δ, and draw c given its mode. It also returns the log density of that draw.
func (w *worker) invite(host *cluster, guests []int, loadings [][]float64) (joined *cluster, logDensity float64) {
	joined = host.clone()
	for i, n := range guests {
		p := w.fitLoadings(n, host.Mode, loadings[i][0])
		drawn := p.draw(w, true)
		joined.add(n, drawn)
		logDensity += p.logDensity(drawn)
	}
	return joined, logDensity
}

// dismiss undoes invite, with the noise of joined. It returns the host's log weight plus the log density of inviting the guests back.
func (w *worker) dismiss(joined *cluster, guests []int, noise []float64) (host *cluster, logWeight float64) {
	var loadings [][]float64
	host = joined.clone()
	for _, n := range guests {
		loadings = append(loadings, host.take(n))
	}
	logWeight = w.transport(&w.gaussian, host, noise)
	for i, n := range guests {
		logWeight += w.fitLoadings(n, host.Mode, loadings[i][0]).logDensity(loadings[i])
	}
	return host, logWeight
}

// both runs two halves of a move side by side, each with a worker and a random stream of its own.
func (s *sampler) both(first, second func(w *worker)) {
	key := s.fork()
	parallel.For(s.threads, 2, func(_, half int) {
		s.workers[half].rng.Reseed(key.Child(half))
		[]func(*worker){first, second}[half](s.workers[half])
	})
}

// relocate moves one neuron with both clusters' paths following. Paths that are held favour the
// neurons that they were drawn for, most of all in small clusters.
func (s *sampler) relocate() {
	n := s.rng.IntN(len(s.neurons))
	from, to := s.find(n), s.find(s.partner(n, s.rng))
	home, away := s.Clusters[from], s.Clusters[to]
	if from == to || len(home.Members) == 1 {
		return
	}
	var (
		left, joined *cluster
		gains        [2]float64
	)
	old := [][]float64{home.Loadings[slices.Index(home.Members, n)]}
	s.both(func(w *worker) {
		k := w.startWalk(home)
		left, gains[0] = w.dismiss(home, []int{n}, k.noise)
		gains[0] -= k.weight
	}, func(w *worker) {
		k := w.startWalk(away)
		joined, gains[1] = w.invite(away, []int{n}, old)
		gains[1] = w.transport(&w.gaussian, joined, k.noise) - k.weight - gains[1]
	})
	odds := func(c *cluster) float64 {
		return (float64(len(c.Members)) + s.partitions.Offset) / s.partnerChance(n, c.Members)
	}
	if s.accept(gains[0] + gains[1] + math.Log(odds(away)/odds(left))) {
		s.Clusters[from], s.Clusters[to] = left, joined
	}
}
