package archive

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/spikebook/spikebook/internal/testing/fixture"
)

func writeText(path, text string) error {
	return Write(path, "test", "label", func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	})
}

func readText(path string) (text []byte, err error) {
	err = Read(path, func(_ Header, r io.Reader) (err error) {
		text, err = io.ReadAll(r)
		return err
	})
	return text, err
}

func TestEveryCutAndFlipIsRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	fixture.Check(t, writeText(path, "payload"))
	if text, err := readText(path); err != nil || string(text) != "payload" {
		t.Fatalf("read %q, %v", text, err)
	}
	whole, err := os.ReadFile(path)
	fixture.Check(t, err)
	for i := range whole {
		flipped := bytes.Clone(whole)
		flipped[i] ^= 1
		for _, damaged := range [][]byte{whole[:i], flipped} {
			fixture.Check(t, os.WriteFile(path, damaged, 0o600))
			if text, err := readText(path); text != nil || !errors.Is(err, ErrDamaged) && !errors.Is(err, ErrForeign) {
				t.Fatalf("damage at byte %d: read %q, %v", i, text, err)
			}
		}
	}
	fixture.Check(t, os.WriteFile(path, bytes.Replace(whole, []byte(`"format":1`), []byte(`"format":99`), 1), 0o600))
	if _, err := readText(path); !errors.Is(err, ErrNewer) {
		t.Errorf("a newer format gave %v", err)
	}
}

func TestAFailedWriteLeavesTheOldFile(t *testing.T) {
	dir, full := t.TempDir(), errors.New("disk full")
	path := filepath.Join(dir, "file")
	fixture.Check(t, writeText(path, "old"))
	if err := Write(path, "test", "", func(io.Writer) error { return full }); !errors.Is(err, full) {
		t.Errorf("got %v", err)
	}
	files, _ := os.ReadDir(dir)
	if text, _ := readText(path); string(text) != "old" || len(files) != 1 {
		t.Errorf("the folder has %v, and the file %q", files, text)
	}
}
