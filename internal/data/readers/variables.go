package readers

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/data/formats/tree"
	"github.com/spikebook/spikebook/internal/data/recording"
)

// A fit says how surely a variable holds spikes. Only the surest kind found is considered.
type fit int

const (
	misfit fit = iota
	possible
	likely
)

// A candidate is a way to read a variable.
type candidate struct {
	path, what string
	fit        fit
	named      bool // its name says that it holds spikes
	isMatrix   bool // one matrix of counts
	uses       use
	read       func() (Recording, error)
}

// A finder looks for spikes in a tree of arrays, whichever format that came from. Each layout has a
// recogniser that offers candidates: tools.go for other programs' files, fields.go and members.go for
// records, arrays.go for one array, and nest.go for lists.
type finder struct {
	options    Options
	axes       []axis
	budget     *tree.Budget
	candidates []candidate
	claimed    map[*tree.Node]bool // parts of a candidate, which are not offered alone
	values     map[*tree.Node][]float64
	problems   map[*tree.Node]error
	tallies    map[*tree.Node]tally
	labels     [][]string // of the rows and columns of a text table's matrix
}

// A place is where a node is in its file.
type place struct {
	path   string
	around []*tree.Node // the records that it is in, innermost last
}

func (p place) field(record *tree.Node, name string) place {
	return place{strings.TrimPrefix(p.path+"."+name, "."), append(slices.Clip(p.around), record)}
}

func newFinder(budget *tree.Budget, options Options) *finder {
	return &finder{
		options: options, budget: budget,
		claimed: map[*tree.Node]bool{}, values: map[*tree.Node][]float64{}, problems: map[*tree.Node]error{},
		tallies: map[*tree.Node]tally{},
	}
}

// readVariables reads the one layout of spikes in a tree. A refusal lists what the tree holds.
func readVariables(root *tree.Node, budget *tree.Budget, options Options) (Recording, error) {
	return newFinder(budget, options).read(root)
}

func (f *finder) read(root *tree.Node) (r Recording, err error) {
	f.axes, err = f.options.axes()
	if err != nil {
		return r, err
	}
	if root.Problem != nil {
		return r, root.Problem
	}
	f.options.Variable = normalPath(f.options.Variable)
	f.visit(root, place{})
	chosen, err := f.choose(root)
	if err == nil {
		r, err = chosen.read()
		if err != nil && chosen.path != "" {
			err = fmt.Errorf("%s: %w", chosen.path, err)
		}
	}
	held, unread := f.contents(root)
	if err != nil {
		return Recording{}, fmt.Errorf("%w. It holds %s", err, listed(held))
	}
	r.ReadAs = strings.TrimPrefix(chosen.path+", "+cmp.Or(r.ReadAs, chosen.what), ", ")
	if f.options.Variable != "" {
		return r, nil
	}
	if chosen.path != "" {
		r.Notef("Read the variable %s: %s.", chosen.path, chosen.what)
	}
	if unread != nil {
		r.Notef("Skipped what could not be read: %s.", listed(unread))
	}
	return r, nil
}

// normalPath lets HDF5's slashes and MATLAB's round brackets stand in a variable's path.
func normalPath(path string) string {
	return strings.NewReplacer("/", ".", "(", "{", ")", "}").Replace(strings.Trim(path, "/"))
}

