package spatial

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/spikebook/spikebook/internal/inference/chain"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models/nsp"
)

// A Gaussian is where a cluster lies, in the user's units.
type Gaussian struct {
	Centre     []float64
	Covariance [][]float64
}

// Correlation returns that of two axes, or 0 if the cluster has no extent along one.
func (g Gaussian) Correlation(a, b int) float64 {
	if g.Covariance[a][b] == 0 {
		return 0
	}
	return min(max(g.Covariance[a][b]/math.Sqrt(g.Covariance[a][a])/math.Sqrt(g.Covariance[b][b]), -1), 1)
}

// A Posterior is the points' clusters, and where those lie.
type Posterior struct {
	nsp.Posterior
	Shapes []Gaussian // posterior means given each cluster's members, from cluster 1
	Config Config     // as Model.Config returns it
}

// Sample runs chains for a number of sweeps after warm-up, and summarises them.
func (m *Model) Sample(chains, sweeps int, seed uint64, threads int) Posterior {
	return m.Summarize(chain.RunAll(chains, m.config.Warmup()+sweeps, threads, func(c int) *Chain { return m.NewChain(seed, c) }))
}

// Summarize pools one or more of the model's chains. One still in warm-up offers its state as its only draw.
func (m *Model) Summarize(chains []*Chain) Posterior {
	summarize := nsp.Summarize[cluster]
	if m.config.OneToOne {
		summarize = nsp.SummarizeOneToOne[cluster]
	}
	p := Posterior{Posterior: summarize(chains, m.rows, m.points.Len()), Config: m.Config()}
	widths := slices.Clone(p.Config.Widths)
	for i, axis := range m.byUsersAxis() {
		if draws := slices.Concat(p.Trace.Sampled(len(p.Trace.Names) - len(m.frames) + i)...); draws != nil {
			widths[m.frames[axis].axis] = stat.Mean(draws, nil)
		}
	}
	if m.lasting != nil {
		time := m.frames[m.lasting.time]
		p.Config.Longest = 2 * time.length * m.longestWidth(widths[time.axis]/time.length)
	}
	for _, members := range p.Members() {
		p.Shapes = append(p.Shapes, m.shape(members, widths))
	}
	return p
}

func (m *Model) shape(members []int32, widths []float64) Gaussian {
	dims, size, excess := len(m.points), float64(len(members)), m.gaussians.excess()
	g := Gaussian{make([]float64, dims), vec.Grid[float64](dims, dims)}
	for i, values := range m.points {
		origin := values[members[0]]
		for _, row := range members {
			g.Centre[i] += (values[row] - origin) / size
		}
		g.Centre[i] += origin
		for j := range i + 1 {
			sum := 0.0
			if i == j {
				sum = excess * widths[i] * widths[i]
			}
			for _, row := range members {
				sum += (values[row] - g.Centre[i]) * (m.points[j][row] - g.Centre[j])
			}
			g.Covariance[i][j] = sum / (excess + size - 1)
			g.Covariance[j][i] = g.Covariance[i][j]
		}
	}
	return g
}

// Validate checks that a posterior read from a file is of the given points.
func (p *Posterior) Validate(points Points) error {
	misshapen := func(g Gaussian) bool {
		return len(g.Centre) != len(points) || len(g.Covariance) != len(points) ||
			slices.ContainsFunc(g.Covariance, func(row []float64) bool { return len(row) != len(points) })
	}
	if len(p.Shapes) != p.Clusters || slices.ContainsFunc(p.Shapes, misshapen) {
		return errors.New("its clusters do not match its points")
	}
	return errors.Join(points.Validate(), p.Posterior.Validate(points.Len()))
}
