package spatial

import (
	"math"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models/nsp"
)

// An imputer treats the hidden cells as missing data (appendix C.3). Each sweep draws their points
// given the state, runs on the completed points, and drops them again.
type imputer struct {
	drawn    cloud
	parents  []int32 // of the drawn points
	order    []int32
	firsts   []float64 // their first coordinates
	tree     tree      // of the completed points
	observed []int32   // each training point's place among those
	merged   []int32   // their parents
	kept     []int32   // the memory of the state's own parents

	place, reach, intensities []float64
	near                      []int32
	event                     cluster
}

// complete adds the hidden points to the state, and the events that have no others.
func (p *process) complete(s *nsp.State[cluster], prior nsp.Prior) {
	im, g := &p.imputer, &p.kernel.gaussians
	im.drawn, im.parents, im.place = cloud{g.dims, im.drawn.x[:0]}, im.parents[:0], vec.Resize(im.place, g.dims)
	keep := func(parent int) (hidden bool) {
		hidden = p.mask.hides(im.place)
		if hidden {
			im.drawn.x, im.parents = append(im.drawn.x, im.place...), append(im.parents, int32(parent))
		}
		return hidden
	}
	for range p.rng.Poisson(s.Background) {
		for axis := range im.place {
			im.place[axis] = p.rng.Float64()
		}
		if p.lasting != nil {
			p.lasting.draw(s.Lasting, im.place, p.rng)
		}
		keep(0)
	}
	for k := range s.Clusters {
		c := &s.Clusters[k].Params
		for range p.rng.Poisson(s.Clusters[k].Amplitude) {
			g.scatterAbout(c, g.centre(c), 1, im.place, p.rng)
			keep(k + 1)
		}
	}
	for _, size := range prior.DrawSizes(1, p.rng) {
		g.drawFromPrior(&im.event, im.place, p.rng)
		before, unseen := len(im.parents), true
		for n := 0; n < size && unseen; n++ {
			g.scatterAbout(&im.event, g.centre(&im.event), 1, im.place, p.rng)
			unseen = keep(len(s.Clusters) + 1)
		}
		if !unseen {
			im.drawn.x, im.parents = im.drawn.x[:before*g.dims], im.parents[:before]
			continue
		}
		amplitude := p.rng.Gamma(prior.Shape+float64(size)) / (1 + prior.InvScale)
		s.Clusters, im.event = append(s.Clusters, nsp.Cluster[cluster]{Params: im.event, Amplitude: amplitude}), cluster{}
	}
	p.merge(s)
}

// merge puts the drawn points in order among the observed ones.
func (p *process) merge(s *nsp.State[cluster]) {
	im := &p.imputer
	im.order, im.firsts = im.order[:0], im.firsts[:0]
	for point := range im.parents {
		im.order, im.firsts = append(im.order, int32(point)), append(im.firsts, im.drawn.at(point)[0])
	}
	pending, all := sortedBy(im.order, im.firsts), cloud{im.drawn.dims, im.tree.x[:0]}
	im.merged, im.observed = im.merged[:0], im.observed[:0]
	addUpTo := func(limit float64) {
		for ; len(pending) > 0 && im.firsts[pending[0]] < limit; pending = pending[1:] {
			all.x, im.merged = append(all.x, im.drawn.at(int(pending[0]))...), append(im.merged, im.parents[pending[0]])
		}
	}
	for point, parent := range s.Parent {
		addUpTo(p.train.at(point)[0])
		im.observed = append(im.observed, int32(len(im.merged)))
		all.x, im.merged = append(all.x, p.train.at(point)...), append(im.merged, parent)
	}
	addUpTo(math.Inf(1))
	im.tree.build(all, p.train.widths)
	p.kernel.points, im.kept, s.Parent = &im.tree, s.Parent, im.merged
	s.Recount()
}

func (p *process) strip(s *nsp.State[cluster]) {
	for point, place := range p.imputer.observed {
		p.imputer.kept[point] = s.Parent[place]
	}
	s.Parent = p.imputer.kept
	s.Recount()
}

// scoredWidths is how far a cluster's intensity is followed, in standard deviations.
const scoredWidths = 8

// predict adds the intensity at the held-out points, given the completed partition. The number
// of imputed points is an unbiased estimate of its integral over the hidden cells.
func (p *process) predict(s *nsp.State[cluster], score *nsp.Score) {
	im, g := &p.imputer, &p.kernel.gaussians
	im.intensities, im.reach = vec.Resize(im.intensities, p.test.len()), vec.Resize(im.reach, g.dims)
	everywhere := vec.LogAdd(p.kernel.logBackground, s.Prior.LogWeight(0))
	for i := range im.intensities {
		im.intensities[i] = everywhere
		if p.lasting != nil {
			logBackground := p.kernel.logBackground + math.Log(p.lasting.at(s.Lasting, p.test.at(i)))
			im.intensities[i] = vec.LogAdd(logBackground, s.Prior.LogWeight(0))
		}
	}
	for k := range s.Clusters {
		c, logWeight := &s.Clusters[k].Params, s.Prior.LogWeight(s.Clusters[k].Size)
		for axis := range im.reach {
			im.reach[axis] = scoredWidths * math.Sqrt(g.scatter(c)[row(axis)+axis]/(g.excess()+float64(c.Size-1))*(1+1/float64(c.Size)))
		}
		im.near = p.test.within(g.mean(c), im.reach, im.near[:0])
		for _, point := range im.near {
			im.intensities[point] = vec.LogAdd(im.intensities[point], logWeight+g.logPredictive(c, p.test.at(int(point)), false))
		}
	}
	for i := range im.intensities {
		im.intensities[i] -= math.Log(p.volume)
	}
	score.Add(im.intensities, float64(len(im.parents)))
}
