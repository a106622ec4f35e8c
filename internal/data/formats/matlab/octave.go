package matlab

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/spikebook/spikebook/internal/data/formats/tree"
)

// OctaveMagic starts the text that Octave's save writes by default.
const OctaveMagic = "# Created by Octave"

// An octaveText is a run of values. Each has lines such as "# type: matrix", and then its contents.
type octaveText struct {
	input  *bufio.Reader
	budget *tree.Budget
	line   string // the next that is not blank; "" at the end
	err    error  // the first
}

// ReadOctave returns the variables of Octave's text format as a record.
func ReadOctave(r io.Reader, budget *tree.Budget) (*tree.Node, error) {
	o := &octaveText{input: bufio.NewReader(r), budget: budget}
	o.advance()
	o.advance() // past the line that names the program
	root := &tree.Node{Kind: tree.Record}
	for o.line != "" && o.err == nil {
		root.Items = append(root.Items, o.value(0))
	}
	if o.err != nil {
		return nil, fmt.Errorf("it is Octave's text, and %w; in Octave, save the spikes with save -v7", o.err)
	}
	return root, nil
}

func (o *octaveText) fail(err error) {
	if o.err == nil && err != nil {
		o.err, o.line = err, ""
	}
}

func (o *octaveText) advance() {
	for o.line = ""; o.line == "" && o.err == nil; {
		line, err := o.input.ReadString('\n')
		if err != nil { // Octave ends every line, so any text left was cut off
			if !errors.Is(err, io.EOF) || strings.TrimSpace(line) != "" {
				o.fail(errDamaged)
			}
			return
		}
		o.line = strings.TrimSpace(line)
	}
}

func (o *octaveText) has(key string) bool { return strings.HasPrefix(o.line, "# "+key+":") }

func (o *octaveText) entry(key string) string {
	if !o.has(key) {
		o.fail(errDamaged)
	}
	_, text, _ := strings.Cut(o.line, ":")
	o.advance()
	return strings.TrimSpace(text)
}

func (o *octaveText) count(text string) int {
	count, err := strconv.Atoi(text)
	if err != nil || count < 0 {
		o.fail(errDamaged)
		return 0
	}
	return count
}

// shape also reports whether the dimensions were given as a list, in which case values come by columns.
func (o *octaveText) shape() (shape []int, listed bool) {
	listed = o.has("ndims")
	if listed {
		o.advance()
		for length := range strings.FieldsSeq(o.line) {
			shape = append(shape, o.count(length))
		}
		o.advance()
	} else {
		shape = []int{o.count(o.entry("rows")), o.count(o.entry("columns"))}
	}
	if _, err := tree.Product(shape); err != nil || len(shape) < 2 {
		o.fail(errDamaged)
		return []int{0, 0}, listed
	}
	return shape, listed
}

func (o *octaveText) numbers(count int) (numbers []float64) {
	o.fail(o.budget.Spend(count, 16))
	for len(numbers) < count && o.line != "" {
		for field := range strings.FieldsSeq(o.line) {
			number, err := strconv.ParseFloat(field, 64)
			if field == "NA" {
				number = math.NaN()
			} else if err != nil {
				o.fail(errDamaged)
			}
			numbers = append(numbers, number)
		}
		o.advance()
	}
	if len(numbers) != count {
		o.fail(errDamaged)
	}
	return numbers
}

func (o *octaveText) value(depth int) *tree.Node {
	if depth > tree.MaxDepth {
		o.fail(tree.ErrTooDeep)
	}
	o.fail(o.budget.Spend(1, tree.NodeBytes))
	name := o.entry("name")
	kind := strings.TrimPrefix(o.entry("type"), "global ")
	n := &tree.Node{}
	switch {
	case o.err != nil:
	case kind == "cell":
		n.Kind, n.ColumnMajor = tree.List, true
		n.Shape, _ = o.shape()
		n.Items = o.values(n.Len(), depth)
	case kind == "scalar struct", kind == "struct":
		n = o.structure(kind == "struct", depth)
	case strings.HasSuffix(kind, "string"):
		n = o.text()
	case strings.HasSuffix(kind, "range"): // such as a time axis, which holds no spikes
		o.advance()
		o.advance()
	case strings.Contains(kind, "complex"):
		o.fail(fmt.Errorf("%s is complex", name))
	case kind == "sparse matrix", kind == "sparse bool matrix":
		n = o.sparse()
	case strings.HasSuffix(kind, "scalar"), kind == "bool":
		n = tree.FromFloats("", []int{1, 1}, o.numbers(1))
	case strings.HasSuffix(kind, "matrix") && !strings.Contains(kind, "diagonal"):
		n.Shape, n.ColumnMajor = o.shape()
		byColumns := n.ColumnMajor
		n = tree.FromFloats("", n.Shape, o.numbers(n.Len()))
		n.ColumnMajor = byColumns
	default:
		o.fail(fmt.Errorf("%s is of the type %.40q, which is not read", name, kind))
	}
	n.Name, n.Integer = name, strings.Contains(kind, "int")
	return n
}

func (o *octaveText) values(count, depth int) (items []*tree.Node) {
	for len(items) < count && o.err == nil {
		items = append(items, o.value(depth+1))
	}
	return items
}

// structure reads a struct. In a struct array, each field is a cell of its values.
func (o *octaveText) structure(isArray bool, depth int) *tree.Node {
	list := &tree.Node{Kind: tree.List, ColumnMajor: true}
	list.Shape, _ = o.shape()
	fields := o.values(o.count(o.entry("length")), depth)
	if !isArray || len(fields) == 0 {
		return &tree.Node{Kind: tree.Record, Items: fields}
	}
	for i := 0; i < list.Len() && o.err == nil; i++ {
		record := &tree.Node{Kind: tree.Record}
		for _, field := range fields {
			if len(field.Items) != list.Len() {
				o.fail(errDamaged)
				break
			}
			field.Items[i].Name = field.Name
			record.Items = append(record.Items, field.Items[i])
		}
		list.Items = append(list.Items, record)
	}
	return list
}

func (o *octaveText) text() *tree.Node {
	n := &tree.Node{Kind: tree.Text}
	for rows := o.count(o.entry("elements")); len(n.Texts) < rows && o.err == nil; {
		if !o.has("length") {
			o.fail(errDamaged)
			break
		}
		text, err := o.budget.Read(o.input, o.count(strings.TrimSpace(strings.TrimPrefix(o.line, "# length:"))), 1)
		o.fail(err)
		n.Texts = append(n.Texts, strings.TrimRight(string(text), " "))
		o.advance()
	}
	n.Shape = []int{len(n.Texts), 1}
	return n
}

// sparse reads lines of a row, a column and a value, which count from 1.
func (o *octaveText) sparse() *tree.Node {
	entries := min(o.count(o.entry("nnz")), math.MaxInt32)
	shape, _ := o.shape()
	var parts [3][]float64
	for i, number := range o.numbers(3 * entries) {
		if i%3 < 2 {
			number--
		}
		parts[i%3] = append(parts[i%3], number)
	}
	part := func(i int) *tree.Node { return tree.FromFloats("", []int{len(parts[i])}, parts[i]) }
	n, err := tree.SparseEntries(shape, part(0), part(1), part(2), o.budget)
	if err != nil {
		o.fail(err)
		return &tree.Node{}
	}
	return n
}
