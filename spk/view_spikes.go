package spk

import (
	"slices"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/inference/behaviour"
	"github.com/spikebook/spikebook/internal/notebook/viewer"
)

// The name of the order of a fit's own raster, and of the spikes in no group.
const byTypeAndOffset, backgroundName = "type and offset", "background"

func (r Recording) timeline() *viewer.Timeline { return viewer.OfRecording(r.data, described(r.data)) }

// View returns a page on which to browse the spikes, with the recording's signals and intervals beneath them.
func (r Recording) View() View {
	return View{err: r.Err(), scene: func() viewer.Scene {
		return viewer.Scene{Title: r.data.Name, Variable: "recording", Timeline: r.timeline()}
	}}
}

// RasterWith is Raster with the named signals and tables of intervals beneath it.
func (r Recording) RasterWith(names ...string) Figure { return r.View().Tracks(names...).Figure() }

// RasterWith is Raster with the named signals and tables of intervals beneath it. During each
// event a signal takes the colour of the event's type.
func (f PPSeqFit) RasterWith(names ...string) Figure {
	return f.figure(func() Figure {
		return f.View().Tracks(names...).Figure().Title("Sequences in " + f.result.Recording.Name)
	})
}

// View returns a page on which to browse the events and their spikes, with the recording's signals
// and intervals beneath them.
func (f PPSeqFit) View() View {
	return f.view(func() viewer.Scene {
		t, posterior, templates := f.Recording().timeline(), f.posterior(), f.templates()
		t.EventOf, t.Probability = posterior.Spikes.Event, posterior.Spikes.Probability
		for _, e := range posterior.Events {
			t.Events = append(t.Events, viewer.Event{
				Group: e.Type, Time: e.Time.Value, Extent: templates[e.Type].Extent(e),
				Probability: e.Probability, Amplitude: e.Amplitude.Value, Warp: e.Warp.Value,
			})
		}
		orders := []viewer.Order{{Name: byTypeAndOffset, Neurons: posterior.Order()}}
		for r, template := range templates {
			orders = append(orders, viewer.Order{Name: typeName(r) + " offset", Neurons: template.Order()})
		}
		t.Lead(orders...)
		preferred := recording.Column{Name: "preferred_type"}
		for _, neuron := range posterior.Neurons {
			preferred.Numbers = append(preferred.Numbers, float64(neuron.Preferred+1))
		}
		t.Neurons = leading([]recording.Column{preferred}, t.Neurons)
		return viewer.Scene{Groups: typeNames(posterior.Types()), Kinds: f.kinds(), Background: backgroundName, Timeline: t}
	})
}

// kinds returns each type's kind, as in Types, or nil if the fit was stopped before they were tested.
func (f PPSeqFit) kinds() (kinds []string) {
	if f.Partial() && f.posterior().Evidence == nil {
		return nil
	}
	for _, evidence := range f.examination().Evidence {
		kinds = append(kinds, string(evidence.Kind))
	}
	return kinds
}

// View returns a page on which to browse the spikes, coloured as in Raster, and the events.
func (f ConvNMFFit) View() View {
	return f.view(func() viewer.Scene {
		t, factors := f.Recording().timeline(), &f.result.Factors
		t.SpikeGroups = make([]int, t.Spikes.Len())
		for spike, n := range t.Spikes.Neuron {
			t.SpikeGroups[spike] = factors.Cause(int(n), t.Spikes.Time[spike])
		}
		half := float64(factors.Lags()) * factors.BinWidth / 2
		for _, e := range factors.Events() {
			t.Events = append(t.Events, viewer.Event{
				Group: e.Type, Time: e.Time, Extent: Epoch{Start: e.Time - half, Stop: e.Time + half},
				Probability: notAvailable, Amplitude: e.Amplitude, Warp: 1,
			})
		}
		orders := []viewer.Order{{Name: byTypeAndOffset, Neurons: factors.Order()}}
		for r, responses := range factors.Responses() {
			offsets := slices.Repeat([]float64{notAvailable}, len(responses))
			for n, response := range responses {
				if response.Weight > 0 {
					offsets[n] = response.Offset
				}
			}
			orders = append(orders, viewer.Order{Name: typeName(r) + " offset", Neurons: behaviour.Order(offsets)})
		}
		t.Lead(orders...)
		return viewer.Scene{Groups: typeNames(len(factors.Patterns)), Background: backgroundName, Timeline: t}
	})
}
