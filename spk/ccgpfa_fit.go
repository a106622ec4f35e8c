package spk

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/inference/diagnostics"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/ccgpfa"
)

// A CCGPFAFit is the variational posterior of a ccGPFA model. The model's own latents, each
// with a length scale, are called factors here; latents are their orthonormalised mixtures.
type CCGPFAFit struct {
	fitted
	predictor
	result *ccgpfaResult
}

// ccgpfaResult is the payload of a saved fit, so its fields keep their names.
type ccgpfaResult struct {
	About     about
	Layout    layout
	Posterior ccgpfa.Fit
}

func (r *ccgpfaResult) validate() error {
	return errors.Join(r.Posterior.Validate(len(r.Layout.Counts.Neurons.IDs)), r.Layout.validate(r.Posterior.Paths))
}

func (r *ccgpfaResult) fit(status fitted) CCGPFAFit {
	status.about = &r.About
	return CCGPFAFit{status, predictor{&r.Layout, r.Posterior.Prediction()}, r}
}

// normalQuantile bounds a central 95% interval.
const normalQuantile = 1.959963984540054

// LatentTable returns a row for each kept latent and bin. The columns are latent, bin, mean,
// lower and upper (a 95% band), factor_mean and factor_sd (of the factor of the same number),
// time, condition and, in a single-trial fit, trial.
func (f CCGPFAFit) LatentTable() dataframe.DataFrame { return limited(f.Err(), f.latentTable) }

func (f CCGPFAFit) latentTable() table.Table {
	posterior := &f.result.Posterior
	latents, _ := posterior.Orthonormal()
	return f.layout.byPlace(posterior.Paths, len(latents), func(k, place func(int) int) []table.Column {
		at := func(name string, of []ccgpfa.Latent, means, deviations float64) table.Column {
			return table.Floats(name, func(row int) float64 {
				return means*of[k(row)].Mean[place(row)] + deviations*math.Sqrt(of[k(row)].Variance[place(row)])
			})
		}
		return []table.Column{
			table.Ints("latent", func(row int) int { return k(row) + 1 }),
			at("mean", latents, 1, 0), at("lower", latents, 1, -normalQuantile), at("upper", latents, 1, normalQuantile),
			at("factor_mean", posterior.Latents, 1, 0), at("factor_sd", posterior.Latents, 0, 1),
		}
	})
}

// Factors returns a row for each kept factor. The columns are factor, length_scale (in seconds)
// and relevance (its share of the variance that the factors explain).
func (f CCGPFAFit) Factors() dataframe.DataFrame { return frame(f.Err(), f.factorTable) }

func (f CCGPFAFit) factorTable() table.Table {
	posterior := &f.result.Posterior
	shares := posterior.Relevance()
	return table.Table{Rows: len(shares), Columns: []table.Column{
		table.Ints("factor", func(d int) int { return d + 1 }),
		table.Floats("length_scale", func(d int) float64 { return posterior.Latents[d].LengthScale * f.layout.Counts.Width }),
		table.Floats("relevance", func(d int) float64 { return shares[d] }),
	}}
}

// Loadings returns a row for each neuron and latent. The columns are neuron, latent, loading
// (orthonormal) and factor_loading (on the factor of the same number).
func (f CCGPFAFit) Loadings() dataframe.DataFrame { return frame(f.Err(), f.loadingTable) }

func (f CCGPFAFit) loadingTable() table.Table {
	latents, loadings := f.result.Posterior.Orthonormal()
	size := len(latents)
	return table.Table{Rows: size * len(loadings), Columns: []table.Column{
		table.IDs("neuron", f.layout.Counts.Neurons.IDs, func(row int) int { return row / size }),
		table.Ints("latent", func(row int) int { return row%size + 1 }),
		table.Floats("loading", func(row int) float64 { return loadings[row/size][row%size] }),
		table.Floats("factor_loading", func(row int) float64 { return f.result.Posterior.Neurons[row/size].Mean[row%size] }),
	}}
}

// Neurons returns a row for each neuron. The columns are neuron, dispersion (the negative binomial's
// r: a count of mean m has variance m + m²/r), baseline, slots (the binomial's k) and noise_variance
// (the Gaussian's), and private_sd and private_time (the size, in the units of f, and the time constant in
// seconds of the neuron's own fluctuation). Those that the fit does not have are NA.
func (f CCGPFAFit) Neurons() dataframe.DataFrame { return frame(f.Err(), f.neuronTable) }

