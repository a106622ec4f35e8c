package convnmf_test

import (
	"context"
	"fmt"
	"log"

	"github.com/spikebook/spikebook/models/convnmf"
	"github.com/spikebook/spikebook/models/ppseq"
)

// A sequence that recurs in simulated spikes is found each time.
func Example() {
	sim, err := ppseq.Scenario{
		Neurons: 30, Types: 1, Duration: 100, SequenceDuration: 1, Width: 0.05, EventRate: 0.08,
		AmplitudeMean: 60, AmplitudeVariance: 30, BackgroundRate: 0.3,
	}.Simulate(1)
	if err != nil {
		log.Fatal(err)
	}
	config := convnmf.DefaultConfig(1)
	config.Duration, config.BinWidth = 1.5, 0.05
	const seed, threads = 1, 2
	fit, err := convnmf.Run(context.Background(), sim.Spikes, config, seed, threads)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(sim.Times()), "simulated and", len(fit.Events()), "found")
	// Output: 11 simulated and 11 found
}
