package readers

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/data/formats/tree"
)

// This file reads arrays whose lines are trains of different lengths, padded to one length.

// timesAlong returns the dimension along which an array holds rising times and then only padding, or -1.
func (f *finder) timesAlong(n *tree.Node) (along int, padded bool) {
	const fewestSpikes = 3
	// The head of an array rules most out: counts repeat at once, and signals have many negative values.
	if !isDense(n) || !startsLikeTimes(n) {
		return -1, false
	}
	along = -1
	for dimension, size := range n.Shape {
		if size < fewestSpikes || along >= 0 && size <= n.Shape[along] {
			continue
		}
		rising, hasPadding, uneven := true, false, false
		f.eachLine(n, dimension, func(_ []int, line []float64) {
			train := withoutPadding(line)
			hasPadding = hasPadding || len(train) < len(line)
			uneven = uneven || len(train) >= fewestSpikes && !evenlySpaced(train)
			rising = rising && slices.IsSorted(train) && !slices.ContainsFunc(train, math.IsNaN) &&
				4*distinct(train) >= 3*len(train)
		})
		if rising && uneven {
			along, padded = dimension, hasPadding
		}
	}
	return along, padded
}

var errEnough = errors.New("enough was read")

func startsLikeTimes(n *tree.Node) (like bool) {
	_ = n.Each(func(_ int, run []float64) error { // an array that cannot be read is not like times
		filled := slices.DeleteFunc(slices.Clone(run), func(x float64) bool { return x == 0 || x == -1 || math.IsNaN(x) })
		const mostCount = 10 // counts this small are never taken for times
		like = len(filled) > 0 &&
			(!allWhole(filled) || slices.Max(filled) > mostCount && 2*distinct(filled) > min(len(filled), 200))
		return errEnough
	})
	return like
}

// withoutPadding cuts NaN off a train's end, and so too zeros or -1 that follow a later time.
func withoutPadding(line []float64) []float64 {
	end := len(line)
	for end > 0 && (math.IsNaN(line[end-1]) || line[end-1] == 0 || line[end-1] == -1) {
		end--
	}
	if end > 0 && end < len(line) && line[end] > line[end-1] {
		end++
	}
	return line[:end]
}

// eachLine visits an array's vectors along one dimension, with their places along the others.
func (f *finder) eachLine(n *tree.Node, along int, visit func(place []int, line []float64)) {
	values, stride := f.floats(n), 1
	for dimension, size := range n.Shape {
		if n.ColumnMajor && dimension < along || !n.ColumnMajor && dimension > along {
			stride *= size
		}
	}
	index := make([]int, len(n.Shape))
	for block := 0; block < len(values); block += stride * n.Shape[along] {
		for start := block; start < block+stride; start++ {
			line := make([]float64, n.Shape[along])
			for i := range line {
				line[i] = values[start+i*stride]
			}
			n.Index(start, index)
			visit(slices.Delete(slices.Clone(index), along, along+1), line)
		}
	}
}

// unfold makes each line of padded arrays a leaf of its own.
func (f *finder) unfold(s *nest, along int) error {
	rank, depth, arrays := s.rank(), len(s.levels), s.leaves
	s.leaves = nil
	for _, l := range arrays {
		if _, err := f.numbers(l.array); err != nil {
			return err
		}
		if l.array.Len() == 0 {
			continue
		}
		if len(l.array.Shape) != rank || len(l.place) != depth {
			return errors.New("its arrays differ in their dimensions; save one list of times for each neuron and trial")
		}
		if err := f.budget.Spend(l.array.Len()/l.array.Shape[along], 2*tree.NodeBytes+16*l.array.Shape[along]); err != nil {
			return err
		}
		for i, size := range slices.Delete(slices.Clone(l.array.Shape), along, along+1) {
			s.enter(depth+i, size, "")
		}
		f.eachLine(l.array, along, func(place []int, line []float64) {
			train := withoutPadding(line)
			array := tree.FromFloats(l.array.Name, []int{len(train)}, train)
			array.Integer, array.Unit = l.array.Integer, l.array.Unit
			s.leaves = append(s.leaves, leaf{place: slices.Concat(l.place, place), array: array, holders: l.holders})
		})
	}
	if depth == 0 && f.labels != nil {
		s.levels[0].labels = f.labels[1-along]
	}
	s.grid = s.grid || len(s.levels) > 1
	if len(s.levels) == 1 && f.axes == nil {
		other := []string{"spikes,trials", "trials,spikes"}[along]
		s.notes = append(s.notes, fmt.Sprintf("Read each %s as one neuron's spike times, "+
			"without its padding. If they are trials, say --axes %s.",
			[]string{"column", "row"}[along], other))
	}
	return nil
}
