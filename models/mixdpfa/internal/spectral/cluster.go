package spectral

import (
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// A Member is a neuron with its parameters.
type Member struct {
	Neuron    int
	Loadings  []float64 // by path
	Precision Bands     // of its private process
	Kind      Kind      // of that process
}

// A Cluster is a population or, with no spectra, cluster 0.
//
// In a band, let L be the loadings, Ψ the private variances, S the data's products and Σ the paths' power.
type Cluster struct {
	Members []Member
	Spectra []Spectrum // by path

	power  []Bands // Σ, by path
	gram   matrix  // LᵀΨ⁻¹L
	energy matrix  // LᵀΨ⁻¹SΨ⁻¹L

	// The paths' posterior, which is out of date unless solved.
	solved     bool
	covariance matrix // V = (Σ⁻¹ + gram)⁻¹
	moments    matrix // V energy V, the sum of the outer products of their means

	scratch []Bands // by path
}

func (c *Cluster) paths() int { return len(c.Spectra) }

func (c *Cluster) index(neuron int) int {
	return slices.IndexFunc(c.Members, func(m Member) bool { return m.Neuron == neuron })
}

// newCluster works out the sums of a cluster. It shares the members' loadings with the caller.
func (d *Data) newCluster(spectra []Spectrum, members []Member) *Cluster {
	c := &Cluster{Spectra: slices.Clone(spectra), Members: make([]Member, 0, len(members))}
	for path, spectrum := range spectra {
		c.power = append(c.power, d.power(spectrum, path))
	}
	c.gram.reset(len(spectra))
	c.energy.reset(len(spectra))
	for _, m := range members {
		d.add(c, m)
	}
	return c
}

// clone shares the members' loadings.
func (c *Cluster) clone() *Cluster {
	twin := &Cluster{Members: slices.Clone(c.Members), Spectra: slices.Clone(c.Spectra), power: slices.Clone(c.power)}
	twin.gram.set(&c.gram)
	twin.energy.set(&c.energy)
	return twin
}

// overlap sets out to LᵀΨ⁻¹ times the members' products with another neuron.
func (d *Data) overlap(out []Bands, c *Cluster, neuron int) {
	clear(out)
	if c.paths() == 0 {
		return
	}
	for i := range c.Members {
		m := &c.Members[i]
		vec.Spread(out, m.Loadings, &m.Precision, d.product(m.Neuron, neuron))
	}
}

// count adds to the sums, or takes from them, the terms of a neuron that is not among the members.
func (d *Data) count(c *Cluster, m *Member, sign float64) {
	c.solved = false
	if c.paths() == 0 {
		return
	}
	c.scratch = vec.Resize(c.scratch, c.paths())
	overlap := c.scratch
	d.overlap(overlap, c, m.Neuron)
	// With half of its own square in the overlap u, the energy gains (u lᵀ + l uᵀ)/ψ.
	var halfSquare, signed Bands
	addScaled(&halfSquare, 0.5, d.product(m.Neuron, m.Neuron))
	vec.Spread(overlap, m.Loadings, &m.Precision, &halfSquare)
	addScaled(&signed, sign, &m.Precision)
	for i, loading := range m.Loadings {
		var weight Bands
		addScaled(&weight, loading, &signed)
		vec.Spread(c.gram.row(i), m.Loadings, &weight, &vec.Ones)
		vec.Spread(c.energy.row(i), m.Loadings, &signed, &overlap[i])
		for j := range overlap {
			vec.AddProduct(c.energy.at(i, j), 1, &weight, &overlap[j])
		}
	}
}

func (d *Data) add(c *Cluster, m Member) {
	d.count(c, &m, 1)
	c.Members = append(c.Members, m)
}

// take removes a neuron, and returns it with its parameters.
func (d *Data) take(c *Cluster, neuron int) Member {
	i, last := c.index(neuron), len(c.Members)-1
	m := c.Members[i]
	c.Members[i] = c.Members[last]
	c.Members = c.Members[:last]
	d.count(c, &m, -1)
	return m
}

// logShared returns what the paths add to the members' log-likelihood under their private processes alone:
// the sum over bands of (tr(V energy) - n log det(I + Σ gram))/2. It leaves V in c.covariance.
func (d *Data) logShared(c *Cluster) float64 {
	c.solved = false
	c.covariance.set(&c.gram)
	for path := range c.power {
		diagonal := c.covariance.at(path, path)
		for b, power := range &c.power[path] {
			diagonal[b] += 1 / power
		}
	}
	determinants := vec.Invert(c.covariance.cells, c.covariance.size)
	for path := range c.power {
		for b, power := range &c.power[path] {
			determinants[b] *= power
		}
	}
	vec.Log(determinants[:])
	var traces Bands
	vec.SumProducts(&traces, c.covariance.cells, c.energy.cells)
	return (vec.Sum(traces[:]) - dot(&d.freedom, &determinants)) / 2
}

// solve brings the paths' posterior up to date.
func (d *Data) solve(c *Cluster) {
	if c.solved {
		return
	}
	d.logShared(c)
	c.moments.reset(c.paths())
	c.scratch = vec.Resize(c.scratch, c.paths())
	for i := range c.paths() {
		c.energy.apply(c.scratch, c.covariance.row(i))
		c.covariance.apply(c.moments.row(i), c.scratch)
	}
	c.solved = true
}

// logLikelihood is that of the members' series, with the paths integrated out and without its constant.
func (d *Data) logLikelihood(c *Cluster) float64 {
	total := d.logShared(c)
	for i := range c.Members {
		m := &c.Members[i]
		logs := m.Precision
		vec.Log(logs[:])
		total += (dot(&d.freedom, &logs) - dot(d.product(m.Neuron, m.Neuron), &m.Precision)) / 2
	}
	return total
}
