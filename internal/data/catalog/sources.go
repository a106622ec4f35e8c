package catalog

import (
	"bytes"
	"context"
	_ "embed" // for the checksums
	"fmt"
	"io"
	"os"
	"path"
	"strings"

	"github.com/spikebook/spikebook/internal/data/formats/matlab"
	"github.com/spikebook/spikebook/internal/data/formats/npy"
	"github.com/spikebook/spikebook/internal/data/formats/rdata"
	"github.com/spikebook/spikebook/internal/data/formats/tree"
	"github.com/spikebook/spikebook/internal/data/table"
)

// checksums has a line for each file: its SHA-256, its size and its path.
//
//go:embed checksums.txt
var checksums string

const ccgpfaSource = "yididiyan/ccgpfa/f1bfed8efbae45d37eb62bf4b82c8b1770ec4867/datasets/"

// source returns the repository, commit and folder on GitHub of a file.
func source(file string) string {
	if file == songbirdCalcium {
		return "FeeLab/seqNMF/229b9b19ac3a34b8378945ec7f9e331e004bb777/"
	}
	return map[string]string{
		"songbird":       "lindermanlab/PPSeq.jl/e89078ccd100be5ddaf7b0ece014b98926f2a40b/demo/data/",
		"achilles":       "kismarci/decoder/d67b0a20ac8691584d347c26e383b7a01b56300f/",
		"linear-track":   "nelpy/example-data/099548c0608ffaa92933c66346c0d96f05a18622/linear-track/",
		"allen-v1":       ccgpfaSource + "drifting_gratings_75_repeats/",
		"mc-maze":        ccgpfaSource + "MC_Maze_L/",
		"gpfa-synthetic": ccgpfaSource + "synthetic/",
		"steinmetz": "nicolecshum/Predictive-modeling-for-mouse-decision-making-by-neural-activity/" +
			"cbad533dfc803a099faf2087fc27fbee1bc32bbe/sessions/",
		"zhang-desimone": "emeyers/NeuroDecodeR/826e2119a69d7879c3f58c75854272324dead2a7/data-raw/raster/Zhang_Desimone_7object_raster_data_mat/",
		"earthquakes":    "lmizrahi/etas/097f08b69a4f06f9c38d14799dedfbd4543144e3/input_data/",
		"redwood":        "cran/spatial/1b50b5575f13472683f539f39a12393ea00c35dc/inst/ppdata/",
	}[path.Dir(file)]
}

// pinned returns the files whose paths start with prefix.
func pinned(prefix string) (files []remoteFile) {
	for line := range strings.Lines(checksums) {
		if fields := strings.Fields(line); strings.HasPrefix(fields[2], prefix) {
			f := remoteFile{path: fields[2], url: "https://raw.githubusercontent.com/" + source(fields[2]) + path.Base(fields[2])}
			_, _ = fmt.Sscan(fields[1], &f.bytes) // a test reads every line
			f.copy = checksummed(fields[0], f.bytes)
			files = append(files, f)
		}
	}
	return files
}

func locate(ctx context.Context, file string) (string, error) { return pinned(file)[0].locate(ctx) }

func contents(ctx context.Context, file string) ([]byte, error) {
	located, err := locate(ctx, file)
	if err != nil {
		return nil, err
	}
	return os.ReadFile(located)
}

// decoded returns a verified file's values. Its checksum vouches for their layout.
func decoded(ctx context.Context, file string) (*tree.Node, error) {
	data, err := contents(ctx, file)
	if err != nil {
		return nil, err
	}
	switch path.Ext(file) {
	case ".mat":
		return matlab.Read(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), matlab.All, trusted())
	case ".pkl":
		return npy.ReadPickle(bytes.NewReader(data), trusted())
	}
	return rdata.Read(bytes.NewReader(data), trusted())
}

// trusted is a budget for a file that has passed its checksum.
func trusted() *tree.Budget { return tree.NewBudget(1 << 30) }

// numbers returns the values of an array in a verified file.
func numbers(n *tree.Node) []float64 {
	values, _ := n.Floats(trusted())
	return values
}

// longTable lays an array out with a column for each dimension's index, from 0, and one for the value.
func longTable(n *tree.Node, names ...string) table.Table {
	values, index := numbers(n), make([]int, len(n.Shape))
	t := table.Table{Rows: len(values)}
	for d := range n.Shape {
		t.Columns = append(t.Columns, table.Ints(names[d], func(row int) int {
			n.Index(row, index)
			return index[d]
		}))
	}
	t.Columns = append(t.Columns, table.Floats(names[len(n.Shape)], func(row int) float64 { return values[row] }))
	return t
}

// arrayTable is longTable for a variable of a file.
func arrayTable(file, variable string, names ...string) func(context.Context) (table.Table, error) {
	return func(ctx context.Context) (table.Table, error) {
		root, err := decoded(ctx, file)
		if err != nil {
			return table.Table{}, err
		}
		return longTable(root.Field(variable), names...), nil
	}
}

func convert[From, To any](values []From, f func(From) To) []To {
	out := make([]To, len(values))
	for i, v := range values {
		out[i] = f(v)
	}
	return out
}
