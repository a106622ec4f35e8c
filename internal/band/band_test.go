package band

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestAgainstDenseAlgebra(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		var m, inverse Matrix
		size := 1 + rng.IntN(50)
		m.Reset(size, rng.IntN(40))
		plain, x := mat.NewSymDense(size, nil), make([]float64, size)
		for i := range size {
			clear(x)
			for j := m.First(i); j <= i; j++ {
				x[j] = rng.NormFloat64()
			}
			m.AddOuter(m.First(i), 0.7, x[m.First(i):i+1])
			*m.At(i, i)++
			plain.SymRankOne(plain, 0.7, mat.NewVecDense(size, x))
			plain.SetSym(i, i, plain.At(i, i)+1)
		}
		var (
			want   mat.Dense
			solved mat.VecDense
		)
		if err := want.Inverse(plain); err != nil {
			t.Fatal(err)
		}
		vector, first := mat.NewVecDense(size, slices.Clone(x)), m.First(size-1)
		solved.MulVec(&want, vector)
		quadratic := mat.Inner(vector, plain, vector)
		logDet, _ := mat.LogDet(plain)
		if !(math.Abs(m.Quadratic(first, x[first:])-quadratic) < 1e-8 && math.Abs(m.Factorise()-logDet) < 1e-8) {
			t.Fatal("the quadratic form or the determinant is wrong")
		}
		white, alone, together := slices.Clone(x), slices.Clone(x), slices.Clone(x)
		m.Forward(alone)
		if m.ForwardAll([][]float64{together}); !slices.Equal(alone, together) {
			t.Fatal("the forward substitutions differ")
		}
		m.Whiten(white)
		if m.Solve(x); !floats.EqualApprox(x, solved.RawVector().Data, 1e-9) || math.Abs(floats.Dot(white, white)-quadratic) > 1e-8 {
			t.Fatal("a solution is wrong")
		}
		m.Invert(&inverse)
		for i := range size {
			if !floats.EqualApprox(inverse.Row(i, m.First(i)), want.RawRowView(i)[m.First(i):i+1], 1e-9) {
				t.Fatal("the inverse is wrong")
			}
		}
	}
	if indefinite := Dense(2); !math.IsNaN(indefinite.Factorise()) {
		t.Error("a singular matrix was factorised")
	}
}
