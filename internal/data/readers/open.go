package readers

import (
	"os"

	"github.com/spikebook/spikebook/internal/run/snapshot"
)

// Each file or folder that a reader uses must be consulted first, so that a notebook knows when to read it again.

func openFile(path string) (*os.File, error) {
	snapshot.Consult(path)
	return os.Open(path)
}

func listFolder(dir string) ([]os.DirEntry, error) {
	snapshot.Consult(dir)
	return os.ReadDir(dir)
}
