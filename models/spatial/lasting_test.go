package spatial

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spikebook/spikebook/internal/inference/partition"
	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/internal/testing/stattest"
	"github.com/spikebook/spikebook/models/nsp"
)

func TestTheDrawnVarianceInvertsTheDrawnPrecision(t *testing.T) {
	k, c := testKernel(cloud{3, []float64{.1, .2, .3, .2, .4, .2, .3, .5, .5}}, []float64{.02, .05, .03}, 1), &cluster{}
	k.Draw(c, []int32{0, 1, 2}, random.New(1))
	root := mat.NewDense(3, 3, nil)
	for i := range 3 {
		copy(root.RawRowView(i), k.root(c)[row(i):][:i+1])
	}
	var covariance mat.Dense
	covariance.Mul(root.T(), root)
	fixture.Check(t, covariance.Inverse(&covariance))
	for axis := range 3 {
		if got, want := k.variance(c, axis), covariance.At(axis, axis); !(math.Abs(got/want-1) < 1e-9) {
			t.Errorf("axis %d: got %g, want %g", axis, got, want)
		}
	}
}

// drawCascade sets a density to a draw from its prior.
func drawCascade(d density, rng *nsp.Rand) {
	for mix := range slices.Chunk(d.mixes, len(concentrations)) {
		for k := range mix {
			mix[k] = 1
		}
		rng.Dirichlet(mix)
	}
	for node, n := range d.nodes {
		if n.children != 0 {
			c := concentrations[rng.Categorical(d.mixes[int(n.depth)*len(concentrations):][:len(concentrations)])]
			a, b := rng.Gamma(c), rng.Gamma(c)
			d.heights[n.children], d.heights[n.children+1] = 2*d.heights[node]*a/(a+b), 2*d.heights[node]*b/(a+b)
		}
	}
}

// unevenLasting has a tree of places that is deeper on the left.
func unevenLasting() *lasting {
	return newLasting(cloud{2, []float64{.1, .1, .2, .4, .3, .6, .4, .9}}, 1, nsp.WidthLimit{})
}

func TestPlacesAreDrawnAtTheBackgroundsDensity(t *testing.T) {
	const side, draws = 16, 20_000
	l, rng := unevenLasting(), random.New(1)
	values := l.flat()
	for _, d := range l.densities(values) {
		drawCascade(d, rng)
	}
	counts, weights, total := make([]float64, side*side), make([]float64, side*side), 0.0
	for cell := range weights {
		weights[cell] = l.at(values, []float64{(float64(cell/side) + 0.5) / side, (float64(cell%side) + 0.5) / side})
		total += weights[cell] / side / side
	}
	for range draws {
		place := []float64{rng.Float64(), rng.Float64()}
		l.draw(values, place, rng)
		counts[int(place[0]*side)*side+int(place[1]*side)]++
	}
	stattest.Frequencies(t, counts, weights)
	if math.Abs(total-1) > 1e-9 {
		t.Errorf("the density integrates to %g, want 1", total)
	}
}

// zonesAndSwarms has three zones that are active throughout, and swarms of 25 points, half of them inside the zones.
// The last axis is time.
func zonesAndSwarms(seed int) (points Points, truth []int) {
	rng := random.New(random.Key(seed))
	points = make(Points, 3)
	add := func(x, y, width, time float64, label int) {
		for axis, value := range []float64{x + width*rng.Normal(), y + width*rng.Normal(), time} {
			points[axis] = append(points[axis], value)
		}
		truth = append(truth, label)
	}
	zones := [][2]float64{{20, 30}, {70, 60}, {40, 80}}
	for i := range 600 {
		add(zones[i%3][0], zones[i%3][1], 3, 1000*rng.Float64(), 0)
	}
	for range 100 {
		add(100*rng.Float64(), 100*rng.Float64(), 0, 1000*rng.Float64(), 0)
	}
	for swarm := range 8 {
		place, time := [2]float64{100 * rng.Float64(), 100 * rng.Float64()}, 100*float64(swarm+1)
		if swarm%2 == 0 {
			place = zones[swarm%3]
		}
		for range 25 {
			add(place[0], place[1], 1, time+2*rng.Normal(), swarm+1)
		}
	}
	return points, truth
}

func clusteredShare(p Posterior) (share float64) {
	for _, members := range p.Members() {
		share += float64(len(members)) / float64(len(p.Labels))
	}
	return share
}

