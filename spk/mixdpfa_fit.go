package spk

import (
	"errors"
	"fmt"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/inference/diagnostics"
	"github.com/spikebook/spikebook/internal/inference/partition"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/models/mixdpfa"
)

// A MixDPFAFit is the posterior of a mixDPFA. Its clusters are as many as the posterior has most often,
// or maxPEAR's choice under the Poisson algorithms. Its intervals are 95% ones of highest posterior density.
type MixDPFAFit struct {
	clustered
	result *mixdpfaResult
}

// mixdpfaResult is the payload of a saved fit, so its fields keep their names.
type mixdpfaResult struct {
	About     about
	Counts    recording.Counts
	Posterior mixdpfa.Posterior
}

func (r *mixdpfaResult) validate() error {
	return errors.Join(checkCounts(r.Counts), r.Posterior.Validate(len(r.Counts.Neurons.IDs), len(r.places())))
}

func (r *mixdpfaResult) fit(status fitted) MixDPFAFit {
	status.about = &r.About
	return MixDPFAFit{clustered{sampled{status, &r.Posterior.Trace}, r.Counts.Neurons, &r.Posterior.Partitions, r.Posterior.Partitions.MaxPEAR}, r}
}

// A place is a bin of a trial.
type place struct{ trial, bin int }

// places lists the bins as the model has them, with the trials end to end.
func (r *mixdpfaResult) places() (all []place) {
	for trial, segment := range r.Counts.Segments {
		for bin := range segment.Bins() {
			all = append(all, place{trial, bin})
		}
	}
	return all
}

func (r *mixdpfaResult) time(p place) float64 {
	return r.Counts.Segments[p.trial].Start + (float64(p.bin)+0.5)*r.Counts.Width
}

// placeColumns are for a table that runs through the places again and again.
func (r *mixdpfaResult) placeColumns(places []place) []table.Column {
	at := func(row int) place { return places[row%len(places)] }
	return []table.Column{
		table.IDs("trial", r.Counts.Trials.IDs, func(row int) int { return at(row).trial }),
		table.Ints("bin", func(row int) int { return at(row).bin }), table.Floats("time", func(row int) float64 { return r.time(at(row)) }),
	}
}

// Clusters returns a row for each population, and none for cluster 0. The columns are cluster, size,
// dimension (the most
// probable number of factors), mean_dimension, and baseline_norm with its interval.
func (f MixDPFAFit) Clusters() dataframe.DataFrame { return frame(f.Err(), f.clusterTable) }

func (f MixDPFAFit) clusterTable() table.Table {
	members, columns := f.clusterColumns()
	clusters := f.result.Posterior.Clusters
	return table.Table{Rows: len(members), Columns: slices.Concat(columns, []table.Column{
		table.Ints("dimension", func(k int) int { return floats.MaxIdx(clusters[k].Dimensions) }),
		table.Floats("mean_dimension", func(k int) float64 { return clusters[k].MeanDimension() }),
	}, intervalColumns("baseline_norm", func(k int) diagnostics.Interval { return clusters[k].Norm }))}
}

// Neurons returns a row for each neuron. The columns are neuron, cluster (0 for no population),
// probability (its mean similarity with the rest of that cluster or, in cluster 0, that it is in no
// population), the clusterings dahl, max_pear and map, and in_population (the probability that it is in any).
func (f MixDPFAFit) Neurons() dataframe.DataFrame { return frame(f.Err(), f.neuronTable) }

func (f MixDPFAFit) neuronTable() table.Table {
	inPopulation := table.Floats("in_population", func(n int) float64 { return float64(f.partitions.Similarity[n][n]) })
	return table.Table{Rows: len(f.chosen), Columns: append(f.neuronColumns(), inPopulation)}
}

// BaselineTable returns a row for each cluster and bin. The columns are cluster, trial, bin, time
// (of the bin's middle), and baseline (the shared part of the log rate, μ) with its interval.
func (f MixDPFAFit) BaselineTable() dataframe.DataFrame { return limited(f.Err(), f.baselineTable) }

func (f MixDPFAFit) baselineTable() table.Table {
	clusters, places := f.result.Posterior.Clusters, f.result.places()
	bins := len(places)
	return table.Table{Rows: len(clusters) * bins, Columns: slices.Concat(
		[]table.Column{table.Ints("cluster", func(row int) int { return row/bins + 1 })}, f.result.placeColumns(places),
		intervalColumns("baseline", func(row int) diagnostics.Interval { return clusters[row/bins].Baseline[row%bins] }))}
}

