package ppseq

import (
	"math"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models/nsp"
)

var _ nsp.Divider[cluster] = (*kernel)(nil)

// divisionGap is the standard deviation of the time between an event's proposed
// parts. Events much further apart than a width are left to split-merge moves.
func (k *kernel) divisionGap(c *cluster) float64 {
	return 1.5 * math.Abs(c.Warp) * k.extents[c.Type].width
}

// Divide keeps the type, the warp, and the amplitude-weighted mean time.
func (k *kernel) Divide(whole *cluster, parts *[2]cluster, share float64, rng *nsp.Rand) {
	gap := k.divisionGap(whole) * rng.Normal()
	*parts = [2]cluster{*whole, *whole}
	parts[0].Time -= (1 - share) * gap
	parts[1].Time += share * gap
}

func (k *kernel) Unite(whole *cluster, parts *[2]cluster, share float64) bool {
	*whole = parts[0]
	whole.Time += (1 - share) * (parts[1].Time - parts[0].Time)
	return parts[0].Type == parts[1].Type && parts[0].Warp == parts[1].Warp
}

func (k *kernel) LogDivisionOdds(parts *[2]cluster) float64 {
	c, deviation := &parts[0], k.divisionGap(&parts[0])
	z, markShare := (parts[1].Time-c.Time)/deviation, 0.0
	for f, warp := range k.warps {
		if warp == c.Warp {
			markShare += k.typeShares[c.Type] * k.warpShares[f]
		}
	}
	return math.Log(markShare*deviation/invSqrt2Pi) + 0.5*z*z
}

func (k *kernel) MemberDensities(c *cluster, members []int32, out []float64) {
	times, neurons, responses, types := k.data.Time, k.data.Neuron, k.responses[c.Type:], k.types
	origin, speed, logSpeed := c.Time, 1/c.Warp, -math.Log(math.Abs(c.Warp))
	for i, spike := range members {
		out[i] = logSpeed + logDensity(&responses[int(neurons[spike])*types], (times[spike]-origin)*speed)
	}
	vec.Exp(out)
}
