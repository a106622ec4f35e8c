package spatial_test

import (
	"fmt"
	"log"

	"github.com/spikebook/spikebook/models/spatial"
)

func Example() {
	points, _ := spatial.PaperSimulation().DrawClusters([]int{40, 25, 15}, 1)
	config := spatial.DefaultConfig()
	model, err := spatial.NewModel(points, config)
	if err != nil {
		log.Fatal(err)
	}
	chain := model.NewChain(1, 0)
	for range config.Warmup() + 200 {
		chain.Step(1)
	}
	for _, members := range model.Summarize([]*spatial.Chain{chain}).Members() {
		fmt.Println(len(members), "points")
	}
	// Output:
	// 40 points
	// 25 points
	// 15 points
}
