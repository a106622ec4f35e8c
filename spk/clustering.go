package spk

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/inference/diagnostics"
	"github.com/spikebook/spikebook/internal/inference/partition"
	"github.com/spikebook/spikebook/plotting"
)

// AdjustedRand compares two labellings of the same things: 1 if they make the same clusters,
// and 0 on average by chance. It is NaN if their lengths differ.
func AdjustedRand(a, b []int) float64 {
	if len(a) != len(b) {
		return math.NaN()
	}
	return partition.AdjustedRand(a, b)
}

// CoOccupancyAccuracy is the share of pairs that two labellings agree to put together or apart.
// It is NaN if their lengths differ.
func CoOccupancyAccuracy(a, b []int) float64 {
	if len(a) != len(b) {
		return math.NaN()
	}
	return partition.CoOccupancyAccuracy(a, b)
}

// clustered is what fits that cluster neurons share.
type clustered struct {
	sampled
	neurons    recording.Table
	partitions *partition.Summary
	chosen     []int32
}

// agreeing is the adjusted Rand index above which two chains tell the same story.
const agreeing = 0.7

// Labels returns each neuron's cluster, counted from 1 and from the largest. In mixDPFA, 0 is for
// a neuron in no population. After an error it is nil.
func (c clustered) Labels() (labels []int) {
	for n := 0; c.Err() == nil && n < len(c.chosen); n++ {
		labels = append(labels, int(c.chosen[n])+1)
	}
	return labels
}

// Agreement returns the adjusted Rand index between each two chains' maxPEAR clusterings. The
// columns are chain, other and adjusted_rand.
func (c clustered) Agreement() dataframe.DataFrame {
	return frame(c.Err(), func() table.Table {
		byChain := c.partitions.ByChain
		size := len(byChain)
		return table.Table{Rows: size * size, Columns: []table.Column{
			table.Ints("chain", func(row int) int { return row/size + 1 }), table.Ints("other", func(row int) int { return row%size + 1 }),
			table.Floats("adjusted_rand", func(row int) float64 { return partition.AdjustedRand(byChain[row/size], byChain[row%size]) }),
		}}
	})
}

// neuronColumns begin a table of neurons.
func (c clustered) neuronColumns() []table.Column {
	belonging := c.partitions.Similarity.Belonging(c.chosen)
	labels := func(name string, of []int32) table.Column {
		return table.Ints(name, func(n int) int { return int(of[n]) + 1 })
	}
	return []table.Column{
		table.IDs("neuron", c.neurons.IDs, func(n int) int { return n }), labels("cluster", c.chosen),
		table.Floats("probability", func(n int) float64 { return belonging[n] }),
		labels("dahl", c.partitions.Dahl), labels("max_pear", c.partitions.MaxPEAR), labels("map", c.partitions.MAP),
	}
}

// clusterColumns begin a table of clusters.
func (c clustered) clusterColumns() (members [][]int, columns []table.Column) {
	members = partition.Members(c.chosen)
	return members, []table.Column{table.Ints("cluster", func(k int) int { return k + 1 }), table.Ints("size", func(k int) int { return len(members[k]) })}
}

// SimilarityTable returns a row for each two neurons. The columns are neuron, other and
// probability (that they share a cluster).
func (c clustered) SimilarityTable() dataframe.DataFrame { return limited(c.Err(), c.similarityTable) }

func (c clustered) similarityTable() table.Table {
	size := len(c.chosen)
	return table.Table{Rows: size * size, Columns: []table.Column{
		table.IDs("neuron", c.neurons.IDs, func(row int) int { return row / size }), table.IDs("other", c.neurons.IDs, func(row int) int { return row % size }),
		table.Floats("probability", func(row int) float64 {
			return math.Round(1e6*float64(c.partitions.Similarity[row/size][row%size])) / 1e6
		}),
	}}
}

