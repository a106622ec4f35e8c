package mixdpfa

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// A walk is a cluster with its log weight and noise, through a series of moves.
type walk struct {
	*worker
	cluster *cluster
	weight  float64
	noise   []float64
}

func (w *worker) startWalk(c *cluster) walk {
	k := walk{worker: w, cluster: c}
	k.weight, w.noise[0] = w.weigh(&w.gaussian, c, w.noise[0])
	k.noise = w.noise[0]
	return k
}

// refresh proposes to replace all of the noise, and then a random part of it (Cotter et al. 2013).
// It must come first in a walk.
func (k *walk) refresh() {
	if math.IsNaN(k.weight) {
		return
	}
	c := k.cluster
	proposed := *c
	proposed.Paths = vec.CloneGrid(c.Paths)
	for _, share := range [...]float64{1, vec.Decay(3 * k.rng.Float64())} {
		fresh := k.rng.Normals(vec.Resize(k.worker.noise[1], len(k.noise)))
		k.worker.noise[1] = fresh
		floats.Scale(share, fresh)
		vec.AddScaled(fresh, math.Sqrt(1-share*share), k.noise)
		if weight := k.realise(&k.gaussian, &proposed, fresh); k.accept(weight - k.weight) {
			c.Paths, proposed.Paths, k.weight = proposed.Paths, c.Paths, weight
			copy(k.noise, fresh)
		}
	}
}

func (k *walk) offer(proposed *cluster, noise []float64, weight, logOdds float64) {
	if k.accept(weight - k.weight + logOdds) {
		*k.cluster, k.weight, k.noise = *proposed, weight, noise
	}
}

// nudge changes what the paths pin down when they are held: a variance, or the loadings on a
// factor, either at random or along those of another path.
func (k *walk) nudge() {
	proposed, size := k.cluster.clone(), len(k.cluster.Paths)
	a, logOdds := k.rng.IntN(size), 0.0
	scale := math.Exp(vec.Decay(2.5*k.rng.Float64()) * k.rng.Normal() / 2)
	switch choice := k.rng.IntN(4); {
	case a == 0 || choice < 2:
		d := &proposed.Dynamics[a]
		d.Drift, d.Variance, logOdds = d.Drift*scale, d.Variance*scale*scale, 3*math.Log(scale)
		if a > 0 && choice == 0 { // this leaves the likelihood almost as it is
			for _, loadings := range proposed.Loadings {
				loadings[a] /= scale
			}
			floats.Scale(scale, proposed.Mode[a])
			logOdds -= float64(len(proposed.Members)) * math.Log(scale)
		}
	case choice == 2:
		b := (a + 1 + k.rng.IntN(size-1)) % size
		shear := k.rng.Normal() * vec.Decay(1.5*k.rng.Float64()) * 2 / math.Sqrt(float64(len(proposed.Members)))
		for _, loadings := range proposed.Loadings {
			loadings[a] += shear * coefficient(loadings, b)
		}
		vec.AddScaled(proposed.Mode[b], -shear, proposed.Mode[a])
	default:
		share := vec.Decay(3 * k.rng.Float64())
		logOdds = logStandard(proposed.column(a))
		for _, loadings := range proposed.Loadings {
			loadings[a] = math.Sqrt(1-share*share)*loadings[a] + share*k.rng.Normal()
		}
		logOdds -= logStandard(proposed.column(a))
	}
	k.offer(proposed, k.noise, k.transport(&k.gaussian, proposed, k.noise), logOdds)
}

// A proposal is a cluster with its noise and log weight, and the log odds of proposing the way back.
type proposal struct {
	cluster         *cluster
	noise           []float64
	weight, logOdds float64
}

// resize proposes the birth or the death of a factor.
func (k *walk) resize() {
	change := k.death
	if k.rng.Float64() < 0.5 {
		change = k.birth
	}
	if p := change(k.cluster, k.noise); p.cluster != nil {
		k.offer(p.cluster, p.noise, p.weight, p.logOdds)
	}
}

