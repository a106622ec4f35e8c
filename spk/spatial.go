package spk

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/inference/settings"
	"github.com/spikebook/spikebook/models/spatial"
)

const spatialModel = "spatial"

// Spatial sets up a Neyman-Scott process of Gaussian clusters over a background. If an axis is time, the
// background varies from place to place and the clusters are what is local in time; otherwise it is uniform.
type Spatial struct {
	builder
	points  Points
	config  spatial.Config
	width   float64 // along the axes that have none of their own
	percent float64 // held out
	lasting bool
	time    string // the name of an axis, or ""
}

// NeymanScott begins a fit. The number, size and width of the clusters are learned unless they are set.
func (p Points) NeymanScott() Spatial {
	b := Spatial{builder: newBuilder(p.Err()), points: p, config: spatial.DefaultConfig(), lasting: true, time: p.timeAxis()}
	b.config.Widths = make([]float64, len(p.data.Axes))
	b.config.Window = slices.Repeat([]spatial.Bounds{{Min: math.NaN(), Max: math.NaN()}}, len(p.data.Axes))
	return b
}

func (b *Spatial) keys() []settings.Key {
	c := &b.config
	keys := []settings.Key{settings.Positive("cluster_width", &b.width)}
	for axis, name := range b.points.names() {
		keys = append(keys, settings.Positive("width_"+name, &c.Widths[axis]),
			settings.Range("min_"+name, &c.Window[axis].Min, -1e300, 1e300), settings.Range("max_"+name, &c.Window[axis].Max, -1e300, 1e300))
	}
	return slices.Concat(keys, []settings.Key{
		settings.Range("degrees_of_freedom", &c.Freedom, 2, 1e6),
		settings.Flag("background", &c.Background),
		settings.Choice("algorithm", &c.Method, spatial.Collapsed, spatial.Exhaustive, spatial.ReversibleJump),
		settings.Flag(lastingKey, &b.lasting).Added(),
		settings.Text(timeAxisKey, &b.time).Added(),
		settings.Positive(longestKey, &c.Longest).Added(),
	}, b.processKeys(&c.Sizes, &c.Schedule, &c.SplitMerges, &c.Births, &b.percent, &c.MaskSeed))
}

// Set gives a setting a value: a number, a name, or its text. See docs/neyman-scott.md. The last value wins.
func (b Spatial) Set(key string, value any) Spatial {
	b.config.Widths, b.config.Window = slices.Clone(b.config.Widths), slices.Clone(b.config.Window)
	b.set(b.keys(), key, value)
	return b
}

// ClusterRate fixes the expected number of clusters in a unit of volume: the product of the axes' units, with dates in days.
func (b Spatial) ClusterRate(rate float64) Spatial { return b.Set("cluster_rate", rate) }

// ClusterSize fixes the mean and the variance of the number of points that a cluster is expected to have.
func (b Spatial) ClusterSize(mean, variance float64) Spatial {
	return b.Set("mean_cluster_size", mean).Set("size_shape", mean*mean/variance)
}

// ClusterWidth fixes the clusters' typical standard deviation along every axis. The setting width_x fixes it along x alone.
func (b Spatial) ClusterWidth(sd float64) Spatial { return b.Set("cluster_width", sd) }

// Window says where points were looked for along an axis. The default is from the first point to the last,
// which is too little if they make up only a cluster or two.
func (b Spatial) Window(axis string, from, to float64) Spatial {
	return b.Set("min_"+axis, from).Set("max_"+axis, to)
}

// Published uses the paper's model, whose background is uniform, so that steady activity in one place is a cluster too.
func (b Spatial) Published() Spatial { return b.Set(lastingKey, false) }

// NoBackground puts every point in a cluster.
func (b Spatial) NoBackground() Spatial { return b.Set("background", false) }

// DirichletProcess takes the limit of infinitely many events with vanishing weights, which favours many small clusters.
func (b Spatial) DirichletProcess() Spatial { return b.Set("dirichlet_process", true) }

// ReversibleJump samples the same posterior by births and deaths, which is the paper's baseline.
func (b Spatial) ReversibleJump() Spatial { return b.Set("algorithm", spatial.ReversibleJump) }

// HoldOut hides a fraction of the window from the fit, in random cells, and scores the fit there. The cells
// depend on neither Seed nor the model; the setting mask_seed gives others.
func (b Spatial) HoldOut(fraction float64) Spatial {
	b.fail(checkHeldOutShare(fraction))
	return b.Set("percent_masked", 100*fraction)
}

// Err returns the first error in loading or in the settings.
func (b Spatial) Err() error { return b.check() }

// Seed sets the random seed. The default is 1.
func (b Spatial) Seed(seed int) Spatial {
	b.seed = seed
	return b
}

