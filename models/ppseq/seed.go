package ppseq

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
)

// seedCandidates is the number of random windows of which the busiest seeds a type.
const seedCandidates = 4

// blankState has every spike in the background, and types drawn from the prior.
func (s *sampler) blankState(rng *random.Source) *state {
	st := &state{Params: newParams(s.config.Types, s.data.Neurons)}
	st.Partition.Parent = make([]int32, s.data.Len())
	s.tally.count(s.data, st, 1)
	s.tally.drawGlobals(&st.Params, &s.config.Priors, s.data.exposure, rng)
	return st
}

// reseed returns type r's spikes to the background, and replaces the type with
// a blurred copy of the background spikes in one busy window. Births then find
// the other places where that pattern occurs. It is for warm-up only.
func (s *sampler) reseed(st *state, r int, rng *random.Source) {
	if r < len(s.config.Frozen) {
		return
	}
	partition := &st.Partition
	for i, parent := range partition.Parent {
		if parent != 0 && int(partition.Clusters[parent-1].Params.Type) == r {
			partition.Parent[i] = 0
		}
	}
	partition.Recount()
	s.tally.count(s.data, st, 1)
	s.tally.drawBackground(&st.Params, &s.config.Priors, s.data.exposure, rng)
	for other := range st.Params.TypeShare {
		st.Params.TypeShare[other] = 1 / float64(s.config.Types)
	}

	// Sequences are seldom as long as guessed, so the window's length varies.
	length := s.config.SequenceDuration * math.Exp2(2*rng.Float64()-1.25)
	candidates := seedCandidates
	if s.config.SearchTemperature < 1 { // a cold trial cannot grow a part of a sequence into the whole
		length, candidates = length*math.Sqrt2, 2*candidates
	}
	sums, spikes := s.busyWindow(st, length, candidates, rng)
	blur, padding := length*length/100, 0.2*(spikes+1)/float64(len(sums))
	for n, sum := range sums {
		resp := Response{Weight: (sum.count + padding) / (1.2*spikes + 0.2), Variance: length * length / 9}
		if sum.count > 0 {
			resp.Offset = sum.sum / sum.count
			resp.Variance = blur + max(sum.squares/sum.count-resp.Offset*resp.Offset, 0)
		}
		st.Params.Responses[r][n] = resp
	}
}

// centreWarps rescales each free type so that its events' warps sit in the middle
// of the grid. A type seeded from a slow event has no room for slower ones, and no
// move of one event can mend that. It is for warm-up only.
func (s *sampler) centreWarps(st *state) {
	grid, _ := s.config.forwardWarps()
	for r := len(s.config.Frozen); r < s.config.Types && len(grid) > 2; r++ {
		var (
			clusters []*cluster
			steps    []int
		)
		for k := range st.Partition.Clusters {
			if c := &st.Partition.Clusters[k].Params; int(c.Type) == r {
				clusters, steps = append(clusters, c), append(steps, slices.Index(grid, math.Abs(c.Warp)))
			}
		}
		if len(steps) < 5 {
			continue
		}
		sorted := slices.Sorted(slices.Values(steps))
		shift := (len(grid) - 1 - sorted[len(sorted)/8] - sorted[len(sorted)-1-len(sorted)/8]) / 2
		for i, c := range clusters {
			c.Warp = math.Copysign(grid[min(max(steps[i]+shift, 0), len(grid)-1)], c.Warp)
		}
		scale := math.Pow(grid[0]/grid[1], float64(shift))
		for n, resp := range st.Params.Responses[r] {
			st.Params.Responses[r][n] = Response{resp.Weight, scale * resp.Offset, scale * scale * resp.Variance}
		}
	}
}

// busyWindow returns each neuron's background spikes, as lags from its centre,
// in the window that is most unlike the neurons' usual rates.
func (s *sampler) busyWindow(st *state, length float64, candidates int, rng *random.Source) (best []lagSums, spikes float64) {
	bestSurprise := math.Inf(-1)
	for range candidates {
		centre := s.data.Time[s.pickBackground(st, rng)]
		sums, count := make([]lagSums, s.data.Neurons), 0.0
		from, to := s.data.Between(centre-length/2, centre+length/2)
		for i := from; i < to; i++ {
			if st.Partition.Parent[i] == 0 {
				lag, sum := s.data.Time[i]-centre, &sums[s.data.Neuron[i]]
				*sum = lagSums{sum.count + 1, sum.sum + lag, sum.squares + lag*lag}
				count++
			}
		}
		surprise := 0.0
		for n, sum := range sums {
			if expected := st.Params.Background[n] * length; sum.count > expected {
				// The root keeps one bursting neuron from outweighing many active ones.
				surprise += math.Sqrt(sum.count*math.Log(sum.count/expected) - sum.count + expected + 1e-9)
			}
		}
		if surprise > bestSurprise {
			best, spikes, bestSurprise = sums, count, surprise
		}
	}
	return best, spikes
}

// pickBackground returns a random background spike or, failing that, any spike.
func (s *sampler) pickBackground(st *state, rng *random.Source) (spike int) {
	for range 100 {
		spike = rng.IntN(s.data.Len())
		if st.Partition.Parent[spike] == 0 {
			break
		}
	}
	return spike
}

// merit ranks states in warm-up. It is the log-likelihood less what each event
// and each response costs in prior probability, a Laplace estimate of the mass
// of the mode that the state is in.
func (s *sampler) merit(st *state, threads int) float64 {
	s.tally.count(s.data, st, threads)
	merit, prior := s.logLikelihood(st, threads), s.config.eventPrior(1)
	merit += prior.Rate * s.data.exposure * math.Expm1(-prior.Shape*math.Log1p(1/prior.InvScale))
	logGammaShape, _ := math.Lgamma(prior.Shape)
	precisions := make([]float64, s.config.Types) // of an event's time, per spike
	for r, responses := range st.Params.Responses {
		for n, resp := range responses {
			precisions[r] += resp.Weight / resp.Variance
			if r >= len(s.config.Frozen) {
				merit -= responseCost(s.tally.ofType(r)[n].count, resp, &s.config.Priors)
			}
		}
	}
	for _, c := range st.Partition.Clusters {
		size, r := float64(c.Size), c.Params.Type
		logAmplitude := prior.Shape*math.Log(prior.InvScale*c.Amplitude) - math.Log(c.Amplitude) -
			prior.InvScale*c.Amplitude - logGammaShape
		spread := math.Abs(c.Params.Warp) * math.Sqrt((prior.Shape+size)/(size*precisions[r])) / (1 + prior.InvScale)
		merit += logAmplitude + math.Log(prior.Rate*st.Params.TypeShare[r]*2*math.Pi*math.E*spread)
	}
	return merit
}

// responseCost approximates the divergence of a response's posterior from its
// prior, given the number of spikes that it explains.
func responseCost(count float64, resp Response, priors *Priors) float64 {
	shrunk := count / (count + 2)
	ratio := priors.WidthVariance / resp.Variance
	misfit := priors.OffsetPseudoObs*resp.Offset*resp.Offset/resp.Variance +
		priors.WidthPseudoObs*(ratio-1-math.Log(ratio))
	return 0.5 * (shrunk*misfit + math.Log1p(count/priors.OffsetPseudoObs) + math.Log1p(count/priors.WidthPseudoObs) +
		math.Log1p(count/priors.ResponseConcentration))
}
