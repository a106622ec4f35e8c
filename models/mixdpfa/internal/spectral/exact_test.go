package spectral

import (
	"maps"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/inference/partition"
	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/internal/testing/stattest"
)

// The toy is small and noisy enough for every move to be accepted often.
const (
	toyNeurons, toyBins      = 5, 16
	toyStop, toyGamma        = 0.15, 1.5
	toyNothing, toyMostShare = 0.1, 0.9
	toyChanceCost            = 0.5
	toySmallCost, toyAmple   = 0.15, 4
	// About half of the baselines have the least size that shows.
	toyBaselineNats = 1.5
	toyRestShare    = 0.7
)

var toyDimensions = []float64{0.7, 0.2, 0.1}

// toy returns a sampler whose private priors come from one set of series, and stay when the coefficients change.
func toy() *Sampler {
	const noiseSD = 1
	rng := random.New(1)
	series, cautions := vec.Grid[float64](toyNeurons, toyBins), make([]Caution, toyNeurons)
	for n := range series {
		floats.Scale(noiseSD, rng.Normals(series[n]))
	}
	mixture := partition.MixtureOfMixtures{Items: toyNeurons, Stop: toyStop, Concentration: toyGamma}
	priors := Priors{
		Partition:  partition.NewMixtureOrNone(mixture, toyNothing, toyMostShare),
		Dimensions: toyDimensions, LeastMembers: 2,
		ChanceCost: toyChanceCost, SmallCost: toySmallCost, AmpleMembers: toyAmple,
	}
	data := NewData(series, cautions, toyBins, toyBins-1)
	data.baselines.nats = toyBaselineNats
	for n := range data.privates {
		floats.Scale(toyRestShare, data.privates[n].rest[:])
	}
	return NewSampler(data, priors, new(State), rng)
}

// priorClusters draws members and spectra from the generative story, by rejection, without the sampler's algebra.
func priorClusters(typical Typical, rng *random.Source) []*Cluster {
	draw := func(n Normal) float64 { return n.Mean + n.SD*rng.Normal() }
	for {
		share := toyMostShare * float64(1+rng.IntN(toyNeurons)) / toyNeurons
		if rng.Float64() < toyNothing {
			share = 0
		}
		urn, clusters := []float64{toyGamma}, []*Cluster{{}, {}}
		for rng.Float64() > toyStop {
			urn = append(urn, toyGamma)
			clusters = append(clusters, new(Cluster))
		}
		for n := range toyNeurons {
			k := -1
			if rng.Float64() < share {
				k = rng.Categorical(urn)
				urn[k]++
			}
			clusters[k+1].Members = append(clusters[k+1].Members, Member{Neuron: n})
		}
		populations := slices.DeleteFunc(clusters[1:], func(c *Cluster) bool { return c.Members == nil })
		dimensions := floats.ScaleTo(make([]float64, len(toyDimensions)), alikeness, toyDimensions)
		for _, c := range populations {
			dimension := rng.Categorical(dimensions)
			dimensions[dimension]++
			for path := range 1 + dimension {
				c.Spectra = append(c.Spectra, Spectrum{draw(typical.size(path)), draw(typical.Cutoff), draw(typical.Steepness)})
			}
		}
		refused := func(c *Cluster) bool {
			cost := toyChanceCost * float64(len(clusters[0].Members)) / toyNeurons
			cost += toySmallCost * float64(max(toyAmple-len(c.Members), 0))
			return len(c.Members) <= len(c.Spectra) || rng.Float64() > math.Exp(-cost)
		}
		if !slices.ContainsFunc(populations, refused) {
			return clusters[:1+len(populations)]
		}
	}
}

// priorKinds draws the shares and each neuron's kind, by rejection.
func priorKinds(d *Data, rng *random.Source) (shares [kinds]float64, kindOf []Kind) {
	for {
		shares, kindOf = [kinds]float64{1, 1, 1}, nil
		rng.Dirichlet(shares[:])
		logWeight := 0.0
		for n := range toyNeurons {
			kindOf = append(kindOf, Kind(rng.Categorical(shares[:])))
			if kindOf[n] == whole {
				logWeight += d.privates[n].logWholeWeight
			}
		}
		if rng.Float64() < math.Exp(logWeight) {
			return shares, kindOf
		}
	}
}