func (f CCGPFAFit) neuronTable() table.Table {
	posterior := &f.result.Posterior
	noise := func(name string, of ccgpfa.Likelihood) table.Column {
		return table.Floats(name, func(n int) float64 {
			if posterior.Config.Likelihood != of {
				return notAvailable
			}
			return posterior.Neurons[n].Noise
		})
	}
	private := func(name string, of func(ccgpfa.Private) float64) table.Column {
		return table.Floats(name, func(n int) float64 {
			if posterior.PrivateBins == 0 {
				return notAvailable
			}
			return of(posterior.Neurons[n].Private)
		})
	}
	return table.Table{Rows: len(posterior.Neurons), Columns: []table.Column{
		table.IDs("neuron", f.layout.Counts.Neurons.IDs, func(n int) int { return n }), noise("dispersion", ccgpfa.NegBinomial),
		table.Floats("baseline", func(n int) float64 { return posterior.Neurons[n].Mean[len(posterior.Latents)] }),
		noise("slots", ccgpfa.Binomial), noise("noise_variance", ccgpfa.Gaussian),
		private("private_sd", func(p ccgpfa.Private) float64 { return math.Sqrt(p.Variance) }),
		private("private_time", func(p ccgpfa.Private) float64 { return p.Time * f.layout.Counts.Width }),
	}}
}

// Rates returns a row for each neuron and bin. The columns are neuron, bin, mean (the expected
// count in one trial), rate (a second), time, condition, trial (in a single-trial fit), and a 95% band:
// lower and upper for mean, and rate_lower and rate_upper. Rates leave out each neuron's own fluctuation.
func (f CCGPFAFit) Rates() dataframe.DataFrame { return limited(f.Err(), f.bandedRateTable) }

func (f CCGPFAFit) bandedRateTable() table.Table {
	posterior, rates := &f.result.Posterior, f.rateTable()
	bins := posterior.Paths.Bins()
	edge := func(name string, deviations, scale float64) table.Column {
		return table.Floats(name, func(row int) float64 { return scale * posterior.Quantile(row/bins, row%bins, deviations) })
	}
	perSecond := 1 / f.layout.Counts.Width
	rates.Columns = append(rates.Columns,
		edge("lower", -normalQuantile, 1), edge("upper", normalQuantile, 1),
		edge("rate_lower", -normalQuantile, perSecond), edge("rate_upper", normalQuantile, perSecond))
	return rates
}

// Trace returns the columns iteration and bound.
func (f CCGPFAFit) Trace() dataframe.DataFrame { return frame(f.Err(), f.traceTable) }

func (f CCGPFAFit) traceTable() table.Table {
	bounds := f.result.Posterior.Bounds
	return table.Table{Rows: len(bounds), Columns: []table.Column{
		table.Ints("iteration", func(i int) int { return i + 1 }), table.Floats("bound", func(i int) float64 { return bounds[i] }),
	}}
}

// Score predicts other trials by the fitted rates of their conditions, which in a single-trial
// fit are averaged over the fitted trials. A bin that no fitted trial has is predicted by the prior.
// Test is the mean log-likelihood of a count.
func (f CCGPFAFit) Score(test Counts) (Score, error) { return f.score(f.Err(), test) }

func (f CCGPFAFit) rates() (predictor, error) { return f.predictor, f.Err() }

// Infer finds the latents of other trials, under this fit's loadings, baselines, noise and length scales.
func (f CCGPFAFit) Infer(trials Counts) CCGPFAFit {
	inferred, _, err := f.infer(trials, nil)
	if err != nil {
		return CCGPFAFit{fitted: fitted{err: err}}
	}
	return inferred.fit(fitted{})
}

// CoSmooth infers each test trial's latents without the given neurons (ids, or slices of them),
// and scores the prediction of those neurons. Its BitsPerSpike is the co-smoothing of the Neural
// Latents Benchmark.
func (f CCGPFAFit) CoSmooth(test Counts, heldOutNeurons ...any) (Score, error) {
	if err := f.Err(); err != nil {
		return Score{}, err
	}
	rows, err := f.layout.Counts.Neurons.Find(texts(heldOutNeurons))
	if err != nil {
		return Score{}, err
	}
	if len(rows) == 0 || len(rows) == len(f.prediction.Noise) {
		return Score{}, errors.New("co-smoothing needs some neurons held out, and some not")
	}
	inferred, heldOut, err := f.infer(test, rows)
	if err != nil {
		return Score{}, err
	}
	return countScore(inferred.Posterior.Prediction().Score(heldOut))
}

