package spk

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/inference/diagnostics"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/models/dpnssm"
)

// A DPnSSMFit is the posterior of a DPnSSM. Its intervals are central 95% ones.
type DPnSSMFit struct {
	clustered
	result *dpnssmResult
}

// dpnssmResult is the payload of a saved fit, so its fields keep their names.
type dpnssmResult struct {
	About     about
	Counts    recording.Counts
	Options   dpnssmOptions
	Posterior dpnssm.Posterior
}

func (r *dpnssmResult) validate() error {
	if err := errors.Join(checkCounts(r.Counts), r.Posterior.Validate(len(r.Counts.Neurons.IDs), 2)); err != nil {
		return err
	}
	_, _, err := r.Options.series(Counts{data: r.Counts})
	return err
}

func (r *dpnssmResult) fit(status fitted) DPnSSMFit {
	status.about = &r.About
	return DPnSSMFit{clustered{sampled{status, &r.Posterior.Trace}, r.Counts.Neurons, &r.Posterior.Partitions, r.Posterior.Chosen()}, r}
}

func (f DPnSSMFit) series() []dpnssm.Series {
	series, _, _ := f.result.Options.series(Counts{data: f.result.Counts}) // it succeeded for the fit
	return series
}

// Clusters returns a row for each cluster. The columns are cluster, size, mu (the jump in log odds
// at the stimulus) and log_psi (the log variance of a later step), their intervals, and description.
// The descriptions "non-responsive" and "uncertain" claim no response.
func (f DPnSSMFit) Clusters() dataframe.DataFrame { return frame(f.Err(), f.clusterTable) }

func (f DPnSSMFit) clusterTable() table.Table {
	members, columns := f.clusterColumns()
	clusters, descriptions := f.result.Posterior.Clusters, f.descriptions()
	mu, logPsi := intervalColumns("mu", func(k int) diagnostics.Interval { return clusters[k][0] }), intervalColumns("log_psi", func(k int) diagnostics.Interval { return clusters[k][1] })
	return table.Table{Rows: len(members), Columns: slices.Concat(columns, mu[:1], logPsi[:1], mu[1:], logPsi[1:],
		[]table.Column{table.Texts("description", func(k int) string { return descriptions[k] })})}
}

// descriptions puts each cluster's response into words.
func (f DPnSSMFit) descriptions() (descriptions []string) {
	describe, steps := dpnssm.Describe, len(f.series()[0].Counts)
	if f.result.Options.Cautious {
		describe = dpnssm.Judge
	}
	for _, cluster := range f.result.Posterior.Clusters {
		descriptions = append(descriptions, describe(cluster[0], cluster[1], steps))
	}
	return descriptions
}

// responding counts the neurons whose cluster is described as responding.
func (f DPnSSMFit) responding() (neurons int) {
	descriptions := f.descriptions()
	for _, k := range f.chosen {
		if descriptions[k] != dpnssm.NonResponsive && descriptions[k] != dpnssm.Uncertain {
			neurons++
		}
	}
	return neurons
}

// Neurons returns a row for each neuron. The columns are neuron, cluster, probability (its mean
// similarity with the rest of that cluster), the clusterings dahl, max_pear and map, baseline_rate,
// and mu, log_psi and, with a tabulated MaxLatency, latency (in seconds), each with its interval. With
// private variability there is also dispersion: the factor by which the neuron's counts were discounted.
func (f DPnSSMFit) Neurons() dataframe.DataFrame { return frame(f.Err(), f.neuronTable) }

func (f DPnSSMFit) neuronTable() table.Table {
	posterior, width, rates := &f.result.Posterior, f.result.Counts.Width, f.baselineRates()
	columns := slices.Concat(f.neuronColumns(), []table.Column{table.Floats("baseline_rate", func(n int) float64 { return rates[n] })},
		intervalColumns("mu", func(n int) diagnostics.Interval { return posterior.Series[n][0] }),
		intervalColumns("log_psi", func(n int) diagnostics.Interval { return posterior.Series[n][1] }))
	if posterior.Latencies != nil {
		columns = append(columns, intervalColumns("latency", func(n int) diagnostics.Interval {
			steps := posterior.Latencies[n]
			return diagnostics.Interval{Mean: steps.Mean * width, Lower: steps.Lower * width, Upper: steps.Upper * width}
		})...)
	}
	if f.result.Options.Design.PrivateVariability {
		series := f.series()
		columns = append(columns, table.Floats("dispersion", func(n int) float64 { return series[n].Dispersion }))
	}
	return table.Table{Rows: len(f.chosen), Columns: columns}
}

func (f DPnSSMFit) baselineRates() (rates []float64) {
	for _, s := range f.series() {
		rates = append(rates, s.BaselineCount/f.result.Counts.Width)
	}
	return rates
}

// Score returns the mean log-likelihood of each neuron's counts after the stimulus, summed over
// other trials, given its counts in the fitted ones. It is for fits over time.
func (f DPnSSMFit) Score(test Counts) (Score, error) {
	if err := f.Err(); err != nil {
		return Score{}, err
	}
	o := f.result.Options
	if o.Design.BaselineTrials > 0 {
		return Score{}, errors.New("a fit over trials cannot be scored on other trials")
	}
	test, err := test.matching(f.result.Counts)
	if err != nil {
		return Score{}, err
	}
	others, err := o.heldOutSeries(test)
	if err != nil {
		return Score{}, err
	}
	scores, err := f.result.Posterior.Score(context.Background(), f.series(), others, o.Config, runtime.GOMAXPROCS(0))
	return newScore(floats.Sum(scores)/math.Max(float64(len(scores)), 1), notAvailable), err
}

func (f DPnSSMFit) present() presentation {
	clusters := f.clusterTable()
	responding := display.Fact{Name: "Responding neurons", Value: fmt.Sprintf("%d of %d", f.responding(), len(f.chosen))}
	facts := slices.Concat(Counts{data: f.result.Counts}.facts(), []display.Fact{responding}, f.facts())
	return presentation{
		main: f.Similarity(), facts: facts, verdict: f.Verdict(),
		listing: listing("Clusters", clusters), checks: f.trace.Diagnose(),
		figures: []Figure{f.Plane(), f.PSTH(), f.Raster(), f.ClusterCount(), f.Traces()},
		tables:  map[string]table.Table{"neurons": f.neuronTable(), "clusters": clusters, "similarity": f.similarityTable(), "trace": f.traceTable()},
	}
}

// Show displays the fit's card: its main figure, key numbers, verdict and settings.
func (f DPnSSMFit) Show() { f.show(f.present) }

// String returns the card as text.
func (f DPnSSMFit) String() string { return f.describe(f.present) }

// Save writes the fit and its data to one file, for Open.
func (f DPnSSMFit) Save(path string) error { return save(f.fitted, path, f.result) }

// Export writes report.html, summary.json, and the tables neurons, clusters, similarity and trace
// as CSV at full precision, into a folder that it makes if need be.
func (f DPnSSMFit) Export(dir string) error { return f.export(dir, f.present, f.View()) }
