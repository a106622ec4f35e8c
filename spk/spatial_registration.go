package spk

import "github.com/spikebook/spikebook/internal/run/registry"

var _ = register(model{
	name:   spatialModel,
	tables: []string{"points", "clusters", "trace"},
	input:  registry.Points,
	begin:  driven(Points.NeymanScott),
	open:   opener((*spatialResult).fit),
	blank:  func() contender { return new(spatialContender) },
})

// Converge samples until the verdict is "converged". It begins as Fit does, and doubles the
// sweeps up to the setting max_samples, which is 32,000 by default. A note says if that was not enough.
func (b Spatial) Converge() (fit SpatialFit) {
	b.converge(&fit.fitted, func(sweeps int) attempt {
		fit = b.Sample(sweeps)
		return fit
	})
	return fit
}

// Slurm runs each chain, or each fit of a Sweep, as a task of a job array. The results are the same as without it.
func (b Spatial) Slurm(cluster Slurm) Spatial {
	b.cluster = &cluster
	return b
}

// Submit hands Slurm the chains that are neither finished nor in its queue, and returns at once. A later
// Sample of as many sweeps collects them. With 0 sweeps it takes the builder's, as Fit does.
func (b Spatial) Submit(sweeps int) (finished bool, err error) {
	return submitChains(&spatialContender{b}, sweeps)
}

// Explore refits as sliders for some settings move, and draws each fit. A move stops the fit in hand,
// and fits go into the store. See the function Explore.
func (b Spatial) Explore(draw func(SpatialFit) Figure, axes ...Axis) {
	refit(&spatialContender{b}, draw, axes)
}

// Spatial returns the builder of a sweep of points.
func (c Choice) Spatial() Spatial {
	b, _ := c.builder.(Spatial)
	b.fail(c.holds(spatialModel))
	return b
}

// Spatial returns the saved Neyman-Scott fit of points.
func (s Saved) Spatial() SpatialFit {
	fit, _ := s.fit.(SpatialFit)
	fit.err = s.holds(spatialModel)
	return fit
}

func (b Spatial) demand() demand {
	bytes := float64(b.points.Len()) * float64(b.chains+1) * pointBytes
	return demand{"Neyman-Scott of " + b.points.data.Name, bytes, "use fewer points" + fewerChains}
}