// birth adds a factor to a copy of c, which must be at its mode. There is no cluster if it has no room.
func (w *worker) birth(c *cluster, noise []float64) (p proposal) {
	size := len(c.Paths)
	if size > w.dimensions.most {
		return p
	}
	at, newborn := 1+w.rng.IntN(size), w.newFactor(c)
	d, loadings := w.proposeDynamics(newborn.variance, w.rng), newborn.draw(w)
	p.cluster, p.noise = c.clone(), make([]float64, 0, (size+1)*w.bins)
	p.cluster.insertPath(at, d, loadings)
	for bin := range slices.Chunk(noise, size) {
		p.noise = append(append(append(p.noise, bin[:at]...), w.rng.Normal()), bin[at:]...)
	}
	p.weight, p.logOdds = w.transport(&w.gaussian, p.cluster, p.noise), -w.logDynamicsProposal(d, newborn.variance)-newborn.logDensity(loadings)
	return p
}

// death undoes birth.
func (w *worker) death(c *cluster, noise []float64) (p proposal) {
	size := len(c.Paths)
	if size-1 <= w.dimensions.least {
		return p
	}
	at := 1 + w.rng.IntN(size-1)
	p.cluster, p.noise = c.clone(), make([]float64, 0, size*w.bins)
	p.cluster.deletePath(at)
	for bin := range slices.Chunk(noise, size) {
		p.noise = append(append(p.noise, bin[:at]...), bin[at+1:]...)
	}
	p.weight = w.transport(&w.gaussian, p.cluster, p.noise)
	reborn := w.newFactor(p.cluster)
	p.logOdds = w.logDynamicsProposal(c.Dynamics[at], reborn.variance) + reborn.logDensity(c.column(at)) + 0*p.weight
	return p
}

// A factorProposal draws a new factor's loadings from the prior, or around plus or minus a direction.
type factorProposal struct {
	direction []float64 // with a mean square of 1
	variance  float64   // a hint at its steps'
}

// factorSpreads are the standard deviations around the direction; the first is the prior's.
var factorSpreads = [...]float64{1, 0.6, 0.25}

// newFactor takes the direction in which the residuals at the mode vary most, block by block.
func (w *worker) newFactor(c *cluster) factorProposal {
	var residuals [][]float64
	scales, direction := make([]float64, len(c.Members)), make([]float64, len(c.Members))
	for i, n := range c.Members {
		w.logLikelihood(n, c.Loadings[i], c.Mode)
		scales[i] = 1 / math.Sqrt(vec.Sum(w.rates)+10)
		vec.AddScaled(w.rates, -1, w.neurons[n].counts)
		row := w.blocks(w.rates)
		for b, before := 0, 0.0; b < len(row); b++ {
			row[b], before = scales[i]*(before+row[b]+row[min(b+1, len(row)-1)]), row[b]
		}
		residuals, direction[i] = append(residuals, row), math.Sin(float64(n+1))
	}
	course := make([]float64, len(residuals[0]))
	for range 12 {
		clear(course)
		for i, row := range residuals {
			vec.AddScaled(course, direction[i], row)
		}
		floats.Scale(1/(floats.Norm(course, 2)+1e-300), course)
		for i, row := range residuals {
			direction[i] = vec.Dot(row, course)
		}
	}
	floats.Mul(direction, scales)
	floats.Scale(math.Sqrt(float64(len(direction)))/(floats.Norm(direction, 2)+1e-300), direction)
	return factorProposal{direction, c.Dynamics[0].Variance / 20}
}

func (p factorProposal) draw(w *worker) []float64 {
	spread, sign := factorSpreads[w.rng.IntN(len(factorSpreads))], float64(2*w.rng.IntN(2)-1)
	loadings := w.rng.Normals(make([]float64, len(p.direction)))
	floats.Scale(spread, loadings)
	vec.AddScaled(loadings, sign*math.Sqrt(1-spread*spread), p.direction)
	return loadings
}

func (p factorProposal) logDensity(loadings []float64) float64 {
	total := math.Inf(-1)
	for _, spread := range factorSpreads {
		for _, sign := range []float64{-1, 1} {
			density := 0.0
			for i, loading := range loadings {
				density += logNormal(loading, sign*math.Sqrt(1-spread*spread)*p.direction[i], spread*spread)
			}
			total = vec.LogAdd(total, density)
		}
	}
	return total - math.Log(2*float64(len(factorSpreads)))
}
