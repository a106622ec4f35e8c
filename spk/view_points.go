package spk

import (
	"slices"

	"github.com/spikebook/spikebook/internal/notebook/viewer"
)

// pointMap draws a single axis against the row.
func (p Points) pointMap() *viewer.Map {
	m := &viewer.Map{Noun: "point"}
	for _, axis := range p.data.Axes {
		m.Axes = append(m.Axes, viewer.Axis{Name: axis.Name, Values: axis.Values, Dated: axis.Dated})
	}
	if len(m.Axes) == 1 {
		m.Axes = append(m.Axes, viewer.Axis{Name: "row", Values: steps(1, p.Len())})
	}
	return m
}

// View returns a map of the points that can be zoomed.
func (p Points) View() View {
	return View{err: p.Err(), scene: func() viewer.Scene {
		return viewer.Scene{Title: p.data.Name, Variable: "points", Map: p.pointMap()}
	}}
}

// mapScene colours a map by cluster. What was held out looks like the background, and its hover says so.
func (p partitioned) mapScene(m *viewer.Map) viewer.Scene {
	m.Probability = slices.Clone(p.posterior.Probability)
	for row, label := range p.Labels() {
		m.Groups = append(m.Groups, max(label-1, viewer.NoGroup))
		if label < 0 {
			m.Probability[row] = float32(notAvailable)
		}
	}
	return viewer.Scene{Groups: numbered("cluster ", p.posterior.Clusters), Background: backgroundName, Map: m}
}

// View returns a map of the points and their clusters that can be zoomed.
func (f SpatialFit) View() View {
	return f.view(func() viewer.Scene {
		m := f.points().pointMap()
		for _, shape := range f.result.Posterior.Shapes {
			m.Shapes = append(m.Shapes, viewer.Shape(shape))
		}
		return f.mapScene(m)
	})
}

// View returns a map of the documents by time and author, coloured by event, that can be zoomed.
func (f DocumentsFit) View() View {
	return f.view(func() viewer.Scene {
		data := &f.result.Documents
		authors := viewer.Axis{Name: "author", Names: data.Authors}
		for _, author := range data.Corpus.Authors {
			authors.Values = append(authors.Values, float64(author))
		}
		m := &viewer.Map{Noun: "document", Axes: []viewer.Axis{{Name: "time", Values: data.Corpus.Times,
			Dated: data.Dated}, authors}}
		for k := range f.result.Posterior.Events {
			m.Captions = append(m.Captions, f.topWords(k, timelineWords))
		}
		return f.mapScene(m)
	})
}
