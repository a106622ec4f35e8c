package nsp_test

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spikebook/spikebook/models/nsp"
)

// line is a small model: points on a line, scattered with unit variance about
// their cluster's centre.
type line struct {
	x          []float64
	background float64
	reach      float64
	screened   bool
}

type blob struct{ Centre, count, sum float64 }

func normal(x, mean, variance float64) float64 {
	return distuv.Normal{Mu: mean, Sigma: math.Sqrt(variance)}.Prob(x)
}

func (m line) Baseline(int) (background, alone float64) { return m.background, 1 }
func (m line) Open(c *blob, point int, _ *nsp.Rand)     { *c = blob{0, 1, m.x[point]} }
func (m line) Add(c *blob, point int)                   { c.count, c.sum = c.count+1, c.sum+m.x[point] }
func (m line) Remove(c *blob, point int)                { c.count, c.sum = c.count-1, c.sum-m.x[point] }
func (m line) Limit(*blob) (from, to int)               { return 0, len(m.x) }
func (m line) Partners(point int) (from, to int)        { return point - 2, point + 4 }

func (m line) Gather(c, _ *blob, members []int32) {
	c.count, c.sum = 0, 0
	for _, point := range members {
		m.Add(c, int(point))
	}
}

func (m line) Predictive(c *blob, point int) float64 {
	return normal(m.x[point], c.sum/c.count, 1+1/c.count)
}

func (m line) Draw(c *blob, members []int32, rng *nsp.Rand) {
	m.Gather(c, c, members)
	c.Centre = c.sum/c.count + rng.Normal()/math.Sqrt(c.count)
}

func (m line) Densities(c *blob, from int, out []float64) {
	for i := range out {
		out[i] = normal(m.x[from+i], c.Centre, 1)
	}
}

func (m line) Reach(c *blob) (from, to int) {
	for _, x := range m.x {
		if x < c.Centre-m.reach {
			from++
		}
		if x <= c.Centre+m.reach {
			to++
		}
	}
	return from, to
}

func (m line) NewScreen() nsp.Screen[blob] {
	if !m.screened {
		return nil
	}
	return shyScreen{m}
}

// shyScreen leaves every move to the sampler, and some choices too.
type shyScreen struct{ line }

func (s shyScreen) Reassign(slots []nsp.Slot[blob], parents []int32, from, to int, prior nsp.Weights, rng *nsp.Rand) (int, int32) {
	for point := from; point < to; point++ {
		if rng.Float64() < 0.2 {
			return point, nsp.Undecided
		}
		weights := []float64{prior.New, s.background}
		for k := 1; k < len(slots); k++ {
			weights = append(weights, s.weight(slots[k], point, int32(k) == parents[point]))
		}
		if choice := int32(rng.Categorical(weights) - 1); choice != parents[point] {
			return point, choice
		}
	}
	return to, 0
}

func (m line) weight(slot nsp.Slot[blob], point int, own bool) float64 {
	switch {
	case point < int(slot.From) || point >= int(slot.To) || own && slot.Size == 1:
		return 0
	case slot.Guest:
		return slot.Mass * normal(m.x[point], slot.Params.Centre, 1)
	case own:
		m.Remove(&slot.Params, point)
		return slot.OwnMass * m.Predictive(&slot.Params, point)
	}
	return slot.Mass * m.Predictive(&slot.Params, point)
}

// marginal is the density of a cluster's points with its centre integrated out.
func (m line) marginal(members []int) float64 {
	var n, sum, squares float64
	for _, point := range members {
		n, sum, squares = n+1, sum+m.x[point], squares+m.x[point]*m.x[point]
	}
	return math.Pow(2*math.Pi, -(n-1)/2) / math.Sqrt(n) * math.Exp(-(squares-sum*sum/n)/2)
}
