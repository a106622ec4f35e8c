package memory

import (
	"io/fs"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"
)

// cgroupLimit returns the lowest limit of the process's control group and of those above it, in
// either version of the hierarchy. root is the file system's.
func cgroupLimit(root fs.FS) float64 {
	lowest := math.Inf(1)
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // with none there is no limit
	for line := range strings.Lines(string(groups)) {
		_, rest, _ := strings.Cut(strings.TrimSpace(line), ":")
		controllers, group, _ := strings.Cut(rest, ":")
		mount, file := "sys/fs/cgroup", "memory.max"
		if slices.Contains(strings.Split(controllers, ","), "memory") {
			mount, file = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
		} else if controllers != "" {
			continue
		}
		for group = path.Join("/", group); ; group = path.Dir(group) {
			text, _ := fs.ReadFile(root, path.Join(mount, group, file)) // a container hides the groups above its own
			if bytes, err := strconv.ParseFloat(strings.TrimSpace(string(text)), 64); err == nil {
				lowest = min(lowest, bytes)
			}
			if group == "/" {
				break
			}
		}
	}
	return lowest
}
