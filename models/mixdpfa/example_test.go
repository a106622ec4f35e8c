package mixdpfa_test

import (
	"fmt"
	"log"

	"github.com/spikebook/spikebook/models/mixdpfa"
)

// Two populations of four neurons are told apart by their counts alone.
func Example() {
	sim, err := mixdpfa.Scenario{Clusters: 2, NeuronsEach: 4, Dimension: 1, Bins: 300, BaselineSD: 0.8, FactorSD: 0.2, OffsetMean: 0.5}.Simulate(1, 1)
	if err != nil {
		log.Fatal(err)
	}
	model, err := mixdpfa.NewModel(sim.Trials, mixdpfa.DefaultConfig())
	if err != nil {
		log.Fatal(err)
	}
	const chains, sweeps, seed, threads = 2, 200, 1, 2
	fmt.Println(model.Sample(chains, sweeps, seed, threads).Partitions.MaxPEAR)
	// Output: [0 0 0 0 1 1 1 1]
}
