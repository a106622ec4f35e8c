package spk

import (
	"errors"
	"fmt"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/plotting"
)

func (f CCGPFAFit) validationFacts() []display.Fact {
	validation := f.result.Posterior.Validation
	if validation == nil {
		return nil
	}
	predicted := "neurons from other neurons"
	if validation.OtherTrials {
		predicted = "other trials"
	}
	return []display.Fact{{
		Name: "Held-out gain", Value: fmt.Sprintf("%.3g bits a spike, predicting %s", validation.Gain, predicted),
	}}
}

// Dimensions returns how well held-out counts were predicted by the largest 0, 1, 2, ... of the latents that
// the fit tested. The columns are dimension and gain (in bits a spike, over constant rates). It has no rows
// if the latents were not cross-validated.
func (f CCGPFAFit) Dimensions() dataframe.DataFrame { return frame(f.Err(), f.dimensionTable) }

func (f CCGPFAFit) dimensionGains() []float64 {
	if validation := f.result.Posterior.Validation; validation != nil {
		return append([]float64{0}, validation.Curve...)
	}
	return nil
}

func (f CCGPFAFit) dimensionTable() table.Table {
	gains := f.dimensionGains()
	return table.Table{Rows: len(gains), Columns: []table.Column{
		table.Ints("dimension", func(d int) int { return d }),
		table.Floats("gain", func(d int) float64 { return gains[d] }),
	}}
}

// DimensionCurve draws the held-out error against the number of latents: the gains of Dimensions, negated.
func (f CCGPFAFit) DimensionCurve() Figure {
	return f.figure(func() Figure {
		gains := f.dimensionGains()
		if gains == nil {
			return plotting.Failed(errors.New("the latents were not cross-validated; a Sweep of latents gives such a curve"))
		}
		curve := plotting.Series{X: steps(0, len(gains)), Dots: true, Colour: 2}
		var names []string
		for d, gain := range gains {
			curve.Y = append(curve.Y, -gain)
			names = append(names, fmt.Sprint(d))
		}
		return plotting.Lines{
			Title:  fmt.Sprintf("Held-out error by dimension (%d kept)", len(f.result.Posterior.Latents)),
			XLabel: "Latents", YLabel: "Bits a spike, against constant rates",
			XNames: names, Series: []plotting.Series{curve},
		}.Figure().Size(6, 3.4)
	})
}

// ShuffleControl runs the fit, and again on shuffles that leave the neurons nothing in common: each neuron's
// trials are reordered, and its counts are rotated in time. Found is the number of latents kept. Strength is
// their held-out gain or, if they are not cross-validated, the bound.
func (b CCGPFA) ShuffleControl(shuffles int) CountControl {
	labels := controlLabels{
		null:  "each neuron's counts rotated in time, and its trials reordered",
		found: "Latents kept", strength: "Bound (nats)",
	}
	validated := b.resolved().config.CrossValidate
	if validated {
		labels.strength = "Held-out gain (bits a spike)"
	}
	fit := func(counts Counts) (finding, error) {
		b.counts = counts
		fit := b.Fit()
		if err := fit.finished(); err != nil {
			return finding{}, err
		}
		posterior := &fit.result.Posterior
		result := finding{found: len(posterior.Latents)}
		switch {
		case !validated:
			result.strength = posterior.Bounds[len(posterior.Bounds)-1]
		case posterior.Validation != nil:
			result.strength = posterior.Validation.Gain
		}
		return result, nil
	}
	plan := countControlPlan{labels: labels, shuffle: neverFails(recording.Counts.Independent), fit: fit}
	return plan.run(b.counts, shuffles, b.seed)
}
