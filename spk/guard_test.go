package spk

import (
	"context"
	"errors"
	"testing"
)

// A stuckModel is in a step that lasts until the test ends.
type stuckModel struct {
	builder
	stop  context.CancelFunc
	until <-chan struct{}
}

func (m *stuckModel) Err() error     { return nil }
func (m *stuckModel) demand() demand { return demand{what: "stuck"} }

func (m *stuckModel) runFit() CCGPFAFit {
	m.stop()
	<-m.until
	return CCGPFAFit{}
}

func TestAStoppedFitReturnsFromALongStep(t *testing.T) {
	m := &stuckModel{builder: newBuilder(nil), until: t.Context().Done()}
	m.ctx, m.stop = context.WithCancel(t.Context())
	if err := guard(m, &m.builder).Err(); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want the context's error", err)
	}
}