// A study says how an update is tested. It must keep the conditions that its worlds are drawn under.
type study struct {
	update          func(*Sampler)
	worlds, repeats int
	// So many neurons at least are in populations, and one population has so many paths at least.
	clustered, paths int
	// allPaths, if it is set, is the number of paths in all.
	allPaths int
}

func (st study) admits(s *Sampler) bool {
	if st.allPaths > 0 && totalPaths(s.Clusters) != st.allPaths {
		return false
	}
	return s.clustered() >= st.clustered && slices.ContainsFunc(s.Clusters, func(c *Cluster) bool { return c.paths() >= st.paths })
}

// drawWorld draws the parameters from their prior, and the coefficients given them.
func drawWorld(s *Sampler, st study, rng *random.Source) {
	d := s.data
	for _, n := range []*Normal{&s.Typical.FactorSize, &s.Typical.Cutoff, &s.Typical.Steepness} {
		*n = Normal{math.Sqrt(typicalMeanVariance) * rng.Normal(), math.Sqrt(typicalScale / rng.Gamma(typicalShape))}
	}
	var kindOf []Kind
	s.Shares, kindOf = priorKinds(d, rng)
	s.Clusters = priorClusters(s.Typical, rng)
	for !st.admits(s) {
		s.Clusters = priorClusters(s.Typical, rng)
	}
	noise := func(variances Bands) []float64 {
		coefficients := rng.Normals(make([]float64, d.padded))
		for b, variance := range variances {
			floats.Scale(math.Sqrt(variance), d.band(coefficients, b))
		}
		return coefficients
	}
	for _, c := range s.Clusters {
		var paths [][]float64
		for path, spectrum := range c.Spectra {
			paths = append(paths, noise(d.power(spectrum, path)))
		}
		for i := range c.Members {
			m := &c.Members[i]
			m.Kind = kindOf[m.Neuron]
			var variances Bands
			for b := range variances {
				prior := &d.privates[m.Neuron]
				own := prior.whole[b]
				if c.paths() > 0 {
					own = prior.rest[b]
				}
				variances[b] = [kinds]float64{prior.white[b], own, prior.levels[rng.IntN(levelCount)][b]}[m.Kind]
				m.Precision[b] = 1 / variances[b]
			}
			d.coefficients[m.Neuron] = noise(variances)
			for path := range paths {
				loading := rng.Normal()
				if path == 0 {
					loading = 1 + baselineSpread*loading
				}
				m.Loadings = append(m.Loadings, loading)
				floats.AddScaled(d.coefficients[m.Neuron], loading, paths[path])
			}
		}
	}
	d.multiply()
	d.findPartners()
	for n := range d.partners { // with all the others as partners, none would be favoured
		d.partners[n] = d.partners[n][:2]
	}
	s.weighAlone()
	s.Refresh()
}

// features are functions of the parameters and the data, summed over clusters and members.
func features(s *Sampler) map[string]float64 {
	f := map[string]float64{
		"populations": float64(len(s.Clusters) - 1), "alone": float64(len(s.Clusters[0].Members)),
		"two populations": float64(len(s.Clusters) / 3), "plain share": s.Shares[plain] * s.Shares[plain],
		"log-likelihood": s.LogLikelihood(),
		"typical mean²":  s.Typical.Cutoff.Mean * s.Typical.Cutoff.Mean, "typical spread": math.Log(s.Typical.Steepness.SD),
		"typical size": s.Typical.FactorSize.Mean, "spread of sizes": math.Log(s.Typical.FactorSize.SD),
	}
	add := func(name string, value float64) { f[name] += value }
	for _, c := range s.Clusters {
		add("paths", float64(c.paths()))
		add("size²", float64(len(c.Members)*len(c.Members)*min(c.paths(), 1)))
		for path, spectrum := range c.Spectra {
			kind := []string{"baseline ", "factor "}[min(path, 1)]
			add(kind+"size", spectrum.Size)
			add(kind+"atypical", math.Abs(spectrum.Cutoff-s.Typical.Cutoff.Mean)/s.Typical.Cutoff.SD)
			add(kind+"shape", spectrum.Cutoff+spectrum.Steepness)
			add(kind+"spectrum²", spectrum.Size*spectrum.Size+spectrum.Cutoff*spectrum.Cutoff)
			for _, m := range c.Members {
				square := m.Loadings[path] * m.Loadings[path]
				add(kind+"loading²", square)
				add(kind+"log loading²", math.Log(square))
				add(kind+"size × loading²", spectrum.Size*math.Log(square))
			}
		}
		for _, m := range c.Members {
			add("log precision", math.Log(m.Precision[bandCount-1]))
			add("share of its kind", s.Shares[m.Kind])
			if c.index(s.data.partners[m.Neuron][0]) >= 0 {
				add("kinship", float64(min(c.paths(), 1)))
			}
		}
	}
	return f
}

