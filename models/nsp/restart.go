package nsp

import "slices"

// A successor is a run that warms up beside a chain, from no clusters, and then replaces its state.
//
// This is for posteriors with more modes than any move can cross. The draws are then those of many short chains laid
// end to end: each run weighs the states within its mode exactly, and a mode counts by how often warm-up arrives in it.
// When a run ends depends on its successor alone, so no run is kept longer for what it has found.
type successor[C any] struct {
	State          State[C]
	LogLikelihoods []float64 // by sweep
}

func (s Schedule) restarts() bool { return s.RestartEffort > 0 && s.Warmup() > 0 }

// clone copies a state that has no clusters yet.
func (s State[C]) clone() State[C] {
	s.Parent = slices.Clone(s.Parent)
	s.Scales = slices.Clone(s.Scales)
	s.Hidden = slices.Clone(s.Hidden)
	s.Lasting = slices.Clone(s.Lasting)
	return s
}

// newSuccessor begins with no clusters. It keeps the scales and the lasting parameters that the chain has
// learned, which are not tied to any one partition, and take longer to settle than a short warm-up lasts.
func (c *Chain[C]) newSuccessor() *successor[C] {
	start := c.start
	start.Scales = c.saved.State.Scales
	start.Lasting = c.saved.State.Lasting
	return &successor[C]{State: start.clone()}
}

// restartStreams is the child of a chain's key under which its successors draw. Sweeps take those from 0, and models -1.
const restartStreams = -2

// prepareRestart runs the successor's sweeps that are due before a draw, and hands over to it if it is ready.
// They are spread over the draws so that no step keeps an interrupt waiting for a whole warm-up.
func (c *Chain[C]) prepareRestart(draw, threads int) {
	if !c.schedule.restarts() {
		return
	}
	effort := c.schedule.RestartEffort
	for range int(effort*float64(draw+1)) - int(effort*float64(draw)) {
		if c.saved.Next == nil {
			c.saved.Next = c.newSuccessor()
		}
		next := c.saved.Next
		n := len(next.LogLikelihoods)
		key := c.key.Child(restartStreams).Child(c.saved.Restarts).Child(n)
		values := c.process.Sweep(&next.State, c.schedule.temperature(n), nil, key, threads)
		next.LogLikelihoods = append(next.LogLikelihoods, values[0])
		if n+1 == c.schedule.Warmup() || c.schedule.Adaptive && c.schedule.hasSettled(next.LogLikelihoods) {
			c.saved.State = next.State
			c.saved.Next = nil
			c.saved.Restarts++
			return
		}
	}
}
