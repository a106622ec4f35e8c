package spk

import (
	"errors"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/inference/partition"
	"github.com/spikebook/spikebook/models/mixdpfa"
)

// ShuffleControl runs the fit, and again with each neuron rotated in time by a lag of its own, which keeps its
// bursts and its drift and leaves nothing shared. It counts the neurons that are in a population, and its strength
// is their expected number. The Poisson algorithms put every neuron in a cluster, so there it counts those that
// are not alone in theirs, and its strength is the score on the fitted counts.
//
// Where evoked responses count as shared, trials of one length are shuffled and rotated one by one instead.
func (b MixDPFA) ShuffleControl(shuffles int) CountControl {
	final, err := b.resolved()
	if err == nil && b.knownBy != "" {
		err = errors.New("a shuffle control asks whether there are populations, so it cannot go with known_clusters")
	}
	if err != nil {
		return CountControl{err: err}
	}
	spectral := final.config.Algorithm == mixdpfa.Spectral
	plan := countControlPlan{
		labels:  controlLabels{"each neuron is rotated in time", "Neurons in a population", "Their expected number"},
		shuffle: neverFails(recording.Counts.RotateAcross),
		fit: func(c Counts) (finding, error) {
			b.counts = c
			return b.Fit().finding(spectral)
		},
	}
	if !spectral {
		plan.labels.strength = "Score, in nats a count"
	}
	if !spectral || final.config.SharedEvoked {
		plan.labels.null += ", and its trials are shuffled if they are of one length"
		plan.shuffle = neverFails(recording.Counts.Independent)
	}
	return plan.run(b.counts, shuffles, b.seed)
}

func (f MixDPFAFit) finding(spectral bool) (found finding, err error) {
	if err := f.finished(); err != nil {
		return found, err
	}
	for _, members := range partition.Members(f.chosen) {
		if len(members) > 1 {
			found.found += len(members)
		}
	}
	if !spectral {
		found.strength = f.result.Posterior.Score.Train
		return found, nil
	}
	for n, row := range f.partitions.Similarity {
		found.strength += float64(row[n])
	}
	return found, nil
}
