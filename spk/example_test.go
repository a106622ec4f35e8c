package spk_test

import (
	"fmt"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/spk"
)

func ExampleRecording_PPSeq() {
	fit := spk.Load(datasets.Sequences, spk.Start(26), spk.Stop(57)).PPSeq(2).Anneal(5, 20, 20).Chains(2).Sample(200)
	if err := fit.Err(); err != nil {
		fmt.Println(err)
		return
	}
	events := fit.Events()
	fmt.Println(events.Nrow(), "events, with the columns", events.Names()[:5])
	// Output: 17 events, with the columns [event time type amplitude warp]
}

func ExamplePPSeq_Set() {
	fit := spk.Load(datasets.Sequences).PPSeq(2).Set("max_temprature", 40).Sample(1000)
	fmt.Println(fit.Events().Err)
	// Output: there is no setting "max_temprature"; did you mean max_temperature?
}
