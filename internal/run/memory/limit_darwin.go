package memory

import "golang.org/x/sys/unix"

func systemLimit() Limit {
	bytes, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return unlimited
	}
	return unlimited.atMost(float64(bytes), "this machine has")
}
