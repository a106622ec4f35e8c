//go:build linux || darwin

package snapshot

import (
	"os"

	"golang.org/x/sys/unix"
)

const supported = true

// mapFile returns a private copy of a file, whose pages are read when they are first used. It is never unmapped.
func mapFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	return unix.Mmap(int(file.Fd()), 0, int(info.Size()), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE)
}

// stampOfFile opens the file, since only that makes a network file system ask its server.
func stampOfFile(path string) (stamp, error) {
	file, err := os.Open(path)
	if err != nil {
		return stamp{}, err
	}
	defer file.Close()
	var status unix.Stat_t
	err = unix.Fstat(int(file.Fd()), &status)
	return stamp{
		Device: uint64(status.Dev), //nolint:unconvert // it is an int32 on macOS
		Inode:  status.Ino, Size: status.Size, Modified: status.Mtim.Nano(), Changed: status.Ctim.Nano(),
	}, err
}
