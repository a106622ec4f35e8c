package ppseq

import (
	"math"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// An interval is a range of lags from an event's time, before warping.
type interval struct{ lo, hi float64 }

func (i interval) length() float64 { return i.hi - i.lo }

func (i interval) warped(warp float64) interval {
	if warp < 0 {
		return interval{warp * i.hi, warp * i.lo}
	}
	return interval{warp * i.lo, warp * i.hi}
}

// extent says how far a type's events matter. It tunes speed and mixing only:
// any values give the same posterior.
type extent struct {
	core  interval // outside it, the screen bounds an event's weight
	blur  float64  // the bound holds for events whose time has at most this variance
	reach interval // holds nearly all of an event's spikes
	width float64  // of a typical response
}

const (
	minBlockSize = 4096
	// A block is this many reaches long, so that few events are guests.
	reachesPerBlock = 6

	// At the core's edge, the bound is about screenSlack times a neuron's rate...
	screenSlack = 0.05
	// ...for all neurons but those with this share of the spikes, on each side.
	coreOutliers = 0.02
	// strays is the expected number of an event's spikes beyond its reach.
	strays = 0.2
)

// An edge is where a neuron's response ends, weighted by its share of the spikes.
type edge struct{ at, weight float64 }

// measureExtent sets type r's extent, and raises the neurons' tails to cover it.
func (k *kernel) measureExtent(r int, responses []Response) {
	neurons, spikes := k.data.Neurons, float64(k.data.Len())
	k.edges = vec.Resize(k.edges, 2*neurons)
	early, late := k.edges[:0:neurons], k.edges[neurons:neurons]
	reach, precision := interval{math.Inf(1), math.Inf(-1)}, 0.0
	for n, resp := range responses {
		precision += resp.Weight / resp.Variance
		count := float64(len(k.data.byNeuron[n])) + 0.5
		farWeight := min(spikes, minBlockSize) * resp.peak()
		radius := resp.Width() * sigmasDownTo(screenSlack*count/k.data.Duration()/farWeight)
		if radius > 0 {
			early = append(early, edge{radius - resp.Offset, count / spikes})
			late = append(late, edge{radius + resp.Offset, count / spikes})
		}
		// A normal's two tails beyond z hold less than exp(-z²/2).
		radius = resp.Width() * sigmasDownTo(strays/(k.config.AmplitudeMean*resp.Weight*float64(neurons)))
		if radius > 0 {
			reach = interval{min(reach.lo, resp.Offset-radius), max(reach.hi, resp.Offset+radius)}
		}
	}
	core := interval{-outermost(early, coreOutliers), outermost(late, coreOutliers)}
	if !(core.length() > 0) {
		core = interval{-k.config.SequenceDuration, k.config.SequenceDuration}
	}
	// A rare, very wide response must not make every proposal span the recording.
	reach = interval{max(reach.lo, core.lo-core.length()/2), min(reach.hi, core.hi+core.length()/2)}
	if !(reach.length() > 0) {
		reach = core
	}
	blur := core.length() * core.length() / 1600
	k.extents[r] = extent{core, blur, reach, 1 / math.Sqrt(precision)}

	for n, resp := range responses {
		gap := max(min(resp.Offset-core.lo, core.hi-resp.Offset), 0)
		// At a distance gap, a normal density is highest for the variance gap².
		variance := min(max(gap*gap, resp.Variance), resp.Variance+blur)
		tail := resp.Weight * invSqrt2Pi / math.Sqrt(variance) * vec.Decay(0.5*gap*gap/variance)
		k.neurons[n].tail = max(k.neurons[n].tail, tail*(1+1e-9))
	}
}

// sigmasDownTo returns how far from its centre a normal density has fallen to
// the given fraction of its peak, in standard deviations.
func sigmasDownTo(fraction float64) float64 {
	if fraction >= 1 {
		return 0
	}
	return math.Sqrt(-2 * math.Log(fraction))
}

// outermost returns the largest edge left after dropping the largest ones, up
// to the given total weight. It reorders edges, and is -Inf if there are none.
func outermost(edges []edge, drop float64) float64 {
	result := math.Inf(-1)
	for len(edges) > 0 {
		edges[0], edges[len(edges)/2] = edges[len(edges)/2], edges[0]
		pivot, rest := edges[0], edges[1:]
		above, weight := 0, 0.0
		for i, e := range rest {
			if e.at > pivot.at {
				rest[i], rest[above] = rest[above], e
				above++
				weight += e.weight
			}
		}
		result = pivot.at
		switch {
		case weight > drop:
			edges = rest[:above]
		case weight+pivot.weight > drop:
			return result
		default:
			edges, drop = rest[above:], drop-weight-pivot.weight
		}
	}
	return result
}

// spikesInReach is about how many spikes the longest type's events span. It
// depends on the global parameters alone, so a sweep's plan may use it.
func (k *kernel) spikesInReach() float64 {
	longest := 0.0
	for _, e := range k.extents {
		longest = max(longest, e.reach.length())
	}
	return min(longest*k.typicalWarp*k.data.rate()+k.config.AmplitudeMean+1, float64(k.data.Len()))
}
