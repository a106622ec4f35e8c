package memory

import (
	"math"
	"strings"
	"testing"
	"testing/fstest"
)

func TestTheLowestControlGroupCounts(t *testing.T) {
	for name, c := range map[string]struct {
		files map[string]string
		want  float64
	}{
		"version 2, limited above": {map[string]string{
			"proc/self/cgroup":                  "0::/job/step\n",
			"sys/fs/cgroup/job/step/memory.max": "max\n",
			"sys/fs/cgroup/job/memory.max":      "3000\n",
			"sys/fs/cgroup/memory.max":          "9000\n",
		}, 3000},
		"version 1, in a container": {map[string]string{
			"proc/self/cgroup":                           "5:cpu:/other\n4:memory:/docker/abc\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes": "2000\n",
			"sys/fs/cgroup/other/memory.max":             "1\n",
		}, 2000},
		"none": {nil, math.Inf(1)},
	} {
		root := fstest.MapFS{}
		for path, text := range c.files {
			root[path] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := cgroupLimit(root); got != c.want {
			t.Errorf("%s: got %g, want %g", name, got, c.want)
		}
	}
}

func TestCheckGivesTheNeedAndTheLimit(t *testing.T) {
	t.Setenv(Variable, "2")
	const want = "about 3.5 GB of memory, more than the 2.0 GB that SPK_MEMORY_GB allows"
	if err := Check(3.5e9); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
	if err := Check(1.9e9); err != nil {
		t.Errorf("1.9 GB of 2 GB gave %v", err)
	}
}
