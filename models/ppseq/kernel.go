package ppseq

import (
	"math"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models/nsp"
)

const invSqrt2Pi = 1 / (math.Sqrt2 * math.SqrtPi)

// neuronTerms are a spike's weights that depend only on its neuron.
type neuronTerms struct {
	background float64
	alone      float64 // Σ_r π_r a_nr
	tail       float64 // bounds the density outside every type's core
	sharpness  float32 // the most that 1 over a warped width can be
	slack      float32 // vec.Pick's relative error at time 0
}

// kernel is PP-Seq as an nsp.Model, for one value of the global parameters.
type kernel struct {
	data   *Data
	config *Config

	warps, warpShares, logWarps, logWarpShares []float64

	typicalWarp, leastWarp, mostWarp float64

	types         int
	typeShares    []float64
	logTypeShares []float64
	responses     []vec.Bell      // by neuron, then type
	rough         []vec.RoughBell // the same
	neurons       []neuronTerms
	extents       []extent // by type
	edges         []edge
}

func newKernel(data *Data, config *Config) *kernel {
	k := &kernel{
		data: data, config: config, types: config.Types, leastWarp: 1, mostWarp: 1,
		typeShares: make([]float64, config.Types), logTypeShares: make([]float64, config.Types),
		responses: make([]vec.Bell, config.Types*data.Neurons),
		rough:     make([]vec.RoughBell, config.Types*data.Neurons),
		neurons:   make([]neuronTerms, data.Neurons),
		extents:   make([]extent, config.Types),
	}
	k.warps, k.warpShares = config.warpGrid()
	for f, warp := range k.warps {
		k.typicalWarp += k.warpShares[f] * math.Abs(warp)
		k.leastWarp, k.mostWarp = min(k.leastWarp, math.Abs(warp)), max(k.mostWarp, math.Abs(warp))
		k.logWarps = append(k.logWarps, math.Log(math.Abs(warp)))
		k.logWarpShares = append(k.logWarpShares, math.Log(k.warpShares[f]))
	}
	return k
}

func (k *kernel) set(p *Params) {
	for n, rate := range p.Background {
		k.neurons[n] = neuronTerms{background: rate}
	}
	for r, share := range p.TypeShare {
		k.typeShares[r], k.logTypeShares[r] = share, math.Log(share)
		for n, given := range p.Responses[r] {
			scale := given.Weight * invSqrt2Pi
			k.responses[n*k.types+r] = vec.Bell{
				Offset: given.Offset, Variance: given.Variance,
				Scale: scale, Precision: 1 / given.Variance, LogPeak: math.Log(scale / given.Width()),
			}
			k.rough[n*k.types+r] = k.responses[n*k.types+r].Rough()
			k.neurons[n].alone += share * given.Weight
			k.boundRounding(&k.neurons[n], given)
		}
		k.measureExtent(r, p.Responses[r])
	}
}

// responsesOf returns the responses of a spike's neuron, by type.
func (k *kernel) responsesOf(spike int) []vec.Bell {
	return k.responses[int(k.data.Neuron[spike])*k.types:][:k.types]
}

func (k *kernel) responseTo(c *cluster, spike int) *vec.Bell {
	return &k.responses[int(k.data.Neuron[spike])*k.types+int(c.Type)]
}

func (k *kernel) Baseline(spike int) (background, alone float64) {
	terms := &k.neurons[k.data.Neuron[spike]]
	return terms.background, terms.alone
}

func (k *kernel) Open(c *cluster, spike int, rng *nsp.Rand) {
	var buffer [16]float64
	weights := buffer[:0]
	for r, resp := range k.responsesOf(spike) {
		weights = append(weights, k.typeShares[r]*resp.Scale)
	}
	*c = cluster{Type: int32(rng.Categorical(weights)), Warp: k.warps[rng.Categorical(k.warpShares)]}
	c.Time = k.data.Time[spike] - c.Warp*k.responseTo(c, spike).Offset
	k.Add(c, spike)
}

func (k *kernel) Gather(c, like *cluster, members []int32) {
	*c = *like
	precision, potential := 0.0, 0.0
	for _, spike := range members {
		resp := k.responseTo(c, int(spike))
		precision += resp.Precision
		potential += resp.Precision * (k.data.Time[spike] - c.Time - c.Warp*resp.Offset)
	}
	c.precision, c.potential = precision/(c.Warp*c.Warp), potential/(c.Warp*c.Warp)
}

func (k *kernel) Add(c *cluster, spike int) {
	resp := k.responseTo(c, spike)
	precision := resp.Precision / (c.Warp * c.Warp)
	c.precision += precision
	c.potential += precision * (k.data.Time[spike] - c.Time - c.Warp*resp.Offset)
}

func (k *kernel) Remove(c *cluster, spike int) {
	resp := k.responseTo(c, spike)
	precision := resp.Precision / (c.Warp * c.Warp)
	c.precision = remaining(c.precision, precision)
	c.potential -= precision * (k.data.Time[spike] - c.Time - c.Warp*resp.Offset)
}

