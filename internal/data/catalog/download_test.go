package catalog

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/spikebook/spikebook/internal/testing/fixture"
)

const content = "1,0.5\n2,0.7\n"

func served(t *testing.T, handler http.HandlerFunc) remoteFile {
	t.Setenv("SPK_DATA", "")
	t.Setenv("SPK_CACHE", t.TempDir())
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return remoteFile{"set/file.csv", server.URL, int64(len(content)), checksummed(fmt.Sprintf("%x", sha256.Sum256([]byte(content))), int64(len(content)))}
}

func TestADownloadIsCachedAndRepaired(t *testing.T) {
	var requests atomic.Int32
	file := served(t, func(w http.ResponseWriter, _ *http.Request) {
		requests.Add(1)
		fmt.Fprint(w, content)
	})
	for round, want := range []int32{1, 1, 2} {
		path, err := file.locate(t.Context())
		fixture.Check(t, err)
		if got, _ := os.ReadFile(path); string(got) != content || requests.Load() != want {
			t.Errorf("round %d: %q after %d requests", round, got, requests.Load())
		}
		if round == 1 {
			fixture.Check(t, os.WriteFile(path, []byte("spoilt"), 0o600))
		}
	}
}

func TestAFailedDownloadSaysWhatToDo(t *testing.T) {
	for cause, handler := range map[string]http.HandlerFunc{
		"404":      http.NotFound,
		"checksum": func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "other") },
		"unexpected EOF": func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Length", "99")
			fmt.Fprint(w, content[:4])
		},
	} {
		file := served(t, handler)
		_, err := file.locate(t.Context())
		for _, want := range []string{cause, file.url, "file.csv"} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("want %q in: %v", want, err)
			}
		}
		if left, _ := filepath.Glob(filepath.Join(os.Getenv("SPK_CACHE"), "datasets", "set", "*")); len(left) > 0 {
			t.Errorf("%s left %v", cause, left)
		}
	}
}

func TestSPKDataTurnsDownloadsOff(t *testing.T) {
	file := served(t, func(http.ResponseWriter, *http.Request) { t.Error("the server was asked") })
	t.Setenv("SPK_DATA", t.TempDir())
	if _, err := file.locate(t.Context()); err == nil || !strings.Contains(err.Error(), "SPK_DATA") {
		t.Errorf("got %v", err)
	}
}
