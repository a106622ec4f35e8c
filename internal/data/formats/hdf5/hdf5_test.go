package hdf5

import (
	"bytes"
	"errors"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/spikebook/spikebook/internal/data/formats/tree"
	"github.com/spikebook/spikebook/internal/testing/fixture"
)

func open(data []byte) (*Object, error) {
	return Open(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), tree.NewBudget(0))
}

// The files are written by h5py; see internal/data/readers/testdata/make.py.
func TestEveryKindOfStorage(t *testing.T) {
	for version, links := range map[string]int{"earliest": 150, "latest": 700} {
		t.Run(version, func(t *testing.T) {
			data, err := os.ReadFile("testdata/" + version + ".h5")
			fixture.Check(t, err)
			root, err := open(data)
			fixture.Check(t, err)
			read := func(path string) *tree.Node {
				object, err := root.Child(path)
				fixture.Check(t, err)
				n, err := object.Data()
				fixture.Check(t, err)
				return n
			}
			names := func(path string) []string {
				group, err := root.Child(path)
				fixture.Check(t, err)
				names, err := group.Names()
				fixture.Check(t, err)
				return names
			}
			for _, name := range names("arrays") {
				values, err := read("arrays/" + name).Floats(tree.NewBudget(0))
				for i, value := range values {
					if value != float64(i) {
						t.Fatalf("%s: element %d is %g", name, i, value)
					}
				}
				if err != nil || len(values) < 9 {
					t.Errorf("%s: %d values, %v", name, len(values), err)
				}
			}
			if many := names("many"); len(names("arrays")) != 8 || len(many) != links || many[len(many)-1] != "99" {
				t.Errorf("%d links, and the arrays %q", len(many), names("arrays"))
			}
			if values, err := read("many/149").Floats(tree.NewBudget(0)); !slices.Equal(values, []float64{7, 7, 7, 7}) {
				t.Errorf("an unwritten array is %v, %v", values, err)
			}
			if texts := read("texts").Texts; !slices.Equal(texts, []string{"", "naïve", strings.Repeat("x", 5000)}) {
				t.Errorf("the texts are %.20q", texts)
			}
			if soft := read("soft").Texts; !slices.Equal(soft, read("texts").Texts) ||
				root.Attribute("a17") != "17" || root.Attribute("none") != "" {
				t.Errorf("a soft link gave %.20q, and an attribute %q", soft, root.Attribute("a17"))
			}
			if _, err := read("bomb").Raw(); !errors.Is(err, tree.ErrTooLarge) {
				t.Errorf("eight terabytes gave %v", err)
			}
			if _, err := open(data[:len(data)-1]); err == nil || !strings.Contains(err.Error(), "truncated") {
				t.Errorf("a cut file gave %v", err)
			}
		})
	}
}

func visit(o *Object, depth int) {
	o.Attribute("a1")
	if !o.IsGroup() {
		if n, err := o.Data(); err == nil {
			_ = n.Each(func(int, []float64) error { return nil })
		}
		return
	}
	names, _ := o.Names()
	for _, name := range names[:min(len(names), 9)] {
		if child, err := o.Child(name); err == nil && child != nil && depth < 3 {
			visit(child, depth+1)
		}
	}
}

// Any input must give values or errors: no panic, and no more memory than the budget.
func FuzzOpen(f *testing.F) {
	f.Setenv("SPK_READ_LIMIT_GB", "0.01")
	for _, name := range []string{"testdata/earliest.h5", "testdata/latest.h5", "../../readers/testdata/units-latest.nwb"} {
		data, err := os.ReadFile(name)
		fixture.Check(f, err)
		f.Add(data)
	}
	f.Fuzz(func(_ *testing.T, data []byte) {
		if root, err := open(data); err == nil {
			visit(root, 0)
			root.Tree()
		}
	})
}
