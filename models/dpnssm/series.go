package dpnssm

import (
	"errors"
	"fmt"
	"math"

	"github.com/spikebook/spikebook/internal/inference/bound"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models"
)

// A Series is one neuron's counts after the stimulus.
type Series struct {
	Counts []float64 // y
	// Slots is the number of binomial trials in each count, R·M, or the exposure of a Poisson count.
	Slots   []float64
	Poisson bool
	// Baseline is x₀, the log odds (or log mean) in a slot before the stimulus, and
	// StartVariance is ψ₀, the variance of the first state around x₀ + μ.
	Baseline, StartVariance float64
	BaselineCount           float64 // the mean in one bin of one trial; it is only reported
	// Dispersion is φ, the neuron's own variability; 0 if it was not estimated. Its spikes are taken to come φ at a
	// time, so Counts and Slots have been divided by it. Like the baseline, it is estimated before the fit and then held.
	Dispersion float64
}

func (s *Series) validate() error {
	if len(s.Counts) == 0 || len(s.Slots) != len(s.Counts) || !(math.Abs(s.Baseline) < 100) || !(s.StartVariance >= 0 && s.StartVariance <= 10) {
		return errors.New("it needs counts, slots for each, a baseline within ±100 and a start variance from 0 to 10")
	}
	for t, count := range s.Counts {
		if !(count >= 0 && s.Slots[t] >= 0 && count+s.Slots[t] < 1e12) || count > s.Slots[t] && (!s.Poisson || s.Slots[t] == 0) {
			return fmt.Errorf("step %d has %g spikes in %g slots", t+1, count, s.Slots[t])
		}
	}
	return nil
}

// constant returns the part of the log-likelihood that depends on no state.
func (s *Series) constant() (total float64) {
	for t, y := range s.Counts {
		total -= vec.LogGamma(y + 1)
		if !s.Poisson {
			total += vec.LogGamma(s.Slots[t]+1) - vec.LogGamma(s.Slots[t]-y+1)
		} else if y > 0 {
			total += y * math.Log(s.Slots[t])
		}
	}
	return total
}

// cumulant replaces each state x with the A(x) for which a count's log-likelihood is
// y·x - slots·A(x), and gives its slope.
func (s *Series) cumulant(x, slopes []float64) {
	if !s.Poisson {
		vec.Softplus(x, slopes)
		return
	}
	vec.AtMost(x, 100)
	vec.Exp(x)
	copy(slopes, x)
}

// atBaseline returns the log-likelihood of the first 0, 1, ..., steps counts under no response.
func (s *Series) atBaseline(steps int) []float64 {
	value, totals := []float64{s.Baseline}, []float64{0}
	s.cumulant(value, []float64{0})
	for t := range steps {
		totals = append(totals, totals[t]+s.Counts[t]*s.Baseline-s.Slots[t]*value[0])
	}
	return totals
}

// A Design says how trials become series. Bins from 0 on are after the stimulus.
type Design struct {
	// BaselineTrials is 0 for series over time, summed over trials. Otherwise the series are over
	// trials, summed over the bins after the stimulus, and this many are the baseline.
	BaselineTrials int
	Slots          int // M, the most spikes that a bin can hold; it is raised for a neuron that has more
	Poisson        bool
	StartVariance  float64
	// UncertainBaseline adds the sampling variance of each neuron's x₀ to its StartVariance.
	UncertainBaseline bool
	// PrivateVariability discounts each neuron's counts by its own over-dispersion, bursts and drift; see Dispersion.
	PrivateVariability bool
}

// Repairs lists the neurons for which the design had to be adjusted.
type Repairs struct {
	Crowded []int // had more spikes in a bin than slots
	Padded  []int // had a baseline with no spike, or with no empty slot, and were given half of one
}

// ErrNoBaseline is the error for trials that start at the stimulus.
var ErrNoBaseline = errors.New("the trials have no bins before the stimulus, so there is no baseline to compare with")

// Series returns a series for each neuron.
func (d Design) Series(trials []models.Trial) (all []Series, repairs Repairs, err error) {
	if err := models.CheckTrials(trials); err != nil {
		return nil, repairs, err
	}
	first, end := models.Extent(trials)
	steps := end
	switch {
	case d.Slots < 1:
		return nil, repairs, bound.AtLeast("Slots", d.Slots, 1)
	case d.BaselineTrials < 0:
		return nil, repairs, bound.AtLeast("BaselineTrials", d.BaselineTrials, 0)
	case end <= 0:
		return nil, repairs, errors.New("the trials have no bins after the stimulus")
	case d.BaselineTrials >= len(trials):
		return nil, repairs, fmt.Errorf("a baseline of %d trials leaves none of the %d to follow", d.BaselineTrials, len(trials))
	case d.BaselineTrials > 0:
		steps = len(trials) - d.BaselineTrials
	case first >= 0:
		return nil, repairs, ErrNoBaseline
	}
	var (
		binSlots  []float64
		baselines []baseline
	)
	for n := range trials[0].Counts {
		s := Series{Counts: make([]float64, steps), Slots: make([]float64, steps), Poisson: d.Poisson, StartVariance: d.StartVariance}
		spikes, bins, most := d.sum(trials, n, &s)
		s.BaselineCount = spikes / bins
		slots := float64(d.Slots)
		if !d.Poisson && most > slots {
			slots, repairs.Crowded = most, append(repairs.Crowded, n)
		}
		for t := range s.Slots {
			s.Slots[t] *= slots
		}
		binSlots = append(binSlots, slots)
		baselines = append(baselines, baseline{spikes, bins * slots})
		empty := bins*slots - spikes
		if d.Poisson {
			empty = bins * slots
		}
		if spikes == 0 || empty == 0 {
			spikes, empty, repairs.Padded = spikes+0.5, empty+0.5, append(repairs.Padded, n)
		}
		s.Baseline = math.Log(spikes / empty)
		if d.UncertainBaseline {
			s.StartVariance += 1 / spikes
			if !d.Poisson {
				s.StartVariance += 1 / empty
			}
		}
		all = append(all, s)
	}
	if d.PrivateVariability {
		for n, dispersion := range d.dispersions(trials, all, binSlots) {
			all[n].Dispersion = dispersion
			d.discount(&all[n], baselines[n])
		}
	}
	return all, repairs, nil
}

// sum adds a neuron's bins to its series or to its baseline, and finds its largest count.
func (d Design) sum(trials []models.Trial, n int, s *Series) (spikes, bins, most float64) {
	for r, trial := range trials {
		for t := range trial.Bins() {
			if !trial.SeesBin(n, t) {
				continue
			}
			step, count := trial.First+t, float64(trial.Counts[n][t])
			if d.BaselineTrials > 0 {
				if step < 0 {
					continue
				}
				step = r - d.BaselineTrials
			}
			most = max(most, count)
			if step < 0 {
				spikes, bins = spikes+count, bins+1
			} else {
				s.Counts[step], s.Slots[step] = s.Counts[step]+count, s.Slots[step]+1
			}
		}
	}
	return spikes, bins, most
}
