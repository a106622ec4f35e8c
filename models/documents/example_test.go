package documents_test

import (
	"fmt"
	"log"

	"github.com/spikebook/spikebook/models/documents"
)

func Example() {
	corpus, _ := documents.Scenario{
		Span: 30, Background: 300, Authors: 10, Vocabulary: 500, Length: 40, EventShare: 0.4,
		Events: []documents.ScenarioEvent{{Time: 12, Width: 0.5, Size: 30, Words: []int32{400, 401, 402, 403, 404, 405, 406, 407, 408, 409}}},
	}.Simulate(1)
	model, err := documents.NewModel(corpus, documents.DefaultConfig())
	if err != nil {
		log.Fatal(err)
	}
	const chains, sweeps, seed, threads = 1, 100, 1, 1
	posterior := model.Sample(chains, sweeps, seed, threads)
	for k, members := range posterior.Members() {
		fmt.Printf("%d documents at about time %.0f\n", len(members), posterior.Events[k].Time)
	}
	// Output: 30 documents at about time 12
}
