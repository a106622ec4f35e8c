package spk

import (
	"math"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/internal/data/readers"
	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/models/spatial"
)

// A SpatialFit is the posterior of a Neyman-Scott process of points.
type SpatialFit struct {
	partitioned
	result *spatialResult
}

// spatialResult is the payload of a saved fit, so its fields keep their names.
type spatialResult struct {
	About     about
	Points    readers.Points
	Posterior spatial.Posterior
}

func (r *spatialResult) validate() error { return r.Posterior.Validate(Points{data: r.Points}.plain()) }

func (r *spatialResult) fit(status fitted) SpatialFit {
	status.about = &r.About
	return SpatialFit{partitioned{sampled{status, &r.Posterior.Trace}, &r.Posterior.Posterior}, r}
}

func (f SpatialFit) points() Points { return Points{data: f.result.Points} }

// Points returns a row for each point, in the input's order. The columns are row (from 1), cluster (as in
// Labels), probability (the share of draws that agree), and the axes.
func (f SpatialFit) Points() dataframe.DataFrame { return limited(f.Err(), f.pointTable) }

func (f SpatialFit) pointTable() table.Table {
	return table.Table{Rows: len(f.posterior.Labels), Columns: append(f.rowColumns(), f.points().columns()...)}
}

// Clusters returns a row for each cluster. The columns are cluster, size, probability (the share of draws that
// have much the same cluster), its centre and standard deviation along each axis (such as x and x_sd), and the correlation of the first two.
func (f SpatialFit) Clusters() dataframe.DataFrame { return limited(f.Err(), f.clusterTable) }

func (f SpatialFit) clusterTable() table.Table {
	cluster, size, probability := f.clusterColumns()
	shapes, columns := f.result.Posterior.Shapes, []table.Column{cluster, size, probability}
	for i, axis := range f.result.Points.Axes {
		columns = append(columns, axisColumn(axis.Name, axis.Dated, func(k int) float64 { return shapes[k].Centre[i] }),
			table.Floats(axis.Name+"_sd", func(k int) float64 { return math.Sqrt(shapes[k].Covariance[i][i]) }))
	}
	if len(f.result.Points.Axes) > 1 {
		columns = append(columns, table.Floats("correlation", func(k int) float64 { return shapes[k].Correlation(0, 1) }))
	}
	return table.Table{Rows: len(shapes), Columns: columns}
}

func (f SpatialFit) present() presentation {
	clusters := f.clusterTable()
	return presentation{
		main: f.Map(), facts: append(f.points().facts(), f.facts("point")...), verdict: f.Verdict(),
		listing: listing("Clusters", clusters), checks: f.trace.Diagnose(), figures: []Figure{f.Intensity(), f.ClusterCount(), f.Traces()},
		tables: map[string]table.Table{"points": f.pointTable(), "clusters": clusters, "trace": f.traceTable()},
	}
}

// Show displays the fit's card: its main figure, key numbers, verdict and settings.
func (f SpatialFit) Show() { f.show(f.present) }

// String returns the card as text.
func (f SpatialFit) String() string { return f.describe(f.present) }

// Save writes the fit and its data to one file, for Open.
func (f SpatialFit) Save(path string) error { return save(f.fitted, path, f.result) }

// Export writes report.html, summary.json, and the tables points, clusters and trace as CSV at
// full precision, into a folder that it makes if need be.
func (f SpatialFit) Export(dir string) error { return f.export(dir, f.present, f.View()) }
