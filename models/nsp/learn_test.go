package nsp

import (
	"math"
	"testing"

	"github.com/spikebook/spikebook/internal/numeric/random"
)

func TestThePriorOfManyClustersIsSoonLearnedOverALastingBackground(t *testing.T) {
	const mean = 6
	rng := random.New(1)
	h := Sizes{}.Hyperprior(100_000, 10*mean, 1)
	s := State[struct{}]{Prior: h.Centre, Lasting: []float64{1}}
	for _, size := range NewPrior(2000, mean, 9).DrawSizes(1, rng) {
		s.Clusters = append(s.Clusters, Cluster[struct{}]{Size: int32(size)})
	}
	h.Background = 0
	for range 20 {
		s.Learn(h, 1, rng)
	}
	if got := s.Prior.Shape / s.Prior.InvScale; math.Abs(got/mean-1) > 0.1 {
		t.Errorf("after 20 sweeps the mean size is %.1f, want about %d", got, mean)
	}
}
