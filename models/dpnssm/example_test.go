package dpnssm_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/spikebook/spikebook/models/dpnssm"
)

// Ten neurons, two of each kind, are clustered by their responses to a stimulus.
func Example() {
	const chains, sweeps, seed, threads = 2, 1000, 1, 2
	trials, kinds := dpnssm.Simulate(2, 0, seed)
	series, _, err := dpnssm.Design{Slots: 5, UncertainBaseline: true}.Series(trials)
	if err != nil {
		log.Fatal(err)
	}
	model, err := dpnssm.NewModel(context.Background(), series, dpnssm.DefaultConfig(), threads)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(kinds)
	fmt.Println(model.Sample(chains, sweeps, seed, threads).Partitions.Dahl)
	// Output:
	// [0 0 1 1 2 2 3 3 4 4]
	// [0 0 1 1 2 2 3 3 4 4]
}

// Six noisy two-dimensional oscillators are clustered by how fast they turn.
func ExampleCustom() {
	rng, paths := rand.New(rand.NewPCG(1, 1)), make([][30][2]float64, 6)
	for n := range paths {
		for t := range paths[n] {
			angle := float64(n) + []float64{0.2, 0.7}[n/3]*float64(t)
			paths[n][t] = [2]float64{math.Cos(angle) + 0.3*rng.NormFloat64(), math.Sin(angle) + 0.3*rng.NormFloat64()}
		}
	}
	oscillator := func(n int, values []float64) dpnssm.StateSpace {
		sin, cos := math.Sincos(values[0])
		return dpnssm.StateSpace{
			Steps: len(paths[n]), StartMean: []float64{0, 0}, StartVariance: []float64{1, 1}, StepVariance: []float64{0.01, 0.01},
			Drift: func(x, next []float64) { next[0], next[1] = cos*x[0]-sin*x[1], sin*x[0]+cos*x[1] },
			LogObservationDensity: func(t int, x []float64) float64 {
				miss := math.Hypot(x[0]-paths[n][t][0], x[1]-paths[n][t][1])
				return -miss * miss / (2 * 0.3 * 0.3)
			},
		}
	}
	config := dpnssm.DefaultConfig()
	config.Warmup, config.Particles, config.Refinements = 30, 12, 1
	model, err := dpnssm.Custom(len(paths), []dpnssm.Parameter{{Name: "speed", Min: 0, Max: 1.5, Step: 0.1}}, oscillator, config)
	if err != nil {
		log.Fatal(err)
	}
	posterior := model.Sample(1, 60, 1, 1)
	fmt.Println(posterior.Partitions.Dahl)
	fmt.Printf("%.1f and %.1f\n", posterior.Clusters[0][0].Mean, posterior.Clusters[1][0].Mean)
	// Output:
	// [0 0 0 1 1 1]
	// 0.2 and 0.7
}
