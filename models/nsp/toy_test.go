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
	return &sloppyScreen{line: m}
}

// sloppyScreen calls every other slot far, and bounds them loosely, so that the
// sampler's rejection step does much of the work.
type sloppyScreen struct {
	line
	near    map[int32]nsp.Slot[blob]
	slots   int32
	farMass float64
}

func (s *sloppyScreen) Focus(slots []nsp.Slot[blob], _, _ int, near []bool) {
	s.near, s.slots, s.farMass = map[int32]nsp.Slot[blob]{}, int32(len(slots)), 0
	for k, slot := range slots {
		if near[k] = k%2 == 1 && slot.Mass > 0; near[k] {
			s.near[int32(k)] = slot
		} else {
			s.farMass += slot.Mass
		}
	}
}

func (s *sloppyScreen) Update(k int32, slot *nsp.Slot[blob]) { s.near[k] = *slot }

func (s *sloppyScreen) Choose(point int, own int32, newScale, u float64) (choice int32, intoBound float64) {
	choices, ends := []int32{0, nsp.NewCluster}, []float64{s.background, s.background + newScale}
	for k := range s.slots {
		slot, weight := s.near[k], 0.0
		switch {
		case point < int(slot.From) || point >= int(slot.To):
		case slot.Guest:
			weight = slot.Mass * normal(s.x[point], slot.Params.Centre, 1)
		case k != own:
			weight = slot.Mass * s.Predictive(&slot.Params, point)
		case slot.Size > 1:
			s.Remove(&slot.Params, point)
			weight = slot.OwnMass * s.Predictive(&slot.Params, point)
		}
		choices, ends = append(choices, k), append(ends, ends[len(ends)-1]+weight)
	}
	near := ends[len(ends)-1]
	draw := u * (near + s.farMass*normal(0, 0, 1))
	for i, end := range ends {
		if draw < end {
			return choices[i], 0
		}
	}
	return nsp.Far, draw - near
}

// marginal is the density of a cluster's points with its centre integrated out.
func (m line) marginal(members []int) float64 {
	var n, sum, squares float64
	for _, point := range members {
		n, sum, squares = n+1, sum+m.x[point], squares+m.x[point]*m.x[point]
	}
	return math.Pow(2*math.Pi, -(n-1)/2) / math.Sqrt(n) * math.Exp(-(squares-sum*sum/n)/2)
}
