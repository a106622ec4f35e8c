// Package readers turns files and DataFrames into recordings. It knows a format by
// its content. Each repair that it makes is noted, and what it cannot tell for sure
// is an error that says why.
package readers

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/formats/hdf5"
	"github.com/spikebook/spikebook/internal/formats/matlab"
	"github.com/spikebook/spikebook/internal/formats/npy"
	"github.com/spikebook/spikebook/internal/formats/parquet"
	"github.com/spikebook/spikebook/internal/formats/tree"
	"github.com/spikebook/spikebook/internal/recording"
)

// A Recording is what every reader returns.
type Recording = recording.Recording

// Options say what a source does not. The zero value says nothing.
type Options struct {
	Start, Stop  *float64 // the observed interval, in seconds
	TimeUnit     string   // s, ms, us, ns, min or samples
	SampleRate   *float64 // in Hz, for times in samples
	NeuronColumn string   // a header, or a position from 1
	TimeColumn   string
	Variable     string   // of a MAT-file or .npz, or a workbook's sheet
	BinWidth     *float64 // of an array of counts, in seconds
	Onset        *float64 // seconds from a trial's start
	Neurons      []string // ids to list even if they have no spike
}

// Apply applies the options that hold for every kind of source.
func (o Options) Apply(r Recording) (_ Recording, err error) {
	if len(o.Neurons) > 0 {
		r = includeNeurons(r, o.Neurons)
	}
	if o.Onset != nil {
		if r, err = r.WithOnset(*o.Onset); err != nil {
			return r, err
		}
	}
	return r.Bound(o.Start, o.Stop)
}

// File reads the spikes in a file or folder. Errors name it.
func File(path string, options Options) (Recording, error) {
	name := filepath.Base(path)
	if full, err := filepath.Abs(path); err == nil {
		name = filepath.Base(full)
	}
	return load(path, name, options, func() (Recording, error) {
		r, err := readPath(path, options)
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok && pathErr.Path == path {
			err = pathErr.Err
		}
		return r, err
	})
}

// load runs a reader, and turns a panic in it or in a library into an error.
func load(source, name string, options Options, read func() (Recording, error)) (r Recording, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("it could not be read, and may be damaged (%v)", cause)
		}
		if err != nil {
			r, err = Recording{}, fmt.Errorf("%s: %w", source, err)
		}
	}()
	if r, err = read(); err != nil {
		return r, err
	}
	r.Name = name
	return options.Apply(r)
}

func readPath(path string, options Options) (Recording, error) {
	file, err := os.Open(path)
	if err != nil {
		return Recording{}, err
	}
	defer file.Close()
	info, err := file.Stat()
	switch name := filepath.Base(path); {
	case err != nil:
		return Recording{}, err
	case info.IsDir():
		return readFolder(path, options)
	case !info.Mode().IsRegular(): // a pipe can be read only once
		return readText(file, 0, options)
	case isPhyFile(path):
		return readPhy(filepath.Dir(path), options)
	case isNeuroscopeFile(name):
		return readNeuroscope(filepath.Dir(path), name, options)
	}
	return readContent(io.NewSectionReader(file, 0, info.Size()), options)
}

func readFolder(dir string, options Options) (Recording, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return Recording{}, err
	}
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	switch {
	case slices.Contains(names, phyTimes):
		return readPhy(dir, options)
	case slices.ContainsFunc(names, func(name string) bool { return parseNeuroscopeName(name).kind == "res" }):
		return readNeuroscope(dir, "", options)
	}
	return Recording{}, fmt.Errorf("the folder has neither Phy's %s nor Neuroscope's .res files; name a file or folder within it: %s",
		phyTimes, recording.Excerpt(names))
}

func readContent(file *io.SectionReader, options Options) (Recording, error) {
	head, budget := make([]byte, 512+len(hdf5.Magic)), tree.NewBudget(file.Size())
	_, _ = file.ReadAt(head, 0) // a short file leaves zeros
	var (
		root *tree.Node
		err  error
	)
	switch starts := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }; {
	case starts(matlab.Magic+" 5.") || starts(matlab.Magic) && (string(head[126:128]) == "IM" || string(head[126:128]) == "MI"):
		root, err = matlab.Read(file, options.Variable[:strings.IndexAny(options.Variable+".", ".{")], budget)
	case starts(npy.Magic):
		root, err = npy.Read(file, budget)
	case starts(hdf5.Magic), string(head[512:]) == hdf5.Magic:
		return readNWB(file, budget, options)
	case starts(parquet.Magic):
		return readParquet(file, budget, options)
	case starts("PK\x03\x04"), starts("PK\x05\x06"):
		return readZip(file, budget, options)
	case starts("\xd0\xcf\x11\xe0"):
		err = errors.New("it is an old or password-protected Excel workbook; save it as .xlsx or CSV")
	case head[0] == 0x80 && head[1] <= 5:
		err = errors.New("it is a Python pickle, which is not safe to load; save it with numpy.savez or as CSV")
	case options.Variable != "":
		err = errors.New("a text table has no variables to choose from")
	default:
		return readText(file, file.Size(), options)
	}
	if err != nil {
		return Recording{}, err
	}
	return readVariables(root, budget, options)
}

func readZip(file *io.SectionReader, budget *tree.Budget, options Options) (Recording, error) {
	archive, err := zip.NewReader(file, file.Size())
	if err != nil {
		return Recording{}, fmt.Errorf("it is a truncated or damaged .npz, .xlsx or zip file (%w)", err)
	}
	if slices.ContainsFunc(archive.File, func(f *zip.File) bool { return f.Name == workbookPart }) {
		return readWorkbook(archive, budget, options)
	}
	root, err := npy.ReadArchive(archive, budget)
	if err == nil && len(root.Items) == 0 {
		err = errors.New("it is a zip file, but neither .npz nor .xlsx; unpack it first")
	}
	if err != nil {
		return Recording{}, err
	}
	return readVariables(root, budget, options)
}
