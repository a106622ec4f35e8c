package slurm

import "testing"

func TestMaxTasksIsTheLowerOfTwoLimits(t *testing.T) {
	for config, want := range map[string]int{
		"MaxArraySize            = 1001\nSchedulerParameters     = (null)\n":                         1001,
		"MaxArraySize            = 100001\nSchedulerParameters     = defer,max_array_tasks=50,x=1\n": 50,
		"MaxArraySize            = 0\nSchedulerParameters     = max_array_tasks=50\n":                0,
	} {
		if got, err := parseMaxTasks(config); got != want || err != nil {
			t.Errorf("%q gives %d, %v", config, got, err)
		}
	}
	if _, err := parseMaxTasks("ClusterName = x\n"); err == nil {
		t.Error("a configuration without the limit was taken")
	}
}

func TestAForgottenTasksLogSaysHowItEnded(t *testing.T) {
	const stamp = "slurmstepd-node: error: *** JOB 7 ON node CANCELLED AT 2026-01-01T00:00:00"
	for log, want := range map[string]string{
		"part 1 of 2\n":                    "ended",
		stamp + " ***\n":                   "was cancelled",
		stamp + " DUE TO TIME LIMIT ***\n": "ran out of time",
		stamp + " DUE TO PREEMPTION ***\n": "was pre-empted",
	} {
		if got := StateInLog(log).Ending(); got != want {
			t.Errorf("%q: the task %s", log, got)
		}
	}
}
