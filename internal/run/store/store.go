// Package store keeps fits on disk between processes. A failure here costs a
// note, never a fit. Entries are written atomically, and one name always has the
// same meaning, so processes can share a store without locks.
package store

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"syscall"
	"time"

	"github.com/spikebook/spikebook/internal/run/archive"
)

// Root returns the folder for fits and downloads: SPK_CACHE, or else spikebook
// in the user's cache folder.
func Root() (string, error) {
	if dir := os.Getenv("SPK_CACHE"); dir != "" {
		return dir, nil
	}
	dir, err := os.UserCacheDir()
	if err != nil {
		return "", fmt.Errorf("there is no cache folder (%w); set SPK_CACHE to one", err)
	}
	return filepath.Join(dir, "spikebook"), nil
}

// A Name identifies an entry.
type Name struct {
	Key    Key
	Sweeps int
	Kind   Kind
}

// A Kind is what an entry holds, and its file's extension.
type Kind string

// The kinds of entry.
const (
	Checkpoint Kind = "chain"
	Priors     Kind = "priors"
	Result     Kind = "fit"
	Score      Kind = "score" // tiny, and worth a whole fit, so evicted last
)

// A Store is a folder of entries. A nil Store holds nothing and keeps nothing.
// Its methods are safe for concurrent use.
type Store struct {
	dir   string
	limit int64

	mutex sync.Mutex
	notes []string
}

// Open returns the store that the environment names. It touches no file.
func Open() *Store {
	s := &Store{limit: defaultLimit}
	if root, err := Root(); err != nil {
		s.note("Fits are not being stored: %v.", err)
	} else {
		s.dir = filepath.Join(root, "fits")
	}
	if text := os.Getenv("SPK_CACHE_LIMIT"); text != "" {
		if limit, ok := parseSize(text); ok {
			s.limit = limit
		} else {
			s.note("SPK_CACHE_LIMIT is %q, not a size such as 500MB or 20GB, so the default limit applies.", text)
		}
	}
	return s
}

// Dir returns the store's folder, which is empty if there is none.
func (s *Store) Dir() string {
	if s == nil {
		return ""
	}
	return s.dir
}

func (s *Store) path(name Name) string {
	return filepath.Join(s.dir, fmt.Sprintf("%s-%d.%s", name.Key, name.Sweeps, name.Kind))
}

// Has reports whether there is an entry of that name.
func (s *Store) Has(name Name) bool {
	if s.Dir() == "" {
		return false
	}
	_, err := os.Stat(s.path(name))
	return err == nil
}

// Touch marks an entry as used. The time orders evictions; in a read-only store it does not matter.
func (s *Store) Touch(name Name) { _ = os.Chtimes(s.path(name), time.Time{}, time.Now()) }

// Get passes an entry to read, and reports whether that succeeded.
func (s *Store) Get(name Name, read func(io.Reader) error) bool {
	if s.Dir() == "" {
		return false
	}
	path := s.path(name)
	err := archive.Read(path, func(_ archive.Header, r io.Reader) error { return read(r) })
	switch {
	case err == nil:
		s.Touch(name)
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ENOTDIR):
	case errors.Is(err, fs.ErrPermission), errors.Is(err, archive.ErrNewer):
		s.note("An entry in the fit store could not be read (%v), so it was computed again.", cause(err))
	default:
		s.note("An entry in the fit store was damaged, so it was computed again.")
		s.Remove(name)
	}
	return err == nil
}

// Put writes an entry, and reports whether that succeeded.
func (s *Store) Put(name Name, label string, write func(io.Writer) error) bool {
	if s.Dir() == "" {
		return false
	}
	err := os.MkdirAll(s.dir, 0o777)
	if err == nil {
		err = archive.Write(s.path(name), string(name.Kind), label, write)
	}
	if err != nil {
		s.note("The fit store cannot be written (%v), so this fit will be sampled again next time. "+
			"Set SPK_CACHE to a writable folder.", cause(err))
		return false
	}
	return s.evict(name)
}

// Remove deletes an entry if it exists.
func (s *Store) Remove(name Name) {
	if s.Dir() != "" {
		_ = os.Remove(s.path(name)) // at worst it waits for eviction
	}
}

// Checkpoints returns a chain's checkpoints of at most the given sweeps, latest first.
func (s *Store) Checkpoints(key Key, sweeps int) (names []Name) {
	if s.Dir() == "" {
		return nil
	}
	files, _ := os.ReadDir(s.dir) // no folder, no checkpoints
	for _, file := range files {
		if name, ok := parseName(file.Name()); ok && name.Key == key && name.Kind == Checkpoint && name.Sweeps <= sweeps {
			names = append(names, name)
		}
	}
	slices.SortFunc(names, func(a, b Name) int { return b.Sweeps - a.Sweeps })
	return names
}

// Notes returns what has gone wrong, each thing once.
func (s *Store) Notes() []string {
	if s == nil {
		return nil
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return slices.Clone(s.notes)
}

func (s *Store) note(format string, args ...any) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if note := fmt.Sprintf(format, args...); !slices.Contains(s.notes, note) {
		s.notes = append(s.notes, note)
	}
}

// cause strips file names, so that one fault in many files is one note.
func cause(err error) error {
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		return errno
	}
	return err
}
