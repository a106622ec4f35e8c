package spk_test

import (
	"fmt"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/spk"
)

func ExamplePPSeq_Sweep() {
	builder := spk.Load(datasets.Sequences).PPSeq(1).SequenceDuration(1).Anneal(0, 0, 1).Chains(1)
	result := builder.Sweep(spk.Values("num_sequence_types", 1, 2, 3)).Samples(100).Run()
	if err := result.Err(); err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(result.Table().Names()[:2], result.Best().Settings())
	// Output: [num_sequence_types heldout_log_likelihood] map[num_sequence_types:2]
}
