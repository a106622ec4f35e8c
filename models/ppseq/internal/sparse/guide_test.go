package sparse

import (
	"math"
	"slices"
	"testing"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/models/ppseq/internal/template"
)

func TestAGuideFindsTheCleftOfTwoEventsTakenForOne(t *testing.T) {
	const gap, weightFactor = 0.4, 40
	w := world{priors: []Prior{freePrior()}, warps: template.Warps{Values: []float64{1}, Shares: []float64{1}}}
	strong := Type{Template: template.Template{Members: frozenMembers(), Rate: 0.3}, GainShape: 4, WeightMean: weightFactor, WeightShape: 2}
	for i := range strong.Members {
		strong.Members[i].Weight *= weightFactor
	}
	truth := State{Types: []Type{strong}, Factors: slices.Repeat([]float64{1}, worldNeurons)}
	truth.Types[0].Events = []Event{{Time: 6, Gain: 1, Warp: 1}, {Time: 6 + gap, Gain: 0.6, Warp: 1}}
	model := w.model(drawSpikes(truth, random.New(1)))
	whole := template.Field{Set: model.Set, Base: model.Background.AtSpikes}

	single := Event{Time: 6.1, Gain: 1.6, Warp: 1}
	p := patch{shape: 4, rate: 4, logPrior: func(Event) float64 { return 0 }}
	p.gather(&whole, &strong, []Event{single}, false)
	pair := p.fitted(laterSteps, single, Event{Time: single.Time + startingGap*p.width, Gain: 0.5, Warp: 1})
	found, _ := p.cleft(p.fitted(laterSteps, single), pair)
	precision, _ := p.curvature(pair.events)
	found.setSpread(&precision)

	// The events have 120 and 72 spikes, in responses about 0.11 wide.
	wantSpread := widening * 0.11 * math.Sqrt(1.0/120+1.0/72)
	if spread := found.spread.ofTime.time; spread < wantSpread/1.5 || spread > wantSpread*1.5 {
		t.Errorf("the gap's standard deviation is %g, want about %g", spread, wantSpread)
	}
	if math.Abs(found.gap.time-gap) > 4*wantSpread || math.Abs(found.gap.logGain-math.Log(0.6)) > 0.6 {
		t.Errorf("the second event is %+v from the first, want about %g and %.2f", found.gap, gap, math.Log(0.6))
	}
}

func TestALeashHoldsEachEndByItself(t *testing.T) {
	const room = 0.1
	members := frozenMembers() // they cover the lags from −0.4 to 0.5, and the last keeps time best
	leash := Leash{}.Tightened(template.Template{Members: members}, room)
	early := Member{Neuron: 2, Weight: 1, Offset: -0.35, Width: 0.1}
	if leash.Anchor != 3 || leash.allows(early, members) {
		t.Errorf("the leash is %+v, want one on neuron 3 that stops at −0.5", leash)
	}
	if leash.allows(early, members[1:]) || leash.allows(Member{Neuron: 3, Weight: 1, Offset: 0.42, Width: 0.05}, members) {
		t.Error("a member may pass the early end once another has left, or the anchor may leave the others behind")
	}

	straying := slices.Insert(slices.Clone(members), 2, Member{Neuron: 2, Weight: 1, Offset: 3, Width: 1})
	straying[3].Width = 0.5
	leash.drawIn(straying)
	for _, m := range straying {
		if !leash.allows(m, straying) {
			t.Errorf("%+v is beyond the leash %+v after being drawn in", m, leash)
		}
	}
}