func TestZonesThatLastAreBackground(t *testing.T) {
	points, truth := zonesAndSwarms(1)
	uniform := RecommendedConfig()
	uniform.SettleSweeps = 40
	config := uniform
	config.Time = 3
	p := run(t, points, config, 100)
	if index := partition.AdjustedRand(p.labels(), truth); index < 0.9 {
		t.Errorf("the adjusted Rand index is %.2f with %d clusters, want 0.9 with 8", index, p.Clusters)
	}
	if share := clusteredShare(run(t, points, uniform, 20)); share < 0.7 {
		t.Errorf("over a uniform background %.2f of the points are clustered, want the zones' too", share)
	}
	random.Shuffle(random.New(2), points[2])
	if share := clusteredShare(run(t, points, config, 100)); share > clusteredShare(p)/5 {
		t.Errorf("with shuffled times %.3f of the points are clustered, want under a fifth of %.3f", share, clusteredShare(p))
	}
}

// The swarms have 25 points and a standard deviation of 2 in time, and the zones 200 points and one of 290.
func TestAChainStartsFromSwarmsAndNotFromZones(t *testing.T) {
	points, _ := zonesAndSwarms(2)
	config := RecommendedConfig()
	config.Time = 3
	m, err := NewModel(points, config)
	fixture.Check(t, err)
	if centre := m.Config(); centre.Widths[2] > 20 || centre.Mean > 50 {
		t.Errorf("the priors are centred on %.0f points and a width of %.0f in time, want a swarm's", centre.Mean, centre.Widths[2])
	}
	values := m.lasting.flat()
	m.lasting.fitAll(values, random.New(1))
	place := m.lasting.densities(values)[0]
	var heights []float64
	for _, leaf := range m.lasting.factors[0].leaves {
		heights = append(heights, place.heights[leaf])
	}
	slices.Sort(heights)
	if median := heights[len(heights)/2]; median < 5 {
		t.Errorf("the background's first density at the points is typically %.1f times a uniform one, want the zones' 5 or more", median)
	}
}

func TestALonePointIsNoEvent(t *testing.T) {
	points, _ := zonesAndSwarms(1)
	config := RecommendedConfig()
	config.Time, config.Longest = 3, 1e6
	m, err := NewModel(points, config)
	fixture.Check(t, err)
	p, s := lastingProcess{newProcess(m)}, m.start()
	p.kernel.set(&s)
	copy(s.Parent, []int32{1, 2, 2})
	s.Clusters = make([]nsp.Cluster[cluster], 2)
	s.Recount()
	for k, members := range [][]int32{{0}, {1, 2}} {
		p.kernel.Draw(&s.Clusters[k].Params, members, p.rng)
	}
	if got, want := p.Events(&s)[:4], []int32{0, 1, 1, 0}; !slices.Equal(got, want) {
		t.Errorf("got the events %v, want %v", got, want)
	}
}

func TestALastingBackgroundSurvivesCheckpoints(t *testing.T) {
	points, _ := zonesAndSwarms(1)
	config := RecommendedConfig()
	config.Time, config.HoldOut, config.Schedule = 3, 0.1, nsp.Schedule{SettleSweeps: 4}
	m, err := NewModel(points, config)
	fixture.Check(t, err)
	c := stattest.Resumed(t, 8, func() *Chain { return m.NewChain(1, 0) })
	if got, want := m.Summarize([]*Chain{c}), run(t, points, config, 4); !reflect.DeepEqual(got.Trace, want.Trace) || got.Score != want.Score {
		t.Errorf("the draws differ, with the scores %g and %g", got.Score, want.Score)
	}
}

// Clusters here are about as wide as they are far apart.
func TestClusterProbabilitiesAreCalibrated(t *testing.T) {
	scenario, seeds := PaperScenario(), 2
	scenario.Prior, scenario.Scale, scenario.Background = nsp.NewPrior(25, 20, 100), 0.001, 60
	if *full {
		seeds = 40
	}
	var calibration stattest.Calibration
	for seed := range uint64(seeds) {
		points, truth := scenario.Simulate(1 + seed)
		p := run(t, points, RecommendedConfig(), 500)
		calibration.Add(p.Members(), p.ClusterProbability, truth)
	}
	calibration.Check(t, 5*seeds)
}
