package spatial

import (
	"flag"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/inference/diagnostics"
	"github.com/spikebook/spikebook/internal/inference/partition"
	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/internal/testing/stattest"
	"github.com/spikebook/spikebook/models/nsp"
)

var full = flag.Bool("full", false, "run the studies with more seeds and sizes")

func (p Posterior) labels() (labels []int) {
	for _, label := range p.Labels {
		labels = append(labels, int(label))
	}
	return labels
}

func TestThePapersSimulation(t *testing.T) {
	const seeds = 20
	scenario := PaperScenario()
	known, learned := scenario.Config(), RecommendedConfig()
	known.OneToOne, known.Adaptive, known.Recuts = true, true, true
	limit := known
	limit.Sizes = nsp.Sizes{Dirichlet: true}
	for _, c := range []struct {
		name    string
		config  Config
		checked bool
	}{{"true priors", known, true}, {"no settings", learned, true}, {"Dirichlet process", limit, false}} {
		var accuracy, excess, covered float64
		for seed := range uint64(seeds) {
			points, truth := scenario.Simulate(1 + seed)
			p := run(t, points, c.config, 1000)
			count, want := diagnostics.Central(p.Trace.Sampled(1)[0]), float64(slices.Max(truth))
			accuracy, excess = accuracy+partition.CoOccupancyAccuracy(p.labels(), truth)/seeds, excess+(count.Mean-want)/seeds
			if count.Lower <= want && want <= count.Upper {
				covered++
			}
		}
		t.Logf("%s: accuracy %.4f, true count covered in %g of %d, mean count %+.2f from the truth", c.name, accuracy, covered, seeds, excess)
		if c.checked && (accuracy < 0.97 || covered < 17) {
			t.Errorf("%s: want an accuracy of 0.97 and 17 covered", c.name)
		}
	}
}

// separate returns 40 clusters on a jittered grid, and a background of a fifth of the points.
func separate(size int, width, unit float64, seed int) (points Points, truth []int) {
	points, truth, _ = separateWithOracle(size, width, unit, seed)
	return points, truth
}

// separateWithOracle also gives each point its likeliest label under the true parameters.
func separateWithOracle(size int, width, unit float64, seed int) (points Points, truth, oracle []int) {
	rng := random.New(random.Key(seed))
	var centres [][2]float64
	points = Points{nil, nil}
	add := func(x, y float64, label int) {
		points[0], points[1], truth = append(points[0], unit*x), append(points[1], unit*y), append(truth, label)
	}
	for k := range 40 {
		x, y := (float64(k%8)+0.35+0.3*rng.Float64())/8, (float64(k/8)+0.3+0.4*rng.Float64())/5
		centres = append(centres, [2]float64{x, y})
		for range rng.Poisson(float64(size)) {
			add(x+width*rng.Normal(), y+width*rng.Normal(), k+1)
		}
	}
	for range len(truth) / 4 {
		add(rng.Float64(), rng.Float64(), 0)
	}
	radius := width * math.Sqrt(2*math.Log(1/(20*math.Pi*width*width)))
	for i := range truth {
		oracle = append(oracle, 1+slices.IndexFunc(centres, func(c [2]float64) bool { return math.Hypot(points[0][i]/unit-c[0], points[1][i]/unit-c[1]) < radius }))
	}
	return points, truth, oracle
}

func TestFortyClustersWithNoSettingsInAnyUnit(t *testing.T) {
	sizes, widths := []int{30}, []float64{0.006}
	if *full {
		sizes, widths = []int{10, 30, 100, 500}, []float64{0.001, 0.006, 0.01}
	}
	for seed, size := range sizes {
		for _, width := range widths {
			for _, unit := range []float64{1e-6, 1e6} {
				points, truth, oracle := separateWithOracle(size, width, unit, seed)
				p := run(t, points, RecommendedConfig(), 100)
				index := partition.AdjustedRand(p.labels(), truth)
				t.Logf("size %d, width %g, unit %g: %d clusters, adjusted Rand index %.3f, and %.3f with the true parameters", size, width, unit, p.Clusters, index, partition.AdjustedRand(oracle, truth))
				// The widest clusters of the full study are not separate from the background: it only reports them.
				if index < 0.85 && width < 0.01 {
					t.Error("want 0.85")
				}
			}
		}
	}
}

func TestAxesMayHaveDifferentUnitsAndWidths(t *testing.T) {
	points, truth := Scenario{Dims: 3, Side: 1, Prior: nsp.NewPrior(20, 30, 100), Scale: 0.002, Freedom: 8, Background: 150}.Simulate(1)
	// Clusters become brief beside the whole time, and move apart in it.
	rng, starts := random.New(1), make([]float64, slices.Max(truth)+1)
	for k := range starts {
		starts[k] = rng.Float64()
	}
	for i, label := range truth {
		starts[0] = rng.Float64()
		points[2][i] = 1.7e9 + 1e8*starts[label] + 1e6*points[2][i]
	}
	if index := partition.AdjustedRand(run(t, points, RecommendedConfig(), 100).labels(), truth); index < 0.95 {
		t.Errorf("the adjusted Rand index is %.3f", index)
	}
}

