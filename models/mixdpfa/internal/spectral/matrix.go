package spectral

import "github.com/spikebook/spikebook/internal/numeric/vec"

// A matrix is a small square matrix for each band. The bands run innermost, which keeps the loops long.
type matrix struct {
	size  int
	cells []Bands
}

func (m *matrix) at(i, j int) *Bands { return &m.cells[i*m.size+j] }

// reset makes m zeros, in its own memory where that suffices.
func (m *matrix) reset(size int) {
	m.size = size
	m.cells = vec.Zeroed(m.cells, size*size)
}

func (m *matrix) set(other *matrix) {
	m.size = other.size
	m.cells = append(m.cells[:0], other.cells...)
}

// apply sets out to m x.
func (m *matrix) apply(out, x []Bands) {
	for i := range m.size {
		vec.SumProducts(&out[i], m.row(i), x)
	}
}

// row returns row i, which of a symmetric matrix is column i too.
func (m *matrix) row(i int) []Bands { return m.cells[i*m.size:][:m.size] }

// quadratic returns xᵀ m x.
func (m *matrix) quadratic(x []float64) (total Bands) {
	for i, weight := range x {
		vec.AddBlend(&total, weight, x, m.row(i))
	}
	return total
}

// A mixing replaces the loadings (u, v) on two paths with (uu·u + uv·v, vu·u + vv·v).
type mixing struct {
	first, second  int
	uu, uv, vu, vv float64
}

func (x mixing) of(u, v float64) (float64, float64) { return x.uu*u + x.uv*v, x.vu*u + x.vv*v }

// mix brings a sum of the loadings' outer products up to date with a mixing.
func (m *matrix) mix(x mixing) {
	mixCells := func(u, v *Bands) {
		for b := range u {
			u[b], v[b] = x.of(u[b], v[b])
		}
	}
	for k := range m.size {
		mixCells(m.at(x.first, k), m.at(x.second, k))
	}
	for k := range m.size {
		mixCells(m.at(k, x.first), m.at(k, x.second))
	}
}

// drop removes a row and its column.
func (m *matrix) drop(k int) {
	kept := m.cells[:0]
	for cell := range m.cells {
		if cell/m.size != k && cell%m.size != k {
			kept = append(kept, m.cells[cell])
		}
	}
	m.size--
	m.cells = kept
}
