package ccgpfa

import (
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/internal/run/parallel"
)

const (
	// A tile of neurons and bins stays in the cache through all that is done to it.
	tileNeurons, tileBins = 16, 72
	// Bins are summed in this many strips at most, however many threads there are.
	maxStrips = 8
)

// An aim is what a pass over the data is for, beyond the tallies.
type aim int

const (
	forNoise aim = iota
	forLatents
	forLoadings
)

// A pass turns every bin into a site and sums the sites' messages. Both f and f² are inner
// products, of a neuron's moments with a bin's, so nearly all of it is matrix multiplication.
// A vector of moments has the second ones, and then the means from an offset on.
type pass struct {
	size, pairs, offset, length int // the number of means and of second moments; where the means start; in all
	neurons                     []float64
	tallies                     []tally
	// toNeurons has, for each neuron, the sums of precision·E[xxᵀ] and of linear·E[x].
	toNeurons []float64
	// toBins has, for each bin, the sums of precision·E[wwᵀ], doubled off the diagonal, and of
	// linear·E[w]. It is by moment and then by bin.
	toBins    [][]float64
	toPrivate []privateSites // by neuron
	strips    []strip
	tiles     []*tile // by worker
}

type strip struct {
	tallies   []tally
	toNeurons []float64
}

type tile struct {
	byMoment, byBin, messages       []float64
	mean, square, precision, linear []float64
	sums, repeats, value, slope     [tileBins]float64
}

func (p *pass) prepare(s *state, bins, threads int, goal aim) {
	p.size = len(s.Precision)
	p.pairs = triangle(p.size)
	p.offset = vec.Padded(p.pairs)
	p.length = p.offset + vec.Padded(p.size)
	p.neurons = vec.Zeroed(p.neurons, vec.Padded(len(s.Neurons))*p.length)
	for n, w := range s.Neurons {
		moments := p.neurons[n*p.length:]
		for i, mean := range w.Mean {
			for j, other := range w.Mean[:i] {
				moments[triangle(i)+j] = 2 * (mean*other + w.Covariance[triangle(i)+j])
			}
			moments[pair(i, i)], moments[p.offset+i] = mean*mean+w.Covariance[pair(i, i)], mean
		}
	}
	for len(p.tiles) < threads {
		p.tiles = append(p.tiles, &tile{})
	}
	if goal == forLatents && len(p.toBins) < p.length {
		p.toBins = vec.Grid[float64](p.length, bins)
	}
	for _, u := range s.Private[min(len(p.toPrivate), len(s.Private)):] {
		p.toPrivate = append(p.toPrivate, privateSites{make([]float64, len(u.Mean)), make([]float64, len(u.Mean))})
	}
}

// run visits the given places, whose sums count weight times.
func (p *pass) run(s *state, d *data, config *Config, places []int, weight float64, goal aim, threads int) {
	p.prepare(s, d.paths.Bins(), threads, goal)
	for i := 0; goal == forLatents && len(places) < d.paths.Bins() && i < p.length; i++ {
		clear(p.toBins[i])
	}
	chunks := (len(places) + tileBins - 1) / tileBins
	p.strips = vec.Resize(p.strips, min(chunks, maxStrips))
	parallel.For(threads, len(p.strips), func(worker, i int) {
		out := &p.strips[i]
		out.tallies = vec.Resize(out.tallies, len(s.Neurons))
		clear(out.tallies)
		if goal == forLoadings {
			out.toNeurons = vec.Zeroed(out.toNeurons, len(p.neurons))
		}
		for chunk := i * chunks / len(p.strips); chunk < (i+1)*chunks/len(p.strips); chunk++ {
			some := places[chunk*len(places)/chunks : (chunk+1)*len(places)/chunks]
			if s.Private != nil { // tiles must start where blocks do
				some = places[chunk*tileBins : min((chunk+1)*tileBins, len(places))]
			}
			p.visit(p.tiles[worker], out, s, d, config, some, goal)
			for moment := 0; goal == forLatents && moment < p.length; moment++ {
				to, from := p.toBins[moment], p.tiles[worker].messages[moment*tileBins:]
				for t, place := range some {
					to[place] = weight * from[t]
				}
			}
		}
	})
	p.tallies = vec.Resize(p.tallies, len(s.Neurons))
	clear(p.tallies)
	if goal == forLoadings {
		p.toNeurons = vec.Zeroed(p.toNeurons, len(p.neurons))
	}
	for _, out := range p.strips {
		for n, sum := range out.tallies {
			p.tallies[n].add(sum, weight)
		}
		if goal == forLoadings {
			vec.AddScaled(p.toNeurons, weight, out.toNeurons)
		}
	}
}

