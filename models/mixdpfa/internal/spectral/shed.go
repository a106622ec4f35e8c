package spectral

import (
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/numeric/band"
	"github.com/spikebook/spikebook/internal/numeric/vec"
)

// shedOrAbsorb changes a dimension while it nearly keeps the members' covariance. A factor whose loadings lie
// close to the span of the others' is hard to tell from those, but a birth cannot make it: the others
// would have to shrink at the same time. Here they shed it, or absorb it again.
//
// Let L be the loadings of N members on p paths, and z be standard normal, with z = Lb + e by least squares.
// The new factor has a spectrum from its prior, and the loadings v = L'b + stride × e. With β the
// coefficients b in units of the paths' standard deviations, L' = L(I + ββᵀ)^(-1/2) in those units, and
// r² = 1 + βᵀβ, shedding has the ratio
//
//	likelihood ratio × prior odds × stride^(N-p) / (r^(N+1) × density(z)).
//
// Absorbing has the reciprocal of that of the shedding that would undo it.
func (s *Sampler) shedOrAbsorb(c *Cluster) {
	paths, logOdds, allowed := s.proposePaths(c)
	if !allowed {
		return
	}
	// The stride is from 1 down to a seventh.
	stride := vec.Decay(2 * s.rng.Float64())
	var proposed *Cluster
	if paths > c.paths() {
		proposed, logOdds = s.shed(c, stride, logOdds)
	} else {
		proposed, logOdds = s.absorb(c, stride, logOdds)
	}
	for i := range c.Members {
		logOdds += logLoadingsPrior(proposed.Members[i].Loadings) - logLoadingsPrior(c.Members[i].Loadings)
	}
	if s.accept(logOdds + s.data.logShared(proposed) - s.data.logShared(c)) {
		*c = *s.data.newCluster(proposed.Spectra, cloneMembers(proposed.Members))
	}
}

// A shedding is the scratch space of shedOrAbsorb.
type shedding struct {
	proposed    Cluster
	loadings    [][]float64 // of the proposed members
	normal      band.Matrix
	rest        []float64 // by member
	slopes, sds []float64 // by path
}

// shed returns a population with one more factor, and adds its proposal's part to the log odds.
func (s *Sampler) shed(c *Cluster, stride, logOdds float64) (*Cluster, float64) {
	w, at := &s.shedding, 1+s.rng.IntN(c.paths())
	spectrum := s.drawSpectrum(at)
	power := s.data.power(spectrum, at)
	w.copyOf(c)
	w.rest = s.rng.Normals(vec.Resize(w.rest, len(c.Members)))
	squares := vec.Dot(w.rest, w.rest)
	w.regress()
	r := w.measure(s, &power)
	w.stretch(-1 / (r * (r + 1)))
	for i, loadings := range w.loadings {
		w.loadings[i] = slices.Insert(loadings, at, vec.Dot(loadings, w.slopes)+stride*w.rest[i])
	}
	w.proposed.Spectra = slices.Insert(w.proposed.Spectra, at, spectrum)
	w.proposed.power = slices.Insert(w.proposed.power, at, power)
	return w.build(s.data, c), logOdds + w.logWeight(stride, r, squares)
}

// absorb undoes shed.
func (s *Sampler) absorb(c *Cluster, stride, logOdds float64) (*Cluster, float64) {
	w, at := &s.shedding, 1+s.rng.IntN(c.paths()-1)
	w.copyOf(c)
	w.rest = w.rest[:0]
	for i, loadings := range w.loadings {
		w.rest = append(w.rest, loadings[at])
		w.loadings[i] = slices.Delete(loadings, at, at+1)
	}
	w.proposed.Spectra = slices.Delete(w.proposed.Spectra, at, at+1)
	w.proposed.power = slices.Delete(w.proposed.power, at, at+1)
	w.regress()
	r := w.measure(s, &c.power[at])
	w.stretch(1 / (r + 1))
	squares := 0.0
	for i, loadings := range w.loadings {
		z := vec.Dot(loadings, w.slopes) + w.rest[i]/stride
		squares += z * z
	}
	return w.build(s.data, c), logOdds - w.logWeight(stride, r, squares)
}

// logWeight is the log of the Jacobian over the density of z, whose squares are given.
func (w *shedding) logWeight(stride, r, squares float64) float64 {
	members, paths := float64(len(w.rest)), float64(len(w.slopes))
	return (members-paths)*math.Log(stride) - (members+1)*math.Log(r) + squares/2
}

func (w *shedding) copyOf(c *Cluster) {
	w.proposed.Spectra = append(w.proposed.Spectra[:0], c.Spectra...)
	w.proposed.power = append(w.proposed.power[:0], c.power...)
	w.loadings = vec.Resize(w.loadings, len(c.Members))
	for i := range c.Members {
		w.loadings[i] = append(w.loadings[i][:0], c.Members[i].Loadings...)
	}
}

// regress sets the slopes of rest on the loadings, and leaves the residuals in rest.
func (w *shedding) regress() {
	paths := w.proposed.paths()
	w.normal.Reset(paths, paths)
	w.slopes = vec.Zeroed(w.slopes, paths)
	for i, loadings := range w.loadings {
		w.normal.AddOuter(0, 1, loadings)
		vec.AddScaled(w.slopes, w.rest[i], loadings)
	}
	w.normal.Factorise()
	w.normal.Solve(w.slopes)
	for i, loadings := range w.loadings {
		w.rest[i] -= vec.Dot(loadings, w.slopes)
	}
}

// measure finds each path's standard deviation over that of the factor with the given power, and returns r.
func (w *shedding) measure(s *Sampler, power *Bands) float64 {
	w.sds = vec.Resize(w.sds, len(w.slopes))
	own, squares := math.Sqrt(dot(power, &s.data.freedom)), 1.0
	for path, slope := range w.slopes {
		w.sds[path] = s.sd(&w.proposed, path) / own
		beta := slope / w.sds[path]
		squares += beta * beta
	}
	return math.Sqrt(squares)
}

// stretch multiplies the loadings, in units of the paths' standard deviations, by I + weight × ββᵀ.
func (w *shedding) stretch(weight float64) {
	for _, loadings := range w.loadings {
		along := weight * vec.Dot(loadings, w.slopes)
		for path, slope := range w.slopes {
			loadings[path] += along * slope / (w.sds[path] * w.sds[path])
		}
	}
}

// build gives the proposed population the members of another, with the new loadings.
func (w *shedding) build(d *Data, from *Cluster) *Cluster {
	c := &w.proposed
	c.Members = c.Members[:0]
	c.gram.reset(c.paths())
	c.energy.reset(c.paths())
	for i, m := range from.Members {
		m.Loadings = w.loadings[i]
		d.add(c, m)
	}
	return c
}

// cloneMembers copies the loadings too.
func cloneMembers(members []Member) []Member {
	members = slices.Clone(members)
	for i := range members {
		members[i].Loadings = slices.Clone(members[i].Loadings)
	}
	return members
}
