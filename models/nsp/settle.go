package nsp

import (
	"math"

	"gonum.org/v1/gonum/stat"
)

// longestWarmup is how many times its settling sweeps an adaptive warm-up may take to settle.
const longestWarmup = 4

// hasSettled reports whether the log-likelihood has stopped drifting: its mean over the last half of the settling
// sweeps is within its own standard deviation of that over the half before. It can fall, as hidden values spread out.
// It is asked only after every such half, since a chain that is asked at each sweep soon passes by chance.
func (s Schedule) hasSettled(logLikelihoods []float64) bool {
	settling, half := len(logLikelihoods)-s.AnnealStages*s.AnnealSweeps, s.SettleSweeps/2
	if half < 2 || settling < s.SettleSweeps || (settling-s.SettleSweeps)%half != 0 {
		return false
	}
	recent := logLikelihoods[len(logLikelihoods)-2*half:]
	mean, sd := stat.MeanStdDev(recent[half:], nil)
	return math.Abs(mean-stat.Mean(recent[:half], nil)) <= sd
}
