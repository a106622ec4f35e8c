package memory

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

func systemLimit() Limit {
	var kilobytes uint64
	installed := windows.NewLazySystemDLL("kernel32.dll").NewProc("GetPhysicallyInstalledSystemMemory")
	if succeeded, _, _ := installed.Call(uintptr(unsafe.Pointer(&kilobytes))); succeeded == 0 {
		return unlimited
	}
	return unlimited.atMost(1024*float64(kilobytes), "this machine has")
}
