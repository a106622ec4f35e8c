package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func normalDozens(rng *rand.Rand, count int) []Dozen {
	dozens := make([]Dozen, count)
	for k := range dozens {
		dozens[k] = Dozen(normals(rng, len(Dozen{})))
	}
	return dozens
}

// problem returns the values of one of the twelve problems.
func problem(dozens []Dozen, b int) (values []float64) {
	for k := range dozens {
		values = append(values, dozens[k][b])
	}
	return values
}

func wantClose(t *testing.T, name string, got, want []float64) {
	t.Helper()
	if !floats.EqualApprox(got, want, 1e-9) {
		t.Errorf("%s: got %v, want %v", name, got, want)
	}
}

func TestSumsOfDozens(t *testing.T) {
	const factor = 0.3
	rng := rand.New(rand.NewPCG(1, 2))
	for count := range 6 {
		x, y, weights := normalDozens(rng, count), normalDozens(rng, count), normals(rng, count)
		others := normalDozens(rng, 3)
		start, u, v := others[0], others[1], others[2]
		product, products, blend, spread := start, start, start, slices.Clone(x)
		AddProduct(&product, factor, &u, &v)
		SumProducts(&products, x, y)
		AddBlend(&blend, factor, weights, x)
		Spread(spread, weights, &u, &v)
		for b := range start {
			wantClose(t, "AddProduct, SumProducts and AddBlend", []float64{product[b], products[b], blend[b]}, []float64{
				start[b] + factor*u[b]*v[b],
				floats.Dot(problem(x, b), problem(y, b)),
				start[b] + factor*floats.Dot(weights, problem(x, b)),
			})
			want := problem(x, b)
			floats.AddScaled(want, u[b]*v[b], weights)
			wantClose(t, "Spread", problem(spread, b), want)
		}
	}
}

func TestInvertAgreesWithGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for size := 1; size < 7; size++ {
		cells := make([]Dozen, size*size)
		var matrices [len(Dozen{})]mat.Dense
		for b := range matrices {
			root := mat.NewDense(size, 2*size, normals(rng, 2*size*size))
			matrices[b].Mul(root, root.T())
			for cell, value := range matrices[b].RawMatrix().Data {
				cells[cell][b] = value
			}
		}
		for b, determinant := range Invert(cells, size) {
			var want mat.Dense
			if err := want.Inverse(&matrices[b]); err != nil {
				t.Fatal(err)
			}
			wantClose(t, "inverse", problem(cells, b), want.RawMatrix().Data)
			wantClose(t, "determinant", []float64{determinant}, []float64{mat.Det(&matrices[b])})
		}
	}
}

func TestWeighVariances(t *testing.T) {
	const levels = 5
	positive := normalDozens(rand.New(rand.NewPCG(5, 6)), levels+3)
	for k := range positive {
		Exp(positive[k][:])
	}
	added, squares, freedom, weights := positive[levels], positive[levels+1], positive[levels+2], make([]Dozen, levels)
	top, sum := WeighVariances(weights, positive, &added, &squares, &freedom)
	for b := range top {
		want := problem(positive[:levels], b)
		for k, variance := range want {
			variance += added[b]
			want[k] = math.Pow(variance, -freedom[b]/2) * math.Exp(-squares[b]/variance/2-top[b])
		}
		wantClose(t, "weights", problem(weights, b), want)
		wantClose(t, "largest and sum", []float64{1, sum[b]}, []float64{slices.Max(want), floats.Sum(want)})
	}
}
