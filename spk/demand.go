package spk

import (
	"fmt"

	"github.com/spikebook/spikebook/internal/run/memory"
)

// A demand is the memory that a fit is expected to take, its data included.
type demand struct {
	what   string // the model and its data
	bytes  float64
	remedy string
}

// garbageRoom is the room that the garbage collector needs above the data in use.
const garbageRoom = 1.25

func (d demand) check() error {
	if err := memory.Check(garbageRoom * d.bytes); err != nil {
		return fmt.Errorf("it %w; %s", err, d.remedy)
	}
	return nil
}

// The bytes that several models hold for each of the things that its memory grows with.
const (
	countBytes = 4  // a neuron's bin
	spikeBytes = 12 // in a recording

	pairBytes = 12 // a pair of neurons, in a summary of clusters

	pointBytes = 100 // a point or a document, in each chain
)

const (
	fewerCounts = "use wider bins (Bin, --bin; for a file of counts, --rebin), fewer neurons (WhereRate, --min-rate) or less time (Restrict, --stop)"
	fewerSpikes = "use fewer neurons (WhereRate, --max-rate) or less time (Restrict, --stop)"
	fewerChains = ", or fewer chains (Chains, --chains)"
)

func (c Counts) size() (neurons, bins float64) {
	for _, segment := range c.data.Segments {
		bins += float64(segment.Bins())
	}
	return float64(len(c.data.Neurons.IDs)), bins
}
