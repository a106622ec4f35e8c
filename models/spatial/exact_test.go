package spatial

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spikebook/spikebook/internal/inference/diagnostics"
	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/internal/testing/stattest"
	"github.com/spikebook/spikebook/models/nsp"
)

func testKernel(points cloud, scales []float64, background float64) *kernel {
	k := &kernel{gaussians: newGaussians(points.dims, float64(points.dims+3)), points: &tree{}}
	k.set(&nsp.State[cluster]{Scales: scales, Background: background})
	k.points.build(points, k.typical)
	return k
}

// plainLogMarginal is the normal inverse Wishart marginal with a flat prior on the mean, from the textbook.
func plainLogMarginal(k *kernel, members []int) float64 {
	d, n := k.dims, float64(len(members))
	mean, prior, posterior := mat.NewVecDense(d, nil), mat.NewDiagDense(d, k.scales), mat.NewSymDense(d, nil)
	for _, point := range members {
		mean.AddScaledVec(mean, 1/n, mat.NewVecDense(d, k.points.at(point)))
	}
	posterior.CopySym(prior)
	for _, point := range members {
		var delta mat.VecDense
		delta.SubVec(mat.NewVecDense(d, k.points.at(point)), mean)
		posterior.SymRankOne(posterior, 1, &delta)
	}
	total := k.freedom/2*math.Log(mat.Det(prior)) - (k.freedom+n-1)/2*math.Log(mat.Det(posterior)) - float64(d)/2*((n-1)*math.Log(math.Pi)+math.Log(n))
	for i := range d {
		total += math.Log(math.Gamma((k.freedom+n-1-float64(i))/2) / math.Gamma((k.freedom-float64(i))/2))
	}
	return total
}

func TestDensitiesMatchThePlainMarginal(t *testing.T) {
	for _, dims := range []int{1, 2, 3, 10} {
		rng, points, scales := random.New(1), cloud{dims: dims}, []float64(nil)
		for i := range 7 * dims {
			points.x = append(points.x, rng.Float64())
			if i < dims {
				scales = append(scales, 0.1*rng.Float64())
			}
		}
		k, c := testKernel(points, scales, 1), &cluster{}
		k.Gather(c, c, []int32{6, 0, 1, 2})
		k.Add(c, 3)
		k.Remove(c, 6)
		marginal := plainLogMarginal(k, []int{0, 1, 2, 3})
		for name, pair := range map[string][2]float64{
			"marginal":   {k.LogMarginal(c), marginal},
			"predictive": {k.LogPredictive(c, 4, false), plainLogMarginal(k, []int{0, 1, 2, 3, 4}) - marginal},
			"left out":   {k.LogPredictive(c, 1, true), marginal - plainLogMarginal(k, []int{0, 2, 3})},
		} {
			if !(math.Abs(pair[0]-pair[1]) < 1e-8) {
				t.Errorf("%d dimensions, %s: got %g, want %g", dims, name, pair[0], pair[1])
			}
		}
	}
}

func TestDrawnParametersAverageToThePredictive(t *testing.T) {
	k, c, rng := testKernel(cloud{3, []float64{.1, .2, .3, .2, .4, .2, .3, .5, .5, .25, .3, .4}}, []float64{.02, .05, .03}, 1), &cluster{}, random.New(2)
	errors, density := make([]float64, 100_000), make([]float64, 1)
	for i := range errors {
		k.Draw(c, []int32{0, 1, 2}, rng)
		k.Densities(c, 3, density)
		errors[i] = density[0] - math.Exp(k.LogPredictive(c, 3, false))
	}
	stattest.ZeroMean(t, "density less predictive", errors)
}

// fewNeighbours hides most neighbours, as a large data set would.
type fewNeighbours struct{ *kernel }

func (f fewNeighbours) Nearest(point int, rng *nsp.Rand, out []int32) []int32 {
	return append(out, int32(rng.IntN(5)), int32(max(point-1, 0)))
}

