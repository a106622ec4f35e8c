package nsp

import (
	"slices"
	"testing"

	"github.com/spikebook/spikebook/internal/inference/chain"
	"github.com/spikebook/spikebook/internal/testing/stattest"
)

// climber's log-likelihood rises for so many sweeps, and then wavers. It counts them in the state's Background.
type climber struct{ rises float64 }

func (climber) Monitored() []string { return []string{"log_likelihood", "clusters", "sweeps"} }

func (c climber) Sweep(s *State[int], _ float64, _ *Score, _ Key, _ int) []float64 {
	s.Background++
	return []float64{min(s.Background, c.rises) + float64(int(s.Background)%2), 0, s.Background}
}

func TestAnAdaptiveWarmupLastsWhileTheLogLikelihoodRises(t *testing.T) {
	const samples = 3
	schedule := Schedule{AnnealStages: 2, AnnealSweeps: 5, MaxTemperature: 2, SettleSweeps: 20, Adaptive: true}
	rises, wantWarmups := []float64{0, 40, 1000}, []float64{30, 60, 90}
	start := func(number int) *Chain[int] {
		return NewChain(climber{rises[number]}, NewState[int](1, Hyperprior{}), schedule, 1, number)
	}
	chains := chain.RunAll(len(rises), schedule.Warmup()+samples, 1, start)
	chains[1] = stattest.Resumed(t, int(wantWarmups[1])+samples, func() *Chain[int] { return start(1) })
	for c, got := range SummarizeOneToOne(chains, []int32{0}, 1).Trace.Sampled(2) {
		if warmup := wantWarmups[c]; !slices.Equal(got, []float64{warmup + 1, warmup + 2, warmup + 3}) {
			t.Errorf("rising for %g sweeps: the draws are of the sweeps %v, want the three after %g", rises[c], got, warmup)
		}
	}
}
