package ppseq

// A TracePoint describes the state after one sweep.
type TracePoint struct {
	Sweep              int // from 1 after warm-up, whose last sweep is 0
	Temperature        float64
	LogLikelihood      float64 // equation 36
	Events             int     // with at least one spike
	BackgroundFraction float64 // of the spikes

	// These are the log-likelihoods of the training and the held-out spikes, less those
	// of a homogeneous Poisson process, for each second of the population's time.
	TrainExcess, TestExcess float64
	// These are the prior's, which vary only if they are learned.
	EventRate, AmplitudeMean float64
}

// A Record is a chain's output.
type Record struct {
	Warmup []TracePoint // annealing and settling
	Trace  []TracePoint // after warm-up
	// Draws[i] is the whole draw behind Trace[i<<Halvings]. Every other one is
	// dropped whenever they outgrow their limits.
	Draws    []Draw
	Halvings int
	// TestSums holds each neuron's share of the sum of the trace's TestExcess. Only a Model's chains keep it.
	TestSums []float64
}

const (
	maxDraws     = 256
	minDraws     = 16
	maxDrawBytes = 32 << 20
)

func (r *Record) add(point TracePoint, whole func() Draw) {
	if len(r.Trace)%(1<<r.Halvings) == 0 {
		draw := whole()
		r.Draws = append(r.Draws, draw)
		bytes := 32*len(draw.Events) + 24*len(draw.Params.Background)*len(draw.Params.Responses)
		if kept := len(r.Draws); kept > maxDraws || kept > minDraws && kept*bytes > maxDrawBytes {
			r.halve()
		}
	}
	r.Trace = append(r.Trace, point)
}

func (r *Record) halve() {
	kept := make([]Draw, 0, len(r.Draws))
	for i := 0; i < len(r.Draws); i += 2 {
		kept = append(kept, r.Draws[i])
	}
	r.Draws = kept
	r.Halvings++
}
