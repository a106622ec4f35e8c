package nsp_test

import (
	"fmt"
	"math"

	"github.com/spikebook/spikebook/models/nsp"
)

// headings are angles, such as the directions in which birds leave a roost. A cluster's angles follow a von Mises
// distribution about a direction that is uniform on the circle.
type headings []float64

// resultant is the sum of a cluster's unit vectors.
type resultant struct{ x, y float64 }

const concentration = 40

func (h headings) Update(r *resultant, point int, sign float64) {
	r.x, r.y = r.x+sign*math.Cos(h[point]), r.y+sign*math.Sin(h[point])
}

func (h headings) LogPredictive(r *resultant, point int) float64 {
	with := *r
	h.Update(&with, point, 1)
	return logBessel(concentration*math.Hypot(with.x, with.y)) - logBessel(concentration*math.Hypot(r.x, r.y)) - logBessel(concentration) - math.Log(2*math.Pi)
}

func (headings) LogBackground(int) float64 { return -math.Log(2 * math.Pi) }

// logBessel is log I₀, by its expansion for large arguments. It is also right at 0.
func logBessel(x float64) float64 {
	if x < 1 {
		return x * x / 4
	}
	return x - math.Log(2*math.Pi*x)/2 + math.Log1p(1/(8*x))
}

// A cluster model of your own takes three methods. Here one cluster lies across the angle 0.
func ExampleSample() {
	angles := headings{6.2, 0.1, 6.25, 0.05, 0, 6.15, 0.15, 6.22, 3, 3.1, 2.9, 3.05, 2.95, 3.02, 1.6, 4.7}
	posterior, err := nsp.Sample(angles, len(angles), nsp.Sizes{Rate: 2, Mean: 7}, 1000, 1)
	fmt.Println(posterior.Labels, err)
	// Output: [1 1 1 1 1 1 1 1 2 2 2 2 2 2 0 0] <nil>
}