func TestEachMoveKeepsTheExactPosterior(t *testing.T) {
	k := testKernel(cloud{2, []float64{.2, .5, .27, .6, .4, .45, .55, .6, .7, .4}}, []float64{.03, .015}, 1.5)
	usual, limit := nsp.Prior{Rate: 3, Shape: 2, InvScale: 0.8}, nsp.Prior{Rate: 1.2, InvScale: 0.5}
	uneven := *k
	uneven.logHeights = []float64{-1, 0.5, 0, 1, -0.5}
	for name, c := range map[string]struct {
		model nsp.Local[cluster]
		plan  nsp.Plan
	}{
		"Gibbs":               {k, nsp.Plan{Prior: usual, Gibbs: true}},
		"Gibbs among few":     {fewNeighbours{k}, nsp.Plan{Prior: usual, Gibbs: true}},
		"Gibbs among all":     {k, nsp.Plan{Prior: usual, Gibbs: true, Exhaustive: true}},
		"split-merge":         {k, nsp.Plan{Prior: usual, SplitMerges: 4}},
		"rare splits":         {k, nsp.Plan{Prior: usual, SplitMerges: 12, SplitRarity: 5}},
		"recuts":              {k, nsp.Plan{Prior: usual, Recuts: 8}},
		"uneven background":   {&uneven, nsp.Plan{Prior: usual, Gibbs: true, Condensing: 5, BirthDeaths: 2}},
		"condensing":          {k, nsp.Plan{Prior: usual, Condensing: 10}},
		"birth-death":         {k, nsp.Plan{Prior: usual, BirthDeaths: 4}},
		"reallocation":        {k, nsp.Plan{Prior: usual, Reallocate: true}},
		"jumps in blocks":     {k, nsp.Plan{Prior: usual, BirthDeaths: 4, Reallocate: true, BlockSize: 3}},
		"collapsed in blocks": {k, nsp.Plan{Prior: usual, Gibbs: true, SplitMerges: 2, Recuts: 2, Condensing: 5, BlockSize: 3}},
		"the Dirichlet limit": {k, nsp.Plan{Prior: limit, Gibbs: true, SplitMerges: 2, Condensing: 5}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			const replicates, sweeps = 20_000, 3
			prior, partitions, index := c.plan.Prior, stattest.Partitions(5), map[uint64]int{}
			var weights []float64
			for i, partition := range partitions {
				weight := 1.0
				for point, parent := range partition {
					if parent == 0 {
						weight *= math.Exp(c.model.LogBackground(point))
					}
				}
				for _, members := range stattest.Clusters(partition) {
					n := float64(len(members))
					weight *= math.Exp(plainLogMarginal(k, members))
					if prior.Shape > 0 {
						weight *= stattest.ClusterWeight(len(members), prior.Rate, prior.Shape, prior.InvScale)
					} else {
						weight *= prior.Rate * math.Gamma(n) / math.Pow(1+prior.InvScale, n)
					}
				}
				weights, index[stattest.Code(partition)] = append(weights, weight), i
			}
			sampler := nsp.NewLocalSampler(c.model)
			stattest.Invariant(t, weights, replicates, func(start, replicate int) int {
				key := random.Key(2).Child(replicate)
				p := nsp.Partition[cluster]{Parent: slices.Clone(partitions[start]), Clusters: make([]nsp.Cluster[cluster], 5)}
				p.Recount()
				sampler.Sweep(&p, nsp.Plan{Prior: prior}, key, 1)
				for sweep := range sweeps {
					sampler.Sweep(&p, c.plan, key.Child(10+sweep), 1)
				}
				return index[stattest.Code(p.Parent)]
			})
		})
	}
}

// Geweke's test alternates a sweep with new data given the state. The state must then keep its prior.
// Clusters are narrow beside the window, whose edges the model ignores.
func TestGewekeWholeSweep(t *testing.T) {
	for name, c := range map[string]struct {
		method  Method
		holdOut float64
		centre  nsp.Prior
		held    nsp.Held
	}{
		"collapsed":         {Collapsed, 0, nsp.Prior{Rate: 2, Shape: 2, InvScale: 1}, nsp.Held{}},
		"held rate":         {Collapsed, 0, nsp.Prior{Rate: 2, Shape: 2, InvScale: 1}, nsp.Held{Rate: true, Shape: true}},
		"held out":          {Collapsed, 0.4, nsp.Prior{Rate: 2, Shape: 2, InvScale: 1}, nsp.Held{}},
		"reversible jump":   {ReversibleJump, 0, nsp.Prior{Rate: 2, Shape: 2, InvScale: 1}, nsp.Held{}},
		"lasting, held out": {Collapsed, 0.4, nsp.Prior{Rate: 2, Shape: 2, InvScale: 1}, nsp.Held{}},
		"Dirichlet":         {Collapsed, 0, nsp.Prior{Rate: 1.5, InvScale: 0.5}, nsp.Held{}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m := &Model{
				config: DefaultConfig(), frames: []frame{{0, 0, 1}, {1, 0, 1}}, volume: 1, gaussians: newGaussians(2, 5), scales: []float64{1e-6, 4e-6},
				hyperprior: nsp.Hyperprior{Centre: c.centre, Held: c.held, Background: 2}, mask: newMask(c.holdOut, 1, 50_000, 2),
			}
			m.config.Method, m.config.Births, m.test.dims = c.method, 3, 2
			if name == "lasting, held out" {
				m.lasting, m.config.Recuts, m.hyperprior.Background = unevenLasting(), true, 4
			}
			g, p, rng := geweke{Model: m, rng: random.New(3)}, newProcess(m), random.New(4)
			const draws = 40_000
			var forward, chained [10][]float64
			record := func(into *[10][]float64, s nsp.State[cluster]) {
				var place, trend, mix float64
				if m.lasting != nil {
					d := m.lasting.densities(s.Lasting)
					place, trend, mix = math.Abs(d[0].heights[1]-1), math.Sqrt(d[1].at([]float64{0, 0.3})), d[1].mixes[0]
				}
				for q, value := range []float64{
					float64(len(s.Clusters)), s.Background, math.Log(s.Prior.Rate), math.Log(s.Prior.InvScale), math.Log1p(s.Prior.Shape),
					math.Log(s.Scales[0]), math.Abs(math.Log(s.Scales[1] / m.scales[1])), place, trend, mix,
				} {
					into[q] = append(into[q], value)
				}
			}
			s := g.fromPrior()
			for range draws {
				record(&forward, g.fromPrior())
			}
			for range draws {
				g.redrawData(&s)
				p.Sweep(&s, 1, nil, random.Key(rng.IntN(1<<60)), 1)
				record(&chained, s)
			}
			for q, name := range []string{
				"clusters", "background", "rate", "β", "α", "first scale", "second scale's spread", "unevenness", "trend", "mix",
			} {
				if slices.Min(forward[q]) < slices.Max(forward[q]) {
					stattest.SameMean(t, name, forward[q], chained[q])
				}
			}
		})
	}
}

