package parallel

import (
	"slices"
	"testing"
)

func TestEachTaskRunsOnce(t *testing.T) {
	for threads := range 5 {
		runs, byWorker := make([]int, 100), make([]int, max(threads, 1))
		For(threads, len(runs), func(worker, task int) {
			runs[task]++
			byWorker[worker]++
		})
		if slices.Min(runs) != 1 || slices.Max(runs) != 1 {
			t.Errorf("%d threads: tasks ran %v times", threads, runs)
		}
	}
}

func TestAPanicReachesTheCaller(t *testing.T) {
	defer func() {
		if cause := recover(); cause != "boom" {
			t.Errorf("recovered %v", cause)
		}
	}()
	For(3, 50, func(int, int) { panic("boom") })
}