// infer also returns the trials in which only the hidden neurons are observed.
func (f CCGPFAFit) infer(c Counts, hidden []int) (*ccgpfaResult, []models.Trial, error) {
	if err := f.Err(); err != nil {
		return nil, nil, err
	}
	c, err := c.matching(f.layout.Counts)
	if err != nil {
		return nil, nil, err
	}
	sharing := f.layout.Sharing
	sharing.SingleTrial = sharing.SingleTrial || hidden != nil
	l, err := sharing.lay(c, c.origin())
	if err != nil {
		return nil, nil, err
	}
	seen, heldOut := l.trials(), l.trials()
	for i, trial := range seen {
		seen[i] = trial.Hiding(func(n int) bool { return slices.Contains(hidden, n) })
		heldOut[i] = trial.Hiding(func(n int) bool { return !slices.Contains(hidden, n) })
	}
	posterior, err := f.result.Posterior.Infer(context.Background(), seen, runtime.GOMAXPROCS(0))
	if err != nil {
		return nil, nil, err
	}
	a, own := *f.about, c.about("", "")
	a.Data, a.Info, a.Notes = own.Data, own.Info, append(slices.Clip(own.Notes), "Only the latents are of these trials; the rest is from a fit of "+f.about.Data+".")
	return &ccgpfaResult{a, l, *posterior}, heldOut, nil
}

// Verdict says whether the bound has settled. After an error it holds the error's text.
func (f CCGPFAFit) Verdict() Verdict {
	return f.verdict(func() Verdict {
		posterior := &f.result.Posterior
		iterations := display.Count(len(posterior.Bounds), "iteration")
		switch {
		case posterior.Converged:
			return Verdict{string(diagnostics.Converged), "The bound settled after " + iterations + ". This is a variational fit, whose bands tend to be too narrow."}
		case posterior.Config.BatchSize > 0:
			return Verdict{string(diagnostics.Unknown), "Stochastic gradients ran for " + iterations + ". Their bound is noisy, so judge its trace by eye."}
		}
		return Verdict{string(diagnostics.NotConverged), "The bound was still changing after " + iterations + ". Raise the setting iterations."}
	})
}

func (f CCGPFAFit) present() presentation {
	posterior, main := &f.result.Posterior, f.Latents()
	var lengths []string
	for _, x := range posterior.Latents {
		lengths = append(lengths, fmt.Sprintf("%.3g", x.LengthScale*f.layout.Counts.Width))
	}
	facts := append(Counts{data: f.layout.Counts}.facts(), display.Fact{Name: "Latents kept", Value: fmt.Sprintf("%d of %d", len(lengths), posterior.Config.Latents)})
	if lengths == nil {
		main = f.PSTH()
	} else {
		facts = append(facts, display.Fact{Name: "Length scales", Value: strings.Join(lengths, ", ") + " s"})
	}
	facts = append(facts, f.validationFacts()...)
	return presentation{
		main: main, facts: facts, verdict: f.Verdict(),
		figures: []Figure{
			f.Trajectories(1, 2), f.Trajectories3D(1, 2, 3), f.PSTH(), f.Hinton(),
			f.Relevance(), f.DimensionCurve(), f.Traces(),
		},
		tables: map[string]table.Table{
			"rates": f.bandedRateTable(), "neurons": f.neuronTable(), "latents": f.latentTable(),
			"factors": f.factorTable(), "loadings": f.loadingTable(), "trace": f.traceTable(),
			"dimensions": f.dimensionTable(),
		},
	}
}

// Show displays the fit's card: its main figure, key numbers, verdict and settings.
func (f CCGPFAFit) Show() { f.show(f.present) }

// String returns the card as text.
func (f CCGPFAFit) String() string { return f.describe(f.present) }

// Save writes the fit and its data to one file, for Open.
func (f CCGPFAFit) Save(path string) error { return save(f.fitted, path, f.result) }

// Export writes report.html, summary.json, and the tables rates, neurons, latents, factors, loadings,
// dimensions and trace as CSV at full precision, into a folder that it makes if need be.
func (f CCGPFAFit) Export(dir string) error { return f.export(dir, f.present, f.View()) }
