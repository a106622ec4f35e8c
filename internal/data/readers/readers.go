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
	"path/filepath"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/data/formats/hdf5"
	"github.com/spikebook/spikebook/internal/data/formats/matlab"
	"github.com/spikebook/spikebook/internal/data/formats/npy"
	"github.com/spikebook/spikebook/internal/data/formats/parquet"
	"github.com/spikebook/spikebook/internal/data/formats/tree"
	"github.com/spikebook/spikebook/internal/data/recording"
)

// A Recording is what every reader returns.
type Recording = recording.Recording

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
	r, err = read()
	if err != nil {
		return r, err
	}
	r.Name = name
	noteNoise(&r)
	return options.Apply(r)
}

// readAs returns a function that puts a format's name before what a reader says of the layout.
func readAs(format string) func(Recording, error) (Recording, error) {
	return func(r Recording, err error) (Recording, error) {
		r.ReadAs = strings.TrimSuffix(format+", "+r.ReadAs, ", ")
		return r, err
	}
}

func readPath(path string, options Options) (Recording, error) {
	file, err := openFile(path)
	if err != nil {
		return Recording{}, err
	}
	defer file.Close()
	info, err := file.Stat()
	switch {
	case err != nil:
		return Recording{}, err
	case info.IsDir():
		return readFolder(path, options)
	case !info.Mode().IsRegular(): // a pipe can be read only once
		return readText(file, textSource{}, options)
	}
	if r, isPart, err := readWithNeighbours(path, options); isPart {
		return r, err
	}
	r, err := readContent(io.NewSectionReader(file, 0, info.Size()), path, options)
	if recorder := nestRecorder(info.Name()); recorder != "" {
		if parts, _ := filepath.Glob(filepath.Join(filepath.Dir(path), recorder+"-*")); len(parts) > 1 {
			r.Notef("NEST wrote %d files for this recorder, and this has only one thread's neurons. "+
				"Load the folder for all.", len(parts))
		}
	}
	return r, err
}

// checkNotPointer refuses the few lines that stand in for a large file in a repository.
func checkNotPointer(file io.ReaderAt) error {
	head := make([]byte, 256)
	_, _ = file.ReadAt(head, 0) // a short file leaves zeros
	switch first, _, _ := bytes.Cut(head, []byte("\n")); {
	case bytes.HasPrefix(first, []byte("version https://git-lfs.")):
		return errors.New("it is a Git LFS pointer and not the data; in its repository, run git lfs pull")
	case bytes.Contains(first, []byte("/annex/objects/")):
		return errors.New("it is a git-annex pointer and not the data; in its repository, run datalad get or git annex get")
	case bytes.HasPrefix(bytes.ToLower(bytes.TrimSpace(head)), []byte("<!doctype html")):
		return errors.New("it is a web page and not the data; download the raw file")
	}
	return nil
}

// readContent tells the format from the first bytes. path is for formats that only an ending marks, and for links; it may be "".
func readContent(file *io.SectionReader, path string, options Options) (Recording, error) {
	if err := checkNotPointer(file); err != nil {
		return Recording{}, err
	}
	head, budget := make([]byte, 512+len(hdf5.Magic)), tree.NewBudget(file.Size())
	_, _ = file.ReadAt(head, 0) // a short file leaves zeros
	var (
		root   *tree.Node
		format string
		err    error
	)
	switch starts := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }; {
	case starts(matlab.Magic+" 5.") || starts(matlab.Magic) &&
		(string(head[126:128]) == "IM" || string(head[126:128]) == "MI"):
		format = "MATLAB"
		root, err = readMATLAB(file, budget, options)
	case starts(matlab.OctaveMagic):
		format = "Octave"
		root, err = matlab.ReadOctave(file, budget)
	case starts(npy.Magic):
		format = "NumPy"
		root, err = npy.Read(file, budget)
	case head[0] == 0x80 && head[1] <= 5:
		format = "a Python pickle"
		root, err = npy.ReadPickle(file, budget)
	case starts(hdf5.Magic), string(head[512:]) == hdf5.Magic:
		return readHDF5(file, path, budget, options)
	case starts(parquet.Magic):
		return readAs("Parquet")(readParquet(file, budget, options))
	case starts("PK\x03\x04"), starts("PK\x05\x06"):
		return readZip(file, budget, options)
	default:
		if err := refuseKnownBinary(head); err != nil {
			return Recording{}, err
		}
		return readText(file, textSource{name: filepath.Base(path), size: file.Size()}, options)
	}
	if err != nil {
		return Recording{}, err
	}
	return readAs(format)(readVariables(root, budget, options))
}

