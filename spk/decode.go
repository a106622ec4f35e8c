package spk

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/ridge"
	"github.com/spikebook/spikebook/internal/table"
)

const defaultFolds = 5

// A RateSource is a CCGPFAFit or Smoothed.
type RateSource interface{ rates() (predictor, error) }

// Decode predicts behaviour from firing rates by ridge regression. The behaviour has the columns
// trial, bin (from 0 in its trial) and any numeric ones to predict. Or it is signals on the recording's clock,
// as a recording's Signals returns them, which are averaged over each bin. The rates may come from several
// fits, of different trials of the same neurons. Each value in a column of the trials is held out
// in turn; with "" the trials are dealt into five folds, or a single one is cut into five stretches.
// The result has the columns fold, r2 and penalty.
func Decode(behaviour dataframe.DataFrame, foldColumn string, sources ...RateSource) dataframe.DataFrame {
	var (
		samples        []ridge.Sample
		folds, neurons []string
	)
	for _, source := range sources {
		if source == nil {
			return dataframe.DataFrame{Err: errors.New("a source of rates is nil")}
		}
		p, err := source.rates()
		if err = cmp.Or(err, behaviour.Err); err != nil {
			return dataframe.DataFrame{Err: err}
		}
		if neurons != nil && !slices.Equal(neurons, p.layout.Counts.Neurons.IDs) {
			return dataframe.DataFrame{Err: errors.New("the rates to decode from must all be of the same neurons")}
		}
		neurons = p.layout.Counts.Neurons.IDs
		fold, names, err := labels(p.layout.Counts.Trials, foldColumn)
		if err != nil {
			return dataframe.DataFrame{Err: err}
		}
		for trial := range fold {
			name := names[fold[trial]]
			if foldColumn == "" {
				name = strconv.Itoa(trial%defaultFolds + 1)
			}
			if !slices.Contains(folds, name) {
				folds = append(folds, name)
			}
			fold[trial] = slices.Index(folds, name)
		}
		own, err := p.samples(onBins(behaviour, p.layout.Counts), fold)
		if err != nil {
			return dataframe.DataFrame{Err: fmt.Errorf("the behaviour: %w", err)}
		}
		if foldColumn == "" && len(sources) == 1 && len(fold) == 1 {
			folds = numbered("", defaultFolds)
			for i := range own {
				own[i].Fold = i * defaultFolds / len(own)
			}
		}
		samples = append(samples, own...)
	}
	results, err := ridge.CrossValidate(samples, len(folds))
	return frame(err, func() table.Table {
		return table.Table{Rows: len(results), Columns: []table.Column{
			table.IDs("fold", folds, func(k int) int { return k }),
			table.Floats("r2", func(k int) float64 { return results[k].R2 }),
			table.Floats("penalty", func(k int) float64 { return results[k].Penalty }),
		}}
	})
}

// samples pairs each row of behaviour with the expected counts. Rows of other trials, and
// rows with a missing value, are left out.
func (p predictor) samples(behaviour dataframe.DataFrame, fold []int) (samples []ridge.Sample, err error) {
	if behaviour.Err != nil {
		return nil, behaviour.Err
	}
	var targets [][]float64
	for _, name := range behaviour.Names() {
		if column := behaviour.Col(name); column.Type() != series.String && !slices.Contains([]string{"trial", "bin", "time"}, name) {
			targets = append(targets, column.Float())
		}
	}
	if behaviour.Col("trial").Err != nil || behaviour.Col("bin").Err != nil || targets == nil {
		return nil, fmt.Errorf("it needs the columns trial and bin, and a numeric one to decode, but has %q", behaviour.Names())
	}
	trialOf, trials, features := map[string]int{}, p.layout.trials(), make([][]float64, p.prediction.Paths.Bins())
	for trial, id := range p.layout.Counts.Trials.IDs {
		trialOf[id] = trial
	}
	ids, bins := behaviour.Col("trial"), behaviour.Col("bin").Float()
	for row, id := range ids.Records() {
		if ids.Type() == series.Float {
			id = strconv.FormatFloat(ids.Elem(row).Float(), 'f', -1, 64)
		}
		trial, fitted := trialOf[id]
		if !fitted {
			continue
		}
		if bin := bins[row]; bin != math.Trunc(bin) || bin < 0 || bin >= float64(trials[trial].Bins()) {
			return nil, fmt.Errorf("row %d has the bin %g, but trial %s has bins 0 to %d", row+1, bin, id, trials[trial].Bins()-1)
		}
		place := p.prediction.Paths.Place(trials[trial].Group, trials[trial].First+int(bins[row]))
		for n := len(features[place]); n < len(p.prediction.Noise); n++ {
			features[place] = append(features[place], p.prediction.Expected(n, place))
		}
		sample := ridge.Sample{Features: features[place], Fold: fold[trial]}
		for _, target := range targets {
			sample.Targets = append(sample.Targets, target[row])
		}
		if sum := floats.Sum(sample.Targets); !math.IsNaN(sum - sum) {
			samples = append(samples, sample)
		}
	}
	if samples == nil {
		return nil, errors.New("none of its rows is of a fitted trial")
	}
	return samples, nil
}
