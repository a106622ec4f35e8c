package ccgpfa

import (
	"errors"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/models"
)

// ScoreByNeuron returns the share of each neuron that has an observed count in the mean
// log-likelihood of a count. The shares sum to minus Score's NLL.
func (p Prediction) ScoreByNeuron(trials []models.Trial) (shares []float64, err error) {
	if err := models.CheckTrials(trials); err != nil {
		return nil, err
	}
	if len(trials[0].Counts) != len(p.Noise) {
		return nil, errors.New("the trials and the fit have different numbers of neurons")
	}
	cells := 0
	for n := range p.Noise {
		var own []models.Trial
		bins := 0
		for _, trial := range trials {
			for _, stretch := range trial.Stretches(n) {
				own, bins = append(own, stretch), bins+stretch.Bins()
			}
		}
		if bins == 0 {
			continue
		}
		alone := p
		alone.Noise, alone.Expected = p.Noise[n:n+1], func(_, place int) float64 { return p.Expected(n, place) }
		score, err := alone.Score(own)
		if err != nil {
			return nil, err
		}
		shares, cells = append(shares, -score.NLL*float64(bins)), cells+bins
	}
	if cells == 0 {
		return nil, errors.New("no count was observed")
	}
	floats.Scale(1/float64(cells), shares)
	return shares, nil
}
