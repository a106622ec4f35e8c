package spk

import (
	"errors"
	"fmt"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/models/ccgpfa"
)

// predictor is expected counts for laid-out trials, from a fit or from smoothing.
type predictor struct {
	layout     *layout
	prediction ccgpfa.Prediction
}

// Smoothed is trial averages smoothed over time: the baseline that a latent model should beat.
type Smoothed struct {
	predictor
	err error
}

// Smooth averages the trials that share a value in a column, or all of them if the column is "",
// and smooths the averages by a Gaussian with a standard deviation of the given seconds.
func (c Counts) Smooth(seconds float64, conditionColumn string) Smoothed {
	if err := c.Err(); err != nil {
		return Smoothed{err: err}
	}
	if !(seconds >= 0) {
		return Smoothed{err: fmt.Errorf("the smoothing width must be 0 or more seconds, not %g", seconds)}
	}
	l, err := sharing{Column: conditionColumn}.lay(c, c.origin())
	if err != nil {
		return Smoothed{err: err}
	}
	prediction, err := ccgpfa.Smooth(l.trials(), seconds/c.data.Width)
	return Smoothed{predictor{&l, prediction}, err}
}

// Err returns the first error in loading or smoothing.
func (s Smoothed) Err() error {
	if s.err == nil && s.layout == nil {
		return errors.New("there are no smoothed rates; get them from Smooth")
	}
	return s.err
}

// Rates is that of a ccGPFA fit.
func (s Smoothed) Rates() dataframe.DataFrame { return limited(s.Err(), s.rateTable) }

// Score is that of a ccGPFA fit, with Poisson counts.
func (s Smoothed) Score(test Counts) (Score, error) { return s.score(s.Err(), test) }

func (s Smoothed) rates() (predictor, error) { return s.predictor, s.Err() }

func (p predictor) rateTable() table.Table {
	ids := p.layout.Counts.Neurons.IDs
	return p.layout.byPlace(p.prediction.Paths, len(ids), func(neuron, place func(int) int) []table.Column {
		mean := func(row int) float64 { return p.prediction.Expected(neuron(row), place(row)) }
		return []table.Column{
			table.IDs("neuron", ids, neuron), table.Floats("mean", mean),
			table.Floats("rate", func(row int) float64 { return mean(row) / p.layout.Counts.Width }),
		}
	})
}

// byCondition averages single trials.
func (p predictor) byCondition() ccgpfa.Prediction {
	if p.layout.Sharing.SingleTrial {
		return p.prediction.Averaged(p.layout.trials(), p.layout.Condition)
	}
	return p.prediction
}

func (p predictor) score(err error, test Counts) (Score, error) {
	if err != nil {
		return Score{}, err
	}
	trials, err := p.layout.onto(test)
	if err != nil {
		return Score{}, err
	}
	return countScore(p.byCondition().Score(trials))
}

func countScore(s ccgpfa.Score, err error) (Score, error) {
	return Score{Test: -s.NLL, Train: notAvailable, StandardError: s.StandardError, BitsPerSpike: s.BitsPerSpike}, err
}