// remaining is total - part, kept positive where rounding has eaten the rest.
func remaining(total, part float64) float64 {
	if rest := total - part; rest > 1e-15*total {
		return rest
	}
	return 1e-15 * total
}

func (k *kernel) Predictive(c *cluster, spike int) float64 {
	uncertainty := 1 / c.precision
	return k.blurred(c, spike, k.data.Time[spike]-c.Time-c.potential*uncertainty, uncertainty)
}

// blurred is a spike's density at a lag from an event whose time has the given variance.
func (k *kernel) blurred(c *cluster, spike int, lag, uncertainty float64) float64 {
	resp := k.responseTo(c, spike)
	lag -= c.Warp * resp.Offset
	precision := 1 / (c.Warp*c.Warp*resp.Variance + uncertainty)
	return resp.Scale * math.Sqrt(precision) * vec.Decay(0.5*lag*lag*precision)
}

func (k *kernel) Densities(c *cluster, from int, out []float64) {
	times, neurons := k.data.Time[from:][:len(out)], k.data.Neuron[from:][:len(out)]
	responses, types, origin, speed := k.responses[c.Type:], k.types, c.Time, 1/c.Warp
	logSpeed := math.Log(math.Abs(speed))
	for i := range out {
		out[i] = logSpeed + logDensity(&responses[int(neurons[i])*types], (times[i]-origin)*speed)
	}
	vec.Exp(out)
}

// logDensity is a response's log density at an unwarped lag from its event.
func logDensity(resp *vec.Bell, lag float64) float64 {
	lag -= resp.Offset
	return resp.LogPeak - 0.5*lag*lag*resp.Precision
}

// moments are a cluster's sufficient statistics under one type, for every warp
// at once: sums over members of 1, t, b, t², tb and b², each weighted by 1/c.
type moments struct{ one, t, b, tt, tb, bb, logPeaks float64 }

func (k *kernel) moments(r int, origin float64, members []int32) (m moments) {
	times, neurons, responses, types := k.data.Time, k.data.Neuron, k.responses[r:], k.types
	var one, sumT, sumB, tt, tb, bb, logPeaks float64
	for _, spike := range members {
		resp, t := &responses[int(neurons[spike])*types], times[spike]-origin
		weightedT, weightedB := resp.Precision*t, resp.Precision*resp.Offset
		one += resp.Precision
		sumT += weightedT
		sumB += weightedB
		tt += weightedT * t
		tb += weightedT * resp.Offset
		bb += weightedB * resp.Offset
		logPeaks += resp.LogPeak
	}
	return moments{one, sumT, sumB, tt, tb, bb, logPeaks}
}

// Draw samples the type and warp with the time integrated out, then the time.
// The warps cost nothing per member.
func (k *kernel) Draw(c *cluster, members []int32, rng *nsp.Rand) {
	var (
		momentBuffer [8]moments
		weightBuffer [64]float64
	)
	byType, logWeights := momentBuffer[:0], weightBuffer[:0]
	origin := k.data.Time[members[len(members)/2]]
	for r := range k.types {
		m := k.moments(r, origin, members)
		byType = append(byType, m)
		common := k.logTypeShares[r] + m.logPeaks - 0.5*math.Log(m.one)
		for f, warp := range k.warps {
			sum := m.t - warp*m.b
			misfit := (m.tt - 2*warp*m.tb + warp*warp*m.bb - sum*sum/m.one) / (warp * warp)
			logWeights = append(logWeights, common+k.logWarpShares[f]-float64(len(members)-1)*k.logWarps[f]-0.5*misfit)
		}
	}
	mark := rng.LogCategorical(logWeights)
	r, warp := mark/len(k.warps), k.warps[mark%len(k.warps)]
	m := byType[r]
	*c = cluster{Type: int32(r), Warp: warp, Time: origin + (m.t-warp*m.b)/m.one + warp*rng.Normal()/math.Sqrt(m.one)}
}

func (k *kernel) Reach(c *cluster) (from, to int) {
	reach := k.extents[c.Type].reach.warped(c.Warp)
	return k.data.Between(c.Time+reach.lo, c.Time+reach.hi)
}

func (k *kernel) Partners(spike int) (from, to int) {
	t := k.data.Time[spike]
	return k.data.Between(t-k.config.SplitMergeWindow, t+k.config.SplitMergeWindow)
}

func (k *kernel) Limit(c *cluster) (from, to int) {
	if math.IsInf(k.config.MaxSequenceLength, 1) {
		return 0, k.data.Len()
	}
	return k.data.Between(c.Time-k.config.MaxSequenceLength, c.Time+k.config.MaxSequenceLength)
}

func (k *kernel) NewScreen() nsp.Screen[cluster] { return &screen{kernel: k, runLength: longestRun} }
