package store

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/spikebook/spikebook/internal/run/archive"
)

const (
	defaultLimit = 5e9
	// A half-written file this old belongs to a process that died.
	abandoned = time.Hour
	// Other processes' entries go uncounted for this long.
	censusLife = 10 * time.Second
	// Processes that share the upkeep trim the store this often, between them.
	betweenTurns = 5 * time.Minute
)

// An Entry is one file of the store.
type Entry struct {
	Name
	Bytes int64
	Used  time.Time
}

// parseName recognises the store's own files, the only ones it ever deletes.
func parseName(file string) (name Name, ok bool) {
	key, rest, _ := strings.Cut(file, "-")
	sweeps, kind, _ := strings.Cut(rest, ".")
	count, err := strconv.Atoi(sweeps)
	name = Name{Key(key), count, Kind(kind)}
	return name, err == nil && len(key) == 2*keyBytes &&
		slices.Contains([]Kind{Checkpoint, Priors, Result, Score}, name.Kind)
}

// Entries lists the store, most recently used first.
func (s *Store) Entries() ([]Entry, error) {
	if s.Dir() == "" {
		return nil, nil
	}
	files, err := os.ReadDir(s.dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var entries []Entry
	for _, file := range files {
		info, err := file.Info()
		if err != nil {
			continue // another process has just removed it
		}
		if name, ok := parseName(file.Name()); ok {
			entries = append(entries, Entry{name, info.Size(), info.ModTime()})
		} else if strings.HasPrefix(file.Name(), archive.TempPrefix) && time.Since(info.ModTime()) > abandoned {
			_ = os.Remove(filepath.Join(s.dir, file.Name()))
		}
	}
	slices.SortFunc(entries, func(a, b Entry) int { return b.Used.Compare(a.Used) })
	return entries, err
}

// Label returns the description that an entry was written with.
func (s *Store) Label(name Name) string {
	header, err := archive.Peek(s.path(name))
	if err != nil {
		return "(unreadable)"
	}
	return header.Label
}

// Clear removes every entry, and returns how many there were.
func (s *Store) Clear() (int, error) {
	entries, err := s.Entries()
	for _, entry := range entries {
		if failure := os.Remove(s.path(entry.Name)); failure != nil && !errors.Is(failure, fs.ErrNotExist) {
			return 0, failure
		}
	}
	return len(entries), err
}

// evict trims the store to its limit, and reports whether the entry just written is still there.
func (s *Store) evict(written Name) (kept bool) {
	info, err := os.Stat(s.path(written))
	if err != nil {
		return false
	}
	if s.hasRoom(info.Size()) || !takeTurn() {
		return true
	}
	return s.trim(written)
}

// Trim removes entries until the store is within its limit.
func (s *Store) Trim() {
	if s.Dir() != "" {
		s.trim(Name{})
	}
}

// trim gives room first to scores, then to the entry just written, and then to the others, the most recently used first.
func (s *Store) trim(written Name) (kept bool) {
	rank := func(entry Entry) int {
		switch {
		case entry.Kind == Score:
			return 0
		case entry.Name == written:
			return 1
		}
		return 2
	}
	entries, _ := s.Entries() // a store that cannot be listed cannot be trimmed
	slices.SortStableFunc(entries, func(a, b Entry) int { return rank(a) - rank(b) })
	kept = true
	var total int64
	for _, entry := range entries {
		if total+entry.Bytes <= s.limit {
			total += entry.Bytes
			continue
		}
		s.Remove(entry.Name)
		if entry.Name == written {
			s.note("The fit store's limit leaves no room for this fit, so it was not stored. Raise SPK_CACHE_LIMIT.")
			kept = false
		}
	}
	census.Lock()
	defer census.Unlock()
	census.dir = s.dir
	census.bytes = total
	census.taken = time.Now()
	return kept
}

// turnFile's time says when one of the processes that share the upkeep last trimmed the store. It is "" if this one does not.
var turnFile string

// ShareUpkeep makes this process trim the store only if none that names the same file has done so lately. Trimming
// looks at every entry, which a shared file system cannot bear from hundreds of processes. Call it before any store is used.
func ShareUpkeep(file string) { turnFile = file }

// takeTurn reports whether this process is to trim the store now.
func takeTurn() bool {
	if turnFile == "" {
		return true
	}
	// The machines' clocks may differ either way.
	if info, err := os.Stat(turnFile); err == nil && time.Since(info.ModTime()).Abs() < betweenTurns {
		return false
	}
	return os.WriteFile(turnFile, []byte("\n"), 0o666) == nil
}

// census is this process's latest count of a store's bytes, and what it has written since.
// Without it a sweep would list thousands of entries for each one that it writes.
var census struct {
	sync.Mutex
	dir   string
	bytes int64
	taken time.Time
}

// hasRoom counts a new entry, and reports whether the store is known to be within its limit.
func (s *Store) hasRoom(bytes int64) bool {
	census.Lock()
	defer census.Unlock()
	census.bytes += bytes
	return census.dir == s.dir && census.bytes <= s.limit && time.Since(census.taken) < censusLife
}

func parseSize(text string) (bytes int64, ok bool) {
	number, scale := strings.TrimSuffix(strings.ToUpper(strings.TrimSpace(text)), "B"), 1.0
	for suffix, factor := range map[string]float64{"K": 1e3, "M": 1e6, "G": 1e9, "T": 1e12} {
		if strings.HasSuffix(number, suffix) {
			number, scale = strings.TrimSuffix(number, suffix), factor
			break
		}
	}
	size, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	return int64(min(size*scale, 1e18)), err == nil && size >= 0
}
