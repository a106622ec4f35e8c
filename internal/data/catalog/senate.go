package catalog

import (
	"archive/tar"
	"compress/gzip"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/spikebook/spikebook/internal/data/table"
)

// Senate is described in package datasets.
var Senate = Dataset{
	Name:        "senate",
	Description: "6,542 press releases of United States senators, from April to June 2007.",
	Credit:      "Grimmer 2010",
	Licence:     unstated,
	tables:      tables{"releases": readSenate},
}

// An archive's bytes vary with how it was packed, so the checksum is of its releases.
const senateSHA256 = "f4ee5eac0925891b46a152b55d30d381da536509dc50e920720c82a866a4a45e"

var senateFile = remoteFile{
	path: "senate/senate-2007-apr-jun.tar.gz",
	url:  "https://github.com/lintool/GrimmerSenatePressReleases/archive/2c7bab8837f934437a9fdbb8460876fde31f5cae.tar.gz",
	copy: func(to io.Writer, from io.Reader) error { return copyReleases(to, from, senateSHA256) },
}

type release struct {
	path string // from raw/ on
	day  time.Time
	text []byte
}

// readReleases returns those of April to June 2007, whose names start with the day, by path.
func readReleases(source io.Reader) (releases []release, err error) {
	const maxBytes, maxKept = 2e9, 1e8 // several times the collection, and the three months
	unzipped, err := gzip.NewReader(source)
	if err != nil {
		return nil, err
	}
	for archive, kept := tar.NewReader(io.LimitReader(unzipped, maxBytes)), int64(0); ; {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		_, name, inRaw := strings.Cut(header.Name, "raw/")
		date, _, _ := strings.Cut(path.Base(name), "2007")
		day, err := time.Parse("2Jan2006", date+"2007")
		if !inRaw || err != nil || day.Month() < time.April || day.Month() > time.June {
			continue
		}
		kept += header.Size + 512
		if kept > maxKept {
			return nil, errChecksum
		}
		text, err := io.ReadAll(archive)
		releases = append(releases, release{"raw/" + name, day, text})
		if err != nil {
			return nil, err
		}
	}
	slices.SortFunc(releases, func(a, b release) int { return strings.Compare(a.path, b.path) })
	return releases, nil
}

// copyReleases checks an archive's releases, and writes an archive of them alone.
func copyReleases(to io.Writer, from io.Reader, want string) error {
	releases, err := readReleases(from)
	sum := sha256.New()
	for _, r := range releases {
		fmt.Fprintf(sum, "%s %d\n%s", r.path, len(r.text), r.text)
	}
	if err == nil && hex.EncodeToString(sum.Sum(nil)) != want {
		err = errChecksum
	}
	if err != nil || to == io.Discard {
		return err
	}
	zipped := gzip.NewWriter(to)
	archive := tar.NewWriter(zipped)
	for _, r := range releases {
		// The writer keeps its first error for Close.
		_ = archive.WriteHeader(&tar.Header{Name: r.path, Size: int64(len(r.text)), Mode: 0o644})
		_, _ = archive.Write(r.text)
	}
	return errors.Join(archive.Close(), zipped.Close())
}

func readSenate(ctx context.Context) (table.Table, error) {
	located, err := senateFile.locate(ctx)
	if err != nil {
		return table.Table{}, err
	}
	file, err := os.Open(located)
	if err != nil {
		return table.Table{}, err
	}
	defer file.Close()
	releases, err := readReleases(file)
	slices.SortStableFunc(releases, func(a, b release) int { return a.day.Compare(b.day) })
	return table.Table{Rows: len(releases), Columns: []table.Column{
		table.Texts("time", func(row int) string { return releases[row].day.Format(time.DateOnly) }),
		table.Texts("author", func(row int) string { return path.Base(path.Dir(releases[row].path)) }),
		table.Texts("text", func(row int) string {
			text := releases[row].text
			if !utf8.Valid(text) {
				text, _ = charmap.Windows1252.NewDecoder().Bytes(text) // every byte decodes
			}
			return string(text)
		}),
	}}, err
}
