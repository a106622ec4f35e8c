package nsp

import (
	"errors"
	"math"

	"github.com/spikebook/spikebook/internal/numeric/random"
)

// A Family is a cluster model of your own, over points numbered from 0. S holds a cluster's
// sufficient statistics, and its zero value is a cluster with no member.
type Family[S any] interface {
	// Update adds a point to the statistics if sign is 1, and takes it out if sign is -1.
	Update(stats *S, point int, sign float64)
	// LogPredictive returns the log density of a point given a cluster's members, with the
	// cluster's parameters integrated out. Given no member, it is the point's density under the prior.
	LogPredictive(stats *S, point int) float64
	// LogBackground returns the log density of a point in the background.
	LogBackground(point int) float64
}

// Sample runs one chain over a Family's points and summarises it. Sizes.Rate is the number of
// events in the whole space. Each step weighs every cluster, which suits up to some thousands of points.
func Sample[S any](family Family[S], points int, sizes Sizes, sweeps int, seed uint64) (Posterior, error) {
	if points < 1 || sweeps < 1 {
		return Posterior{}, errors.New("sampling needs at least one point and one sweep")
	}
	if err := sizes.Validate(); err != nil {
		return Posterior{}, err
	}
	process := &familyProcess[S]{family: family, hyperprior: sizes.Hyperprior(points, math.Sqrt(float64(points)), 1), rng: random.New(0)}
	for point := range int32(points) {
		process.points = append(process.points, point)
	}
	process.sampler = NewLocalSampler[S](process)
	schedule := Schedule{AnnealStages: 5, AnnealSweeps: 20, MaxTemperature: 16, SettleSweeps: 100}
	c := NewChain[S](process, NewState[S](points, process.hyperprior), schedule, seed, 0)
	for range schedule.Warmup() + sweeps {
		c.Step(1)
		if math.IsNaN(c.saved.Trace[0][c.Sweeps()-1]) {
			return Posterior{}, errors.New("the family gave a density that is not a number")
		}
	}
	return SummarizeOneToOne([]*Chain[S]{c}, process.points, points), nil
}

// familyProcess makes a Local and a Process of a Family.
type familyProcess[S any] struct {
	family     Family[S]
	hyperprior Hyperprior
	sampler    *Sampler[S]
	points     []int32
	logRate    float64 // of the background
	rng        *Rand
}

func (f *familyProcess[S]) Monitored() []string { return f.hyperprior.Monitored() }

func (f *familyProcess[S]) Sweep(s *State[S], temperature float64, _ *Score, key Key, _ int) []float64 {
	plan, points := s.Plan(temperature), float64(len(f.points))
	plan.Gibbs, plan.Exhaustive, plan.Condensing, plan.SplitMerges = true, true, points, points/pairEffort
	f.logRate = math.Log(s.Background)
	f.sampler.Sweep(&s.Partition, plan, key.Child(0), 1)
	f.rng.Reseed(key.Child(1))
	s.Learn(f.hyperprior, temperature, f.rng)
	logDensity, stats := 0.0, make([]S, len(s.Clusters))
	for point, parent := range s.Parent {
		if parent == 0 {
			logDensity += f.family.LogBackground(point)
			continue
		}
		logDensity += f.family.LogPredictive(&stats[parent-1], point)
		f.Add(&stats[parent-1], point)
	}
	return s.Measure(logDensity, 1, f.rng)
}

func (f *familyProcess[S]) Add(stats *S, point int)    { f.family.Update(stats, point, 1) }
func (f *familyProcess[S]) Remove(stats *S, point int) { f.family.Update(stats, point, -1) }
func (f *familyProcess[S]) Draw(*S, []int32, *Rand)    {}

func (f *familyProcess[S]) Gather(stats, _ *S, members []int32) {
	*stats = *new(S)
	for _, point := range members {
		f.Add(stats, int(point))
	}
}

func (f *familyProcess[S]) LogBackground(point int) float64 {
	return f.logRate + f.family.LogBackground(point)
}

func (f *familyProcess[S]) LogPredictive(stats *S, point int, member bool) float64 {
	if member {
		f.Remove(stats, point)
		defer f.Add(stats, point)
	}
	// The floor keeps differences of impossible densities finite.
	return max(f.family.LogPredictive(stats, point), -1e30)
}

func (f *familyProcess[S]) Nearest(_ int, rng *Rand, out []int32) []int32 {
	return append(out, int32(rng.IntN(len(f.points))))
}

func (f *familyProcess[S]) Around(_ int, rng *Rand, out []int32) []int32 {
	out = append(out, f.points...)
	random.Shuffle(rng, out)
	return out
}
