package ppseq

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestNeuronsSharesSumToTheHeldOutScore(t *testing.T) {
	sim, err := Scenario{
		Neurons: 12, Types: 2, Duration: 30, SequenceDuration: 1, Width: 0.05, EventRate: 0.5, AmplitudeMean: 20, AmplitudeVariance: 10, BackgroundRate: 1,
	}.Simulate(1)
	if err != nil {
		t.Fatal(err)
	}
	masks, _ := Speckle(12, 0, 30, 1, 0.3, 1)
	data, err := PrepareCovered(sim.Spikes, Coverage{HeldOut: masks})
	if err != nil {
		t.Fatal(err)
	}
	point := newJudge(data).score(sim.Truth, 1)
	chain := Record{Draws: []Draw{sim.Truth, sim.Truth}}
	if got := floats.Sum(chain.HeldOutByNeuron(data)); !(point.TestExcess > 0) || math.Abs(got-point.TestExcess) > 1e-9 {
		t.Errorf("the shares sum to %v, and the score is %v", got, point.TestExcess)
	}
}
