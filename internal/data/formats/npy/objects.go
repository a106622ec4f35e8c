package npy

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spikebook/spikebook/internal/data/formats/tree"
)

// A converter turns a pickle's values into nodes. A value that is referred to twice is charged twice,
// which also ends any cycle.
type converter struct{ budget *tree.Budget }

// item returns a list's item, or None.
func (v *value) item(i int) *value {
	if v == nil || i >= len(v.items) {
		return &value{}
	}
	return v.items[i]
}

// label returns text, bytes or a number as text.
func (v *value) label() string {
	switch v.kind {
	case bytesValue:
		return string(v.data)
	case integerValue, floatValue:
		return strconv.FormatFloat(v.number, 'f', -1, 64)
	}
	return v.text
}

// calls reports whether the value is a call of one of NumPy's own names, which move between its modules.
func (v *value) calls(name string) bool {
	return v.kind == callValue && strings.HasPrefix(v.text, "numpy.") && strings.HasSuffix(v.text, "."+name)
}

func (c converter) node(v *value, depth int) (*tree.Node, error) {
	if depth > tree.MaxDepth {
		return nil, tree.ErrTooDeep
	}
	if err := c.budget.Spend(1, tree.NodeBytes+len(v.data)+len(v.text)); err != nil {
		return nil, err
	}
	switch {
	case v.kind == noneValue:
		return tree.FromFloats("", []int{0}, nil), nil
	case v.kind == integerValue, v.kind == floatValue:
		return c.list([]*value{v}, nil, depth)
	case v.kind == textValue, v.kind == bytesValue:
		return &tree.Node{Kind: tree.Text, Texts: []string{v.label()}}, nil
	case v.kind == listValue:
		return c.list(v.items, []int{len(v.items)}, depth)
	case v.kind == dictValue, v.text == "collections.OrderedDict", v.text == "collections.defaultdict":
		return c.dictionary(v.items, depth)
	case v.calls("_reconstruct"): // its state is a version, the shape, the type, the order and the data
		return c.array(v.state.item(4), v.state.item(2), v.state.item(1), v.state.item(3).number != 0, depth)
	case v.calls("_frombuffer"):
		return c.array(v.args.item(0), v.args.item(1), v.args.item(2), v.args.item(3).label() == "F", depth)
	case v.calls("scalar"):
		return c.array(v.args.item(1), v.args.item(0), &value{}, false, depth)
	}
	way := "save its times with numpy.savez"
	if strings.HasPrefix(v.text, "pandas.") {
		way = "save it with to_parquet or to_csv"
	}
	return tree.Unreadable("", fmt.Errorf("it is a pickled %.80s, which only Python can load; %s", v.text, way)), nil
}

func (c converter) dictionary(entries []*value, depth int) (*tree.Node, error) {
	record := &tree.Node{Kind: tree.Record}
	for i := 0; i+1 < len(entries); i += 2 {
		key, err := c.node(entries[i], depth+1)
		if err != nil {
			return nil, err
		}
		item, err := c.node(entries[i+1], depth+1)
		if err != nil {
			return nil, err
		}
		parts := key.Texts
		if key.Kind == tree.Numbers { // a number, or a tuple of them such as a tetrode and a cluster
			numbers, _ := key.Floats(c.budget) // a key that cannot be read is empty
			for _, number := range numbers {
				parts = append(parts, strconv.FormatFloat(number, 'f', -1, 64))
			}
		}
		item.Name = strings.Join(parts, "_")
		record.Items = append(record.Items, item)
	}
	return record, nil
}

// list returns numbers as an array, texts as texts, and anything else as a List.
func (c converter) list(items []*value, shape []int, depth int) (*tree.Node, error) {
	all := func(test func(*value) bool) bool {
		return !slices.ContainsFunc(items, func(v *value) bool { return !test(v) })
	}
	if err := c.budget.Spend(len(items), 16); err != nil {
		return nil, err
	}
	if all(func(v *value) bool { return v.kind == integerValue || v.kind == floatValue || v.calls("scalar") }) {
		if n, err := c.numbers(items, shape, depth); !errors.Is(err, errNotNumber) {
			return n, err
		}
	}
	n := &tree.Node{Kind: tree.List, Shape: shape}
	if all(func(v *value) bool { return v.kind == textValue }) {
		n.Kind = tree.Text
		for _, v := range items {
			n.Texts = append(n.Texts, v.text)
		}
		return n, nil
	}
	for _, v := range items {
		item, err := c.node(v, depth+1)
		if err != nil {
			return nil, err
		}
		n.Items = append(n.Items, item)
	}
	return n, nil
}

var errNotNumber = errors.New("it is not a number")

func (c converter) numbers(items []*value, shape []int, depth int) (*tree.Node, error) {
	numbers, integer := make([]float64, len(items)), true
	for i, v := range items {
		numbers[i] = v.number
		if v.kind != callValue {
			integer = integer && v.kind == integerValue
			continue
		}
		scalar, err := c.node(v, depth+1)
		if err != nil {
			return nil, err
		}
		own, err := scalar.Floats(c.budget)
		if err != nil || len(own) != 1 {
			return nil, errNotNumber
		}
		numbers[i], integer = own[0], integer && scalar.Integer
	}
	n := tree.FromFloats("", shape, numbers)
	n.Integer = integer
	return n, nil
}

func (c converter) array(data, dtype, shape *value, columnMajor bool, depth int) (*tree.Node, error) {
	n := &tree.Node{ColumnMajor: columnMajor}
	if len(shape.items) > tree.MaxDepth {
		return nil, errPickle
	}
	for _, length := range shape.items {
		if !(length.number >= 0 && length.number < 1e15) {
			return nil, errPickle
		}
		n.Shape = append(n.Shape, int(length.number))
	}
	if _, err := tree.Product(n.Shape); err != nil {
		return nil, err
	}
	code := dtype.args.item(0).label()
	switch {
	case strings.HasPrefix(code, "O") && len(data.items) != n.Len():
		return nil, errPickle
	case strings.HasPrefix(code, "O") && len(n.Shape) == 0: // how numpy.save wraps a dictionary
		return c.node(data.item(0), depth+1)
	case strings.HasPrefix(code, "O"): // objects are listed by rows, whatever the array's order
		return c.list(data.items, n.Shape, depth)
	}
	kind, err := parseType(dtype.state.item(1).label() + code)
	if err != nil {
		return tree.Unreadable("", err), nil
	}
	raw := data.data
	if data.text == "_codecs.encode" { // protocol 2 writes bytes as Latin-1 text
		text := data.args.item(0).text
		if err := c.budget.Spend(len(text), 1); err != nil {
			return nil, err
		}
		raw = nil
		for _, r := range text {
			raw = append(raw, byte(r))
		}
	}
	if err := c.budget.Spend(len(data.data), 1); err != nil {
		return nil, err
	}
	if float64(len(raw)) != float64(n.Len())*float64(kind.Size) {
		return nil, errPickle
	}
	return n, fill(n, kind, tree.Stored(raw), c.budget)
}
