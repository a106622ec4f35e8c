package documents

import (
	"flag"
	"testing"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/internal/testing/stattest"
)

var full = flag.Bool("full", false, "run the studies with more seeds")

// crowded has four subjects with three events each, at random in three weeks. A subject's events have the same words, as
// a topic's bursts do, so they overlap in time with one another and with the other subjects'.
func crowded(seed uint64) Scenario {
	s := Scenario{Span: 21, Background: 150, Authors: 15, Vocabulary: 1000, Length: 30, EventShare: 0.3}
	rng := random.New(random.Key(seed))
	for event := range int32(12) {
		words := wordRange(400+100*(event/3), 20)
		s.Events = append(s.Events, ScenarioEvent{Time: s.Span * rng.Float64(), Width: 0.5, Size: 5 + rng.IntN(25), Words: words})
	}
	return s
}

// related has four subjects with three events each. A subject's events share half of their words,
// which no two topics of the model do, and are about as long as they are far apart.
func related(seed uint64) Scenario {
	s := Scenario{Span: 60, Background: 150, Authors: 15, Vocabulary: 1000, Length: 30, EventShare: 0.3}
	rng := random.New(random.Key(seed))
	for subject := range int32(4) {
		first, time := 400+100*subject, 5+50*rng.Float64()
		for event := range int32(3) {
			words := append(wordRange(first, 10), wordRange(first+10*(event+1), 10)...)
			s.Events = append(s.Events, ScenarioEvent{Time: time + 2*rng.Normal(), Width: 1, Size: 5 + rng.IntN(25), Words: words})
		}
	}
	return s
}

// The annealing was developed on lower seeds than these.
const firstSeed = 101

func TestClusterProbabilitiesAreCalibrated(t *testing.T) {
	t.Run("crowded", func(t *testing.T) { checkCalibration(t, crowded) })
	if *full {
		t.Run("related", func(t *testing.T) { checkCalibration(t, related) })
	}
}

func checkCalibration(t *testing.T, scenario func(seed uint64) Scenario) {
	seeds, config := 12, RecommendedConfig()
	if !*full {
		seeds, config.Adaptive = 1, false
	}
	var calibration stattest.Calibration
	for seed := range uint64(seeds) {
		corpus, truth := scenario(firstSeed + seed).Simulate(firstSeed + seed)
		m, err := NewModel(corpus, config)
		fixture.Check(t, err)
		p := m.Sample(4, 100, 1, 1)
		calibration.Add(p.Members(), p.ClusterProbability, truth)
	}
	calibration.Check(t, 2*seeds)
}
