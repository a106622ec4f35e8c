package hdf5

import (
	"cmp"
	"slices"

	"github.com/spikebook/spikebook/internal/data/formats/tree"
)

// Tree returns a group and all below it, with groups as records. What cannot be read is of the kind Other.
func (o *Object) Tree() *tree.Node { return o.tree(nil) }

// tree is given the groups above, so as not to follow a link back to one of them.
func (o *Object) tree(above []*Object) *tree.Node {
	isThis := func(other *Object) bool { return other.file == o.file && other.address == o.address }
	switch {
	case slices.ContainsFunc(above, isThis):
		return &tree.Node{}
	case len(above) > tree.MaxDepth:
		return tree.Unreadable("", tree.ErrTooDeep)
	case !o.IsGroup():
		n, err := o.Data()
		if err != nil {
			return tree.Unreadable("", err)
		}
		n.Unit = cmp.Or(o.Attribute("units"), o.Attribute("unit"))
		return n
	}
	names, err := o.Names()
	if err != nil {
		return tree.Unreadable("", err)
	}
	record := &tree.Node{Kind: tree.Record}
	for _, name := range names {
		if err := o.budget.Spend(1, tree.NodeBytes); err != nil {
			return tree.Unreadable("", err)
		}
		child, err := o.Child(name)
		item := tree.Unreadable(name, err)
		if child != nil {
			item = child.tree(append(slices.Clip(above), o))
		}
		item.Name = name
		record.Items = append(record.Items, item)
	}
	return record
}
