package catalog

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"time"

	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/internal/run/archive"
	"github.com/spikebook/spikebook/internal/run/snapshot"
	"github.com/spikebook/spikebook/internal/run/store"
)

const downloadTimeout = time.Hour

// A remoteFile is a public file, pinned by its checksum.
type remoteFile struct {
	path  string // below SPK_DATA, and below the cache's datasets folder
	url   string
	bytes int64 // 0 if not known
	// copy passes on a file's content, and fails if that is not as published.
	copy func(to io.Writer, from io.Reader) error
}

// locate returns the path of a verified copy. With SPK_DATA set it never uses the network.
func (f remoteFile) locate(ctx context.Context) (string, error) {
	if dir := os.Getenv("SPK_DATA"); dir != "" {
		path := filepath.Join(dir, filepath.FromSlash(f.path))
		if err := f.verify(path); err != nil {
			return "", fmt.Errorf("SPK_DATA is set, but %w; save %s there, or unset SPK_DATA", err, f.url)
		}
		return path, nil
	}
	root, err := store.Root()
	if err != nil {
		return "", err
	}
	path := filepath.Join(root, "datasets", filepath.FromSlash(f.path))
	if f.verify(path) == nil {
		return path, nil
	}
	if err := f.download(ctx, path); err != nil {
		return "", fmt.Errorf("the download failed (%w); save %s as %s and try again", err, f.url, path)
	}
	return path, nil
}

func (f remoteFile) verify(path string) error {
	snapshot.Consult(path)
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	if err := f.copy(io.Discard, file); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

var errChecksum = errors.New("the checksum is not that of the published file")

func checksummed(want string, bytes int64) func(io.Writer, io.Reader) error {
	return func(to io.Writer, from io.Reader) error {
		sum := sha256.New()
		if _, err := io.Copy(io.MultiWriter(to, sum), io.LimitReader(from, bytes+1)); err != nil {
			return err
		}
		if hex.EncodeToString(sum.Sum(nil)) != want {
			return errChecksum
		}
		return nil
	}
}

func (f remoteFile) download(ctx context.Context, path string) error {
	progress := display.NewProgress("Downloading " + f.path)
	defer progress.Close()
	ctx, cancel := context.WithTimeout(ctx, downloadTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, f.url, nil)
	if err != nil {
		return err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("the server answered %s", response.Status)
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return archive.WriteAtomically(path, func(w io.Writer) error {
		return f.copy(w, io.TeeReader(response.Body, &meter{progress: progress, total: int(max(f.bytes, response.ContentLength))}))
	})
}

// A meter reports the bytes written to it.
type meter struct {
	progress    *display.Progress
	done, total int
}

func (m *meter) Write(data []byte) (int, error) {
	m.done += len(data)
	m.progress.Update(min(m.done, m.total), m.total, []string{fmt.Sprintf("%.1f MB", float64(m.done)/1e6)})
	return len(data), nil
}
