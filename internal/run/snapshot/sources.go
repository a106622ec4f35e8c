package snapshot

import (
	"crypto/sha256"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"
)

// clockTick is the coarsest that file systems keep time. A file that changed more recently could change
// again with no trace in its times.
const clockTick = 2 * time.Second

// A stamp differs whenever a file's content does, or a folder's list of names.
type stamp struct {
	Missing           bool
	Device, Inode     uint64
	Size              int64
	Modified, Changed int64 // in nanoseconds; no program can set the second back
	Names             [sha256.Size]byte
}

// A source is a file or folder as it was just before it was read.
type source struct {
	Path  string
	Stamp stamp
}

// A trail is the sources of one value.
type trail struct {
	Sources []source
	unsure  bool // a change might go unnoticed
}

// trails are those of the reads under way. Reads that overlap share their sources, which is only stricter.
var trails struct {
	sync.Mutex
	open []*trail
}

type derived[T any] struct {
	Trail trail
	Value T
}

// OfFiles returns what read does, or what it did under the same key if none of its files has changed since.
// read must call Consult before it opens any file or lists any folder.
func OfFiles[T any](key string, read func() (T, error)) (T, error) {
	dir, err := os.Getwd()
	if !Enabled() || err != nil {
		return read()
	}
	key = dir + "\x00" + key
	var kept derived[T]
	if Get(key, &kept) && kept.Trail.holds() {
		return kept.Value, nil
	}
	var fresh derived[T]
	fresh.Trail.follow(func() { fresh.Value, err = read() })
	if err == nil && !fresh.Trail.unsure {
		Put(key, &fresh)
	}
	return fresh.Value, err
}

func (t *trail) follow(read func()) {
	trails.Lock()
	trails.open = append(trails.open, t)
	trails.Unlock()
	defer func() {
		trails.Lock()
		defer trails.Unlock()
		trails.open = slices.DeleteFunc(trails.open, func(other *trail) bool { return other == t })
	}()
	read()
}

func (t *trail) holds() bool {
	return !slices.ContainsFunc(t.Sources, func(s source) bool {
		now, err := stampOf(s.Path)
		return err != nil || now != s.Stamp
	})
}

// Consult records that what is being read depends on a file, or on the names in a folder, even if there is no such.
func Consult(path string) {
	trails.Lock()
	defer trails.Unlock()
	if len(trails.open) == 0 {
		return
	}
	now, err := stampOf(path)
	recent := time.Since(time.Unix(0, now.Changed)) < clockTick
	for _, t := range trails.open {
		t.Sources = append(t.Sources, source{path, now})
		t.unsure = t.unsure || err != nil || recent
	}
}

func stampOf(path string) (stamp, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return stamp{Missing: true}, nil
	case err != nil:
		return stamp{}, err
	case info.Mode().IsRegular():
		return stampOfFile(path)
	case !info.IsDir():
		return stamp{}, errors.New("a pipe or a device has no lasting content")
	}
	entries, err := os.ReadDir(path)
	var names []byte
	for _, entry := range entries {
		if !isOutput(entry.Name()) {
			names = append(names, entry.Name()+"/"...)
		}
	}
	return stamp{Names: sha256.Sum256(names)}, err
}

// isOutput is true of what a notebook saves beside its data, and no reader looks for.
func isOutput(name string) bool {
	endings := []string{".ipynb", ".png", ".svg", ".pdf", ".html", ".spk"}
	return name == ".ipynb_checkpoints" || slices.Contains(endings, strings.ToLower(filepath.Ext(name)))
}
