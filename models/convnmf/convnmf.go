package convnmf

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spikebook/spikebook/internal/inference/bound"
	"github.com/spikebook/spikebook/internal/numeric/random"
	"github.com/spikebook/spikebook/internal/run/parallel"
	"github.com/spikebook/spikebook/models"
)

// Version changes whenever the same data, settings and seed would give another fit.
const Version = 1

// Config holds a fit's settings.
type Config struct {
	Types      int
	Duration   float64 // of a pattern, in seconds
	BinWidth   float64 // seconds
	Smoothing  float64 // standard deviation of a Gaussian, in bins; 0 for none
	Sparsity   float64 // the penalty, in standard deviations of a bin's count; 0 for none
	Starts     int
	Iterations int
}

// DefaultConfig leaves Duration and BinWidth for the caller to set.
func DefaultConfig(types int) Config {
	return Config{Types: types, Smoothing: 1.5, Starts: 8, Iterations: 60}
}

const (
	maxLags  = 1000
	maxCells = 50_000_000 // of the patterns, and of the activations
)

// A Fit is a factorisation. Bin t starts at Start + t BinWidth.
type Fit struct {
	Start, BinWidth float64
	Patterns        [][][]float64 // by type, neuron and lag; each type's has unit norm
	Activations     [][]float64   // by type and by the bin in which a pattern starts
	Baseline        []float64     // by neuron, in spikes a bin
	// Explained is the share of the smoothed counts' variance about each neuron's mean that the fit explains.
	Explained float64
	// Losses is the penalised squared error after each iteration.
	Losses []float64
}

// Lags returns the length of a pattern, in bins.
func (f *Fit) Lags() int { return len(f.Patterns[0][0]) }

// Validate reports the first setting that is out of range.
func (c Config) Validate() error {
	err := cmp.Or(
		bound.AtLeast("Types", c.Types, 1),
		bound.AtLeast("Starts", c.Starts, 1),
		bound.AtLeast("Iterations", c.Iterations, 1),
		bound.Within("Smoothing", c.Smoothing, 0, maxLags),
		bound.AtLeast("Sparsity", c.Sparsity, 0),
	)
	if err != nil {
		return err
	}
	if lags := math.Ceil(c.Duration / c.BinWidth); !(c.BinWidth > 0 && lags >= 1 && lags <= maxLags) {
		return fmt.Errorf("a pattern of %g s in bins of %g s has %g lags, but must have 1 to %d", c.Duration, c.BinWidth, lags, maxLags)
	}
	return nil
}

func (c Config) validateFor(spikes models.Spikes) error {
	if spikes.Len() == 0 {
		return errors.New("there are no spikes to fit")
	}
	if err := c.Validate(); err != nil {
		return err
	}
	if lags := math.Ceil(c.Duration / c.BinWidth); !(float64(c.Types)*max(spikes.Duration()/c.BinWidth, lags*float64(spikes.Neurons)) <= maxCells) {
		return fmt.Errorf("bins of %g s make factors of over %d numbers; use wider bins", c.BinWidth, maxCells)
	}
	return spikes.Validate()
}

// Run returns the best fit of several starts. It does not depend on the threads.
func Run(ctx context.Context, spikes models.Spikes, config Config, seed uint64, threads int) (*Fit, error) {
	if err := config.validateFor(spikes); err != nil {
		return nil, err
	}
	data, fits := bin(spikes, config), make([]*Fit, config.Starts)
	parallel.For(threads, config.Starts, func(_, start int) {
		s := newSolver(data, config, random.New(random.Key(seed).Child(start)))
		for i := 0; i < config.Iterations && ctx.Err() == nil; i++ {
			// Centring can raise the loss, so it stops well before the end.
			s.iterate(i < config.Iterations/2)
		}
		fits[start] = &s.Fit
	})
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return slices.MinFunc(fits, func(a, b *Fit) int { return cmp.Compare(a.Losses[len(a.Losses)-1], b.Losses[len(b.Losses)-1]) }), nil
}

// binned is spikes as the bins that they fall in.
type binned struct {
	start      float64
	bins, lags int
	binsOf     [][]int32 // by neuron
	kernel     []float64 // of the smoothing, centred
	energy     float64   // the smoothed counts' sum of squares
	variation  float64   // the same about each neuron's mean
	spikes     int
}

func bin(spikes models.Spikes, config Config) *binned {
	reach := int(math.Ceil(3 * config.Smoothing))
	d := &binned{lags: int(math.Ceil(config.Duration/config.BinWidth - 1e-9)), binsOf: make([][]int32, spikes.Neurons), spikes: spikes.Len()}
	d.lags = max(d.lags, 1)
	padding, total := d.lags+reach, 0.0
	d.start, d.bins = spikes.Start-float64(padding)*config.BinWidth, int(spikes.Duration()/config.BinWidth)+1+2*padding
	for i, t := range spikes.Time {
		// A spike on the edge of a bin, as on a frame clock, must not slip into the one before.
		d.binsOf[spikes.Neuron[i]] = append(d.binsOf[spikes.Neuron[i]], int32(padding)+int32((t-spikes.Start)/config.BinWidth+1e-6))
	}
	for lag := -reach; lag <= reach; lag++ {
		weight := math.Exp(-0.5 * float64(lag*lag) / max(config.Smoothing*config.Smoothing, 1e-9))
		d.kernel, total = append(d.kernel, weight), total+weight
	}
	for i := range d.kernel {
		d.kernel[i] /= total
	}
	counts, smoothed := make([]float64, d.bins), make([]float64, d.bins)
	for _, bins := range d.binsOf {
		clear(counts)
		for _, b := range bins {
			counts[b]++
		}
		d.smooth(smoothed, counts)
		squares := floats.Dot(smoothed, smoothed)
		d.energy, d.variation = d.energy+squares, d.variation+squares-float64(len(bins)*len(bins))/float64(d.bins)
	}
	return d
}

// smooth sets out to the circular convolution of x with the kernel.
func (d *binned) smooth(out, x []float64) {
	clear(out)
	for i, weight := range d.kernel {
		shift := (i - len(d.kernel)/2 + d.bins) % d.bins
		floats.AddScaled(out[shift:], weight, x[:d.bins-shift])
		floats.AddScaled(out[:shift], weight, x[d.bins-shift:])
	}
}