// This is Geweke's test with independent restarts: parameters and data come from their joint
// distribution, so after any correct update they still do.
func TestUpdatesKeepTheJointDistribution(t *testing.T) {
	eachPopulation := func(update func(s *Sampler, c *Cluster)) func(*Sampler) {
		return func(s *Sampler) {
			for _, c := range s.Clusters[1:] {
				update(s, c)
			}
		}
	}
	anyNeuron := func(update func(s *Sampler, neuron int)) func(*Sampler) {
		return func(s *Sampler) { update(s, s.rng.IntN(toyNeurons)) }
	}
	loadings := anyNeuron(func(s *Sampler, neuron int) { s.drawLoadings(s.Clusters[s.find(neuron)], neuron) })
	labels := anyNeuron(func(s *Sampler, neuron int) { s.relabel(neuron) })
	// Refusing what changes cluster 0 keeps a move reversible, and leaves the rarer splits of populations.
	betweenPopulations := func(s *Sampler) {
		before := slices.Clone(s.Clusters)
		s.splitMerge()
		if s.Clusters[0] != before[0] {
			s.Clusters = before
		}
	}
	// Only split-merge can make or remove the last population. Two populations, or two factors, need four neurons.
	for name, st := range map[string]study{
		"loadings":            {update: loadings, worlds: 4000, repeats: 6, clustered: 1},
		"labels":              {update: labels, worlds: 4000, repeats: 6, clustered: 1},
		"spectra":             {update: eachPopulation((*Sampler).reshape), worlds: 4000, repeats: 2, clustered: 1},
		"turns":               {update: eachPopulation((*Sampler).turn), worlds: 2000, repeats: 10, paths: 3},
		"dimensions":          {update: eachPopulation((*Sampler).resize), worlds: 20_000, repeats: 6, clustered: 4},
		"shedding":            {update: eachPopulation((*Sampler).shedOrAbsorb), worlds: 8000, repeats: 6, clustered: 4},
		"shares":              {update: (*Sampler).drawShares, worlds: 4000, repeats: 6, clustered: 1},
		"typical shapes":      {update: (*Sampler).drawTypical, worlds: 4000, repeats: 6, clustered: 1},
		"typical shifts":      {update: (*Sampler).shiftTypical, worlds: 4000, repeats: 10, paths: 2},
		"rebuilding":          {update: (*Sampler).rebuild, worlds: 5000, repeats: 2, clustered: 4},
		"between populations": {update: betweenPopulations, worlds: 5000, repeats: 12, clustered: 4},
		"unmixing":            {update: (*Sampler).unmixOrMix, worlds: 5000, repeats: 30, clustered: 4, allPaths: 2},
		"split-merge":         {update: (*Sampler).splitMerge, worlds: 12_000, repeats: 4},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s, rng := toy(), random.New(2)
			changes, moved := map[string][]float64{}, 0
			for range st.worlds {
				drawWorld(s, st, rng)
				before := features(s)
				for range st.repeats {
					st.update(s)
				}
				after := features(s)
				if !maps.Equal(before, after) {
					moved++
				}
				for feature, value := range before {
					after[feature] -= value
				}
				for feature, change := range after {
					changes[feature] = append(changes[feature], change)
				}
			}
			for feature, values := range changes {
				if floats.Norm(values, 2) > 1e-6 {
					stattest.ZeroMean(t, feature, values)
				}
			}
			if moved < 200 {
				t.Errorf("only %d of %d worlds changed", moved, st.worlds)
			}
		})
	}
}
