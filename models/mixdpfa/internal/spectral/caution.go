package spectral

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// Chance agreement between two series has the spread that a stationary Gaussian model expects only if their
// variance is spread evenly. It is not in a neuron with a few large bursts, in one that is silent for much of
// the recording, or in one that follows a rhythm. Such a series is taken to have more noise than it shows.

// A Caution says how much more noise to assume. Both of its factors are 1, or nearly, for a stationary Gaussian series.
type Caution struct {
	squares Bands // the series' own
	// rhythm is the factor for peaks within each band, and Clumping that for bursts and silences.
	rhythm   Bands
	Clumping float64
}

// NewCaution takes the part of a series that no population explains.
func NewCaution(series []float64) (c Caution) {
	l := newLayout(len(series))
	cosine := l.newTransform()
	coefficients := cosine.forward(series)
	coincidence := 0.0
	for b := range c.rhythm {
		own := l.band(coefficients, b)
		if len(own) == 0 {
			continue
		}
		c.squares[b] = vec.Dot(own, own)
		// Two series with the same peaks have products whose variance is higher by a third of the kurtosis.
		c.rhythm[b] = math.Sqrt(1 + clearKurtosis(own, len(own))/3)

		filtered := make([]float64, l.padded)
		copy(l.band(filtered, b), own)
		kurtosis := clearKurtosis(cosine.inverse(filtered), len(own))
		coincidence += kurtosis * kurtosis / float64(len(own))
	}
	c.Clumping = math.Sqrt(max(1+coincidence/tolerableCoincidence, unevenness(series)))
	return c
}

// Unclumped returns the caution for rhythms alone.
func (c Caution) Unclumped() Caution { return c.Beside(Caution{Clumping: 1}) }

// Beside returns the caution that a series needs where it is compared with another. Chance agreement
// has the usual spread if just one of the two is spread evenly.
func (c Caution) Beside(other Caution) Caution {
	c.Clumping = min(c.Clumping, other.Clumping)
	return c
}

// added returns the noise to add, as a sum of squares in each band. The zero Caution adds none.
func (c Caution) added() (squares Bands) {
	for b, own := range &c.squares {
		squares[b] = (c.Clumping*c.rhythm[b] - 1) * own
	}
	return squares
}

// tolerableCoincidence bounds the sum over bands of kurtosis²/n. Half of that sum is the evidence, in nats, that
// two such series would get from one chance coincidence of their largest events.
const tolerableCoincidence = 0.5

// clearKurtosis is the excess kurtosis of values with mean zero, less two of its standard errors, and at least 0.
func clearKurtosis(values []float64, freedom int) float64 {
	var squares, fourths float64
	for _, value := range values {
		squares += value * value
		fourths += value * value * value * value
	}
	if squares == 0 {
		return 0
	}
	excess := float64(len(values))*fourths/(squares*squares) - 3
	return max(excess-2*math.Sqrt(24/float64(freedom)), 0)
}

// unevenness is the factor by which the products of two series vary more if both have this one's variance in each
// stretch of the recording. A fifth is forgiven, as a shared gain gives about that.
func unevenness(series []float64) float64 {
	const (
		stretches = 16
		leastBins = 32
		forgiven  = 1.2
	)
	count := max(min(stretches, len(series)/leastBins), 1)
	var sum, squares float64
	for i := range count {
		stretch := series[i*len(series)/count : (i+1)*len(series)/count]
		variance := vec.Dot(stretch, stretch) / float64(len(stretch))
		sum += variance
		squares += variance * variance
	}
	return float64(count) * squares / (sum * sum) / forgiven
}

// Followers returns the neurons of cluster 0 that clearly follow a population's baseline once their Caution is set
// aside. They do not need it: chance agreement has the usual spread if just one of two series is stationary and
// Gaussian. A baseline that is not must be followed so much more closely.
func (s *Sampler) Followers() (neurons []int) {
	const standardErrors = 3
	for _, c := range s.Clusters[1:] {
		baseline := s.meanCoefficients(c, 0)
		caution := NewCaution(s.cosine.inverse(slices.Clone(baseline))).added()
		least := standardErrors * (1 + vec.Sum(caution[:])/vec.Dot(baseline, baseline))
		for _, m := range s.Clusters[0].Members {
			if s.data.agreement(m.Neuron, baseline) > least {
				neurons = append(neurons, m.Neuron)
			}
		}
	}
	return neurons
}

// agreement is the slope of a neuron's coefficients on a path's, in standard errors, under the neuron's own spectrum.
func (d *Data) agreement(neuron int, path []float64) float64 {
	var cross, information float64
	for b, freedom := range &d.freedom {
		own, other := d.band(d.coefficients[neuron], b), d.band(path, b)
		if squares := vec.Dot(own, own); squares > 0 {
			cross += freedom / squares * vec.Dot(own, other)
			information += freedom / squares * vec.Dot(other, other)
		}
	}
	return cross / math.Sqrt(information)
}