// Similarity draws the probability that two neurons share a cluster, with the chosen clusters outlined.
// Cluster 0 comes last, and its neurons share nothing.
func (c clustered) Similarity() Figure {
	return c.figure(func() Figure {
		names, blocks := numbered("", len(partition.Members(c.chosen))), slices.Clone(c.chosen)
		for _, n := range partition.Unclustered(c.chosen) {
			blocks[n] = int32(len(names))
		}
		return c.similarity(c.partitions.Similarity.Order(c.chosen), blocks, append(names, "0"), "Cluster")
	})
}

// SimilarityBy is Similarity sorted and outlined by a column of the neurons, such as region.
func (c clustered) SimilarityBy(column string) Figure {
	return c.figure(func() Figure {
		groups, names, err := labels(c.neurons, column)
		if err != nil {
			return plotting.Failed(err)
		}
		order, blocks := c.partitions.Similarity.Order(c.chosen), make([]int32, len(groups))
		slices.SortStableFunc(order, func(a, b int) int { return groups[a] - groups[b] })
		for n, group := range groups {
			blocks[n] = int32(group)
		}
		return c.similarity(order, blocks, names, column)
	})
}

func (c clustered) similarity(order []int, blocks []int32, names []string, blockLabel string) Figure {
	grid := plotting.Grid{X: plotting.Span{From: -0.5, To: float64(len(order)) - 0.5}}
	for k, members := range partition.Members(blocks) {
		grid.Blocks = append(grid.Blocks, plotting.Block{Name: names[k], Size: len(members)})
	}
	for _, i := range order {
		row := make([]float64, len(order))
		for place, j := range order {
			row[place] = float64(c.partitions.Similarity[i][j])
		}
		grid.Values, grid.Rows = append(grid.Values, row), append(grid.Rows, c.neurons.IDs[i])
	}
	return plotting.Heatmap{
		Title: "Similarity of neurons in " + c.about.Data, XLabel: blockLabel, YLabel: "Neuron", ValueLabel: "Probability of one cluster", Top: 1,
		Grid: func(plotting.Span) (plotting.Grid, error) { return grid, nil },
	}.Figure().Size(5.8, 5.8)
}

// panels draws the first few of the given clusters, or else the largest.
func (c clustered) panels(clusters []int, draw func(clusters []int) Figure) Figure {
	return c.figure(func() Figure {
		count := len(partition.Members(c.chosen))
		if count == 0 {
			return plotting.Failed(errors.New("the fit found no population, so there is no cluster to draw"))
		}
		for k, all := 1, len(clusters) == 0; all && k <= count; k++ {
			clusters = append(clusters, k)
		}
		for _, k := range clusters {
			if k < 1 || k > count {
				return plotting.Failed(fmt.Errorf("there is no cluster %d; they count from 1 to %d", k, count))
			}
		}
		return draw(clusters[:min(len(clusters), maxPanels)])
	})
}

// Anatomy compares the clusters with a column of the neurons, such as region. It returns the
// adjusted Rand index, and the posterior probability that two neurons of one cluster have the same value.
// The index takes cluster 0 for one more cluster. The probability leaves it out, and is NaN if no two neurons ever share a cluster.
func (c clustered) Anatomy(column string) (adjustedRand, sameValue float64, err error) {
	if err := c.Err(); err != nil {
		return 0, 0, err
	}
	groups, _, err := labels(c.neurons, column)
	if err != nil {
		return 0, 0, err
	}
	if len(groups) < 2 {
		return 0, 0, errors.New("there is only one neuron")
	}
	return AdjustedRand(c.Labels(), groups), c.partitions.Similarity.SameGroup(groups), nil
}

func intervalColumns(name string, at func(row int) diagnostics.Interval) []table.Column {
	return []table.Column{
		table.Floats(name, func(row int) float64 { return at(row).Mean }),
		table.Floats(name+"_lower", func(row int) float64 { return at(row).Lower }),
		table.Floats(name+"_upper", func(row int) float64 { return at(row).Upper }),
	}
}
