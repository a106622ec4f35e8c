package chain

// Thinned keeps evenly spaced draws: every other one is dropped whenever there are too many.
type Thinned[T any] struct {
	Draws             []T
	Offered, Halvings int
}

// Offer keeps the next draw if it is due. At most limit are kept, and at least half as many.
func (t *Thinned[T]) Offer(limit int, draw func() T) {
	if t.Offered%(1<<t.Halvings) == 0 {
		t.Draws = append(t.Draws, draw())
		if len(t.Draws) > limit {
			kept := make([]T, 0, len(t.Draws))
			for i := 0; i < len(t.Draws); i += 2 {
				kept = append(kept, t.Draws[i])
			}
			t.Draws, t.Halvings = kept, t.Halvings+1
		}
	}
	t.Offered++
}

// Stage names where a chain is, for its status.
func Stage(sweeps, warmup int) string {
	if sweeps <= warmup {
		return "warming up"
	}
	return "sampling"
}