type geweke struct {
	*Model
	rng *random.Source
}

func (g geweke) fromPrior() nsp.State[cluster] {
	h, logNormal := g.hyperprior, func(sd float64) float64 { return math.Exp(sd * g.rng.Normal()) }
	s := nsp.State[cluster]{Prior: h.Centre, Background: h.Background * g.rng.Gamma(1), Scales: []float64{g.scales[0] * logNormal(2), g.scales[1] * logNormal(2)}}
	if !h.Held.Rate {
		s.Prior.Rate *= g.rng.Gamma(2) / 2
	}
	if factor := logNormal(1); !h.Held.Shape && s.Prior.Shape > 0 {
		s.Prior.Shape, s.Prior.InvScale = s.Prior.Shape*factor, s.Prior.InvScale*factor
	}
	s.Prior.InvScale *= logNormal(1)
	if g.lasting != nil {
		s.Lasting = g.lasting.flat()
		for _, d := range g.lasting.densities(s.Lasting) {
			drawCascade(d, g.rng)
		}
	}
	g.redrawData(&s)
	return s
}

// redrawData draws the events and their points given the global parameters, and keeps what the mask leaves.
func (g geweke) redrawData(s *nsp.State[cluster]) {
	family, points, place := g.gaussians, Points{nil, nil}, make([]float64, 2)
	var parents, rows []int32
	add := func(parent int) {
		if !g.mask.hides(place) {
			points[0], points[1] = append(points[0], place[0]), append(points[1], place[1])
			parents, rows = append(parents, int32(parent)), append(rows, int32(len(rows)))
		}
	}
	family.scales, s.Clusters, s.Parent = s.Scales, nil, nil
	for k, size := range s.Prior.DrawSizes(1, g.rng) {
		event := nsp.Cluster[cluster]{Amplitude: g.rng.Gamma(s.Prior.Shape+float64(size)) / (1 + s.Prior.InvScale)}
		family.drawFromPrior(&event.Params, place, g.rng)
		for range size {
			family.scatterAbout(&event.Params, family.centre(&event.Params), 1, place, g.rng)
			add(k + 1)
		}
		s.Clusters = append(s.Clusters, event)
	}
	for range g.rng.Poisson(s.Background) {
		place[0], place[1] = g.rng.Float64(), g.rng.Float64()
		if g.lasting != nil {
			g.lasting.draw(s.Lasting, place, g.rng)
		}
		add(0)
	}
	for _, row := range sortedBy(rows, points[0]) {
		s.Parent = append(s.Parent, parents[row])
	}
	s.Recount()
	g.train.build(points.cloud(rows), []float64{1e-3, 1e-3})
	if g.lasting != nil {
		g.lasting.locate(g.train.cloud)
	}
}

func run(t *testing.T, points Points, config Config, sweeps int) Posterior {
	t.Helper()
	m, err := NewModel(points, config)
	fixture.Check(t, err)
	return m.Sample(1, sweeps, 1, 1)
}

func TestAllMethodsAgreeOnTheNumberOfClusters(t *testing.T) {
	scenario := PaperScenario()
	scenario.Prior, scenario.Scale, scenario.Background = nsp.NewPrior(8, 6, 9), 0.004, 15
	points, _ := scenario.Simulate(1)
	counts := map[Method][]float64{}
	for _, method := range []Method{Collapsed, Exhaustive, ReversibleJump} {
		config := scenario.Config()
		config.Method = method
		counts[method] = run(t, points, config, 15_000).Trace.Sampled(1)[0]
	}
	median := diagnostics.Quantile(slices.Sorted(slices.Values(counts[Exhaustive])), 0.5)
	for _, method := range []Method{Collapsed, ReversibleJump} {
		stattest.SameMean(t, string(method), counts[method], counts[Exhaustive])
		for _, level := range []float64{median - 1, median, median + 1} {
			// A smooth step, as the effective size of a series with two values is hard to estimate.
			below := func(counts []float64) (out []float64) {
				for _, count := range counts {
					out = append(out, distuv.UnitNormal.CDF(2*(level-count)))
				}
				return out
			}
			stattest.SameMean(t, fmt.Sprint(method, " below ", level), below(counts[method]), below(counts[Exhaustive]))
		}
	}
}
