package sparse

import (
	"context"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/run/parallel"
)

const (
	// So many chains each fit new guides so many times, each time after about so many passes.
	rehearsals, rehearsalStages, stagePasses = 2, 2, 30
	// There is no rehearsal unless some type has at least this many sites and clefts in doubt for each of its events.
	doubtfulShare = 0.2
)

// Rehearse adds guides that are fitted to other states than the typical one, which is the model's own. Events and members
// come to suit each other, so a guide takes its own state for surer than it is, and neglects ways that other states take.
// A pass follows one of the sets of guides at random, whatever the state, which keeps it exact.
// Call it before any chain starts. The result does not depend on the threads, unless the context ends.
func (m *Model) Rehearse(ctx context.Context, typical State, key random.Key, threads int) {
	if !slices.ContainsFunc(m.guideSets[0], guide.isInDoubt) {
		return
	}
	found := make([][][]guide, rehearsals)
	parallel.For(threads, rehearsals, func(_, i int) {
		own := *m
		c, sweeps := own.NewChain(typical.Clone()), int(math.Ceil(stagePasses/m.passes))
		for stage := range rehearsalStages {
			for sweep := range sweeps {
				if ctx.Err() != nil {
					return
				}
				c.Sweep(key.Child(i).Child(stage).Child(sweep))
			}
			found[i] = append(found[i], m.guidesFor(c.State, 1))
			own.guideSets = found[i][stage:]
		}
	})
	m.guideSets = append(m.guideSets, slices.Concat(found...)...)
}

func (g guide) isInDoubt() bool {
	doubtful := 0.0
	for _, s := range g.sites.list {
		if math.Abs(s.logOdds) < doubtfulLogOdds {
			doubtful++
		}
	}
	for _, c := range g.clefts {
		doubtful += c.effort
	}
	return doubtful >= doubtfulShare*g.events
}
