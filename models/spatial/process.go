package spatial

import (
	"fmt"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/models/nsp"
)

// process runs one chain's sweeps.
type process struct {
	*Model
	kernel  kernel
	sampler *nsp.Sampler[cluster]
	imputer imputer
	rng     *random.Source
	lastingScratch
}

func newProcess(m *Model) *process {
	p := &process{Model: m, kernel: kernel{gaussians: m.gaussians, points: &m.train}, rng: random.New(0)}
	p.sampler = nsp.NewLocalSampler[cluster](&p.kernel)
	return p
}

// Monitored numbers the widths by the user's axes, from 1.
func (p *process) Monitored() []string {
	names := p.hyperprior.Monitored()
	if p.lasting != nil {
		names = append(names, "lasting_clusters")
	}
	for _, axis := range p.byUsersAxis() {
		names = append(names, fmt.Sprint("width_", p.frames[axis].axis+1))
	}
	return names
}

func (m *Model) byUsersAxis() (axes []int) {
	for axis := range m.frames {
		axes = append(axes, axis)
	}
	slices.SortFunc(axes, func(a, b int) int { return m.frames[a].axis - m.frames[b].axis })
	return axes
}

const (
	// leastBlock is the number of points below which a thread costs more than it saves.
	leastBlock = 8192
	// Splits and merges are proposed once for every this many points, and then thinned to about one for each cluster.
	pointsPerPair = 8
	splitRarity   = 12
	pairsPerRecut = 12
	// A lasting background costs a sixth of a sweep to redraw and changes little, so one sweep in this many does it.
	// That sweep pays for it by reassigning only one point in backgroundStride.
	sweepsPerBackground, backgroundStride = 2, 2
)

func (p *process) redrawsBackground(key random.Key) bool {
	return p.lasting != nil && key.Child(2)%sweepsPerBackground == 0
}

func (p *process) plan(s *nsp.State[cluster], temperature float64, key random.Key) nsp.Plan {
	plan, c, points := s.Plan(temperature), &p.config, float64(len(s.Parent))
	plan.BlockSize = nsp.BlockSize(len(s.Parent), leastBlock, key)
	if c.Method == ReversibleJump {
		plan.BirthDeaths, plan.Reallocate = c.Births*max(p.hyperprior.Centre.Rate, 1), true
		return plan
	}
	plan.Gibbs, plan.Exhaustive, plan.SplitMerges = true, c.Method == Exhaustive, c.SplitMerges*points/pointsPerPair
	plan.SplitRarity = splitRarity
	if p.redrawsBackground(key) {
		plan.Stride = backgroundStride
	}
	if c.Recuts {
		plan.Recuts = plan.SplitMerges / pairsPerRecut
	}
	if c.Background {
		plan.Condensing = c.Births * points / 2
	}
	return plan
}

func (p *process) Sweep(s *nsp.State[cluster], temperature float64, score *nsp.Score, key random.Key, threads int) []float64 {
	p.rng.Reseed(key.Child(1))
	p.kernel.set(s)
	if p.mask.share > 0 {
		p.complete(s, s.Plan(temperature).Prior)
	}
	if p.lasting != nil {
		p.spreadBackground(s)
	}
	p.sampler.Sweep(&s.Partition, p.plan(s, temperature, key), key.Child(0), threads)
	logDensity := 0.0
	for k := range s.Clusters {
		logDensity += p.kernel.LogMarginal(&s.Clusters[k].Params)
	}
	if score != nil && p.test.len() > 0 {
		p.predict(s, score)
	}
	if p.lasting != nil {
		logDensity += p.logBackgroundDensity(s)
	}
	if p.redrawsBackground(key) {
		p.learnBackground(s)
	}
	p.learnScales(s)
	s.Learn(p.hyperprior, temperature, p.rng)
	values := s.Measure(logDensity, p.volume, p.rng)
	if p.mask.share > 0 {
		p.strip(s)
		values[1] = float64(len(s.Clusters))
	}
	if p.lasting != nil {
		nsp.CountEvents(lastingProcess{p}.Events(s), values)
		values = append(values, countShared(s)-values[1])
	}
	for _, axis := range p.byUsersAxis() {
		values = append(values, p.frames[axis].length*math.Sqrt(s.Scales[axis]/p.kernel.excess()))
	}
	return values
}

func (p *process) learnScales(s *nsp.State[cluster]) {
	for axis, f := range p.frames {
		if p.config.width(f.axis) > 0 {
			continue
		}
		precisions := 0.0
		for k := range s.Clusters {
			precisions += p.kernel.precision(&s.Clusters[k].Params, axis)
		}
		s.LearnScale(axis, precisions, p.kernel.freedom, p.scales[axis], leastWidth*leastWidth*p.kernel.excess(), p.rng)
	}
}
