// Package parallel spreads numbered tasks over threads.
package parallel

import (
	"sync"
	"sync/atomic"
)

// For calls do once for each task in 0, ..., tasks-1 and waits for them all.
// Calls with the same worker, a number below max(threads, 1), never overlap.
// A panic in do reaches the caller of For.
func For(threads, tasks int, do func(worker, task int)) {
	if min(threads, tasks) <= 1 {
		for task := range tasks {
			do(0, task)
		}
		return
	}
	var (
		next    atomic.Int64
		running sync.WaitGroup
		failure atomic.Pointer[any]
	)
	work := func(worker int) {
		defer func() {
			if cause := recover(); cause != nil {
				failure.Store(&cause)
			}
		}()
		for task := int(next.Add(1)) - 1; task < tasks; task = int(next.Add(1)) - 1 {
			do(worker, task)
		}
	}
	for worker := 1; worker < min(threads, tasks); worker++ {
		running.Go(func() { work(worker) })
	}
	work(0)
	running.Wait()
	if cause := failure.Load(); cause != nil {
		panic(*cause)
	}
}
