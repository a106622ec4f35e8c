package mixdpfa

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models/mixdpfa/internal/spectral"
)

// Log rates are linear in the paths, but the roots of counts are not, and their curvature would pass for
// more factors. So a pilot chain estimates the log rates, and the curvature at that estimate is taken out
// of the series, as in a Gauss-Newton step. The pilot also finds the neurons that need no caution,
// and what their populations leave of their spectra. It depends on the counts and the priors alone.
const (
	pilotWarmup = 150 // sweeps
	pilotRounds = 4
	roundSweeps = 25
)

const pilotKey random.Key = 0x70696c6f74

type pilot struct {
	*spectralModel
	roots    []rootSeries
	series   [][]float64 // the roots' values
	cautions []spectral.Caution
	data     *spectral.Data // of those, with no caution for clumping, which would hide populations of sparse neurons
}

func (m *spectralModel) newPilot(roots []rootSeries) pilot {
	p := pilot{spectralModel: m, roots: roots}
	var bold []spectral.Caution
	for _, root := range roots {
		caution := m.caution(root.values)
		p.series = append(p.series, root.values)
		p.cautions = append(p.cautions, caution)
		bold = append(bold, caution.Unclumped())
	}
	p.data = m.newData(p.series, bold)
	return p
}

// caution leaves out the evoked response, which would pass for a rhythm even where it is meant to count.
func (m *spectralModel) caution(series []float64) spectral.Caution {
	if m.config.SharedEvoked {
		series = slices.Clone(series)
		m.clock.centre(series, m.ones)
	}
	return spectral.NewCaution(series)
}

func (m *spectralModel) newData(series [][]float64, cautions []spectral.Caution) *spectral.Data {
	means := max(m.evoked.repeats, 1)
	data := spectral.NewData(series, cautions, m.bins, max(m.bins-means, 1))
	if m.config.Known != nil {
		data.AllowFaintBaselines()
	}
	return data
}

// A pilotResult is the series that the chains will see, and the populations that the pilot found in them.
type pilotResult struct {
	data  *spectral.Data
	rival *spectral.Rival
}

func (p pilot) run() pilotResult {
	chain := p.start(new(spectral.State), pilotKey.Child(-1))
	for n := range pilotWarmup {
		chain.sampler.Sweep(spectral.StageAt(float64(n)/pilotWarmup), p.splitMergesEachSweep())
	}
	var followers []int
	for range pilotRounds {
		series, cautions := slices.Clone(p.series), slices.Clone(p.cautions)
		for _, c := range chain.populations() {
			fit := newSharedFit(chain.sampler, c)
			shared := p.mostClumped(fit.paths)
			for _, member := range c.Members {
				linear, residual := p.decompose(p.roots[member.Neuron], fit, member.Loadings)
				cautions[member.Neuron] = p.caution(residual).Beside(shared)
				series[member.Neuron] = floats.AddTo(linear, linear, residual)
			}
		}
		followers = append(followers, chain.sampler.Followers()...)
		for _, neuron := range followers {
			cautions[neuron] = spectral.Caution{}
		}
		data := p.newData(series, cautions)
		data.ScaleBy(chain.sampler.State)
		chain.use(data)
		chain.sampler.FitRests()
		for range roundSweeps {
			chain.sampler.Sweep(spectral.Pruning, p.splitMergesEachSweep())
		}
	}
	return pilotResult{chain.data, chain.sampler.Rival()}
}

// mostClumped returns the caution of the path that is spread least evenly.
func (p pilot) mostClumped(paths [][]float64) spectral.Caution {
	var cautions []spectral.Caution
	for _, path := range paths {
		cautions = append(cautions, p.caution(path))
	}
	return slices.MaxFunc(cautions, func(a, b spectral.Caution) int { return cmp.Compare(a.Clumping, b.Clumping) })
}

// decompose returns a member's linear fit, and its roots less their mean under the fitted log rates.
// In held-out bins the fit stands in for the roots.
func (p pilot) decompose(root rootSeries, fit sharedFit, loadings []float64) (linear, residual []float64) {
	own := &p.neurons[root.neuron]
	linear = make([]float64, p.bins)
	vec.Combine(linear, 0, loadings, fit.paths)
	p.evoked.centre(linear, own.recorded())
	residual = fit.gains(loadings)
	toMeanRoots(residual, root.elasticity)
	p.evoked.centre(residual, own.seen)
	vec.Combine(residual, 0, []float64{1, -1 / root.elasticity}, [][]float64{root.values, residual})
	return linear, residual
}

// A sharedFit is the posterior mean of a population's paths. They are on the scale of the roots, on which a
// baseline μ of the log rate is 2(exp(μ/2) - 1), and a factor x is exp(μ/2) x.
type sharedFit struct {
	paths       [][]float64
	meanLoading float64   // on the baseline
	rootGains   []float64 // exp(μ/2)
	baseline    []float64 // μ
}

func newSharedFit(s *spectral.Sampler, c *spectral.Cluster) sharedFit {
	fit := sharedFit{paths: s.MeanPaths(c), meanLoading: max(c.MeanBaselineLoading(), leastRootGain)}
	fit.rootGains = slices.Clone(fit.paths[0])
	floats.Scale(fit.meanLoading, fit.rootGains)
	toRootGains(fit.rootGains)
	fit.baseline = logBaseline(fit.rootGains)
	return fit
}

// leastRootGain stands in for the roots of rates that noise has taken to zero or below.
const leastRootGain = 0.2

func toRootGains(path []float64) {
	for t, value := range path {
		path[t] = max(1+value/2, leastRootGain)
	}
}

// logBaseline returns μ, centred.
func logBaseline(rootGains []float64) []float64 {
	baseline := slices.Clone(rootGains)
	vec.Log(baseline)
	floats.Scale(2, baseline)
	floats.AddConst(-vec.Sum(baseline)/float64(len(baseline)), baseline)
	return baseline
}

// gains returns a member's rate, scaled to a mean of 1.
func (f sharedFit) gains(loadings []float64) []float64 {
	// Beyond this many log units the linear fit says nothing about the rate.
	const farthest = 3
	gains := make([]float64, len(f.baseline))
	if len(loadings) > 1 {
		vec.Combine(gains, 0, loadings[1:], f.paths[1:])
	}
	for t, factors := range gains {
		own := max(min(factors/f.rootGains[t], farthest), -farthest)
		gains[t] = loadings[0]/f.meanLoading*f.baseline[t] + own
	}
	vec.Exp(gains)
	floats.Scale(float64(len(gains))/vec.Sum(gains), gains)
	return gains
}
