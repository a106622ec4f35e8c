package ccgpfa_test

import (
	"context"
	"fmt"
	"log"

	"github.com/spikebook/spikebook/models/ccgpfa"
)

// A fit that starts with eight latents keeps the three that made the counts.
func Example() {
	trials, _, err := ccgpfa.PaperScenario(300).Simulate(1)
	if err != nil {
		log.Fatal(err)
	}
	const seed, threads = 1, 2
	fit, err := ccgpfa.Run(context.Background(), trials, ccgpfa.DefaultConfig(8), seed, threads)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(fit.Latents), "latents")
	// Output: 3 latents
}
