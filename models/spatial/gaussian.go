package spatial

import (
	"math"

	"github.com/spikebook/spikebook/internal/numeric/vec"
	"github.com/spikebook/spikebook/models/nsp"
)

// A cluster holds its members' statistics, and a draw of its parameters. Matrices are lower
// triangles, row by row.
type cluster struct {
	// Values is the members' mean; Λ, which is Ψ plus their scatter; the inverse of Λ's
	// Cholesky factor; the drawn centre; and a root R of the drawn precision RᵀR.
	Values  []float64
	Size    int
	LogRoot float64 // -log|Λ|/2
}

// gaussians is the family of clusters: a flat prior on the centre, and an inverse Wishart one on the covariance.
type gaussians struct {
	dims, triangle int
	freedom        float64   // ν
	scales         []float64 // Ψ's diagonal
	logScale       float64   // log|Ψ|
	normSums       []float64 // the sums of logNorms from size 1 on
	logNorms       []float64 // logNorm for small sizes
}

func newGaussians(dims int, freedom float64) gaussians {
	g := gaussians{dims: dims, triangle: dims * (dims + 1) / 2, freedom: freedom}
	g.logNorms, g.normSums = make([]float64, 1024), make([]float64, 1024)
	for size := 1; size < len(g.logNorms); size++ {
		g.logNorms[size] = g.computeLogNorm(size)
		g.normSums[size] = g.normSums[size-1] + g.logNorms[size]
	}
	return g
}

func (g *gaussians) mean(c *cluster) []float64     { return c.Values[:g.dims] }
func (g *gaussians) scatter(c *cluster) []float64  { return c.Values[g.dims:][:g.triangle] }
func (g *gaussians) whitener(c *cluster) []float64 { return c.Values[g.dims+g.triangle:][:g.triangle] }
func (g *gaussians) centre(c *cluster) []float64   { return c.Values[g.dims+2*g.triangle:][:g.dims] }
func (g *gaussians) root(c *cluster) []float64     { return c.Values[2*(g.dims+g.triangle):] }

func row(i int) int { return i * (i + 1) / 2 }

func (g *gaussians) reset(c *cluster) {
	c.Values, c.Size = vec.Resize(c.Values, 2*g.dims+3*g.triangle), 0
	clear(c.Values[:g.dims+g.triangle])
	for i, scale := range g.scales {
		g.scatter(c)[row(i)+i] = scale
	}
}

// count adds a point to the mean and the scatter, or with sign -1 takes it out. factor must follow.
func (g *gaussians) count(c *cluster, x []float64, sign int) {
	mean, scatter, before := g.mean(c), g.scatter(c), float64(c.Size)
	c.Size += sign
	step := float64(sign) / float64(c.Size)
	if len(x) == 2 {
		dx, dy, weight := x[0]-mean[0], x[1]-mean[1], before*step
		scatter[0], scatter[1], scatter[2] = scatter[0]+weight*dx*dx, scatter[1]+weight*dx*dy, scatter[2]+weight*dy*dy
		mean[0], mean[1] = mean[0]+step*dx, mean[1]+step*dy
		return
	}
	if len(x) == 3 {
		dx, dy, dz, weight := x[0]-mean[0], x[1]-mean[1], x[2]-mean[2], before*step
		scatter[0], scatter[1], scatter[2] = scatter[0]+weight*dx*dx, scatter[1]+weight*dy*dx, scatter[2]+weight*dy*dy
		scatter[3], scatter[4], scatter[5] = scatter[3]+weight*dz*dx, scatter[4]+weight*dz*dy, scatter[5]+weight*dz*dz
		mean[0], mean[1], mean[2] = mean[0]+step*dx, mean[1]+step*dy, mean[2]+step*dz
		return
	}
	for i := len(x) - 1; i >= 0; i-- {
		delta := x[i] - mean[i]
		for j := range i + 1 {
			scatter[row(i)+j] += before * step * delta * (x[j] - mean[j])
		}
		mean[i] += step * delta
	}
}

// factor sets the whitener and LogRoot. No pivot of Λ is below Ψ's, which guards against rounding.
func (g *gaussians) factor(c *cluster) {
	a, w := g.scatter(c), g.whitener(c)
	if g.dims == 2 {
		first := 1 / math.Sqrt(max(a[0], g.scales[0]))
		below := a[1] * first
		second := 1 / math.Sqrt(max(a[2]-below*below, g.scales[1]))
		w[0], w[1], w[2], c.LogRoot = first, -below*first*second, second, math.Log(first*second)
		return
	}
	product := vec.NewLogProduct()
	for i := range g.dims {
		// This row of the Cholesky factor is the earlier rows of its inverse times this row of Λ.
		current, pivot := w[row(i):][:i+1], a[row(i)+i]
		for j := range i {
			current[j] = dot(w[row(j):][:j+1], a[row(i):])
			pivot -= current[j] * current[j]
		}
		inverse := 1 / math.Sqrt(max(pivot, g.scales[i]))
		for j := range i {
			sum := 0.0
			for k := j; k < i; k++ {
				sum += current[k] * w[row(k)+j]
			}
			current[j] = -sum * inverse
		}
		current[i] = inverse
		product.Times(inverse)
	}
	c.LogRoot = product.Log()
}

