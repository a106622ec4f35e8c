package vec

import (
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
)

func near(a, b, tolerance float64) bool { return math.Abs(a-b) <= tolerance*math.Abs(b) }

func TestExponentials(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	x := []float64{0, -1e-300, -200, 699}
	for range 10_001 {
		x = append(x, 400*rng.Float64()-200)
	}
	got := slices.Clone(x)
	Exp(got)
	for i, v := range x {
		if !near(got[i], math.Exp(v), 1e-12) || v <= 0 && !near(Decay(math.Abs(v)), math.Exp(v), 1e-12) {
			t.Fatalf("at %g: Exp gives %g and Decay %g, want %g", v, got[i], Decay(math.Abs(v)), math.Exp(v))
		}
	}
	low := []float64{-201, -1e9, math.Inf(-1), -1e300, -700}
	Exp(low)
	for _, v := range append(low, Decay(1e9), Decay(math.Inf(1))) {
		if !near(v, math.Exp(-200), 1e-12) {
			t.Errorf("got %g, want the floor exp(-200)", v)
		}
	}
}

func TestSumLog(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for size := range 40 {
		x, want := make([]float64, size), 0.0
		for i := range x {
			x[i] = math.Pow(10, 600*rng.Float64()-300)
			want += math.Log(x[i])
		}
		if got := SumLog(x); math.Abs(got-want) > 1e-10 {
			t.Errorf("%d values: got %g, want %g", size, got, want)
		}
	}
}

func TestAddTrainMatchesADirectSum(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	ascending := func(size int) (x []float64) {
		for range size {
			x = append(x, 50*rng.Float64())
		}
		slices.Sort(x)
		return x
	}
	train := Train{Offset: 0.3, Peak: 2, HalfPrecision: 8, Lo: -4, Hi: 5}
	for range 300 {
		var pulses []Pulse
		for _, time := range ascending(rng.IntN(60)) {
			pulses = append(pulses, Pulse{Time: time, Speed: 0.5 + rng.Float64(), Height: rng.Float64()})
		}
		times := ascending(rng.IntN(60))
		rates := slices.Repeat([]float64{1}, len(times))
		AddTrain(&train, pulses, times, rates)
		for i, time := range times {
			want := 1.0
			for _, p := range pulses {
				lag := (time-p.Time)*p.Speed - 0.3
				want += 2 * p.Height * math.Exp(-8*lag*lag)
			}
			if !near(rates[i], want, 1e-11) {
				t.Fatalf("at time %g: got %g, want %g", time, rates[i], want)
			}
		}
	}
}

// The exponential splits its argument at the nearest whole power of two, so halves are a special case.
func TestExpAtHalfPowersOfTwo(t *testing.T) {
	var x []float64
	for power := -9.5; power < 10; power++ {
		x = append(x, power*math.Ln2, math.Nextafter(power*math.Ln2, 99), math.Nextafter(power*math.Ln2, -99), power/math.Log2E)
	}
	got := slices.Clone(x)
	Exp(got)
	for i := range x {
		if want := math.Exp(x[i]); math.Abs(got[i]/want-1) > 1e-10 {
			t.Errorf("exp(%v) is %v, not %v", x[i], got[i], want)
		}
	}
}

// CI tests the models on the portable kernels in this way, which compiles nothing again.
func TestGODEBUGCanChooseThePortableKernels(t *testing.T) {
	if turnedOff := strings.Contains(os.Getenv("GODEBUG"), "cpu.avx2=off"); turnedOff && useAVX2 {
		t.Error("the AVX2 kernels are in use, want the portable ones")
	}
}