func (f *finder) choose(root *tree.Node) (candidate, error) {
	if len(f.candidates) == 0 {
		return candidate{}, f.nothingFits(root)
	}
	bySurety := func(a, b candidate) int { return int(a.fit - b.fit) }
	misuse := func(c candidate) error { return f.options.allowOnly(c.uses|usesVariable, c.what) }
	surest := slices.MaxFunc(f.candidates, bySurety)
	best := slices.DeleteFunc(f.candidates, func(c candidate) bool { return c.fit < surest.fit || misuse(c) != nil })
	if len(best) == 0 {
		return surest, misuse(surest)
	}
	// CellExplorer keeps samples, amplitudes and waveforms beside its spikes.times.
	isExplorers := func(c candidate) bool { return strings.HasSuffix(c.path, "spikes.times") }
	if at := slices.IndexFunc(best, isExplorers); at >= 0 {
		variable, _, _ := strings.Cut(best[at].path, ".")
		best = slices.DeleteFunc(best, func(c candidate) bool {
			return strings.HasPrefix(c.path, variable+".") && !isExplorers(c)
		})
	}
	if named := slices.DeleteFunc(slices.Clone(best), func(c candidate) bool { return !c.named }); len(named) == 1 {
		return named[0], nil
	}
	if len(best) == 1 {
		return best[0], nil
	}
	var choices []string
	for _, c := range best {
		choices = append(choices, cmp.Or(c.path, "its top level")+": "+c.what)
	}
	example := best[max(slices.IndexFunc(best, func(c candidate) bool { return c.named && c.path != "" }), 0)]
	return candidate{}, fmt.Errorf("several variables could be the spikes, %s; choose one, as in --var %s (spk.Variable)%s",
		recording.Excerpt(choices), shellWord(cmp.Or(example.path, best[1].path)), f.adviseJoining(best))
}

// adviseJoining is for matrices of counts whose names differ only by a number.
func (f *finder) adviseJoining(candidates []candidate) string {
	differs := func(c candidate) bool {
		return !c.isMatrix || beforeDigits(c.path) == c.path || beforeDigits(c.path) != beforeDigits(candidates[0].path)
	}
	if f.axes != nil || slices.ContainsFunc(candidates, differs) {
		return ""
	}
	return ", or if each is a trial say --axes trials,neurons,bins"
}

func (f *finder) nothingFits(root *tree.Node) error {
	name := f.options.Variable
	leadsThere := func(item *tree.Node) bool { return isBelow(name, normalPath(item.Name)) }
	switch {
	case name != "" && root.Kind == tree.Numbers:
		return f.options.allowOnly(^usesVariable, "a file of one array")
	case name != "" && root.Kind == tree.Record && !slices.ContainsFunc(root.Items, leadsThere):
		var names []string
		for _, item := range root.Items {
			names = append(names, item.Name)
		}
		return fmt.Errorf("it has no variable %q; its variables are %s", name, recording.Excerpt(names))
	}
	return errors.New(cmp.Or(name, "it") + " has neither spike times nor whole counts. Rates cannot be fitted; " +
		"for calcium amplitudes name the array with --var, and give --threshold and --bin")
}

// isBelow reports whether a path is top, or lies within it.
func isBelow(path, top string) bool {
	return top == "" || path == top || strings.HasPrefix(path, top+".") || strings.HasPrefix(path, top+"{")
}

// asked reports whether a variable was chosen by the user, or is all that there is.
func (f *finder) asked(path string) bool { return normalPath(path) == f.options.Variable }

// visit offers each way to read n.
func (f *finder) visit(n *tree.Node, at place) {
	path := normalPath(at.path)
	within, leads := isBelow(path, f.options.Variable), isBelow(f.options.Variable, path)
	if !within && !leads || f.claimed[n] {
		return
	}
	// What is left of the chosen path may name a field of this record, or of each in this list.
	field, hasField := strings.CutPrefix(f.options.Variable, strings.TrimPrefix(path+".", "."))
	var settled bool
	switch {
	case within && n.Kind == tree.Numbers:
		f.offerArray(n, at)
	case within && n.Kind == tree.Record:
		settled = f.offerTool(n, at) || f.offerFields(n, at, "") || f.offerMembers(n, at)
	case within && n.Kind == tree.List:
		settled = f.offerList(n, at, "")
	case hasField && n.Kind == tree.Record:
		settled = f.offerFields(n, at, field)
	case hasField && n.Kind == tree.List:
		settled = f.offerList(n, at, field)
	}
	for i := 0; i < len(n.Items) && !settled; i++ {
		if n.Kind == tree.List {
			f.visit(n.Items[i], place{path: fmt.Sprintf("%s{%d}", at.path, i+1)})
		} else {
			f.visit(n.Items[i], at.field(n, n.Items[i].Name))
		}
	}
}

