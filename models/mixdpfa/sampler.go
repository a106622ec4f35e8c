package mixdpfa

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/inference/partition"
	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/internal/run/parallel"
)

type state struct {
	Clusters []*cluster
	// Dispersion is r in the paper's algorithm 1.
	Dispersion float64
}

// A sampler's own worker makes the serial choices, and its workers do what runs in parallel.
type sampler struct {
	*worker
	*state
	workers []*worker
	threads int
}

func (s *sampler) prepare(key random.Key, threads int) {
	for s.threads = max(threads, 1); len(s.workers) < max(s.threads, 2); {
		s.workers = append(s.workers, newWorker(s.Model))
	}
	s.rng.Reseed(key)
}

func (s *sampler) limitDimensions(least, most int) {
	s.dimensions = newDimensions(least, most, s.config.DimensionMean)
	for _, w := range s.workers {
		w.dimensions = s.dimensions
	}
	for _, c := range s.Clusters {
		for c.dimension() < least {
			c.insertPath(len(c.Paths), dynamics{0, 0.99, varianceHint(c, 1)}, s.newFactor(c).direction)
		}
	}
}

func (s *sampler) fork() random.Key { return random.Key(s.rng.IntN(math.MaxInt)) }

func (s *sampler) find(n int) int {
	return slices.IndexFunc(s.Clusters, func(c *cluster) bool { return slices.Contains(c.Members, n) })
}

func (s *sampler) eachCluster(update func(w *worker, k int)) {
	key := s.fork()
	parallel.For(s.threads, len(s.Clusters), func(worker, k int) {
		s.workers[worker].rng.Reseed(key.Child(k))
		update(s.workers[worker], k)
	})
}

// initialLabels deals so many neurons out at random, unless their clusters are known.
func (c Config) initialLabels(neurons int, rng *random.Source) []int32 {
	labels := slices.Clone(c.Known)
	for n := len(labels); n < neurons; n++ {
		labels = append(labels, int32(n%c.InitialClusters))
	}
	if c.Known == nil {
		random.Shuffle(rng, labels)
	}
	return labels
}

// start makes clusters with flat baselines and no factors.
func (s *sampler) start() {
	labels := s.config.initialLabels(len(s.neurons), s.rng)
	*s.state = state{Dispersion: 10}
	for _, members := range partition.Members(partition.BySize(labels)) {
		c := &cluster{Dynamics: []dynamics{{0, 0.99, 0.01}}, Paths: vec.Grid[float64](1, s.bins), Mode: vec.Grid[float64](1, s.bins)}
		for _, n := range members {
			c.add(n, []float64{s.logRate(n)})
		}
		s.Clusters = append(s.Clusters, c)
	}
}

func (w *worker) drawDynamics(c *cluster) {
	for a, path := range c.Paths {
		c.Dynamics[a] = w.Model.drawDynamics(path, w.rng)
	}
}

// sweep runs the n-th sweep. Warm-up begins without factors, which could otherwise let one cluster
// stand for two before those have parted.
func (s *sampler) sweep(n int) {
	progress, least, most := float64(n)/float64(s.config.Warmup), s.config.MinDimension, s.config.MaxDimension
	if progress < 0.15 && s.config.Known == nil {
		least, most = 0, 0
	}
	s.limitDimensions(least, most)
	if progress < 0.5 || n == 0 {
		s.eachCluster(func(w *worker, k int) { w.redrawPaths(s.Clusters[k]) })
	}
	if s.config.Algorithm == Published {
		s.updateAsPublished(progress < 1)
	} else {
		s.update()
	}
	if s.config.Known != nil || len(s.neurons) == 1 {
		return
	}
	moves := s.splitMergesEachSweep()
	if progress < 0.15 {
		moves *= 3
	} else if progress > 0.25 && progress < 0.9 && s.config.Algorithm == Laplace {
		for range s.rng.Round(moves / 6) {
			s.rehearseMerge()
		}
	}
	for range s.rng.Round(moves) {
		s.splitMerge()
		if s.config.Algorithm == Laplace {
			s.relocate()
		}
	}
	if s.config.Algorithm == Published {
		s.relabelByGamma()
	} else {
		s.relabel()
	}
}

func (s *sampler) update() {
	s.eachCluster(func(w *worker, k int) {
		nudges := w.rng.IntN(2)
		w.updateCluster(s.Clusters[k], nudges, 1-nudges)
	})
}

func (w *worker) updateCluster(c *cluster, nudges, resizes int) {
	walk := w.startWalk(c)
	walk.refresh()
	for range nudges {
		walk.nudge()
	}
	for range resizes {
		walk.resize()
	}
	w.drawLoadings(c)
	w.realign(c)
	w.drawDynamics(c)
}

func (s *sampler) updateAsPublished(tune bool) {
	const repeats, aim = 4, 0.45
	accepted := make([]float64, len(s.Clusters))
	s.eachCluster(func(w *worker, k int) {
		c := s.Clusters[k]
		for range repeats {
			if w.drawPaths(c, s.Dispersion) {
				accepted[k]++
			}
			w.drawLoadings(c)
			w.drawDynamics(c)
		}
		w.birthAndDeath(c)
	})
	for k := 0; tune && k < len(accepted); k++ {
		s.Dispersion = min(max(s.Dispersion*math.Exp(0.5*(aim-accepted[k]/repeats)/float64(len(accepted))), 1), 1e6)
	}
}

func (m *Model) splitMergesEachSweep() float64 {
	const neuronsEach = 50
	return m.config.SplitMerges * max(float64(len(m.neurons))/neuronsEach, 1)
}
