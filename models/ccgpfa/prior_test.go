package ccgpfa

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/testing/fixture"
)

var kernels = []Kernel{RBF, Matern52, Matern32, Matern12}

func randomSites(bins int, seed int) (precision, linear []float64) {
	rng := random.New(random.Key(seed))
	for range bins {
		precision = append(precision, 0.01+rng.Gamma(1))
		linear = append(linear, 2*rng.Normal()*precision[len(linear)])
	}
	return precision, linear
}

// textbook conditions a Gaussian process on noisy observations.
func textbook(kernel Kernel, length float64, precision, linear []float64) (logZ float64, mean, variance []float64) {
	bins := len(linear)
	prior, system := mat.NewDense(bins, bins, nil), mat.NewDense(bins, bins, nil)
	prior.Apply(func(i, j int, _ float64) float64 { k, _ := kernel.at(float64(i-j) / length); return k }, prior)
	system.Mul(prior, mat.NewDiagDense(bins, precision))
	for t := range bins {
		system.Set(t, t, system.At(t, t)+1)
	}
	var posterior mat.Dense
	_ = posterior.Solve(system, prior) // a failure shows in the comparison
	for t := range bins {
		mean, variance = append(mean, floats.Dot(posterior.RawRowView(t), linear)), append(variance, posterior.At(t, t))
	}
	logDet, _ := mat.LogDet(system)
	return (floats.Dot(mean, linear) - logDet) / 2, mean, variance
}

func TestEveryRepresentationAgreesWithTheTextbook(t *testing.T) {
	for _, kernel := range kernels {
		for seed, length := range []float64{0.5, 1, 1.43, 2.9, 7, 30, 300} {
			for _, bins := range []int{1, 2, 90} {
				precision, linear := randomSites(bins, seed)
				wantZ, wantMean, wantVariance := textbook(kernel, length, precision, linear)
				// Inducing points are off by their jitter, and bumps by their ripple.
				cases := map[prior]float64{&dense{kernel: kernel}: 1e-8, &inducing{kernel: kernel, points: bins}: 1e-4}
				if kernel == RBF {
					cases[&bumps{}] = 3e-3
				} else {
					cases[&stateSpace{order: kernel.order()}] = 1e-8
				}
				for p, tolerance := range cases {
					mean, variance := make([]float64, bins), make([]float64, bins)
					p.setLength(length)
					alone, logZ := p.condition(precision, linear, nil, nil), p.condition(precision, linear, mean, variance)
					if alone != logZ || !floats.EqualApprox(append(append(mean, variance...), logZ), append(append(wantMean, wantVariance...), wantZ), tolerance) {
						t.Errorf("%T, %s, length %g, %d bins: log Z %g for %g", p, kernel, length, bins, logZ, wantZ)
					}
				}
			}
		}
	}
}

func TestTheDivergenceIsThatOfTwoNormals(t *testing.T) {
	const bins, length = 12, 3.0
	precision, linear := randomSites(bins, 1)
	logZ, mean, variance := textbook(Matern12, length, precision, linear)
	x := latent{Precision: precision, Linear: linear, Mean: make([]float64, bins), Variance: make([]float64, bins)}
	x.adopt(&query{length: length, mean: mean, variance: variance, logZ: logZ})

	prior := mat.NewDense(bins, bins, nil)
	prior.Apply(func(i, j int, _ float64) float64 { return math.Exp(-math.Abs(float64(i-j)) / length) }, prior)
	var inverse, sharper, ratio mat.Dense
	fixture.Check(t, inverse.Inverse(prior))
	sharper.Add(&inverse, mat.NewDiagDense(bins, precision))
	fixture.Check(t, ratio.Solve(&sharper, &inverse))
	m := mat.NewVecDense(bins, mean)
	if want := (mat.Trace(&ratio) + mat.Inner(m, &inverse, m) - bins - math.Log(mat.Det(&ratio))) / 2; math.Abs(x.Divergence-want) > 1e-9 {
		t.Errorf("got %g for %g", x.Divergence, want)
	}
}

func TestBumpsHaveTheKernelsCovariance(t *testing.T) {
	for length := 0.5; length < 60; length *= 1.07 {
		p := bumps{length: length}
		p.extend(300)
		for s := range 50 {
			for u := s; u < 300; u++ {
				shift, got := p.first[u]-p.first[s], 0.0
				if shift < len(p.rows[s]) {
					got = floats.Dot(p.rows[s][shift:], p.rows[u][:len(p.rows[u])-shift])
				}
				if want, _ := RBF.at(float64(u-s) / length); math.Abs(got-want) > 3e-4 {
					t.Fatalf("length %g, bins %d and %d: %g for %g", length, s, u, got, want)
				}
			}
		}
	}
}

func TestFewInducingPointsGiveALowerBound(t *testing.T) {
	precision, linear := randomSites(120, 1)
	exact, _, _ := textbook(RBF, 4, precision, linear)
	last := math.Inf(-1)
	for _, points := range []int{5, 15, 45} {
		p := inducing{kernel: RBF, points: points, length: 4}
		logZ := p.condition(precision, linear, nil, nil)
		if !(last < logZ && logZ < exact) {
			t.Errorf("%d points give %g, after %g and against %g", points, logZ, last, exact)
		}
		last = logZ
	}
}

func TestTheLengthScaleGradient(t *testing.T) {
	const length, step = 3.0, 1e-5
	precision, linear := randomSites(40, 2)
	for _, kernel := range kernels {
		p := dense{kernel: kernel, length: length}
		p.condition(precision, linear, make([]float64, 40), make([]float64, 40))
		above, _, _ := textbook(kernel, length*math.Exp(step), precision, linear)
		below, _, _ := textbook(kernel, length*math.Exp(-step), precision, linear)
		if want := (above - below) / (2 * step); !(math.Abs(p.gradient()-want) < 1e-5) {
			t.Errorf("%s: %g for %g", kernel, p.gradient(), want)
		}
	}
}

func TestTabulatedOuterProductsChangeNothing(t *testing.T) {
	const bins = 70
	for seed, length := range []float64{0.5, 1.43, 2.9, 7, 60} {
		precision, linear := randomSites(bins, seed)
		p, results := &bumps{length: length}, [2][]float64{make([]float64, 2*bins), make([]float64, 2*bins)}
		p.extend(bins)
		if len(p.outers) == 0 {
			t.Fatalf("length %g has no table", length)
		}
		for i, out := range results {
			logZ := p.condition(precision, linear, out[:bins], out[bins:])
			results[i] = append(out, logZ)
			p.outers = nil
		}
		if !floats.EqualApprox(results[0], results[1], 1e-11) {
			t.Errorf("length %g: log Z is %g and %g, or the marginals differ", length, results[0][2*bins], results[1][2*bins])
		}
	}
}
