package matlab

import (
	"io"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/data/formats/hdf5"
	"github.com/spikebook/spikebook/internal/data/formats/tree"
)

// readV73 reads the HDF5 kind of MAT-file. Numbers are read only when asked for, so no variable has a size.
func readV73(file *io.SectionReader, wanted Filter, budget *tree.Budget) (*tree.Node, error) {
	root, err := hdf5.Open(file, budget)
	if err != nil {
		return nil, err
	}
	names, err := root.Names()
	variables := &tree.Node{Kind: tree.Record}
	for _, name := range names {
		variable := &tree.Node{}
		if strings.HasPrefix(name, "#") { // MATLAB's own storage
			continue
		} else if wanted(name, 0) {
			variable = converter{budget}.member(root, name, 0)
		}
		variable.Name, variables.Items = name, append(variables.Items, variable)
	}
	return variables, err
}

type converter struct{ budget *tree.Budget }

func (c converter) member(group *hdf5.Object, name string, depth int) *tree.Node {
	object, err := group.Child(name)
	if err != nil || object == nil {
		return tree.Unreadable(name, err)
	}
	n, err := c.value(object, depth+1)
	if err != nil {
		return tree.Unreadable(name, err)
	}
	n.Name = name
	return n
}

func (c converter) value(object *hdf5.Object, depth int) (*tree.Node, error) {
	if depth > tree.MaxDepth {
		return nil, tree.ErrTooDeep
	}
	if object.IsGroup() {
		return c.group(object, depth)
	}
	n, err := object.Data()
	if err != nil {
		return nil, err
	}
	// HDF5 lists MATLAB's dimensions backwards.
	n.Shape, n.ColumnMajor = append(slices.Clone(n.Shape), 1, 1)[:max(len(n.Shape), 2)], true
	slices.Reverse(n.Shape)
	class, empty := object.Attribute("MATLAB_class"), object.Attribute("MATLAB_empty") != ""
	switch {
	case empty && class == "char":
		return &tree.Node{Kind: tree.Text, Texts: []string{""}}, nil
	case empty:
		return tree.FromFloats("", []int{0, 0}, nil), nil
	case object.HoldsReferences():
		targets, err := object.References()
		n.Kind = tree.List
		for i := 0; i < len(targets) && err == nil; i++ {
			var item *tree.Node
			item, err = c.value(targets[i], depth+1)
			n.Items = append(n.Items, item)
		}
		return n, err
	case class == "char" && n.Kind == tree.Numbers:
		codes := *n
		return n, setText(n, &codes, c.budget)
	case object.Attribute("MATLAB_object_decode") == "3": // a table, a string or another object
		return &tree.Node{}, nil
	}
	return n, nil
}

func (c converter) group(object *hdf5.Object, depth int) (*tree.Node, error) {
	names, err := object.Names()
	if err != nil {
		return nil, err
	}
	n, isArray := &tree.Node{Kind: tree.Record}, len(names) > 0
	for _, name := range names {
		field := c.member(object, name, depth)
		n.Items = append(n.Items, field)
		// A struct array's fields are lists of references that are not cells.
		isArray = isArray && field.Kind == tree.List && len(field.Items) == len(n.Items[0].Items)
		if isArray {
			child, _ := object.Child(name) // it has just been read
			isArray = !child.IsGroup() && child.Attribute("MATLAB_class") == ""
		}
	}
	if rows, isSparse := object.IntAttribute("MATLAB_sparse"); isSparse && n.Field("jc") != nil {
		return tree.Sparse(rows, n.Field("ir"), n.Field("jc"), n.Field("data"), c.budget)
	}
	if !isArray {
		return n, nil
	}
	list := &tree.Node{Kind: tree.List, Shape: n.Items[0].Shape, ColumnMajor: true}
	for i := range n.Items[0].Items {
		record := &tree.Node{Kind: tree.Record}
		for _, field := range n.Items {
			field.Items[i].Name, record.Items = field.Name, append(record.Items, field.Items[i])
		}
		list.Items = append(list.Items, record)
	}
	return list, nil
}