// Rates returns a row for each neuron and bin. The columns are neuron, trial, bin, time, mean (the
// expected count) and rate (that, in spikes a second).
func (f MixDPFAFit) Rates() dataframe.DataFrame {
	return limited(f.Err(), func() table.Table {
		places := f.result.places()
		mean := func(row int) float64 { return float64(f.result.Posterior.Rates[row/len(places)][row%len(places)]) }
		return table.Table{Rows: len(f.chosen) * len(places), Columns: slices.Concat(
			[]table.Column{table.IDs("neuron", f.neurons.IDs, func(row int) int { return row / len(places) })}, f.result.placeColumns(places),
			[]table.Column{table.Floats("mean", mean), table.Floats("rate", func(row int) float64 { return mean(row) / f.result.Counts.Width })})}
	})
}

// Components returns the posterior of the number of populations, those that have no recorded
// neuron included. The columns are components and probability. They count from 0 if there can be none.
func (f MixDPFAFit) Components() dataframe.DataFrame { return frame(f.Err(), f.componentTable) }

func (f MixDPFAFit) componentTable() table.Table {
	probabilities := f.result.Posterior.Components
	for len(probabilities) > 2 && probabilities[len(probabilities)-1] < 1e-6 {
		probabilities = probabilities[:len(probabilities)-1]
	}
	least := 1
	if f.result.Posterior.Config.Algorithm == mixdpfa.Spectral {
		least = 0
	}
	return table.Table{Rows: max(len(probabilities)-least, 0), Columns: []table.Column{
		table.Ints("components", func(row int) int { return row + least }),
		table.Floats("probability", func(row int) float64 { return probabilities[row+least] }),
	}}
}

// Score is that of a PP-Seq fit, for the posterior mean rates.
// Of models fitted with the same HoldOut, prefer the one with the highest Test.
func (f MixDPFAFit) Score() (Score, error) {
	if err := f.Err(); err != nil {
		return Score{}, err
	}
	score, countsASecond := f.result.Posterior.Score, float64(len(f.chosen))/f.result.Counts.Width
	if score.HeldOut == 0 {
		return Score{}, errNothingHeldOut
	}
	return newScore(score.Test*countsASecond, score.Train*countsASecond), nil
}

func (f MixDPFAFit) populationFacts() []display.Fact {
	p := &f.result.Posterior
	if p.Config.Algorithm != mixdpfa.Spectral {
		return nil
	}
	found := "none: nothing shared was found"
	if alone := len(partition.Unclustered(f.chosen)); alone < len(f.chosen) {
		found = fmt.Sprintf("%d, with %d of %d neurons; %d in cluster 0", len(p.Clusters), len(f.chosen)-alone, len(f.chosen), alone)
	}
	moves := fmt.Sprintf("%d of %d splits, %d of %d merges", p.Splits.Accepted, p.Splits.Proposed, p.Merges.Accepted, p.Merges.Proposed)
	return []display.Fact{{Name: "Populations", Value: found}, {Name: "Accepted after warm-up", Value: moves}}
}

func (f MixDPFAFit) present() presentation {
	clusters, facts := f.clusterTable(), append(Counts{data: f.result.Counts}.facts(), f.facts()...)
	facts = append(facts, f.populationFacts()...)
	if score, err := f.Score(); err == nil {
		facts = append(facts, display.Fact{Name: "Held-out score", Value: fmt.Sprintf("%.4g nats a second above steady firing", score.Test)})
	}
	figures := []Figure{f.RateMap(), f.ClusterCount(), f.Traces()}
	if clusters.Rows > 0 {
		figures = slices.Insert(figures, 0, f.Baselines(), f.Dimensions())
	}
	return presentation{
		main: f.Similarity(), facts: facts, verdict: f.Verdict(), listing: listing("Clusters", clusters), checks: f.checks(),
		figures: figures,
		tables: map[string]table.Table{
			"neurons": f.neuronTable(), "clusters": clusters, "baselines": f.baselineTable(), "components": f.componentTable(),
			"similarity": f.similarityTable(), "trace": f.traceTable(),
		},
	}
}

// Show displays the fit's card: its main figure, key numbers, verdict and settings.
func (f MixDPFAFit) Show() { f.show(f.present) }

// String returns the card as text.
func (f MixDPFAFit) String() string { return f.describe(f.present) }

// Save writes the fit and its data to one file, for Open.
func (f MixDPFAFit) Save(path string) error { return save(f.fitted, path, f.result) }

// Export writes report.html, summary.json, and the tables neurons, clusters, baselines, components,
// similarity and trace as CSV at full precision, into a folder that it makes if need be.
func (f MixDPFAFit) Export(dir string) error { return f.export(dir, f.present, f.View()) }
