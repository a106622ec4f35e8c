package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"
)

func normals(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

func TestMulAddAgreesWithGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 50 {
		rows, inner, columns := 4+4*rng.IntN(4), 1+rng.IntN(20), Block+Block*rng.IntN(3)
		a, b, c := normals(rng, rows*inner), normals(rng, inner*columns), normals(rng, rows*columns)
		view, plain := Rows(a, inner), mat.Matrix(mat.NewDense(rows, inner, a))
		if rng.IntN(2) == 0 {
			view, plain = Rows(a, rows).T(), mat.NewDense(inner, rows, a).T()
		}
		var want mat.Dense
		want.Mul(plain, mat.NewDense(inner, columns, b))
		want.Add(&want, mat.NewDense(rows, columns, c))
		MulAdd(Rows(c, columns), view, Rows(b, columns), rows, inner, columns)
		if !floats.EqualApprox(c, want.RawMatrix().Data, 1e-12) {
			t.Fatalf("%d by %d by %d", rows, inner, columns)
		}
	}
}

func TestElementwiseKernelsAtEveryLength(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for n := range 70 {
		x, y, out := normals(rng, n), normals(rng, n), make([]float64, n)
		Mul(out, x, y)
		if !slices.Equal(out, floats.MulTo(make([]float64, n), x, y)) || math.Abs(Dot(x, y)-floats.Dot(x, y)) > 1e-12 {
			t.Errorf("products of %d", n)
		}
		want := floats.AddScaledTo(make([]float64, n), out, 0.3, x)
		AddScaled(out, 0.3, x)
		if !floats.EqualApprox(out, want, 1e-14) {
			t.Errorf("scaled sum of %d", n)
		}
		floats.Scale(float64(n), x)
		copy(out, x)
		Softplus(out, y)
		for i, value := range x {
			if value > -200 && !(scalar.EqualWithinRel(out[i], math.Log1p(math.Exp(value)), 1e-11) && scalar.EqualWithinRel(y[i], 1/(1+math.Exp(-value)), 1e-11)) {
				t.Errorf("softplus of %g is %g, with slope %g", value, out[i], y[i])
			}
			out[i] = math.Exp(value)
		}
		Log(out)
		if !floats.EqualApprox(out, x, 1e-14) {
			t.Errorf("logarithms of %d", n)
		}
		copy(out, x)
		AtMost(out, 0.5)
		if !slices.EqualFunc(out, x, func(got, old float64) bool { return got == min(old, 0.5) }) {
			t.Errorf("limiting %d", n)
		}
		narrow := make([]float32, n)
		for i, value := range x {
			narrow[i] = float32(value)
		}
		Widen(out, narrow)
		if !slices.EqualFunc(out, narrow, func(got float64, old float32) bool { return got == float64(old) }) {
			t.Errorf("widening %d", n)
		}
	}
}

func TestCombineAtEveryLength(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for n := range 70 {
		for count := range 6 {
			weights, out, want := normals(rng, count), normals(rng, n), slices.Repeat([]float64{0.4}, n)
			var rows [][]float64
			for k, weight := range weights {
				rows = append(rows, normals(rng, n+k))
				if k == 2 {
					rows[k] = out
				}
				floats.AddScaled(want, weight, rows[k][:n])
			}
			Combine(out, 0.4, weights, rows)
			if !floats.EqualApprox(out, want, 1e-14) {
				t.Errorf("%d rows of %d", count, n)
			}
		}
	}
}

func TestPoissonAtEveryLength(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for n := range 70 {
		for _, scale := range []float64{1, 500} {
			x, counts, exposures := normals(rng, n), normals(rng, n), normals(rng, n)
			floats.Scale(scale, x)
			means, want, size := slices.Clone(x), 0.0, 0.0
			got := Poisson(means, counts, exposures)
			for i, value := range x {
				mean := exposures[i] * math.Exp(min(max(value, -maxDecay), MaxLogRate))
				want, size = want+counts[i]*value-mean, size+math.Abs(mean)+math.Abs(value)
				if !scalar.EqualWithinRel(means[i], mean, 1e-12) {
					t.Errorf("the mean at %g is %g, not %g", value, means[i], mean)
				}
			}
			if !(math.Abs(got-want) <= 1e-12*size) {
				t.Errorf("the log-likelihood of %d is %g, not %g", n, got, want)
			}
		}
	}
}

func TestSumAndMaxAtEveryLength(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	for n := range 70 {
		x := normals(rng, n)
		if !(math.Abs(Sum(x)-floats.Sum(x)) < 1e-13) {
			t.Errorf("the sum of %d", n)
		}
		floats.AddConst(-100, x)
		for at := range x {
			y := slices.Clone(x)
			y[rng.IntN(n)] = math.NaN()
			y[at] = -1
			if Max(y) != -1 {
				t.Errorf("the largest of %d, at %d", n, at)
			}
		}
	}
	if !math.IsInf(Max(nil), -1) {
		t.Error("the largest of none")
	}
}

func TestPatchAgreesWithItsFormula(t *testing.T) {
	rng := rand.New(rand.NewPCG(11, 12))
	for range 50 {
		row, column, out := rng.IntN(90), rng.IntN(12), normals(rng, Lanes*rng.IntN(5))
		table, down, across := normals(rng, (PatchSide-1)*(row+column)+len(out)), normals(rng, PatchSide), normals(rng, PatchSide)
		want := make([]float64, len(out))
		for i := range down {
			for j := range across {
				floats.AddScaled(want, down[i]*across[j], table[i*row+j*column:][:len(out)])
			}
		}
		Patch(out, table, row, column, (*[PatchSide]float64)(down), (*[PatchSide]float64)(across))
		if !floats.EqualApprox(out, want, 1e-13) {
			t.Errorf("got %v, not %v", out, want)
		}
	}
}