func dot(a, b []float64) (sum float64) {
	for i, x := range a {
		sum += x * b[i]
	}
	return sum
}

// squaredLength returns |L(x - from)|² for a lower triangle L.
func squaredLength(lower, x, from []float64) (total float64) {
	if len(x) == 2 {
		delta := x[0] - from[0]
		first, second := lower[0]*delta, lower[1]*delta+lower[2]*(x[1]-from[1])
		return first*first + second*second
	}
	if len(x) == 3 {
		dx, dy, dz := x[0]-from[0], x[1]-from[1], x[2]-from[2]
		first, second, third := lower[0]*dx, lower[1]*dx+lower[2]*dy, lower[3]*dx+lower[4]*dy+lower[5]*dz
		return first*first + second*second + third*third
	}
	for i := range x {
		sum := 0.0
		for j, l := range lower[row(i):][:i+1] {
			sum += l * (x[j] - from[j])
		}
		total += sum * sum
	}
	return total
}

// logNorm is the log of the predictive density's constant, but for |Λ|, given a number of members.
func (g *gaussians) logNorm(size int) float64 {
	if size < len(g.logNorms) {
		return g.logNorms[size]
	}
	return g.computeLogNorm(size)
}

func (g *gaussians) computeLogNorm(size int) float64 {
	n, d := float64(size), float64(g.dims)
	return vec.LogGamma((g.freedom+n)/2) - vec.LogGamma((g.freedom+n-d)/2) + d/2*math.Log(n/(n+1)/math.Pi)
}

// logPredictive is a Student t density. A member is left out by the matrix determinant lemma.
func (g *gaussians) logPredictive(c *cluster, x []float64, member bool) float64 {
	if c.Size == 0 {
		return 0
	}
	n, distance := float64(c.Size), squaredLength(g.whitener(c), x, g.mean(c))
	if member {
		return g.logNorm(c.Size-1) + c.LogRoot + (g.freedom+n-2)/2*math.Log(max(1-distance*n/(n-1), 1e-16))
	}
	return g.logNorm(c.Size) + c.LogRoot - (g.freedom+n)/2*math.Log(1+distance*n/(n+1))
}

// LogMarginal is the log density of the members, with the centre and the covariance integrated out.
func (g *gaussians) LogMarginal(c *cluster) float64 {
	n := float64(c.Size)
	total := (g.freedom+n-1)*c.LogRoot + g.freedom/2*g.logScale + g.normSums[min(c.Size, len(g.normSums))-1]
	for size := len(g.normSums); size < c.Size; size++ {
		total += g.logNorm(size)
	}
	return total
}

// draw samples the precision by Bartlett's decomposition, and then the centre.
func (g *gaussians) draw(c *cluster, rng *nsp.Rand) {
	w, root := g.whitener(c), g.root(c)
	clear(root)
	for i := range g.dims {
		for k := range i + 1 {
			var bartlett float64
			if k < i {
				bartlett = rng.Normal()
			} else {
				bartlett = math.Sqrt(2 * rng.Gamma((g.freedom+float64(c.Size-g.dims+i))/2))
			}
			for j := range k + 1 {
				root[row(i)+j] += bartlett * w[row(k)+j]
			}
		}
	}
	g.scatterAbout(c, g.mean(c), 1/math.Sqrt(float64(c.Size)), g.centre(c), rng)
}

// scatterAbout draws a place from a Gaussian about another, with the drawn covariance times spread².
func (g *gaussians) scatterAbout(c *cluster, about []float64, spread float64, out []float64, rng *nsp.Rand) {
	root := g.root(c)
	for i := range out {
		out[i] = (spread*rng.Normal() - dot(root[row(i):][:i], out)) / root[row(i)+i]
	}
	for i := range out {
		out[i] += about[i]
	}
}

// drawFromPrior makes c an event at a uniform place in the unit cube. It overwrites place.
func (g *gaussians) drawFromPrior(c *cluster, place []float64, rng *nsp.Rand) {
	for i := range place {
		place[i] = rng.Float64()
	}
	// One member leaves the covariance with its prior.
	g.reset(c)
	g.count(c, place, 1)
	g.factor(c)
	g.draw(c, rng)
	copy(g.centre(c), place)
}

// precision returns a diagonal entry of the drawn precision.
func (g *gaussians) precision(c *cluster, axis int) (sum float64) {
	for i, root := axis, g.root(c); i < g.dims; i++ {
		sum += root[row(i)+axis] * root[row(i)+axis]
	}
	return sum
}

// variance returns a diagonal entry of the drawn covariance: the squared length of that row of R's inverse.
func (g *gaussians) variance(c *cluster, axis int) (sum float64) {
	root, inverse := g.root(c), make([]float64, axis+1, max(axis+1, fewDims))
	inverse[axis] = 1
	for j := axis; j >= 0; j-- {
		inverse[j] /= root[row(j)+j]
		sum += inverse[j] * inverse[j]
		for i := range j {
			inverse[i] -= inverse[j] * root[row(j)+i]
		}
	}
	return sum
}
