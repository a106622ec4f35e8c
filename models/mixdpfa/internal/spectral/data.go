package spectral

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// Data are series as the likelihood sees them. Samplers can share them.
type Data struct {
	layout
	coefficients [][]float64 // by neuron
	// freedom is the number of independent coefficients in each band.
	freedom Bands
	// products holds the sum over each band of two neurons' coefficients multiplied, for each pair once.
	products []Bands
	privates []privatePrior // by neuron
	partners [][]int        // by neuron: those that resemble it most

	baselines, factors visibility
}

const (
	// A factor must give so many nats in so many typical neurons.
	factorNats, factorNeurons = 20, 5
	// A baseline must show in this share of the neurons, or in factorNeurons if that is more. It must give about
	// as many nats for each as it costs to name them.
	baselineShare, baselineNatsEach = 1.0 / 3, 0.8
)

// NewData takes series of one length, with mean zero and some variance. Their degrees of freedom
// are fewer than their bins if means were fitted to them. Each comes with its Caution.
func NewData(series [][]float64, cautions []Caution, bins, freedom int) *Data {
	d := &Data{layout: newLayout(bins)}
	cosine := d.newTransform()
	for _, own := range series {
		d.coefficients = append(d.coefficients, cosine.forward(own))
	}
	share := float64(freedom) / float64(d.padded-1)
	for b := range d.freedom {
		d.freedom[b] = share * float64(d.edges[b+1]-d.edges[b])
	}
	d.multiply()
	var whites, wholes []Bands
	for n := range series {
		added := cautions[n].added()
		d.privates = append(d.privates, newPrivatePrior(d.product(n, n), &d.freedom, &added))
		whites = append(whites, d.privates[n].white)
		wholes = append(wholes, d.privates[n].whole)
		addScaled(d.product(n, n), 1, &added)
	}
	d.factors = visibility{factorNats, factorNeurons, medianPrecision(whites)}
	members := max(baselineShare*float64(len(series)), factorNeurons)
	d.baselines = visibility{baselineNatsEach * members, members, medianPrecision(wholes)}
	d.findPartners()
	return d
}

// AllowFaintBaselines lifts the demand that a baseline shows, which populations that are known do not need.
func (d *Data) AllowFaintBaselines() { d.baselines.nats = 0 }

// medianPrecision returns the reciprocal of the median variance in each band.
func medianPrecision(variances []Bands) (precision Bands) {
	for b, variance := range medianBands(variances) {
		precision[b] = 1 / variance
	}
	return precision
}

// medianBands returns the median in each band, or zeros of no values.
func medianBands(values []Bands) (medians Bands) {
	column := make([]float64, len(values))
	for b := 0; b < bandCount && len(values) > 0; b++ {
		for i := range values {
			column[i] = values[i][b]
		}
		slices.Sort(column)
		medians[b] = column[len(column)/2]
	}
	return medians
}

// ScaleBy takes the noise against which a factor must show from the private processes of a state's
// populations. Without it, or without populations, that is the white noise of the median neuron.
func (d *Data) ScaleBy(state *State) {
	var precisions []Bands
	for _, c := range state.Clusters[1:] {
		for i := range c.Members {
			precisions = append(precisions, c.Members[i].Precision)
		}
	}
	if precisions != nil {
		d.factors.precision = medianBands(precisions)
	}
}

// Neurons returns the number of series.
func (d *Data) Neurons() int { return len(d.coefficients) }

func (d *Data) product(i, j int) *Bands {
	if i < j {
		i, j = j, i
	}
	return &d.products[i*(i+1)/2+j]
}

func (d *Data) multiply() {
	d.products = make([]Bands, d.Neurons()*(d.Neurons()+1)/2)
	for i, own := range d.coefficients {
		for j, other := range d.coefficients[:i+1] {
			product := d.product(i, j)
			for b := range product {
				product[b] = vec.Dot(d.band(own, b), d.band(other, b))
			}
		}
	}
}

// affinity is the highest z-score of two neurons' correlation below any frequency.
func (d *Data) affinity(i, j int) float64 {
	best, sum, freedom := math.Inf(-1), 0.0, 0.0
	for b, product := range d.product(i, j) {
		if scale := math.Sqrt(d.product(i, i)[b] * d.product(j, j)[b]); scale > 0 {
			sum += d.freedom[b] * product / scale
			freedom += d.freedom[b]
			best = max(best, sum/math.Sqrt(freedom))
		}
	}
	return best
}

const maxPartners = 6

func (d *Data) findPartners() {
	distances, order := make([]float64, d.Neurons()), make([]int, d.Neurons())
	d.partners = make([][]int, d.Neurons())
	for n := range d.partners {
		for other := range distances {
			distances[other] = -d.affinity(n, other)
		}
		floats.ArgsortStable(distances, order)
		others := slices.DeleteFunc(slices.Clone(order), func(other int) bool { return other == n })
		d.partners[n] = slices.Clone(others[:min(maxPartners, len(others))])
	}
}
