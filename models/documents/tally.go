package documents

import (
	"math/bits"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// A tally counts keys in a hash table with open addressing, so that its size follows its
// keys and not the vocabulary. A key whose count returns to zero keeps its place until reset.
// A tally of a good share of all keys is a plain array instead, which is faster.
type tally struct {
	cells []cell
	used  int
	dense []int32 // by key; nil in a hash table
}

type cell struct{ key, count int32 } // key is 1 more than the caller's, and 0 in a free cell

const leastCells = 64

// resetDense empties the tally, and makes it an array of the keys below a bound.
func (t *tally) resetDense(bound int) {
	*t = tally{dense: vec.Zeroed(t.dense, bound)}
}

// reset empties the tally, and makes it a hash table with room for the given number of keys.
func (t *tally) reset(keys int) {
	t.dense = nil
	size := max(1<<bits.Len(uint(2*keys)), leastCells)
	// Tables pass from cluster to cluster, and would all grow to the largest if they were always kept.
	if size > cap(t.cells) || keys > 0 && cap(t.cells) > 4*size {
		t.cells = make([]cell, size)
	}
	t.cells, t.used = t.cells[:size], 0
	clear(t.cells)
}

// An odd factor is one to one, so a table as large as the vocabulary has no collisions.
func hash(key int32) uint32 { return uint32(key) * 0x9e3779b1 }

func (t *tally) find(key int32) *cell {
	mask := uint32(len(t.cells) - 1)
	for at := hash(key); ; at++ {
		// One test for a hit or a free cell is predictable, where either alone is not.
		if c := &t.cells[at&mask]; min(uint32(c.key), uint32(c.key^(key+1))) == 0 {
			return c
		}
	}
}

func (t *tally) get(key int32) float64 {
	if t.dense != nil {
		return float64(t.dense[key])
	}
	return float64(t.find(key).count)
}

// each visits the keys whose count is not zero.
func (t *tally) each(visit func(key int, count int32)) {
	for key, count := range t.dense {
		if count != 0 {
			visit(key, count)
		}
	}
	for _, c := range t.cells {
		if c.count != 0 {
			visit(int(c.key)-1, c.count)
		}
	}
}

// batch is the most words that are looked up or counted at once.
const batch = 256

// getAll sets out[i] to the count of entry i's word, for up to a batch of entries. It
// puts collisions off, so that no branch waits for memory and the cache misses overlap.
func (t *tally) getAll(entries []entry, out *[batch]int32) {
	if dense := t.dense; dense != nil {
		for i := range entries {
			out[uint8(i)] = dense[entries[i].word]
		}
		return
	}
	var collided [batch]uint8
	cells, n := t.cells, uint32(0)
	mask := uint32(len(cells) - 1)
	for i := range entries {
		word := entries[i].word
		c := cells[hash(word)&mask]
		out[uint8(i)], collided[uint8(n)] = c.count, uint8(i)
		n += -min(uint32(c.key), uint32(c.key^(word+1))) >> 31
	}
	for _, i := range collided[:n] {
		out[i] = t.find(entries[i].word).count
	}
}

// addAll adds sign times each change to the count of its entry's word, and returns the sum of the changes.
func (t *tally) addAll(entries []entry, changes []uint16, sign int32) (total int) {
	if dense := t.dense; dense != nil {
		for i, change := range changes {
			dense[entries[i].word] += sign * int32(change)
			total += int(change)
		}
		return total
	}
	var changed [batch]uint8
	for from := 0; from < len(changes); from += batch {
		// Listing the changes first saves an unpredictable branch a word.
		n := uint32(0)
		for i, change := range changes[from:min(from+batch, len(changes))] {
			changed[uint8(n)] = uint8(i)
			n += -uint32(change) >> 31
			total += int(change)
		}
		for _, i := range changed[:n] {
			t.add(entries[from+int(i)].word, sign*int32(changes[from+int(i)]))
		}
	}
	return total
}

func (t *tally) add(key, change int32) {
	if t.dense != nil {
		t.dense[key] += change
		return
	}
	c := t.find(key)
	c.count += change
	if c.key != 0 {
		return
	}
	c.key, t.used = key+1, t.used+1
	if 2*t.used > len(t.cells) {
		old := t.cells
		t.cells = make([]cell, 2*len(old))
		for _, c := range old {
			if c.key != 0 {
				*t.find(c.key - 1) = c
			}
		}
	}
}
