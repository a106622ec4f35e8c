package ppseq

import "github.com/spikebook/spikebook/internal/numeric/random"

// Noise is the simulation of the paper's supplement F.1: one sequence of 100 neurons, with
// standard normal offsets, that occurs 0.02 times a second for 2000 s. The paper leaves the
// weights open; they are uniform on the simplex.
type Noise struct {
	Background float64 // spikes a second, for each neuron
	Amplitude  float64 // mean spikes an event, with a standard deviation of a fifteenth of that
	Jitter     float64 // the width of each response, in seconds
	MaxWarp    float64 // log warps are uniform from 1/MaxWarp to MaxWarp
}

// DefaultNoise returns the paper's defaults.
func DefaultNoise() Noise { return Noise{Background: 0.03, Amplitude: 30, Jitter: 0.2, MaxWarp: 1} }

// Simulate draws a recording.
func (x Noise) Simulate(seed uint64) (Simulation, error) {
	const neurons = 100
	if err := allPositive([]named{{"Background", x.Background}, {"Jitter", x.Jitter}, {"MaxWarp", x.MaxWarp}}); err != nil {
		return Simulation{}, err
	}
	params, rng, total := newParams(1, neurons), random.New(random.Key(seed).Child(0)), 0.0
	params.TypeShare[0] = 1
	responses := params.Responses[0]
	for n := range responses {
		responses[n], params.Background[n] = Response{rng.Gamma(1), rng.Normal(), x.Jitter * x.Jitter}, x.Background
		total += responses[n].Weight
	}
	for n := range responses {
		responses[n].Weight /= total
	}
	return Simulate(Priors{
		EventRate: 0.02, AmplitudeMean: x.Amplitude, AmplitudeVariance: x.Amplitude * x.Amplitude / 225,
		Warps: MaxWarps, MaxWarp: x.MaxWarp, WarpVariance: 1e9,
	}, params, 2000, seed)
}
