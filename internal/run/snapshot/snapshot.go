// Package snapshot hands large values from one notebook cell to the next at almost no cost. Each cell is a new
// program, which maps the arrays that an earlier one wrote and so neither parses nor copies them.
//
// Snapshots lie in the kernel's own temporary folder, and end with the kernel. Outside a notebook there are
// none. A failure here only costs time, so none is reported.
package snapshot

import (
	"bufio"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"time"

	"github.com/spikebook/spikebook/internal/run/memory"
)

// memoryShare bounds all snapshots together, since a temporary folder may be held in memory.
const memoryShare = 0.25

// folder returns "" if no snapshots are kept.
func folder() string {
	kernel := os.Getenv("GONB_TMP_DIR")
	if kernel == "" || !supported {
		return ""
	}
	return filepath.Join(kernel, ".spikebook") // go passes over a name with a dot
}

// Enabled reports whether snapshots are kept.
func Enabled() bool { return folder() != "" }

// pathOf depends on the type's layout too, so that a snapshot is never taken for another type.
func pathOf(key string, t reflect.Type) (path string, ok bool) {
	if !Enabled() {
		return "", false
	}
	layout, ok := appendLayout(nil, t, 0)
	sum := sha256.Sum256(append(layout, key...))
	return filepath.Join(folder(), hex.EncodeToString(sum[:])), ok
}

// An edition is what one call of Put wrote.
type edition[T any] struct {
	Serial uint64
	Value  T
}

// Get sets value to what Put kept under the key, and reports whether there was any. Changing it changes no snapshot.
func Get[T any](key string, value *T) bool {
	path, ok := pathOf(key, reflect.TypeFor[T]())
	if !ok {
		return false
	}
	data, err := mapFile(path)
	if err != nil {
		return false
	}
	var kept edition[T]
	if !decode(data, reflect.ValueOf(&kept).Elem()) {
		return false
	}
	remember(data, kept.Serial)
	_ = os.Chtimes(path, time.Time{}, time.Now()) // it only orders evictions
	*value = kept.Value
	return true
}

// Put keeps a value's exported fields. It keeps nothing of a type with maps, interfaces or an encoding of its own.
func Put[T any](key string, value *T) {
	path, ok := pathOf(key, reflect.TypeFor[T]())
	if ok && write(path, reflect.ValueOf(&edition[T]{rand.Uint64(), *value}).Elem()) == nil {
		evict(int64(min(memoryShare*memory.Find().Bytes, 1e18)))
	}
}

// write replaces a file whole, so that a program which has mapped the old one keeps it.
func write(path string, value reflect.Value) error {
	if err := os.Mkdir(folder(), 0o700); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	file, err := os.CreateTemp(folder(), "partial")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	e := encoder{out: bufio.NewWriter(file)}
	e.value(value)
	if err := errors.Join(e.out.Flush(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}

// evict removes the least recently used snapshots until the rest are within the limit.
func evict(limit int64) {
	entries, _ := os.ReadDir(folder())
	var files []fs.FileInfo
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil {
			files = append(files, info)
		}
	}
	slices.SortFunc(files, func(a, b fs.FileInfo) int {
		return cmp.Compare(b.ModTime().UnixNano(), a.ModTime().UnixNano())
	})
	for _, file := range files {
		if file.Size() > limit {
			_ = os.Remove(filepath.Join(folder(), file.Name()))
			continue
		}
		limit -= file.Size()
	}
}
