package random_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/testing/stattest"
)

func TestNormalsFollowTheirDistributionIntoTheTails(t *testing.T) {
	const cells, reach = 90, 4.5
	rng, x := random.New(1), make([]float64, 1000)
	counts, weights, products := make([]float64, cells), make([]float64, cells), []float64{}
	for range 30_000 {
		previous := x[0]
		for _, value := range rng.Normals(x) {
			counts[min(max(int(math.Floor((value+reach)*cells/(2*reach))), 0), cells-1)]++
		}
		products = append(products, x[0]*x[1], x[0]*previous, x[2]*x[2]*x[3]*x[3]-1)
	}
	below := 0.0
	for i := range cells - 1 {
		weights[i] = distuv.UnitNormal.CDF(float64(i+1)*2*reach/cells-reach) - below
		below += weights[i]
	}
	weights[cells-1] = 1 - below
	stattest.Frequencies(t, counts, weights)
	stattest.ZeroMean(t, "products of neighbours", products)
}
