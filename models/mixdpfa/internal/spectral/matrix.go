package spectral

import "github.com/spikebook/spikebook/internal/vec"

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

// invert replaces a symmetric positive definite m with its inverse, by the sweep operator, and returns its determinants.
func (m *matrix) invert() (determinants Bands) {
	for b := range determinants {
		determinants[b] = 1
	}
	lower := func(i, j int) *Bands { return m.at(max(i, j), min(i, j)) }
	var scaled [maxPaths]Bands
	for k := range m.size {
		pivot := m.at(k, k)
		for b := range pivot {
			determinants[b] *= pivot[b]
			pivot[b] = -1 / pivot[b]
		}
		for i := range m.size {
			if i == k {
				continue
			}
			scaled[i] = Bands{}
			scaled[i].addProduct(-1, lower(i, k), pivot)
			for j := range i + 1 {
				if j != k {
					m.at(i, j).addProduct(-1, &scaled[i], lower(j, k))
				}
			}
		}
		for i := range m.size {
			if i != k {
				*lower(i, k) = scaled[i]
			}
		}
	}
	// Sweeping every pivot leaves minus the inverse.
	for i := range m.size {
		for j := range i + 1 {
			cell := m.at(i, j)
			for b := range cell {
				cell[b] = -cell[b]
			}
			*m.at(j, i) = *cell
		}
	}
	return determinants
}

// apply sets out to m x.
func (m *matrix) apply(out, x []Bands) {
	for i := range m.size {
		out[i] = Bands{}
		for j := range m.size {
			out[i].addProduct(1, m.at(i, j), &x[j])
		}
	}
}

// row returns row i, which of a symmetric matrix is column i too.
func (m *matrix) row(i int) []Bands { return m.cells[i*m.size:][:m.size] }

// quadratic returns xᵀ m x, for a symmetric m.
func (m *matrix) quadratic(x []float64) (total Bands) {
	for i := range x {
		total.addScaled(x[i]*x[i], m.at(i, i))
		for j := range i {
			total.addScaled(2*x[i]*x[j], m.at(i, j))
		}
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
