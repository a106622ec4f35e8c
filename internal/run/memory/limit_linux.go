package memory

import (
	"fmt"
	"os"
	"syscall"
)

// heapStep is the address space that Go's heap reserves at a time.
const heapStep = 64 << 20

func systemLimit() Limit {
	limit := unlimited.atMost(cgroupLimit(os.DirFS("/")), "its control group (the container or job) allows")
	var machine syscall.Sysinfo_t
	if syscall.Sysinfo(&machine) == nil {
		limit = limit.atMost(float64(machine.Totalram)*float64(machine.Unit), "this machine has")
	}
	var allowed syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_AS, &allowed) == nil {
		limit = limit.atMost(max(float64(allowed.Cur)-reserved(), 0), "ulimit -v leaves")
	}
	if syscall.Getrlimit(syscall.RLIMIT_DATA, &allowed) == nil {
		limit = limit.atMost(float64(allowed.Cur), "ulimit -d allows")
	}
	return limit
}

// reserved returns the address space that the runtime holds for other things than data: over a gigabyte.
func reserved() float64 {
	text, _ := os.ReadFile("/proc/self/statm") // without it only heapStep is counted
	var pages float64
	_, _ = fmt.Sscan(string(text), &pages)
	return max(pages*float64(os.Getpagesize())-metric("/memory/classes/total:bytes"), 0) + heapStep
}
