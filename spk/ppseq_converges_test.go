package spk_test

import (
	"testing"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/spk"
)

// checkGrades fits ten seeds with -full, of which nine must reach the grade, and otherwise one.
func checkGrades(t *testing.T, recording spk.Recording, leastGrade string) {
	seeds, reached := 1, 0
	if *full {
		seeds = 10
	}
	for seed := 1; seed <= seeds; seed++ {
		fit := recording.PPSeq(2).Seed(seed).Fit()
		fixture.Check(t, fit.Err())
		verdict := fit.Verdict()
		if verdict.Grade == "converged" || verdict.Grade == leastGrade {
			reached++
		} else {
			t.Logf("seed %d: %s", seed, verdict.Text)
		}
	}
	t.Logf("%d of %d seeds are at least %s", reached, seeds, leastGrade)
	if 10*reached < 9*seeds {
		t.Error("want nine in ten")
	}
}

func TestDefaultFitsConverge(t *testing.T) {
	backgrounds := realBackgrounds(t)
	if !*full {
		backgrounds = backgrounds[:1]
	}
	for _, b := range backgrounds {
		t.Run("planted in "+b.name, func(t *testing.T) {
			checkGrades(t, b.recording.Shuffle(studySeed).Plant(spk.Planting{Seed: studySeed}).Recording, "converged")
		})
	}
	if !*full {
		return
	}
	t.Run("demo", func(t *testing.T) { checkGrades(t, spk.Load(datasets.Sequences), "converged") })
	t.Run("songbird", func(t *testing.T) { checkGrades(t, songbird(t), "rough") })
	t.Run("achilles", func(t *testing.T) { checkGrades(t, spk.Load(datasets.Achilles), "rough") })
	t.Run("songbird until converged", func(t *testing.T) {
		fit := songbird(t).PPSeq(2).Converge()
		fixture.Check(t, fit.Err())
		t.Log(fit.SweepsRun(), "sweeps.", fit.Verdict().Text)
		if fit.Verdict().Grade != "converged" {
			t.Error("want converged")
		}
	})
}
