package nsp

import (
	"slices"
	"testing"

	"github.com/spikebook/spikebook/internal/inference/chain"
	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/testing/stattest"
)

// settler picks one of two modes in a run's first sweep, the first three times in four, and never leaves it. It keeps
// that in the parent of its only point, and counts the run's sweeps in the state's Background.
type settler struct{}

func (settler) Monitored() []string { return []string{"log_likelihood", "clusters", "sweeps"} }

func (settler) Sweep(s *State[int], temperature float64, _ *Score, key Key, _ int) []float64 {
	if s.Background == 0 && random.New(key).IntN(4) == 0 {
		s.Parent[0] = 1
	}
	s.Background++
	return []float64{temperature, float64(s.Parent[0]), s.Background}
}

func newSettler(schedule Schedule, number int) *Chain[int] {
	return NewChain(settler{}, NewState[int](1, Hyperprior{}), schedule, 1, number)
}

func TestARunGivesDrawsFromTheEndOfItsWarmupUntilTheNextIsReady(t *testing.T) {
	schedule := Schedule{AnnealStages: 2, AnnealSweeps: 1, MaxTemperature: 2, SettleSweeps: 1}
	for effort, want := range map[float64][]float64{
		0:   {4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15},
		0.5: {4, 5, 6, 7, 8, 4, 5, 6, 7, 8, 9, 4},
		1:   {4, 5, 4, 5, 6, 4, 5, 6, 4, 5, 6, 4},
		100: {4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4},
	} {
		schedule.RestartEffort = effort
		c := stattest.Resumed(t, schedule.Warmup()+len(want), func() *Chain[int] { return newSettler(schedule, 0) })
		if got := SummarizeOneToOne([]*Chain[int]{c}, []int32{0}, 1).Trace.Sampled(2)[0]; !slices.Equal(got, want) {
			t.Errorf("at an effort of %g the draws are of their runs' sweeps %v, want %v", effort, got, want)
		}
	}
}

func TestRestartsWeighModesByHowOftenWarmupFindsThem(t *testing.T) {
	const draws = 4000
	schedule := Schedule{SettleSweeps: 2, RestartEffort: 1}
	chains := chain.RunAll(2, schedule.Warmup()+draws, 1, func(number int) *Chain[int] { return newSettler(schedule, number) })
	p := SummarizeOneToOne(chains, []int32{0}, 1)
	if p.Restarts != draws {
		t.Errorf("got %d restarts, want %d", p.Restarts, draws)
	}
	for _, modes := range p.Trace.Sampled(1) {
		var excess []float64
		for _, mode := range modes {
			excess = append(excess, mode-0.25)
		}
		stattest.ZeroMean(t, "the rarer mode's share less a quarter", excess)
	}
}
