package spk

import (
	"fmt"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/inference/behaviour"
	"github.com/spikebook/spikebook/internal/notebook/viewer"
)

// View returns a page on which to browse the counts, with the trials end to end.
func (c Counts) View() View {
	return View{err: c.Err(), scene: func() viewer.Scene {
		return viewer.Scene{Title: "Counts of " + c.data.Name, Variable: "counts", Timeline: viewer.OfCounts(c.data)}
	}}
}

// View returns a page with the counts above the orthonormalised latents, and trajectories that can be turned
// in three dimensions. The neurons are sorted by the latent on which they load most.
func (f CCGPFAFit) View() View {
	return f.view(func() viewer.Scene {
		t, posterior, trials := viewer.OfCounts(f.layout.Counts), &f.result.Posterior, f.layout.trials()
		latents, loadings := posterior.Orthonormal()
		var tracks []viewer.Track
		for k, x := range latents {
			tracks = append(tracks, t.ByBin(fmt.Sprint("latent ",
				k+1), viewer.NoGroup, func(trial, bin int) (_, _, _ float64) {
				place := posterior.Paths.Place(trials[trial].Group, trials[trial].First+bin)
				if place < 0 {
					return notAvailable, notAvailable, notAvailable
				}
				margin := normalQuantile * math.Sqrt(x.Variance[place])
				return x.Mean[place], x.Mean[place] - margin, x.Mean[place] + margin
			}))
		}
		t.Tracks = append(tracks, t.Tracks...)
		t.Paths = f.layout.trajectories(t.Trials)
		if len(latents) > 0 {
			t.Lead(loadingOrders(loadings)...)
		}
		return viewer.Scene{Timeline: t}
	})
}

// trajectories has a path for each group of trials that share their latents: that of its longest trial.
func (l *layout) trajectories(trials []viewer.Trial) (paths []viewer.Path) {
	pathOf := map[int]int{}
	for trial, group := range l.Groups {
		condition := l.Condition[trial]
		path := viewer.Path{Name: "all trials", Colour: condition, From: trials[trial].From, To: trials[trial].To}
		if l.Sharing.Column != "" {
			path.Condition = l.Sharing.Column + " " + l.Conditions[condition]
			path.Name = path.Condition
		}
		if l.Sharing.SingleTrial {
			path.Name = "trial " + trials[trial].Name
		}
		if at, seen := pathOf[group]; !seen {
			pathOf[group] = len(paths)
			paths = append(paths, path)
		} else if path.To-path.From > paths[at].To-paths[at].From+l.Counts.Width/2 {
			paths[at] = path
		}
	}
	return paths
}

// loadingOrders sort the neurons by their strongest latent and then their loading on it, and by each latent's loadings.
func loadingOrders(loadings [][]float64) []viewer.Order {
	// An orthonormal loading is from −1 to 1, so latents this far apart do not mix.
	const spacing = 4
	strongest := make([]float64, len(loadings))
	for n, own := range loadings {
		best := 0
		for k, loading := range own {
			if math.Abs(loading) > math.Abs(own[best]) {
				best = k
			}
		}
		strongest[n] = spacing*float64(best) - own[best]
	}
	orders := []viewer.Order{{Name: "strongest latent", Neurons: behaviour.Order(strongest)}}
	for k := range loadings[0] {
		descending := make([]float64, len(loadings))
		for n, own := range loadings {
			descending[n] = -own[k]
		}
		orders = append(orders, viewer.Order{Name: fmt.Sprintf("latent %d loading",
			k+1), Neurons: behaviour.Order(descending)})
	}
	return orders
}

// clusterScene colours and sorts the counts by cluster. A neuron with the label 0 is in none.
func (c clustered) clusterScene(counts recording.Counts) viewer.Scene {
	t, labels := viewer.OfCounts(counts), c.Labels()
	scene := viewer.Scene{Groups: numbered("cluster ", slices.Max(labels)), Timeline: t}
	places := make([]float64, len(labels))
	for n, label := range labels {
		t.NeuronGroups = append(t.NeuronGroups, label-1)
		places[n] = float64(label)
		if label == 0 {
			places[n], scene.Background = notAvailable, "no cluster"
		}
	}
	t.Lead(viewer.Order{Name: "cluster", Neurons: behaviour.Order(places)})
	return scene
}

// View returns a page with the counts, sorted and coloured by cluster, above each cluster's baseline log rate,
// and the baselines' trajectories, which can be turned in three dimensions.
func (f MixDPFAFit) View() View {
	return f.view(func() viewer.Scene {
		scene, starts := f.clusterScene(f.result.Counts), []int{0}
		t := scene.Timeline
		for trial, segment := range f.result.Counts.Segments {
			starts = append(starts, starts[trial]+segment.Bins())
			own := t.Trials[trial]
			t.Paths = append(t.Paths, viewer.Path{Name: "trial " + own.Name, Colour: 1, From: own.From, To: own.To})
		}
		var tracks []viewer.Track
		for k, cluster := range f.result.Posterior.Clusters[:len(scene.Groups)] {
			tracks = append(tracks, t.ByBin(fmt.Sprint("baseline ", k+1), k, func(trial, bin int) (_, _, _ float64) {
				baseline := cluster.Baseline[starts[trial]+bin]
				return baseline.Mean, baseline.Lower, baseline.Upper
			}))
		}
		t.Tracks = append(tracks, t.Tracks...)
		return scene
	})
}

// View returns a page with the counts, sorted and coloured by cluster, above each cluster's firing rate
// averaged over its neurons and all the trials.
func (f DPnSSMFit) View() View {
	return f.view(func() viewer.Scene {
		counts := f.result.Counts
		scene := f.clusterScene(counts)
		t := scene.Timeline
		rates, start, err := counts.MeanRates()
		if err != nil { // too many bins to average; the raster still stands
			return scene
		}
		var tracks []viewer.Track
		for k := range scene.Groups {
			means := meanOver(rates, func(n int) bool { return t.NeuronGroups[n] == k })
			track := t.ByBin(fmt.Sprint("rate ", k+1), k, func(trial, bin int) (_, _, _ float64) {
				first := int(math.Round((counts.Segments[trial].Start - start) / counts.Width))
				return means[first+bin], notAvailable, notAvailable
			})
			track.Label += " (Hz)"
			tracks = append(tracks, track)
		}
		t.Tracks = append(tracks, t.Tracks...)
		return scene
	})
}

// meanOver averages the known values of the chosen rows.
func meanOver(rows [][]float64, chosen func(row int) bool) []float64 {
	means := make([]float64, len(rows[0]))
	for column := range means {
		known := 0.0
		for row, values := range rows {
			if chosen(row) && !math.IsNaN(values[column]) {
				means[column] += values[column]
				known++
			}
		}
		means[column] /= known
	}
	return means
}
