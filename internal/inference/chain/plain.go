package chain

import "github.com/spikebook/spikebook/internal/run/parallel"

// RunAll starts so many chains, but at least one, and runs each for the given sweeps, with no store and no interrupts.
func RunAll[C Chain](chains, sweeps, threads int, start func(number int) C) []C {
	all := make([]C, max(chains, 1))
	parallel.For(threads, len(all), func(_, c int) {
		for all[c] = start(c); all[c].Sweeps() < sweeps; {
			all[c].Step(max(threads/len(all), 1))
		}
	})
	return all
}
