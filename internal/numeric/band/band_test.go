package band

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

func TestAgainstDenseAlgebra(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for round := range 200 {
		var m, inverse Matrix
		size := 1 + rng.IntN(50)
		m.Reset(size, round%40)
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
		together := vec.Grid[float64](1+round%3, size)
		for _, y := range together {
			for i := range y {
				y[i] = rng.NormFloat64()
			}
		}
		white, alone := slices.Clone(x), vec.CloneGrid(together)
		m.ForwardAll(together)
		for k, y := range alone {
			want := mat.Inner(mat.NewVecDense(size, y), &want, mat.NewVecDense(size, y))
			m.Forward(y)
			if !slices.Equal(y, together[k]) || !(math.Abs(floats.Dot(y, y)-want) < 1e-8) {
				t.Fatal("a forward substitution is wrong")
			}
			before := slices.Clone(y)
			m.Backward(y)
			m.Whiten(y)
			if !floats.EqualApprox(y, before, 1e-9) {
				t.Fatal("whitening does not undo backward substitution")
			}
		}
		m.Whiten(white)
		m.Solve(x)
		if !floats.EqualApprox(x, solved.RawVector().Data, 1e-9) || math.Abs(floats.Dot(white, white)-quadratic) > 1e-8 {
			t.Fatal("a solution is wrong")
		}
		m.Invert(&inverse)
		for i := range size {
			if !floats.EqualApprox(inverse.Row(i, m.First(i)), want.RawRowView(i)[m.First(i):i+1], 1e-9) {
				t.Fatal("the inverse is wrong")
			}
		}
	}
	for size := 1; size <= len(byWidth)+1; size++ {
		indefinite := Dense(size)
		for i := range size {
			*indefinite.At(i, i) = float64(1-2*(i%2)) * float64(min(size-1, 1))
		}
		if !math.IsNaN(indefinite.Factorise()) {
			t.Errorf("a matrix of size %d that is not positive definite was factorised", size)
		}
	}
}

func TestDeterminantsBeyondFloatingPointRange(t *testing.T) {
	for width := range len(byWidth) + 1 {
		for _, diagonal := range []float64{1e-200, 1e-7, 1e7, 1e200} {
			var m Matrix
			m.Reset(100, width)
			for i := range m.Size {
				*m.At(i, i) = diagonal
			}
			if got, want := m.Factorise(), 100*math.Log(diagonal); !(math.Abs(got-want) < 1e-9) {
				t.Errorf("width %d: the log determinant is %g, not %g", width, got, want)
			}
		}
	}
}
