package documents

import "math/bits"

// A tally counts keys in a hash table with open addressing, so that its size follows its
// keys and not the vocabulary. A key whose count returns to zero keeps its place until reset.
type tally struct {
	cells []cell
	used  int
}

type cell struct{ key, count int32 } // key is 1 more than the caller's, and 0 in a free cell

const leastCells = 64

// reset empties the tally, with room for the given number of keys.
func (t *tally) reset(keys int) {
	size := max(1<<bits.Len(uint(4*keys)), leastCells)
	// Tables pass from cluster to cluster, and would all grow to the largest if they were always kept.
	if size > cap(t.cells) || keys > 0 && cap(t.cells) > 4*size {
		t.cells = make([]cell, size)
	}
	t.cells, t.used = t.cells[:size], 0
	clear(t.cells)
}

func (t *tally) find(key int32) *cell {
	mask := uint32(len(t.cells) - 1)
	// An odd factor is one to one, so a table as large as the vocabulary has no collisions.
	for at := uint32(key) * 0x9e3779b1; ; at++ {
		// One test for a hit or a free cell is predictable, where either alone is not.
		if c := &t.cells[at&mask]; min(uint32(c.key), uint32(c.key^(key+1))) == 0 {
			return c
		}
	}
}

func (t *tally) get(key int32) float64 { return float64(t.find(key).count) }

func (t *tally) add(key, change int32) {
	c := t.find(key)
	if c.count += change; c.key != 0 {
		return
	}
	if c.key, t.used = key+1, t.used+1; 3*t.used > len(t.cells) {
		old := t.cells
		t.cells = make([]cell, 4*len(old))
		for _, c := range old {
			if c.key != 0 {
				*t.find(c.key - 1) = c
			}
		}
	}
}
