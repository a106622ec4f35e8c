package spatial_test

import (
	"fmt"
	"log"

	"github.com/spikebook/spikebook/models/spatial"
)

func Example() {
	points, _ := spatial.PaperScenario().SimulateClusters([]int{40, 25, 15}, 1)
	model, err := spatial.NewModel(points, spatial.DefaultConfig())
	if err != nil {
		log.Fatal(err)
	}
	const chains, sweeps, seed, threads = 1, 200, 1, 1
	for _, members := range model.Sample(chains, sweeps, seed, threads).Members() {
		fmt.Println(len(members), "points")
	}
	// Output:
	// 40 points
	// 25 points
	// 15 points
}
