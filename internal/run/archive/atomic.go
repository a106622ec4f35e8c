package archive

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// TempPrefix starts the name of a file that is still being written.
const TempPrefix = ".spk-writing-"

// WriteAtomically writes a file beside path and renames it into place, so that a
// reader sees the old file or the new one, and a failure leaves the old one.
func WriteAtomically(path string, write func(io.Writer) error) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("cannot write %s: it exists and is not an ordinary file", path)
	}
	temp := filepath.Join(filepath.Dir(path), TempPrefix+rand.Text())
	file, err := os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err == nil {
		w := bufio.NewWriterSize(file, 1<<18)
		err = write(w)
		if err == nil {
			err = errors.Join(w.Flush(), file.Sync())
		}
		err = errors.Join(err, file.Close())
		if err == nil {
			err = os.Rename(temp, path)
		}
	}
	if err == nil {
		return nil
	}
	_ = os.Remove(temp)
	// The temporary name would only confuse.
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok && pathErr.Path == temp {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
