package preview

import (
	"bytes"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/inference/chain"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/models/ppseq"
)

func simulate(t *testing.T) (ppseq.Simulation, recording.Recording) {
	sim, err := ppseq.Scenario{
		Neurons: 30, Types: 2, Duration: 60, SequenceDuration: 0.5, Width: 0.02,
		EventRate: 0.3, AmplitudeMean: 40, AmplitudeVariance: 40, BackgroundRate: 0.3,
	}.Simulate(1)
	fixture.Check(t, err)
	source := recording.Recording{Name: "demo", Spikes: sim.Spikes}
	for n := range sim.Spikes.Neurons {
		source.IDs = append(source.IDs, strconv.Itoa(n))
	}
	return sim, source
}

func TestASketchOfTheTruthShowsTheTrueCausesInOrder(t *testing.T) {
	sim, source := simulate(t)
	raster := (&sketcher{source: source}).sketch(sim.Truth)
	first, _ := sim.Spikes.Between(raster.Span.From, raster.Span.To)
	evoked, wrong := 0, 0
	for spike := range raster.Time {
		want := background
		if parent := sim.Parent[first+spike]; parent > 0 {
			want = sim.Truth.Events[parent-1].Type
			evoked++
		}
		if raster.Group(spike) != want {
			wrong++
		}
	}
	if evoked < 200 || wrong > len(raster.Time)/20 {
		t.Errorf("%d of %d spikes have the wrong colour and %d are in events, want under 5%% and over 200",
			wrong, len(raster.Time), evoked)
	}
	previous := -1.0
	for _, id := range raster.Rows[:15] {
		n, _ := strconv.Atoi(id)
		response := sim.Truth.Params.Responses[0][n]
		if response.Weight == 0 || response.Offset < previous {
			t.Fatalf("the rows are %v, want type 1's neurons first and by offset", raster.Rows)
		}
		previous = response.Offset
	}
}

type titles struct {
	shown  []string
	closed bool
}

func (s *titles) Show(page display.Page) {
	s.shown = append(s.shown, page.Sections[0].Figure.Caption())
}

func (s *titles) Close() { s.closed = true }

// starters returns a way to start a chain on each background.
func starters(t *testing.T, sim ppseq.Simulation) map[string]func() chain.Chain {
	data, err := ppseq.Prepare(sim.Spikes)
	fixture.Check(t, err)
	given := ppseq.DefaultConfig(2)
	given.SequenceDuration = 0.5
	finding, err := ppseq.Search(t.Context(), data, given, 1)
	fixture.Check(t, err)
	model, err := ppseq.NewModel(t.Context(), data, given, finding, 1)
	fixture.Check(t, err)
	derived, err := ppseq.Derive(t.Context(), data, given, 1)
	fixture.Check(t, err)
	return map[string]func() chain.Chain{
		"history": func() chain.Chain { return model.NewChain(1, 0) },
		"constant": func() chain.Chain {
			c, err := ppseq.NewChain(data, derived, 1, 0)
			fixture.Check(t, err)
			return c
		},
	}
}

func TestAPreviewKeepsUpAndChangesNoDraw(t *testing.T) {
	const sweeps, sweepTime = 300, 100 * time.Millisecond
	sim, source := simulate(t)
	for name, start := range starters(t, sim) {
		var screen titles
		var checkpoints [2]bytes.Buffer
		synctest.Test(t, func(t *testing.T) { // on a clock of its own
			preview := Start(source, &screen)
			chains := preview.Follow([]chain.Chain{start(), start()})
			for range sweeps {
				time.Sleep(sweepTime)
				chains[0].Step(1)
				chains[1].Step(1)
			}
			preview.Close()
			for c := range chains {
				fixture.Check(t, chains[c].Save(&checkpoints[c]))
			}
		})
		if !bytes.Equal(checkpoints[0].Bytes(), checkpoints[1].Bytes()) {
			t.Errorf("%s: the chain that was shown ends in another state than its twin", name)
		}
		if len(screen.shown) < 20 || !screen.closed || !strings.Contains(screen.shown[len(screen.shown)-1], "events, not yet tested") {
			t.Errorf("%s: 30 s showed %q (removed: %t), want a picture a second that ends with events, and is removed",
				name, screen.shown, screen.closed)
		}
	}
}

func TestAPreviewWaitsAndThenShowsTheSpikesDuringTheSearch(t *testing.T) {
	_, source := simulate(t)
	synctest.Test(t, func(t *testing.T) {
		var screen titles
		preview := Start(source, &screen)
		time.Sleep(firstAfter - time.Millisecond)
		synctest.Wait()
		if screen.shown != nil {
			t.Errorf("at once it showed %q, want nothing", screen.shown)
		}
		time.Sleep(time.Minute)
		preview.Close()
		if len(screen.shown) != 1 || !strings.Contains(screen.shown[0], "not yet sorted") {
			t.Errorf("it showed %q, want the unsorted spikes once", screen.shown)
		}
	})
}
