package random

import "math"

// The ziggurat of Marsaglia and Tsang (2000) covers exp(-x²/2) with layers of equal area.
const (
	layers    = 256
	tailStart = 3.6541528853610088
)

// Layer i reaches out to edges[i], and lies between heights[i] and heights[i+1]. The lowest stands for the tail too.
var edges, heights = func() (edges, heights [layers + 1]float64) {
	edges[1], heights[1] = tailStart, math.Exp(-tailStart*tailStart/2)
	area := tailStart*heights[1] + math.Sqrt(math.Pi/2)*math.Erfc(tailStart/math.Sqrt2)
	edges[0], heights[layers] = area/heights[1], 1
	for i := 2; i < layers; i++ {
		heights[i] = heights[i-1] + area/edges[i-1]
		edges[i] = math.Sqrt(-2 * math.Log(heights[i]))
	}
	return edges, heights
}()

// Normals fills x with standard normal variates, and returns it. It is faster than calls of Normal,
// and gives other values: most of its bits come from a SplitMix64 stream that s seeds.
func (s *Source) Normals(x []float64) []float64 {
	counter := s.pcg.Uint64()
	for i := range x {
		counter += golden
		bits := scramble(counter)
		layer := int(bits % layers)
		x[i] = float64(int64(bits)>>11) * 0x1p-52 * edges[layer]
		if x[i]*x[i] >= edges[layer+1]*edges[layer+1] {
			x[i] = s.overhang(layer, x[i])
		}
	}
	return x
}

// overhang finishes a draw that is not beneath the layer above its own.
func (s *Source) overhang(layer int, x float64) float64 {
	for layer == 0 {
		if beyond := -math.Log(s.Float64()) / tailStart; -2*math.Log(s.Float64()) > beyond*beyond {
			return math.Copysign(tailStart+beyond, x)
		}
	}
	if heights[layer]+s.Float64()*(heights[layer+1]-heights[layer]) < math.Exp(-x*x/2) {
		return x
	}
	return s.Normal()
}