// load fills the tile with the bins' moments.
func (p *pass) load(t *tile, s *state, places []int, goal aim) {
	t.byMoment = vec.Zeroed(t.byMoment, p.length*tileBins)
	at := func(moment int) []float64 { return t.byMoment[moment*tileBins:][:len(places)] }
	for i := range p.size {
		means := at(p.offset + i)
		for k, place := range places {
			means[k] = 1
			if i < len(s.Latents) {
				means[k] = s.Latents[i].Mean[place]
			}
		}
		for j := range i + 1 {
			vec.Mul(at(pair(i, j)), means, at(p.offset+j))
		}
		for k, squares := 0, at(pair(i, i)); i < len(s.Latents) && k < len(places); k++ {
			squares[k] += s.Latents[i].Variance[places[k]]
		}
	}
	switch goal {
	case forLatents:
		t.messages = vec.Zeroed(t.messages, p.length*tileBins)
	case forLoadings:
		t.byBin = vec.Resize(t.byBin, p.length*tileBins)
		for moment := range p.length {
			for k, value := range at(moment) {
				t.byBin[k*p.length+moment] = value
			}
		}
	}
}

// widen copies the values at the places, which ascend.
func widen(to []float64, from []float32, places []int) {
	if first, last := places[0], places[len(places)-1]; last-first == len(places)-1 {
		vec.Widen(to, from[first:last+1])
		return
	}
	for k, place := range places {
		to[k] = float64(from[place])
	}
}

// sites turns a neuron's row into sites on the shared part of f.
func (p *pass) sites(r *row, s *state, config *Config, n int, places []int) tally {
	noise := s.Neurons[n].Noise.Value
	if s.Private == nil {
		return config.sites(r, noise)
	}
	u, firstBlock := &s.Private[n], places[0]/s.Block
	u.addTo(r, firstBlock, s.Block, len(places))
	sum := config.sites(r, noise)
	u.takeFrom(r, firstBlock, s.Block, len(places), &p.toPrivate[n])
	return sum
}

func (p *pass) visit(t *tile, out *strip, s *state, d *data, config *Config, places []int, goal aim) {
	p.load(t, s, places, goal)
	// Bins with no repeats add nothing, and spare the kernels a ragged end.
	bins, columns := (len(places)+vec.Lanes-1)&^(vec.Lanes-1), vec.Padded(len(places))
	clear(t.sums[len(places):])
	clear(t.repeats[len(places):])
	var repeats *float32
	t.precision, t.linear = vec.Zeroed(t.precision, tileNeurons*tileBins), vec.Zeroed(t.linear, tileNeurons*tileBins)
	byBins := func(x []float64) vec.Matrix { return vec.Rows(x, tileBins) }
	byMoments := func(x []float64) vec.Matrix { return vec.Rows(x, p.length) }
	for first := 0; first < len(s.Neurons); first += tileNeurons {
		neurons, moments := min(tileNeurons, len(s.Neurons)-first), p.neurons[first*p.length:]
		rows := vec.Padded(neurons)
		t.mean, t.square = vec.Zeroed(t.mean, rows*tileBins), vec.Zeroed(t.square, rows*tileBins)
		vec.MulAdd(byBins(t.square), byMoments(moments), byBins(t.byMoment), rows, p.pairs, columns)
		vec.MulAdd(byBins(t.mean), byMoments(moments[p.offset:]), byBins(t.byMoment[p.offset*tileBins:]), rows, p.size, columns)
		for i := range neurons {
			own, at := &d.neurons[first+i], i*tileBins
			widen(t.sums[:], own.sums, places)
			if &own.repeats[0] != repeats {
				widen(t.repeats[:], own.repeats, places)
				repeats = &own.repeats[0]
			}
			r := row{t.sums[:bins], t.repeats[:bins], t.mean[at:][:bins], t.square[at:][:bins], t.precision[at:][:bins], t.linear[at:][:bins], t.value[:bins], t.slope[:bins]}
			out.tallies[first+i].add(p.sites(&r, s, config, first+i, places), 1)
		}
		switch goal {
		case forLatents:
			vec.MulAdd(byBins(t.messages), byMoments(moments).T(), byBins(t.precision), (p.pairs+3)&^3, neurons, columns)
			vec.MulAdd(byBins(t.messages[p.offset*tileBins:]), byMoments(moments[p.offset:]).T(), byBins(t.linear), (p.size+3)&^3, neurons, columns)
		case forLoadings:
			to := out.toNeurons[first*p.length:]
			vec.MulAdd(byMoments(to), byBins(t.precision), byMoments(t.byBin), rows, len(places), p.offset)
			vec.MulAdd(byMoments(to[p.offset:]), byBins(t.linear), byMoments(t.byBin[p.offset:]), rows, len(places), p.length-p.offset)
		}
	}
}
