package spk_test

import (
	"fmt"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/models/ccgpfa"
	"github.com/spikebook/spikebook/models/dpnssm"
	"github.com/spikebook/spikebook/models/mixdpfa"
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

func ExampleRecording_ConvNMF() {
	fit := spk.Load(datasets.Sequences, spk.Start(26), spk.Stop(57)).ConvNMF(2).SequenceDuration(1).Fit()
	fmt.Println(fit.Events().Names(), fit.Err())
	// Output: [event time type amplitude] <nil>
}

func ExampleCounts_CCGPFA() {
	trials, _, _ := ccgpfa.Scenario{Neurons: 30, Bins: 80, Trials: 10, Latents: 2, LengthScale: 8, LoadingScale: 0.5, Baseline: -1}.Simulate(1)
	fit := spk.FromTrials(trials, 0.01).CCGPFA(6).Fit()
	fmt.Println(fit.LatentTable().Col("latent").Max(), "of 6 latents are kept")
	// Output: 2 of 6 latents are kept
}

func ExampleCounts_DPnSSM() {
	trials, kinds := dpnssm.Simulate(2, 0, 1)
	fit := spk.FromTrials(trials, dpnssm.SimulatedBin).DPnSSM().Chains(1).Sample(200)
	fmt.Printf("A neuron of kind %d is %s\n", kinds[0], fit.Clusters().Col("description").Records()[fit.Labels()[0]-1])
	// Output: A neuron of kind 0 is excited, sustained
}

func ExampleCounts_MixDPFA() {
	sim, _ := mixdpfa.Scenario{Clusters: 2, NeuronsEach: 4, Dimension: 1, Bins: 300, BaselineSD: 1, FactorSD: 0.2}.Simulate(1, 1)
	fmt.Println(spk.FromTrials(sim.Trials, 0.1).MixDPFA().Chains(1).Sample(100).Labels())
	// Output: [1 1 1 1 2 2 2 2]
}
