package recording

import (
	"errors"
	"slices"
)

// SplitWithin is Split within each group of rows. A row that is alone in its group is for training.
func SplitWithin(groups []int, testFraction float64, seed uint64) (train, test []int, err error) {
	members := make([][]int, slices.Max(groups)+1)
	for row, group := range groups {
		members[group] = append(members[group], row)
	}
	for group, rows := range members {
		if len(rows) < 2 {
			train = append(train, rows...)
			continue
		}
		kept, held, err := Split(len(rows), testFraction, seed+uint64(group))
		if err != nil {
			return nil, nil, err
		}
		train, test = append(train, take(rows, kept, 0)...), append(test, take(rows, held, 0)...)
	}
	if test == nil {
		return nil, nil, errors.New("it takes at least two trials of one condition to hold any out")
	}
	slices.Sort(train)
	slices.Sort(test)
	return train, test, nil
}

// SplitBins deals each segment's bins to two sets. In each, they follow on from the first of them.
func (c Counts) SplitBins(held func(s Segment, bin int) bool) (train, test Counts, err error) {
	train, test = c, c
	train.Segments, test.Segments = nil, nil
	for _, whole := range c.Segments {
		bins := map[*Counts][]int{}
		for bin := range whole.Bins() {
			set := &train
			if held(whole, bin) {
				set = &test
			}
			bins[set] = append(bins[set], bin)
		}
		if len(bins) < 2 {
			return c, c, errors.New("there are too few bins to hold any out")
		}
		for set, own := range bins {
			part := Segment{Start: whole.Start + float64(own[0])*c.Width, Zero: whole.Zero, Unobserved: whole.Unobserved}
			for _, counts := range whole.Values {
				part.Values = append(part.Values, take(counts, own, 0))
			}
			for n, seen := range whole.Partly {
				if len(seen) > 0 {
					part.setPartly(n, take(seen, own, false))
				}
			}
			set.Segments = append(set.Segments, part)
		}
	}
	return train, test, nil
}