func TestDegeneratePointsGiveFiniteResults(t *testing.T) {
	line := make([]float64, 60)
	for i := range line {
		line[i] = float64(i/20) + 0.001*float64(i*i%17)
	}
	same := slices.Repeat([]float64{3}, 60)
	for name, points := range map[string]Points{
		"one": {{1}, {2}}, "two": {{1, 2}, {2, 5}}, "identical": {same, same}, "level": {line, same}, "diagonal": {line, line},
		"diagonal in three": {line, line, line}, "two places": {slices.Concat(same, slices.Repeat([]float64{4}, 60)), slices.Concat(same, slices.Repeat([]float64{9}, 60))},
	} {
		for _, method := range []Method{Collapsed, ReversibleJump} {
			config := DefaultConfig()
			config.Method = method
			lasting := RecommendedConfig()
			lasting.Method, lasting.Time, lasting.Schedule = method, 1, nsp.Schedule{SettleSweeps: 20}
			if p := run(t, points, lasting, 5); math.IsNaN(floats.Sum(slices.Concat(p.Trace.Chains[0]...))) || p.Validate(points) != nil {
				t.Errorf("%s by %s, over a lasting background: a result is not a number, or not valid", name, method)
			}
			p := run(t, points, config, 20)
			values := slices.Concat(p.Trace.Chains[0]...)
			for _, g := range p.Shapes {
				values = slices.Concat(values, g.Centre, slices.Concat(g.Covariance...))
			}
			if slices.ContainsFunc(values, func(x float64) bool { return math.IsNaN(x - x) }) || p.Validate(points) != nil {
				t.Errorf("%s by %s: a result is not finite, or not valid", name, method)
			}
			if want := map[string]int{"identical": 1, "two places": 2}[name]; want > 0 && method == Collapsed && p.Clusters != want {
				t.Errorf("%s: %d clusters", name, p.Clusters)
			}
		}
	}
}

func TestRoundedCoordinatesDoNotShatterClusters(t *testing.T) {
	points, truth := separate(30, 0.006, 1, 1)
	for _, values := range points {
		for i, x := range values {
			values[i] = math.Round(x/0.01) * 0.01
		}
	}
	if index := partition.AdjustedRand(run(t, points, DefaultConfig(), 50).labels(), truth); index < 0.85 {
		t.Errorf("the adjusted Rand index is %.3f", index)
	}
}

func TestDrawsDependOnNeitherThreadsNorCheckpoints(t *testing.T) {
	scenario := PaperScenario()
	scenario.Side, scenario.Background = 13, 20
	points, _ := scenario.Simulate(1)
	config := DefaultConfig()
	config.HoldOut, config.Schedule = 0.1, nsp.Schedule{SettleSweeps: 4}
	m, err := NewModel(points, config)
	fixture.Check(t, err)
	c := stattest.Resumed(t, 8, func() *Chain { return m.NewChain(1, 0) })
	got, want := m.Summarize([]*Chain{c}), run(t, points, config, 4)
	if !reflect.DeepEqual(got.Trace, want.Trace) || !slices.Equal(got.Labels, want.Labels) || got.Score != want.Score {
		t.Error("the draws differ")
	}
}

func TestTheHeldOutScorePrefersTheTrueWidth(t *testing.T) {
	points, _ := separate(30, 0.006, 10, 1)
	score := func(width float64) float64 {
		config := DefaultConfig()
		config.HoldOut, config.Widths, config.Freedom, config.SettleSweeps = 0.2, []float64{width, width}, 500, 20
		return run(t, points, config, 40).Score
	}
	uniform := math.Log(float64(points.Len())/100) - 1
	if narrow, right, wide := score(0.015), score(0.06), score(0.24); !(right > narrow && right > wide && wide > uniform) {
		t.Errorf("scores: narrow %.2f, right %.2f, wide %.2f, uniform %.2f", narrow, right, wide, uniform)
	}
}

func TestTheTreeFindsWhatAScanFinds(t *testing.T) {
	rng, points := random.New(1), cloud{dims: 3}
	for range 3000 {
		points.x = append(points.x, math.Round(20*rng.Float64())/20)
	}
	var index tree
	index.build(points, []float64{1, 2, 3})
	for centre := range 50 {
		reach := []float64{0.1, 0.3 * rng.Float64(), 0.2}
		var want []int32
		for point := range points.len() {
			a, b := points.at(point), points.at(centre)
			if math.Abs(a[0]-b[0]) <= reach[0] && math.Abs(a[1]-b[1]) <= reach[1] && math.Abs(a[2]-b[2]) <= reach[2] {
				want = append(want, int32(point))
			}
		}
		if got := slices.Sorted(slices.Values(index.within(points.at(centre), reach, nil))); !slices.Equal(got, want) {
			t.Fatalf("about point %d: got %v, want %v", centre, got, want)
		}
	}
}

func TestAPlaceIsInItsLeafFromWhereverTheSearchStarts(t *testing.T) {
	rng, points := random.New(1), cloud{dims: 3}
	for range 3000 {
		points.x = append(points.x, rng.Float64())
	}
	var index tree
	index.build(points, []float64{1, 2, 3})
	for point, own := range index.leafOf {
		// The nudge takes a point that a split passes through to its own, upper side.
		place := slices.Clone(points.at(point))
		floats.AddConst(1e-12, place)
		for near := range index.splits {
			if got := index.leafAt(place, near); got != int(own) {
				t.Fatalf("point %d, from leaf %d: got leaf %d, want %d", point, near, got, own)
			}
		}
	}
}

func TestValidateRefusesWhatIsOutOfRange(t *testing.T) {
	fixture.Check(t, DefaultConfig().Validate())
	for name, change := range map[string]func(*Config){
		"width":       func(c *Config) { c.Widths = []float64{1, math.NaN()} },
		"rate":        func(c *Config) { c.Rate = -1 },
		"births":      func(c *Config) { c.Births = math.Inf(1) },
		"splits":      func(c *Config) { c.SplitMerges = math.NaN() },
		"sweeps":      func(c *Config) { c.SettleSweeps = -1 },
		"temperature": func(c *Config) { c.MaxTemperature = 0 },
	} {
		config := DefaultConfig()
		change(&config)
		if config.Validate() == nil {
			t.Errorf("%s: a bad value passed", name)
		}
	}
}
