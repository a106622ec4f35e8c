package template

import (
	"math"
	"slices"
	"testing"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/ppseq/internal/trains"
)

// steadyField has five neurons that fire twice a second, with a gap in the recording and a mask on the first.
func steadyField() *Field {
	const neurons, rate = 5, 2
	epochs := []models.Epoch{{Start: 0, Stop: 20}, {Start: 30, Stop: 50}}
	observed := func(n int) []models.Epoch {
		if n == 0 {
			return models.Subtract(epochs, []models.Epoch{{Start: 0, Stop: 5}})
		}
		return epochs
	}
	rng, spikes := random.New(1), models.Spikes{Neurons: neurons, Stop: 50}
	for range rng.Poisson(neurons * rate * spikes.Stop) {
		if n, time := rng.IntN(neurons), spikes.Stop*rng.Float64(); models.Contains(observed(n), time) {
			spikes.Time = append(spikes.Time, time)
			spikes.Neuron = append(spikes.Neuron, int32(n))
		}
	}
	spikes.Sort()
	f := &Field{Set: trains.NewSet(spikes, epochs, observed), Warps: Warps{[]float64{1}, []float64{1}}}
	for _, train := range f.Trains {
		f.Base = append(f.Base, slices.Repeat([]float64{rate}, len(train.Times)))
	}
	return f
}

func TestARivalsScoresAreItsMembersScansTurnedRound(t *testing.T) {
	f, rng, template := steadyField(), random.New(2), Template{Rate: 0.1}
	for n := range f.Neurons {
		template.Members = append(template.Members, Member{Neuron: n, Weight: 1 + float64(n)/2, Width: 0.1})
	}
	j, grid := NewJudge(f, template), f.gridFor(template, 1)
	for range 20 {
		offsets, want, own := j.offsets(), make([]float64, grid.Cells), make([]float32, grid.Cells)
		for i, m := range template.Members {
			shift := rng.IntN(2*grid.Cells) - grid.Cells
			offsets[i] = float64(shift) * grid.Step
			f.scan(Template{Members: []Member{m}}, 1, 1, grid, own)
			for cell := range want {
				want[cell] += float64(own[(cell+shift+grid.Cells)%grid.Cells]) + m.Weight
			}
		}
		j.score(offsets)
		for cell, got := range j.scores {
			if math.Abs(float64(got)-want[cell]) > 1e-4 {
				t.Fatalf("with the offsets %.1f, cell %d scores %g, want %g", offsets, cell, got, want[cell])
			}
		}
	}
}

func TestAResponsesGainMatchesAPlainSum(t *testing.T) {
	checkGain(t, steadyField(), Member{Neuron: 1, Weight: 3, Offset: 0.2, Width: 0.5})
	// These ratios are too small, and then too large, for a plain product.
	checkGain(t, steadyField(), Member{Neuron: 1, Weight: 500, Offset: 0.2, Width: 0.5})
	unexpected := steadyField()
	for i := range unexpected.Base[1] {
		unexpected.Base[1][i] = 1e-30
	}
	checkGain(t, unexpected, Member{Neuron: 1, Weight: 3, Offset: 0.2, Width: 2})
}

func checkGain(t *testing.T, f *Field, m Member) {
	t.Helper()
	const reach = 4.5
	r := Responder{Field: f}
	triggers := []Trigger{{Event{10, 1, 1}, 0.3}, {Event{19.9, 2, 1}, 1}, {Event{40, 1, -2}, 0.9}}
	want := 0.0
	for _, trigger := range triggers {
		centre, width := trigger.Peak(m)
		logRatio := -trigger.Gain * m.Weight * r.Trains[1].Mass(centre, width)
		for i, time := range r.Trains[1].Times {
			if z := (time - centre) / width; math.Abs(z) < reach {
				logRatio += math.Log1p(trigger.Gain * m.Weight * InvSqrt2Pi / width * math.Exp(-z*z/2) / r.Base[1][i])
			}
		}
		with, without := math.Log(trigger.Probability)+logRatio, math.Log(1-trigger.Probability)
		want += max(with, without) + math.Log1p(math.Exp(-math.Abs(with-without)))
	}
	if got := r.Refine(m, triggers, 0, Outlook{}, 0).Gain; math.Abs(got-want) > 1e-6 {
		t.Errorf("%+v gains %g, want %g", m, got, want)
	}
}
