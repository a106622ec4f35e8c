package ppseq_test

import (
	"context"
	"fmt"
	"log"

	"github.com/spikebook/spikebook/models/ppseq"
)

// Two sequences are found among background spikes, with priors derived from the data.
func Example() {
	sim, err := ppseq.Scenario{
		Neurons: 30, Types: 2, Duration: 60, SequenceDuration: 0.5, Width: 0.02,
		EventRate: 0.3, AmplitudeMean: 40, AmplitudeVariance: 40, BackgroundRate: 0.3,
	}.Simulate(1)
	if err != nil {
		log.Fatal(err)
	}
	data, err := ppseq.Prepare(sim.Spikes)
	if err != nil {
		log.Fatal(err)
	}
	const seed, threads = 1, 1
	config, err := ppseq.Derive(context.Background(), data, ppseq.DefaultConfig(2), threads)
	if err != nil {
		log.Fatal(err)
	}
	chain, err := ppseq.NewChain(data, config, seed, 0)
	if err != nil {
		log.Fatal(err)
	}
	for range config.Warmup() + 200 {
		chain.Step(threads)
	}
	posterior := ppseq.Summarize(data, config, []ppseq.Record{chain.Record()}, threads)
	fmt.Printf("%d events, of %d simulated\n", len(posterior.Events), len(sim.Truth.Events))
	// Output: 25 events, of 25 simulated
}
