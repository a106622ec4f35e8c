package ppseq

import (
	"cmp"
	"context"
	"errors"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/models/ppseq/internal/history"
	"github.com/spikebook/spikebook/models/ppseq/internal/sparse"
)

// ModelVersion changes whenever the same data, settings and seed would give a Model other draws.
const ModelVersion = 4

// A Model is PP-Seq on a background that follows history, in which a type has only some neurons as
// members. Its chains sample the types of a Finding; any others that were asked for stay empty.
type Model struct {
	*scene
	data    *Data
	config  Config
	finding *Finding
	inUse   Config

	covariates *history.Covariates
	sampler    *sparse.Model
	heldOut    *sparse.Spikes // nil if there are none

	// By neuron: the log-likelihoods of steady firing, which scores are measured from.
	trainBaselines, testBaselines []float64
}

// NewModel takes what Search found in the same data with the same settings. If the context ends, it returns
// early with fewer proposals. That model can summarise chains, but would not give them the usual draws.
func NewModel(ctx context.Context, data *Data, config Config, finding *Finding, threads int) (*Model, error) {
	if len(finding.Background.Coefficients) != data.Neurons {
		return nil, errors.New("the finding is of another recording")
	}
	config.MaxTemperature = cmp.Or(config.MaxTemperature, topTemperature)
	m := &Model{scene: newScene(data, config), data: data, config: config, finding: finding}
	m.covariates = history.NewCovariates(m.training, finding.Background)
	rates := m.covariates.Rates(finding.Background, threads)
	m.sampler = sparse.NewModel(m.spec(config, finding.Priors, rates), finding.State, threads)
	m.sampler.Rehearse(ctx, finding.State, random.Key(0).Child(-2), threads)
	if m.test != nil {
		m.heldOut = sparse.NewSpikes(m.test, m.covariates.RatesAt(finding.Background, m.all, m.test, threads), finding.State)
	}
	for n := range data.Neurons {
		m.trainBaselines = append(m.trainBaselines, data.steadyLogLikelihood(data, n))
		if data.test != nil {
			m.testBaselines = append(m.testBaselines, data.steadyLogLikelihood(data.test, n))
		}
	}
	m.inUse = m.configInUse()
	return m, nil
}

// Config returns the settings in use. Those that differ between types are the first type's.
func (m *Model) Config() Config { return m.inUse }

func (m *Model) configInUse() Config {
	c, types := m.config, m.finding.State.Types
	if c.InferTypes {
		c.Types = max(len(types), 1)
	}
	found := scales{duration: m.plan(c).Longest, width: m.scales.Interval, spread: m.scales.Interval, amplitude: 1, amplitudeShape: 1}
	if len(types) > 0 {
		first, prior := types[0], m.finding.Priors[0]
		found = scales{duration: first.Duration(), width: first.Width(), amplitude: first.Amplitude(), amplitudeShape: first.GainShape}
		c.WidthVariance, c.OffsetPseudoObs, c.ResponseConcentration = prior.WidthVariance, prior.OffsetPseudoObs, first.WeightShape
	}
	for _, prior := range m.finding.Priors {
		found.eventRate += prior.Rate
	}
	c.BackgroundMean = 0
	for n := range m.data.Neurons {
		c.BackgroundMean += m.meanBackground(n)
	}
	return c.with(m.data, found)
}
