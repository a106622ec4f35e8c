package ppseq

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/models"
)

// Coverage says which of a recording's time a fit may use. The zero value is all of it.
type Coverage struct {
	Epochs   []models.Epoch   // in order, with unobserved gaps between; nil for one
	Observed [][]models.Epoch // by neuron, if that narrows the epochs
	HeldOut  [][]models.Epoch // by neuron: hidden from the fit, and scored; they may overlap
}

// maxMasks bounds the number of held-out stretches.
const maxMasks = 5_000_000

// Speckle returns masks of the given length that hold out about the given fraction of
// each neuron's time from start to stop. Masks that touch are merged.
func Speckle(neurons int, start, stop, length, fraction float64, seed uint64) ([][]models.Epoch, error) {
	if !(fraction > 0 && fraction < 1) || !(length > 0) {
		return nil, fmt.Errorf("a hold-out needs a fraction between 0 and 1 and a positive length, not %g and %g", fraction, length)
	}
	if masks := float64(neurons) * (stop - start) / length * fraction; !(masks < maxMasks) {
		return nil, fmt.Errorf("masks of %g s would number %.3g, over the limit of %d; make them longer", length, masks, maxMasks)
	}
	heldOut := make([][]models.Epoch, neurons)
	for n := range heldOut {
		rng := random.New(random.Key(seed).Child(n))
		origin := start - length*rng.Float64()
		// The cells between two masked ones are geometric in number.
		skip := func() float64 { return math.Floor(math.Log(rng.Float64()) / math.Log1p(-fraction)) }
		for cell := skip(); origin+cell*length < stop; cell += 1 + skip() {
			heldOut[n] = append(heldOut[n], models.Epoch{Start: max(origin+cell*length, start), Stop: min(origin+(cell+1)*length, stop)})
		}
		heldOut[n] = models.Merge(heldOut[n])
	}
	return heldOut, nil
}

// PrepareCovered is Prepare for a recording of which some is unobserved or held out.
// The sampler imputes the spikes there, and beyond the recording's ends too.
func PrepareCovered(spikes models.Spikes, c Coverage) (*Data, error) {
	all, err := Prepare(spikes)
	if err != nil || len(c.Epochs) < 2 && c.Observed == nil && c.HeldOut == nil {
		return all, err
	}
	if c.Observed != nil && len(c.Observed) != spikes.Neurons || c.HeldOut != nil && len(c.HeldOut) != spikes.Neurons {
		return nil, fmt.Errorf("the coverage must list each of the %d neurons", spikes.Neurons)
	}
	epochs := models.Merge(c.Epochs)
	if len(epochs) == 0 {
		epochs = []models.Epoch{{Start: spikes.Start, Stop: spikes.Stop}}
	}
	recorded, held := slices.Repeat([][]models.Epoch{epochs}, spikes.Neurons), make([][]models.Epoch, spikes.Neurons)
	for n := range recorded {
		if c.Observed != nil {
			recorded[n] = models.Intersect(epochs, models.Merge(c.Observed[n]))
		}
		if c.HeldOut != nil {
			held[n] = models.Intersect(recorded[n], models.Merge(c.HeldOut[n]))
		}
	}
	train := spikes.Filter(func(n int32, t float64) bool { return models.Contains(recorded[n], t) && !models.Contains(held[n], t) })
	data := indexObserved(train, func(n int) []models.Epoch { return models.Subtract(recorded[n], held[n]) })
	data.epochs, data.all = epochs, all
	if c.HeldOut != nil {
		test := spikes.Filter(func(n int32, t float64) bool { return models.Contains(held[n], t) })
		data.test = indexObserved(test, func(n int) []models.Epoch { return held[n] })
		if data.test.exposure == 0 {
			return nil, errors.New("no time is held out; hold out more, or use shorter masks")
		}
	}
	if train.Len() == 0 || data.exposure == 0 {
		return nil, errors.New("no spike is left to fit outside the held-out and unobserved time")
	}
	return data, nil
}

func indexObserved(spikes models.Spikes, observed func(neuron int) []models.Epoch) *Data {
	d := index(spikes)
	d.exposure = 0
	for n := range spikes.Neurons {
		d.observed = append(d.observed, observed(n))
		d.exposure += d.exposureOf(n) / float64(spikes.Neurons)
	}
	return d
}

func (d *Data) exposureOf(neuron int) float64 {
	if d.observed == nil {
		return d.Duration()
	}
	return models.TotalLength(d.observed[neuron])
}

// longestGap is an unobserved time that no event spans, so that any longer one is the same to the posterior.
func (c Config) longestGap() float64 { return 3 * c.SequenceDuration * c.MaxWarp }

// compact returns the data with each gap at most the given length, and an unobserved
// margin of that length at both ends.
func (d *Data) compact(gap float64) (*Data, clock) {
	if d.observed == nil {
		return d, clock{}
	}
	c := newClock(d.epochs, gap)
	spikes := c.moveSpikes(d.Spikes)
	spikes.Start, spikes.Stop = d.epochs[0].Start-gap, d.epochs[len(d.epochs)-1].Stop-c.shifts[len(c.shifts)-1]+gap
	return indexObserved(spikes, func(n int) []models.Epoch { return c.moveEpochs(d.observed[n]) }), c
}
