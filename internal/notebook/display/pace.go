package display

import (
	"slices"
	"time"
)

const (
	// The pace is that of the latest laps, each of which lasts at least lapLength and gets something done.
	lapLength  = 500 * time.Millisecond
	lapsToKeep = 31
)

// A pace says how long a step takes. It goes by the median lap, since a warm-up that ends early counts
// hundreds of steps at once, and a checkpoint none.
type pace struct {
	lapBegan time.Time
	lapDone  int
	laps     []float64 // nanoseconds a step
}

func (p *pace) note(now time.Time, done int) {
	if !p.lapBegan.IsZero() {
		if now.Sub(p.lapBegan) < lapLength || done <= p.lapDone {
			return
		}
		p.laps = append(p.laps, float64(now.Sub(p.lapBegan))/float64(done-p.lapDone))
		p.laps = p.laps[max(len(p.laps)-lapsToKeep, 0):]
	}
	p.lapBegan, p.lapDone = now, done
}

// each returns the nanoseconds of a step, or 0 before the first lap.
func (p *pace) each() float64 {
	if len(p.laps) == 0 {
		return 0
	}
	return slices.Sorted(slices.Values(p.laps))[len(p.laps)/2]
}
