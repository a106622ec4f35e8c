package store

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/spikebook/spikebook/internal/run/parallel"
	"github.com/spikebook/spikebook/internal/testing/fixture"
)

func open(t *testing.T, limit string) *Store {
	t.Setenv("SPK_CACHE", t.TempDir())
	t.Setenv("SPK_CACHE_LIMIT", limit)
	return Open()
}

func entry(n int) Name { return Name{Key("").With(n), n, Result} }

func put(s *Store, n, size int) bool {
	return s.Put(entry(n), "label", func(w io.Writer) error {
		_, err := w.Write(bytes.Repeat([]byte{byte(n)}, size))
		return err
	})
}

func has(s *Store, n int) bool { return s.Get(entry(n), func(io.Reader) error { return nil }) }

func TestTheLeastRecentlyUsedIsEvicted(t *testing.T) {
	s := open(t, "35 kB")
	for n := range 3 {
		put(s, n, 10_000)
		fixture.Check(t, os.Chtimes(s.path(entry(n)), time.Time{}, time.Now().Add(time.Duration(n-9)*time.Minute)))
	}
	has(s, 0)
	put(s, 3, 10_000)
	if !has(s, 0) || has(s, 1) || !has(s, 2) || !has(s, 3) || len(s.Notes()) > 0 {
		t.Errorf("entry 1 alone should be gone; notes: %q", s.Notes())
	}
	if put(s, 4, 40_000) || !has(s, 0) || len(s.Notes()) != 1 {
		t.Errorf("an entry over the limit should cost only a note: %q", s.Notes())
	}
}

func TestScoresOutlastEveryFit(t *testing.T) {
	s := open(t, "35 kB")
	score := Name{Key("").With("score"), 1, Score}
	s.Put(score, "label", func(w io.Writer) error {
		_, err := w.Write(make([]byte, 5000))
		return err
	})
	fixture.Check(t, os.Chtimes(s.path(score), time.Time{}, time.Now().Add(-time.Hour)))
	put(s, 1, 16_000)
	put(s, 2, 16_000)
	if got, want := [3]bool{s.Has(score), has(s, 1), has(s, 2)}, [3]bool{true, false, true}; got != want {
		t.Errorf("the old score and the two fits are there: %v, want %v", got, want)
	}
	// This one is within the limit only without the score.
	stored := put(s, 3, 32_000)
	if got, want := [3]bool{s.Has(score), has(s, 2), stored}, [3]bool{true, true, false}; got != want {
		t.Errorf("the score, the last fit and the large one are there: %v, want %v", got, want)
	}
	if notes := s.Notes(); len(notes) != 1 || !strings.Contains(notes[0], "SPK_CACHE_LIMIT") {
		t.Errorf("the notes are %q, want one that names the limit", notes)
	}
}

func TestClearLeavesOtherFiles(t *testing.T) {
	s := open(t, "")
	put(s, 1, 10)
	mine := filepath.Join(s.Dir(), "thesis-1.fit")
	fixture.Check(t, os.WriteFile(mine, nil, 0o600))
	removed, err := s.Clear()
	if _, missing := os.Stat(mine); removed != 1 || err != nil || missing != nil || has(s, 1) {
		t.Errorf("removed %d: %v, %v", removed, err, missing)
	}
}

func TestReadersNeverSeeAHalfWrittenEntry(t *testing.T) {
	open(t, "")
	parallel.For(8, 64, func(int, int) {
		s := Open()
		if !put(s, 1, 100_000) || !has(s, 1) {
			t.Errorf("notes: %q", s.Notes())
		}
	})
}

func TestABadLimitIsNoted(t *testing.T) {
	if s := open(t, "plenty"); s.limit != defaultLimit || !strings.Contains(strings.Join(s.Notes(), ""), "plenty") {
		t.Errorf("limit %d, notes %q", s.limit, s.Notes())
	}
}

func TestKeysTellApartTheLastDigit(t *testing.T) {
	a, b := 0.3, 0.30000000000000004
	if Key("").With(a) == Key("").With(b) || WithNumbers("", []float64{a}) == WithNumbers("", []float64{b}) {
		t.Error("two numbers share a key")
	}
}

func TestProcessesThatShareTheUpkeepTrimInTurn(t *testing.T) {
	s, turn := open(t, "15 kB"), filepath.Join(t.TempDir(), "turn")
	ShareUpkeep(turn)
	defer ShareUpkeep("")
	put(s, 1, 10_000) // takes the first turn
	put(s, 2, 10_000)
	if !s.Has(entry(1)) {
		t.Error("the store was trimmed twice in one turn")
	}
	fixture.Check(t, os.Chtimes(turn, time.Time{}, time.Now().Add(-2*betweenTurns)))
	put(s, 3, 10_000)
	if got, want := [3]bool{s.Has(entry(1)), s.Has(entry(2)), s.Has(entry(3))}, [3]bool{false, false, true}; got != want {
		t.Errorf("after the next turn the entries are there: %v, want %v", got, want)
	}
}