// Chains sets the number of independent chains. The default is 4.
func (b Spatial) Chains(chains int) Spatial {
	b.setChains(chains)
	return b
}

// Threads limits the number of threads, which never changes the fit. The default, 0, is one for each core.
func (b Spatial) Threads(threads int) Spatial {
	b.setThreads(threads)
	return b
}

// Context stops the fit when ctx is done, as an interrupt does: it is then partial, and
// resumes when it is run again.
func (b Spatial) Context(ctx context.Context) Spatial {
	b.setContext(ctx)
	return b
}

// NoCache neither reads nor writes the fit store.
func (b Spatial) NoCache() Spatial {
	b.noCache = true
	return b
}

// Anneal sets the annealing in warm-up: the number of stages, the sweeps in each, and the first
// stage's temperature. The default is Anneal(5, 20, 16).
func (b Spatial) Anneal(stages, sweeps int, topTemperature float64) Spatial {
	return b.Set("num_anneals", stages).Set("samples_per_anneal", sweeps).Set("max_temperature", topTemperature)
}

// Sample warms each chain up, and then runs it for the given number of sweeps.
func (b Spatial) Sample(sweeps int) SpatialFit { return b.Set("samples", sweeps).Fit() }

// Fit is Sample with the number of sweeps in the setting samples, which is 1000 by default.
func (b Spatial) Fit() SpatialFit { return guard(&b, &b.builder) }

// modelConfig fills in the defaults that depend on other settings.
func (b Spatial) modelConfig() (spatial.Config, error) {
	config, names := b.config, b.points.names()
	config.HoldOut, config.Widths = b.percent/100, nil
	for _, width := range b.config.Widths {
		config.Widths = append(config.Widths, cmp.Or(width, b.width))
	}
	config.OneToOne, config.Recuts, config.Adaptive = !b.firstRelease(), !b.firstRelease(), b.adaptsWarmup()
	time := slices.Index(names, b.time)
	if time < 0 && b.wasGiven(timeAxisKey) {
		return config, fmt.Errorf("%s must be one of the axes %s, not %q", timeAxisKey, strings.Join(names, ", "), b.time)
	}
	possible := time >= 0 && len(names) > 1
	if !b.wantsLasting(b.lasting, possible && config.Background) {
		return config, nil
	}
	if !possible {
		return config, fmt.Errorf("%s needs an axis of time and another of place; the setting %s names the first", lastingKey, timeAxisKey)
	}
	config.Time = time + 1
	return config, nil
}

func (b Spatial) runFit() (fit SpatialFit) {
	b.fail(awaitChains(&spatialContender{b}))
	fit.err = b.Err()
	if fit.err != nil {
		return fit
	}
	config, err := b.modelConfig()
	fit.err = err
	if fit.err != nil {
		return fit
	}
	first := b
	first.defaults = firstDefaults
	earlier, _ := first.modelConfig() // it fails only where the current one does
	content := b.points.key()
	var model *spatial.Model
	a := &about{Model: spatialModel, Title: "Neyman-Scott", Data: b.points.data.Name, Notes: b.points.Notes()}
	posterior, status := obtainByChains(&b.builder, a, plan[*spatial.Chain, spatial.Posterior]{
		key: content.With(spatial.Version, config), earlier: content.With(spatial.Version, earlier),
		start: func(f *fitting) (chains []*spatial.Chain, sweeps int, err error) {
			f.progress.Announce("indexing the points")
			model, err = spatial.NewModel(b.points.plain(), config)
			for c := 0; err == nil && c < b.chains; c++ {
				chains = append(chains, model.NewChain(uint64(b.seed), c))
			}
			return chains, config.Warmup() + b.samples, err
		},
		summarise: func(chains []*spatial.Chain, _ int) spatial.Posterior { return model.Summarize(chains) },
	})
	fit.err = status.err
	if fit.err != nil {
		return fit
	}
	final := b
	final.config, final.lasting = posterior.Config, posterior.Config.Time > 0
	a.Settings = slices.DeleteFunc(settingsInUse(b.keys(), final.keys(), b.given), func(s setting) bool {
		return isUnused(s) || s.Key == timeAxisKey && !final.lasting
	})
	// The model numbers the axes, since their names are no part of the store's key.
	numberedNames := slices.Clone(posterior.Trace.Names)
	for axis, name := range b.points.names() {
		if q := slices.Index(numberedNames, fmt.Sprint("width_", axis+1)); q >= 0 {
			posterior.Trace.Names[q] = "width_" + name
		} else {
			a.Notes = append(a.Notes, fmt.Sprintf("All points have the same %s, so that axis was left out.", name))
		}
	}
	return (&spatialResult{About: *a, Points: b.points.data, Posterior: posterior}).fit(status)
}
