package documents

import (
	"math"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models/nsp"
)

// scoreIsDue picks the first draw and one in sixteen after it, since a score weighs every event for every held-out document.
func (m *Model) scoreIsDue(score *nsp.Score, key random.Key) bool {
	return score != nil && len(m.documents) > m.training && (score.Draws == 0 || key.Child(2)%16 == 0)
}

// addScore takes the intensity of the training documents' process, and its integral. Documents are held out
// at random, so theirs is the same process but for a factor, and nothing need be imputed.
func (m *Model) addScore(score *nsp.Score, expected float64, logIntensity func(point int) float64) {
	odds, logs := m.config.HoldOut/(1-m.config.HoldOut), make([]float64, len(m.documents)-m.training)
	meanLength := m.wordInvScale / m.config.WordPrior
	for i := range logs {
		logs[i] = logIntensity(m.training+i) + math.Log(odds/m.span)
		if m.config.Words == Added {
			logs[i] += logLengthFactor(m.documents[m.training+i].exposure, meanLength)
		}
	}
	score.Add(logs, odds*expected)
}

// logLengthFactor turns a probability of counts whose exposure is their own total into a lower bound on a true
// one, comparable with the published model's. It divides by the most that the total's Poisson probability
// can be, and multiplies by a geometric probability of the length.
func logLengthFactor(length, mean float64) float64 {
	logMode := length*math.Log(max(length, 1)) - length - vec.LogGamma(length+1)
	return length*math.Log(mean/(mean+1)) - math.Log(mean+1) - logMode
}
