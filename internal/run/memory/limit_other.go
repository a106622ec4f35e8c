//go:build !linux && !darwin && !windows

package memory

func systemLimit() Limit { return unlimited }