// readMATLAB skips the other variables if one was chosen, unless they are small enough to describe it.
func readMATLAB(file *io.SectionReader, budget *tree.Budget, options Options) (*tree.Node, error) {
	const smallVariable = 16 << 20
	path := normalPath(options.Variable)
	only := path[:strings.IndexAny(path+".", ".{")]
	wanted := func(name string, size int) bool { return only == "" || name == only || size < smallVariable }
	return matlab.Read(file, wanted, budget)
}

func refuseKnownBinary(head []byte) error {
	for _, format := range []struct{ magic, refusal string }{
		{"\xd0\xcf\x11\xe0", "an old or password-protected Excel workbook; save it as .xlsx or CSV"},
		{"Octave-1-", "Octave's binary format; in Octave, save the spikes with save -v7"},
		{"PLEX", "Plexon's own format; export the channel, unit and timestamp of each spike as text or for MATLAB"},
		{"NEX1", "NeuroExplorer's own format; export the neurons' timestamps as text"},
		{"NEX5", "NeuroExplorer's own format; export the neurons' timestamps as text"},
		{"MCSSTRM", "MC_Rack's own format; export the spikes as text with MC_DataTool"},
		{"AxionBio", "Axion's own format; export a spike list as CSV"},
	} {
		if bytes.HasPrefix(head, []byte(format.magic)) && bytes.Contains(bytes.TrimRight(head, "\x00"), []byte{0}) {
			return errors.New("it is " + format.refusal)
		}
	}
	return nil
}

func readZip(file *io.SectionReader, budget *tree.Budget, options Options) (Recording, error) {
	archive, err := zip.NewReader(file, file.Size())
	if err != nil {
		return Recording{}, fmt.Errorf("it is a truncated or damaged .npz, .xlsx or zip file (%w)", err)
	}
	if slices.ContainsFunc(archive.File, func(f *zip.File) bool { return f.Name == workbookPart }) {
		return readAs("Excel")(readWorkbook(archive, budget, options))
	}
	root, err := npy.ReadArchive(archive, budget)
	if err == nil && root.Kind == tree.Record && len(root.Items) == 0 {
		err = errors.New("it is a zip file, but neither .npz nor .xlsx; unpack it first")
	}
	if err != nil {
		return Recording{}, err
	}
	return readAs("NumPy")(readVariables(root, budget, options))
}

// readHDF5 reads NWB by its schema, and any other file as a tree of arrays.
func readHDF5(file *io.SectionReader, path string, budget *tree.Budget, options Options) (Recording, error) {
	root, err := hdf5.Open(file, budget)
	if err != nil {
		return Recording{}, err
	}
	var linked []string
	if path != "" {
		beside := &folder{dir: filepath.Dir(path)}
		defer beside.close()
		roots := map[string]*hdf5.Object{}
		// Only the link's last name counts, so a file cannot lead outside its own folder.
		root.FollowLinks(func(name string) (*hdf5.Object, error) {
			name = name[strings.LastIndexAny(name, `/\`)+1:]
			if roots[name] != nil {
				return roots[name], nil
			}
			source, err := beside.open(name)
			if err != nil {
				return nil, err
			}
			roots[name], err = hdf5.Open(source, tree.NewBudget(source.Size()))
			if err == nil {
				linked = append(linked, name)
			}
			return roots[name], err
		})
	}
	r, err := readNWB(root, budget, options)
	if errors.Is(err, errNotNWB) {
		r, err = readAs("HDF5")(readVariables(root.Tree(), budget, options))
	}
	if linked != nil {
		r.Notef("Followed links to %s.", recording.Excerpt(linked))
	}
	return r, err
}
