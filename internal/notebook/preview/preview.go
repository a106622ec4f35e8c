// Package preview shows the raster of a PP-Seq fit while it runs.
package preview

import (
	"slices"
	"sync/atomic"
	"time"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/inference/chain"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/models/ppseq"
	"github.com/spikebook/spikebook/plotting"
)

const (
	// firstAfter spares a quick fit a picture that would only flash by.
	firstAfter = 2 * time.Second
	// The chain is first asked for its state a little earlier.
	asksAfter = firstAfter * 3 / 4
	// Pictures are at least leastPause apart, and take at most one part in patience of a core's time.
	leastPause = time.Second
	patience   = 20
)

// A Screen shows one page at a time.
type Screen interface {
	Show(display.Page)
	Close()
}

// A Preview draws the first chain's state from time to time. A nil Preview does nothing.
type Preview struct {
	wanted atomic.Bool // the chain is to hand over its state after its next sweep
	states chan ppseq.Draw
	stop   chan struct{}
	done   chan struct{}
}

// Start shows the spikes unsorted, until a chain that is followed has a state to show. The caller must call Close.
func Start(source recording.Recording, screen Screen) *Preview {
	p := &Preview{states: make(chan ppseq.Draw, 1), stop: make(chan struct{}), done: make(chan struct{})}
	go p.show(&sketcher{source: source}, screen)
	return p
}

func (p *Preview) show(s *sketcher, screen Screen) {
	defer close(p.done)
	defer screen.Close()
	if !p.pause(asksAfter) {
		return
	}
	p.wanted.Store(true)
	if !p.pause(firstAfter - asksAfter) {
		return
	}
	if len(p.states) == 0 {
		screen.Show(pageOf(s.unsorted("the spikes, not yet sorted")))
	}
	for {
		var state ppseq.Draw
		select {
		case state = <-p.states:
		case <-p.stop:
			return
		}
		began := time.Now()
		screen.Show(pageOf(s.sketch(state)))
		if !p.pause(max(leastPause, patience*time.Since(began))) {
			return
		}
		p.wanted.Store(true)
	}
}

func pageOf(raster plotting.Raster) display.Page {
	return display.Page{Sections: []display.Section{{Figure: raster.Figure()}}}
}

// pause reports false if the preview was closed meanwhile.
func (p *Preview) pause(length time.Duration) bool {
	select {
	case <-time.After(length):
		return true
	case <-p.stop:
		return false
	}
}

// Close removes the picture.
func (p *Preview) Close() {
	if p != nil {
		close(p.stop)
		<-p.done
	}
}

type ppseqChain interface {
	chain.Chain
	Current() ppseq.Draw
}

// Follow returns the chains to run in place of the given ones.
func (p *Preview) Follow(chains []chain.Chain) []chain.Chain {
	if p == nil {
		return chains
	}
	chains = slices.Clone(chains)
	if first, ok := chains[0].(ppseqChain); ok {
		chains[0] = followed{first, p}
	}
	return chains
}

// A followed chain is read between sweeps, by the goroutine that runs it, and never waits for the drawing.
type followed struct {
	ppseqChain
	preview *Preview
}

func (f followed) Step(threads int) {
	f.ppseqChain.Step(threads)
	if f.preview.wanted.Swap(false) {
		f.preview.states <- f.Current()
	}
}
