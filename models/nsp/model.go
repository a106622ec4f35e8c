package nsp

import "github.com/spikebook/spikebook/internal/numeric/random"

// Rand is the random stream that a Model draws from.
type Rand = random.Source

// A Key names a random stream. Its Child method gives those of the parts of a piece of work.
type Key = random.Key

// A Model describes points and clusters given the global parameters, which stay
// fixed during a sweep. Its methods are called from several threads at once.
//
// C holds one cluster's parameters and the statistics of its members. Part of
// the parameters, the mark, may be conditioned on where the rest are integrated
// out. The prior density of the parameters integrates to 1 per unit of the
// space in which Prior.Rate is measured.
type Model[C any] interface {
	Statistics[C]
	Explicit[C]

	// Open makes c a cluster of one point, with a mark drawn given that point.
	Open(c *C, point int, rng *Rand)
	// Predictive returns the density of a further point given c's members and mark.
	Predictive(c *C, point int) float64

	// Partners returns the points [from, to) that a split or merge may pair with point.
	Partners(point int) (from, to int)
	// Limit returns the points [from, to) that a Gibbs step may put in c.
	// The sampler is exact only if that is all of them.
	Limit(c *C) (from, to int)

	// NewScreen returns a Screen for one thread, or nil to weigh every cluster
	// for every point.
	NewScreen() Screen[C]
}

// Statistics is the part of every model that keeps a cluster in step with its members.
type Statistics[C any] interface {
	// Gather makes c a cluster of the given members, with like's mark.
	// c and like may be the same.
	Gather(c, like *C, members []int32)
	// Add and Remove update c's statistics. Remove never takes the last member.
	Add(c *C, point int)
	Remove(c *C, point int)
	// Draw samples all of c's parameters given its members.
	Draw(c *C, members []int32, rng *Rand)
}

// Explicit is the part of a model that moves need which condition on clusters' parameters.
type Explicit[C any] interface {
	// Baseline returns the background intensity at a point, and its density as
	// the only member of a cluster, with all parameters integrated out.
	Baseline(point int) (background, alone float64)
	// Densities sets out[i] to the density of point from+i given c's parameters.
	Densities(c *C, from int, out []float64)
	// Reach returns the points [from, to) likely to hold all of c's members.
	// It may depend on c's parameters only, and affects mixing, not the posterior.
	Reach(c *C) (from, to int)
}

// A Screen is a model's own inner loop for the Gibbs step. It may weigh only the clusters near
// a point and bound the rest, but each choice must have the distribution of the plain step.
type Screen[C any] interface {
	// Reassign takes the Gibbs step for the points [from, to) in turn, and keeps the parents and the
	// slots in step. It stops at the first point whose move it leaves to the sampler, as it must any that
	// opens or empties a cluster, and returns it with its choice: 0, a slot, NewCluster or Undecided.
	// If there is none, it returns to.
	Reassign(slots []Slot[C], parents []int32, from, to int, weights Weights, rng *Rand) (point int, choice int32)
}

// Choices of a Gibbs step, other than a slot or 0 for the background.
const (
	NewCluster = -1
	Undecided  = -2 // the sampler is to weigh every cluster
)

// Weights are the prior's factors in a Gibbs step, where the background's weight is its intensity.
type Weights struct {
	New         float64 // on the density of a point alone
	Shape, Each float64 // a cluster's mass is (Shape + size) × Each
}

// A Cluster is a latent event with at least one member.
type Cluster[C any] struct {
	Params      C
	Amplitude   float64 // expected number of members
	Size        int32   // number of members
	First, Last int32   // lowest and highest member
}

// A Slot is a cluster as one block of a sweep sees it. For a point in [From, To)
// its Gibbs weight is Mass times the predictive density, or, for a guest, Mass
// times the density given its parameters. A vacant slot has no mass.
type Slot[C any] struct {
	Cluster[C]
	Mass     float64
	OwnMass  float64 // stands for Mass at the slot's own members, which it is weighed without
	From, To int32
	Guest    bool // it has members in other blocks too
}

// Resize adds to the size of a slot that is no guest, and sets its masses.
func (s *Slot[C]) Resize(change int32, w Weights) {
	s.Size += change
	s.Mass, s.OwnMass = (w.Shape+float64(s.Size))*w.Each, (w.Shape+float64(s.Size-1))*w.Each
	if s.Size == 1 {
		s.OwnMass = 0
	}
}

// A Partition is the sampler's state.
type Partition[C any] struct {
	Parent   []int32 // for each point, 0 for background or 1 + an index into Clusters
	Clusters []Cluster[C]
}

// Recount sets each cluster's Size, First and Last from Parent, and drops the
// clusters that have no member.
func (p *Partition[C]) Recount() {
	for k := range p.Clusters {
		p.Clusters[k].Size = 0
	}
	for i, parent := range p.Parent {
		if parent == 0 {
			continue
		}
		c := &p.Clusters[parent-1]
		if c.Size == 0 {
			c.First = int32(i)
		}
		c.Size++
		c.Last = int32(i)
	}
	renumbered, kept := make([]int32, len(p.Clusters)+1), p.Clusters[:0]
	for k, c := range p.Clusters {
		if c.Size > 0 {
			kept = append(kept, c)
			renumbered[k+1] = int32(len(kept))
		}
	}
	p.Clusters = kept
	for i, parent := range p.Parent {
		p.Parent[i] = renumbered[parent]
	}
}
