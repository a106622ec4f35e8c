package spk

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"time"

	"github.com/spikebook/spikebook/internal/run/memory"
)

const (
	// windUp is how long a stopped fit may take to checkpoint and summarise before it is left behind.
	windUp = 3500 * time.Millisecond
	// watchEvery is how often a fit's memory is looked at.
	watchEvery = 100 * time.Millisecond
	// fullAt is the share of the memory limit at which a fit that has outgrown its estimate is stopped.
	fullAt = 0.9
)

// A guarded model says what its fit would take before it runs.
type guarded[F any] interface {
	Err() error
	demand() demand
	runFit() F
}

type failable[F any] interface {
	*F
	failWith(err error)
}

func (f *fitted) failWith(err error) { f.err = err }

// guard runs a model's fit, unless that would not fit in memory. It returns soon after an interrupt or
// the end of the context, even from the middle of a long step. base must be the model's own builder.
func guard[F any, P failable[F]](model guarded[F], base *builder) F {
	if model.Err() != nil {
		return model.runFit()
	}
	var fit F
	need := model.demand()
	err := need.check()
	switch {
	case err == nil && base.cluster != nil: // its jobs must be cancelled, however long that takes
		return model.runFit()
	case err == nil:
		fit, err = supervise(model, base)
	}
	if err != nil {
		P(&fit).failWith(fmt.Errorf("%s: %w", need.what, err))
	}
	return fit
}

// supervise runs a fit on a goroutine of its own. One that is left behind ends after its current step.
func supervise[F any](model guarded[F], base *builder) (fit F, err error) {
	ctx, cancel := context.WithCancel(base.ctx)
	defer cancel()
	if !base.quiet {
		var release context.CancelFunc
		ctx, release = signal.NotifyContext(ctx, os.Interrupt)
		defer release()
		context.AfterFunc(ctx, release) // a second interrupt ends the program as usual
	}
	base.ctx = ctx
	finished, panicked := make(chan F, 1), make(chan string, 1)
	go func() {
		defer func() {
			if cause := recover(); cause != nil {
				panicked <- fmt.Sprintf("%v\n%s", cause, debug.Stack())
			}
		}()
		finished <- model.runFit()
	}()

	var overdue <-chan time.Time
	stopped, limit, ticker := ctx.Done(), memory.Find(), time.NewTicker(watchEvery)
	defer ticker.Stop()
	for {
		select {
		case fit = <-finished:
			return fit, nil
		case cause := <-panicked:
			panic(cause)
		case <-stopped:
			stopped, overdue = nil, time.After(windUp)
		case <-overdue:
			return fit, fmt.Errorf("stopped in the middle of a long step; run it again to resume from its last checkpoint: %w", ctx.Err())
		case <-ticker.C:
			if live := memory.Live(); live > fullAt*limit.Bytes {
				return fit, fmt.Errorf("it has grown to %s of memory, near %s; %s", memory.Size(live), limit, model.demand().remedy)
			}
		}
	}
}
