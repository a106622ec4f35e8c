package spk

import (
	"cmp"
	"errors"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/ppseq"
	"github.com/spikebook/spikebook/plotting"
)

// maxResamples keeps the product of two such counts within maxSweeps.
const maxResamples = 30_000

type masking struct {
	percent, length float64
	seed            int
	// PPSeq.jl counts a masked fit's sweeps with these.
	resamples, annealResamples, sweepsPerResample int
}

// HoldOut hides a fraction of each neuron's time from the fit, in random stretches of
// the given length, and scores the fit there. The stretches do not depend on Seed or on
// the model, so that scores can be compared; the setting mask_seed gives others.
func (b PPSeq) HoldOut(fraction, seconds float64) PPSeq {
	b.fail(checkHeldOutFraction(fraction))
	return b.Set("percent_masked", 100*fraction).Set("mask_lengths", seconds)
}

func checkHeldOutFraction(fraction float64) error {
	if !(fraction > 0 && fraction <= 0.99) {
		return errors.New("the fraction to hold out must be above 0 and at most 0.99, as in HoldOut(0.1, 2)")
	}
	return nil
}

func (m masking) draw(spikes models.Spikes, sequenceDuration float64) (heldOut [][]Epoch, length float64, err error) {
	if m.percent == 0 {
		return nil, m.length, nil
	}
	length = cmp.Or(m.length, sequenceDuration, spikes.Duration()/100)
	heldOut, err = ppseq.Speckle(spikes.Neurons, spikes.Start, spikes.Stop, length, m.percent/100, uint64(m.seed))
	return heldOut, length, err
}

// withResampling takes the numbers of sweeps from PPSeq.jl's keys for a masked fit.
// Here the hidden spikes are drawn again in every sweep.
func (b PPSeq) withResampling() PPSeq {
	if sweeps := max(b.mask.sweepsPerResample, 1); b.mask.percent > 0 {
		b.samples = cmp.Or(b.mask.resamples*sweeps, b.samples)
		b.config.AnnealSweeps = cmp.Or(b.mask.annealResamples*sweeps, b.config.AnnealSweeps)
	}
	return b
}

func (f PPSeqFit) checkHeldOut() error {
	if f.Err() == nil && f.result.Draws.HeldOut == nil {
		return errNothingHeldOut
	}
	return f.Err()
}

// Score returns the posterior mean log-likelihood of the held-out and the training spikes, less that of
// neurons firing steadily at their training rates, in nats for each second of the whole population's time.
// Of models fitted with the same HoldOut, prefer the one with the highest Test. Trace has each draw's.
func (f PPSeqFit) Score() (score Score, err error) {
	if err := f.checkHeldOut(); err != nil {
		return score, err
	}
	draws, stranded := 0.0, f.posterior().Stranded()
	for c, chain := range f.posterior().Chains {
		if slices.Contains(stranded, c) {
			continue
		}
		for _, point := range chain.Trace {
			score.Train, score.Test, draws = score.Train+point.TrainExcess, score.Test+point.TestExcess, draws+1
		}
	}
	if draws == 0 {
		return score, errors.New("the fit was stopped during warm-up, and has no score yet")
	}
	return newScore(score.Test/draws, score.Train/draws), nil
}

// HeldOut returns the hidden stretches. The columns are neuron, start_time and stop_time.
func (f PPSeqFit) HeldOut() dataframe.DataFrame {
	return frame(f.checkHeldOut(), func() table.Table {
		return epochTable(f.result.Recording.IDs, func(n int) []Epoch { return f.result.Draws.HeldOut[n] })
	})
}

// Imputed returns one posterior draw of the spikes in the hidden stretches.
func (f PPSeqFit) Imputed() Recording {
	if err := f.checkHeldOut(); err != nil {
		return Recording{err: err}
	}
	data := f.result.Recording
	hidden := make([][]Epoch, len(data.IDs))
	for n := range hidden {
		hidden[n] = models.Intersect(data.ObservedFor(n), f.result.Draws.HeldOut[n])
	}
	data.Name, data.Observed = data.Name+" (imputed)", hidden
	data.Spikes = f.posterior().Impute(hidden, data.Spikes.Start, data.Spikes.Stop)
	return Recording{data: data}
}

// ImputedRaster is Raster with the hidden stretches shaded, and imputed spikes in them.
func (f PPSeqFit) ImputedRaster() Figure {
	if err := f.checkHeldOut(); err != nil {
		return plotting.Failed(err)
	}
	return f.figure(func() Figure {
		heldOut, imputed := f.result.Draws.HeldOut, f.Imputed().data.Spikes
		spikes := f.result.Recording.Spikes.Filter(func(n int32, t float64) bool { return !models.Contains(heldOut[n], t) })
		spikes.Time, spikes.Neuron = append(spikes.Time, imputed.Time...), append(spikes.Neuron, imputed.Neuron...)
		spikes.Sort()
		ids, rowOf := f.sortedRows()
		shaded := make([][]plotting.Span, len(ids))
		for n, epochs := range heldOut {
			for _, e := range epochs {
				shaded[rowOf[n]] = append(shaded[rowOf[n]], plotting.Span{From: e.Start, To: e.Stop})
			}
		}
		return plotting.Raster{
			Title: "Held-out stretches", RowLabel: sortedNeurons, Span: f.Recording().span(), Time: spikes.Time, Shaded: shaded,
			Rows: ids, Row: func(spike int) int { return rowOf[spikes.Neuron[spike]] },
			Groups: []string{"training", "imputed"}, Group: func(spike int) int {
				if models.Contains(heldOut[spikes.Neuron[spike]], spikes.Time[spike]) {
					return 1
				}
				return 0
			},
		}.Figure()
	})
}
