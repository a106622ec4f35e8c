package ccgpfa

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// residuals fills out with a neuron's counts less its mean, in rough standard deviations.
func (d *neuronData) residuals(out []float64) {
	var total, repeats float64
	for t, sum := range d.sums {
		total, repeats = total+float64(sum), repeats+float64(d.repeats[t])
	}
	mean := total / max(repeats, 1)
	// A neuron with a handful of spikes should not make components of its own.
	scale := 1 / math.Sqrt((total+10)/float64(len(out)))
	for t, sum := range d.sums {
		out[t] = (float64(sum) - mean*float64(d.repeats[t])) * scale
	}
}

// timescale returns the length scale at which the residuals are most clearly correlated,
// judged by sums over blocks of 2, 4, 8, ... bins.
func (d *data) timescale() float64 {
	var excess []float64
	sums := make([]float64, d.paths.Bins())
	for n := range d.neurons {
		d.neurons[n].residuals(sums)
		gained := 0.0
		for level, blocks := 0, sums; 2<<level <= d.paths.longest(); level, blocks = level+1, blocks[:len(blocks)/2] {
			for i := range len(blocks) / 2 {
				gained += blocks[2*i] * blocks[2*i+1]
				blocks[i] = blocks[2*i] + blocks[2*i+1]
			}
			if level == len(excess) {
				excess = append(excess, 0)
			}
			excess[level] += gained / math.Sqrt(float64(int(2)<<level-1))
		}
	}
	if len(excess) == 0 {
		return 1
	}
	return max(float64(int(2)<<floats.MaxIdx(excess))/3, 1)
}

// components returns the leading principal components over time of the smoothed residuals,
// each with a mean square of 1, or zero beyond their rank. With levelled, no neuron weighs more than the median one.
func (d *data) components(count int, length float64, levelled bool) [][]float64 {
	const rounds = 12
	if count == 0 {
		return nil
	}
	bins, width := d.paths.Bins(), max(int(length), 1)
	blocks, neurons := vec.Padded((bins+width-1)/width), vec.Padded(len(d.neurons))
	coarse, residuals := make([]float64, neurons*blocks), make([]float64, bins)
	for n := range d.neurons {
		d.neurons[n].residuals(residuals)
		row := coarse[n*blocks:][:blocks]
		for t, residual := range residuals {
			row[t/width] += residual
		}
		for b, before := 0, 0.0; b < blocks; b++ {
			row[b], before = before+2*row[b]+row[min(b+1, blocks-1)], row[b]
		}
	}
	if levelled {
		level(slices.Collect(slices.Chunk(coarse, blocks))[:len(d.neurons)])
	}
	// Subspace iteration; its start is arbitrary, and the same for every fit.
	rows, rng := vec.Padded(count), random.New(0)
	scores, loadings := make([]float64, rows*blocks), make([]float64, neurons*rows)
	for i := range loadings {
		loadings[i] = rng.Normal()
	}
	transposed := make([]float64, blocks*rows)
	for range rounds {
		clear(scores)
		vec.MulAdd(vec.Rows(scores, blocks), vec.Rows(loadings, rows).T(), vec.Rows(coarse, blocks), rows, neurons, blocks)
		orthonormalise(slices.Collect(slices.Chunk(scores, blocks)))
		for i, score := range scores {
			transposed[i%blocks*rows+i/blocks] = score
		}
		clear(loadings)
		vec.MulAdd(vec.Rows(loadings, rows), vec.Rows(coarse, blocks), vec.Rows(transposed, rows), neurons, blocks, rows)
	}
	fine := vec.Grid[float64](count, bins)
	for k := range fine {
		for t := range bins {
			fine[k][t] = scores[k*blocks+t/width] * math.Sqrt(float64(bins)/float64(width))
		}
	}
	return fine
}

// level scales the rows that are longer than the median down to it.
func level(rows [][]float64) {
	var norms []float64
	for _, row := range rows {
		if norm := floats.Norm(row, 2); norm > 0 {
			norms = append(norms, norm)
		}
	}
	slices.Sort(norms)
	for _, row := range rows {
		if norm := floats.Norm(row, 2); norm > 0 {
			floats.Scale(min(norms[len(norms)/2]/norm, 1), row)
		}
	}
}

func orthonormalise(rows [][]float64) {
	for i, row := range rows {
		before := floats.Norm(row, 2)
		for _, earlier := range rows[:i] {
			vec.AddScaled(row, -vec.Dot(row, earlier), earlier)
		}
		if norm := floats.Norm(row, 2); norm > 1e-8*before {
			floats.Scale(1/norm, row)
		} else {
			clear(row)
		}
	}
}

// start takes the latents from principal components, and fits the loadings to them.
func (f *Fitter) start(threads int) {
	const loadingSteps = 3
	s, bins := &f.at.State, f.data.paths.Bins()
	s.Tied = f.config.FixedDimension
	for _, component := range f.data.components(f.config.Latents, f.config.LengthScale, f.private) {
		x := newLatent(f.config.LengthScale, bins)
		for t, value := range component {
			x.Precision[t] = 10 / x.Length
			x.Linear[t] = x.Precision[t] * value
		}
		q := query{length: x.Length, mean: x.Mean, variance: x.Variance}
		f.ask(x.Precision, x.Linear, threads, &q)
		x.adopt(&q)
		s.Latents = append(s.Latents, x)
	}
	size := len(s.Latents) + 1
	s.Precision = append(slices.Repeat([]float64{10}, size-1), 0.01)
	for n := range s.Neurons {
		w, count := &s.Neurons[n], f.data.neurons[n].meanCount()
		w.Mean, w.Linear, w.Covariance, w.Precision = make([]float64, size), make([]float64, size), make([]float64, triangle(size)), make([]float64, triangle(size))
		w.Mean[size-1] = f.config.link(count, w.Noise.Value)
	}
	if f.private {
		f.startPrivate(threads)
	}
	for range loadingSteps {
		f.pass.run(s, f.data, &f.config, f.everywhere, 1, forLoadings, threads)
		f.updateLoadings(1, threads)
	}
}

// newLatent returns the prior.
func newLatent(length float64, bins int) latent {
	return latent{
		Length: length, Precision: make([]float64, bins), Linear: make([]float64, bins),
		Mean: make([]float64, bins), Variance: slices.Repeat([]float64{1}, bins),
	}
}
