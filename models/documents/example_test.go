package documents_test

import (
	"fmt"
	"log"

	"github.com/spikebook/spikebook/models/documents"
)

func Example() {
	corpus, _ := documents.Simulation{
		Span: 30, Background: 300, Authors: 10, Vocabulary: 500, Length: 40, EventShare: 0.4,
		Events: []documents.SimulatedEvent{{Time: 12, Width: 0.5, Size: 30, Words: []int32{400, 401, 402, 403, 404, 405, 406, 407, 408, 409}}},
	}.Draw(1)
	config := documents.DefaultConfig()
	model, err := documents.NewModel(corpus, config)
	if err != nil {
		log.Fatal(err)
	}
	chain := model.NewChain(1, 0)
	for range config.Warmup() + 100 {
		chain.Step(1)
	}
	posterior := model.Summarize([]*documents.Chain{chain})
	for k, members := range posterior.Members() {
		fmt.Printf("%d documents at about time %.0f\n", len(members), posterior.Events[k].Time)
	}
	// Output: 30 documents at about time 12
}
