package ppseq

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/run/parallel"
	"github.com/spikebook/spikebook/models/ppseq/internal/history"
	"github.com/spikebook/spikebook/models/ppseq/internal/sparse"
	"github.com/spikebook/spikebook/models/ppseq/internal/trains"
)

// A Misfit is the time-rescaling check of one neuron (Brown and others 2002). Under the right model the fitted
// rate's integral from each spike to the next is exponential with mean 1.
type Misfit struct {
	Distance  float64 // Kolmogorov and Smirnov's, from that distribution
	Intervals int     // that it was measured on
}

// Poor reports whether the distance is both significant, at the 1% level, and large enough to matter.
func (m Misfit) Poor() bool {
	const critical, noticeable = 1.63, 0.1
	return m.Distance > max(critical/math.Sqrt(float64(m.Intervals)), noticeable)
}

// checkedIntervals is about the most that one neuron's check uses.
const checkedIntervals = 1000

func (m *Model) misfits(state sparse.State, threads int) []Misfit {
	return m.rescale(m.covariates, m.finding.Background, state, threads)
}

func (s *scene) rescale(covariates *history.Covariates, background history.Background, state sparse.State, threads int) []Misfit {
	misfits := make([]Misfit, s.training.Neurons)
	parallel.For(threads, len(misfits), func(_, n int) {
		train, rng := &s.training.Trains[n], random.New(random.Key(n))
		evoked, between := evokedBetween(train, n, state), covariates.Integrator(background, n, train)
		var uniforms []float64
		for i := 0; i < len(evoked); i += 1 + len(evoked)/checkedIntervals {
			start, stop := train.Times[i], train.Times[i+1]
			if start == stop || !train.Sees(start, stop) {
				continue
			}
			// A spike that is dated by its frame may have come at any time in it.
			elapsed := 1 - rng.Float64()*min(s.scales.Resolution/(stop-start), 1)
			uniforms = append(uniforms, -math.Expm1(-elapsed*(state.Factors[n]*between(start, stop)+evoked[i])))
		}
		slices.Sort(uniforms)
		misfits[n].Intervals = len(uniforms)
		for i, u := range uniforms {
			misfits[n].Distance = max(misfits[n].Distance, u-float64(i)/float64(len(uniforms)), float64(i+1)/float64(len(uniforms))-u)
		}
	})
	return misfits
}

// evokedBetween returns the integral of the events' rates from each of a neuron's spikes to the next.
func evokedBetween(train *trains.Train, n int, state sparse.State) []float64 {
	integrals := make([]float64, max(len(train.Times)-1, 0))
	for _, t := range state.Types {
		at := slices.IndexFunc(t.Members, func(m sparse.Member) bool { return m.Neuron == n })
		for k := 0; at >= 0 && k < len(t.Events); k++ {
			centre, width := t.Events[k].Peak(t.Members[at])
			below := func(i int) float64 { return math.Erf((train.Times[i]-centre)/(math.Sqrt2*width)) / 2 }
			for i := max(train.From(centre-trains.Reach*width)-1, 0); i < len(integrals) && train.Times[i] < centre+trains.Reach*width; i++ {
				integrals[i] += t.Events[k].Gain * t.Members[at].Weight * (below(i+1) - below(i))
			}
		}
	}
	return integrals
}
