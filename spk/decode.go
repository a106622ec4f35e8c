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

	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/numeric/ridge"
)

const defaultFolds = 5

// A RateSource is a CCGPFAFit or Smoothed.
type RateSource interface{ rates() (predictor, error) }

// Decode predicts behaviour from firing rates by ridge regression. The behaviour has the columns
// trial, bin (from 0 in its trial) and any numeric ones to predict. Or it is signals on the recording's clock,
// as a recording's Signals returns them, which are averaged over each bin. The rates may come from several
// fits, of different trials of the same neurons. Each value in a column of the trials is held out
// in turn; with "" there are up to five folds, and a single trial is cut into five stretches.
// The result has the columns fold, r2 and penalty.
//
// Trials that share their rates, as those of one condition do unless the fit is SingleTrial, always lie in
// one fold, since a decoder could otherwise learn their noise by heart. A column that parts them is an error.
func Decode(behaviour dataframe.DataFrame, foldColumn string, sources ...RateSource) dataframe.DataFrame {
	var (
		samples []ridge.Sample
		neurons []string
	)
	folds := folding{column: foldColumn}
	for _, source := range sources {
		if source == nil {
			return dataframe.DataFrame{Err: errors.New("a source of rates is nil")}
		}
		p, err := source.rates()
		err = cmp.Or(err, behaviour.Err)
		if err != nil {
			return dataframe.DataFrame{Err: err}
		}
		if neurons != nil && !slices.Equal(neurons, p.layout.Counts.Neurons.IDs) {
			return dataframe.DataFrame{Err: errors.New("the rates to decode from must all be of the same neurons")}
		}
		neurons = p.layout.Counts.Neurons.IDs
		fold, err := folds.assign(p.layout)
		if err != nil {
			return dataframe.DataFrame{Err: err}
		}
		own, err := p.samples(onBins(behaviour, p.layout.Counts), fold)
		if err != nil {
			return dataframe.DataFrame{Err: fmt.Errorf("the behaviour: %w", err)}
		}
		if foldColumn == "" && len(sources) == 1 && len(fold) == 1 {
			folds.names = numbered("", defaultFolds)
			for i := range own {
				own[i].Fold = i * defaultFolds / len(own)
			}
		}
		samples = append(samples, own...)
	}
	if foldColumn == "" && len(folds.names) == 1 {
		return dataframe.DataFrame{Err: errors.New("all trials share their rates, so none can be held out; " +
			"fit them with SingleTrial, or with Conditions to hold out whole conditions")}
	}
	results, err := ridge.CrossValidate(samples, len(folds.names))
	return frame(err, func() table.Table {
		return table.Table{Rows: len(results), Columns: []table.Column{
			table.IDs("fold", folds.names, func(k int) int { return k }),
			table.Floats("r2", func(k int) float64 { return results[k].R2 }),
			table.Floats("penalty", func(k int) float64 { return results[k].Penalty }),
		}}
	})
}

// A folding gives the trials of one source after another their folds.
type folding struct {
	column string   // "" to deal groups of trials that share rates in turn
	names  []string // of the folds so far
	dealt  int      // groups so far
}

// assign returns each trial's fold.
func (f *folding) assign(l *layout) (folds []int, err error) {
	values, valueNames, err := labels(l.Counts.Trials, f.column)
	if err != nil {
		return nil, err
	}
	firstOf := map[int]int{} // each group's first trial
	for trial, group := range l.Groups {
		if first, known := firstOf[group]; known {
			if values[first] != values[trial] {
				ids := l.Counts.Trials.IDs
				return nil, fmt.Errorf("trials %s and %s share their rates but differ in %q, so the decoder would be tested "+
					"on rates that it was trained on; use a column that keeps each condition whole, or fit with SingleTrial",
					ids[first], ids[trial], f.column)
			}
			folds = append(folds, folds[first])
			continue
		}
		firstOf[group] = trial
		name := valueNames[values[trial]]
		if f.column == "" {
			name = strconv.Itoa(f.dealt%defaultFolds + 1)
		}
		f.dealt++
		if !slices.Contains(f.names, name) {
			f.names = append(f.names, name)
		}
		folds = append(folds, slices.Index(f.names, name))
	}
	return folds, nil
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