// offer keeps a candidate, and reports whether it did. One that was asked for gets to say why it does not fit.
func (f *finder) offer(c candidate) bool {
	if c.fit == misfit && f.asked(c.path) {
		c.fit = possible
	}
	if c.fit != misfit {
		f.candidates = append(f.candidates, c)
	}
	return c.fit != misfit
}

// outranked reports whether a surer candidate is known, so that a large array need not be read only to rule it out.
func (f *finder) outranked(fit fit) bool {
	return slices.ContainsFunc(f.candidates, func(c candidate) bool { return c.fit > fit })
}

// numbers returns an array's numbers in stored order. They must not be changed.
func (f *finder) numbers(n *tree.Node) ([]float64, error) {
	values, known := f.values[n]
	if known || n == nil {
		return values, f.problems[n]
	}
	values, err := n.Floats(f.budget)
	if err != nil {
		values, f.problems[n] = nil, cmp.Or(n.Problem, err)
	}
	f.values[n] = values
	return values, f.problems[n]
}

// floats is numbers for a recogniser, to which an array that cannot be read is empty.
func (f *finder) floats(n *tree.Node) []float64 {
	if !isDense(n) {
		return nil
	}
	values, _ := f.numbers(n)
	return values
}

func isDense(n *tree.Node) bool { return n != nil && n.Kind == tree.Numbers && !n.IsSparse() }

func isVector(n *tree.Node) bool { return isDense(n) && n.IsVector() }

// text returns a field that is one string, or "".
func text(n *tree.Node) string {
	if n == nil || len(n.Texts) != 1 {
		return ""
	}
	return n.Texts[0]
}

// column returns a vector of numbers or texts, or a list of single ones, as a column of so many rows.
func (f *finder) column(n *tree.Node, rows int) (c recording.Column, fits bool) {
	switch {
	case n == nil:
		return c, false
	case n.Kind == tree.Text:
		c.Texts = slices.Clone(n.Texts)
	case n.Len() != rows || !n.IsVector():
		return c, false
	case n.Kind == tree.List:
		c, fits = f.scalars(n.Name, n.Items)
		return c, fits
	default:
		c.Numbers = slices.Clone(f.floats(n))
	}
	c.Name = n.Name
	return c, len(c.Numbers)+len(c.Texts) == rows
}

// scalars returns nodes that each hold one number or text, or nothing, as a column.
func (f *finder) scalars(name string, nodes []*tree.Node) (c recording.Column, fits bool) {
	texts, anyText := make([]string, len(nodes)), false
	for row, n := range nodes {
		switch {
		case n == nil || n.Kind == tree.Numbers && n.Len() == 0:
		case n.Kind == tree.Text && len(n.Texts) <= 1:
			texts[row], anyText, fits = text(n), true, true
		case isDense(n) && n.Len() == 1 && len(f.floats(n)) == 1:
			texts[row], fits = recording.Column{Numbers: f.floats(n)}.Text(0), true
		default:
			return c, false
		}
	}
	if anyText {
		return recording.Column{Name: name, Texts: texts}, fits
	}
	return typedColumn(name, texts), fits
}

// besides returns the fields of some records that have a value for each of so many rows.
func (f *finder) besides(records []*tree.Node, rows int) []recording.Column {
	var table recording.Table
	for _, record := range records {
		for _, field := range record.Items {
			if c, fits := f.column(field, rows); fits && !f.claimed[field] {
				table = table.With(c)
			}
		}
	}
	return table.Columns
}

// idsOf returns a column's values as ids, or nil unless they all differ.
func idsOf(c recording.Column) []string {
	ids := make([]string, len(c.Numbers)+len(c.Texts))
	for row := range ids {
		ids[row] = c.Text(row)
	}
	if slices.ContainsFunc(ids, isMissing) || len(slices.Compact(slices.Sorted(slices.Values(ids)))) < len(ids) {
		return nil
	}
	return ids
}
