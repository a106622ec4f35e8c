package readers

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/data/formats/tree"
)

// size describes the levels and the first array that is not empty, as in "12 lists of 6 x 200".
func (s *nest) size() string {
	size := ""
	for _, l := range s.levels {
		size += fmt.Sprintf("%d lists of ", l.size)
	}
	if array := s.firstArray(); s.rank() > 1 || len(s.levels) == 0 {
		return size + array.Size()
	}
	return strings.TrimSuffix(size, " ")
}

func (s *nest) firstArray() *tree.Node {
	return s.leaves[slices.IndexFunc(s.leaves, func(l leaf) bool { return l.array.Len() > 0 })].array
}

// rank returns the arrays' number of dimensions, which is 1 if all are vectors.
func (s *nest) rank() int {
	rank := 1
	for _, l := range s.leaves {
		if !l.array.IsVector() {
			rank = max(rank, len(l.array.Shape))
		}
	}
	return rank
}

// shapeOf returns an array's dimensions as rank of them.
func shapeOf(n *tree.Node, rank int) []int {
	switch {
	case n.Len() == 0:
		return make([]int, rank)
	case rank == 1:
		return []int{n.Len()}
	}
	return append(slices.Clone(n.Shape), slices.Repeat([]int{1}, rank)...)[:rank]
}

// rankFor returns the arrays' number of dimensions if they and the levels can have so many axes, and otherwise 0.
func (s *nest) rankFor(axes int) int {
	if rank := axes - len(s.levels); rank == s.rank() || rank == len(s.firstArray().Shape) {
		return rank
	}
	return 0
}

func (s *nest) filled() (arrays int) {
	for _, l := range s.leaves {
		if l.array.Len() > 0 {
			arrays++
		}
	}
	return arrays
}

// spikesInEach returns the mean length of the arrays that are not empty.
func (s *nest) spikesInEach() int {
	spikes := 0
	for _, l := range s.leaves {
		spikes += l.array.Len()
	}
	return spikes / max(s.filled(), 1)
}

func (s *nest) isEven() bool {
	inner := s.levels[len(s.levels)-1]
	return !inner.ragged && inner.size > 1
}

// varies reports whether matrices differ along a dimension.
func (s *nest) varies(dimension int) bool {
	size := shapeOf(s.firstArray(), 2)[dimension]
	return slices.ContainsFunc(s.leaves, func(l leaf) bool {
		return l.array.Len() > 0 && shapeOf(l.array, 2)[dimension] != size
	})
}
