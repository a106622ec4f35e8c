package mixdpfa

import (
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// batch is the number of members whose terms are added in one pass over the bins.
const batch = 8

// information is what the counts add to the paths' precision and to their log density's gradient.
type information struct {
	precision [][]float64 // by pair of paths, then by bin
	gradient  [][]float64 // by path, then by bin
	spikes    [][]float64 // the gradient's part that does not depend on the paths
	rates     [][]float64 // of a batch
}

// resized returns a grid with unspecified contents.
func resized(grid [][]float64, rows, columns int) [][]float64 {
	grid = slices.Grow(grid[:cap(grid)], max(rows-cap(grid), 0))[:rows]
	for i := range grid {
		grid[i] = vec.Resize(grid[i], columns)
	}
	return grid
}

func zeroed(grid [][]float64, rows, columns int) [][]float64 {
	grid = resized(grid, rows, columns)
	for _, row := range grid {
		clear(row)
	}
	return grid
}

func (in *information) reset(paths, bins int) {
	in.precision, in.gradient = zeroed(in.precision, paths*(paths+1)/2, bins), zeroed(in.gradient, paths, bins)
}

// accumulate adds to sum the series of a batch of members, each times its coefficients of paths a and b.
func accumulate(sum []float64, loadings, series [][]float64, a, b int) {
	weights, rows := [1 + batch]float64{1}, [1 + batch][]float64{sum}
	for i, own := range loadings {
		weights[1+i], rows[1+i] = coefficient(own, a)*coefficient(own, b), series[i]
	}
	vec.Combine(sum, 0, weights[:1+len(loadings)], rows[:])
}

// addCurvatures takes a batch of members' curvatures in their log rates.
func (in *information) addCurvatures(loadings, curvatures [][]float64) {
	pair := 0
	for a := range in.gradient {
		for b := range a + 1 {
			accumulate(in.precision[pair], loadings, curvatures, a, b)
			pair++
		}
	}
}

// addSlopes takes a batch of members' slopes in their log rates.
func (in *information) addSlopes(loadings, slopes [][]float64) {
	for a, sum := range in.gradient {
		accumulate(sum, loadings, slopes, a, 0)
	}
}

// weighSpikes readies the worker to observe a cluster.
func (w *worker) weighSpikes(c *cluster) {
	in := &w.information
	in.spikes = zeroed(in.spikes, len(c.Paths), w.bins)
	for first := 0; first < len(c.Members); first += batch {
		var counts [batch][]float64
		end := min(first+batch, len(c.Members))
		for i, n := range c.Members[first:end] {
			counts[i] = w.neurons[n].counts
		}
		for a, sum := range in.spikes {
			accumulate(sum, c.Loadings[first:end], counts[:], a, 0)
		}
	}
}

// observe sets the information to that of the members' Poisson counts at c.Mode, and returns their log-likelihood.
func (w *worker) observe(c *cluster) (total float64) {
	in, size := &w.information, len(c.Mode)
	in.precision, in.gradient = zeroed(in.precision, size*(size+1)/2, w.bins), resized(in.gradient, size, w.bins)
	for first := 0; first < len(c.Members); first += batch {
		end := min(first+batch, len(c.Members))
		in.rates = resized(in.rates, end-first, w.bins)
		for i, n := range c.Members[first:end] {
			total += w.neurons[n].expect(in.rates[i], c.Loadings[first+i], c.Mode)
		}
		in.addCurvatures(c.Loadings[first:end], in.rates)
	}
	// The baseline's coefficient is 1, so the precision already holds the weighted sums of the rates.
	for a, slope := range in.gradient {
		vec.Combine(slope, 0, []float64{1, -1}, [][]float64{in.spikes[a], in.precision[a*(a+1)/2]})
	}
	return total
}
