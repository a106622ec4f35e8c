package readers

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/spikebook/spikebook/internal/data/formats/tree"
)

// A nest is arrays within levels of lists: cells, struct arrays, or a record's like fields. One array alone
// is a nest of no levels. Each level, and each dimension of the arrays, is given an axis.
type nest struct {
	name   string // of the arrays' field, or else of the outermost list
	field  string // the path from the outermost list's records to the arrays
	levels []level
	leaves []leaf
	first  int // the number of a list's first item, in the language that wrote it
	axes   []axis
	notes  []string

	foreign  bool // it holds something that is not numbers
	weak     bool // only the arrays' contents suggest spikes
	inRecord bool // a list lies within the records of another
	grid     bool // a list has several rows and columns
	paired   bool // its arrays of times come with their neurons
}

type level struct {
	hint   axis // what names suggest that it runs over
	size   int
	ragged bool
	labels []string // of its items, if they are fields
}

type leaf struct {
	place   []int // by level; it is shorter for an empty array that stands in for a list
	array   *tree.Node
	neurons *tree.Node // the ids of array's times, if they are not all one neuron's
	holders []holder
}

// A holder is a record whose other fields describe one item of a level.
type holder struct {
	level  int
	record *tree.Node
}

func singleNest(n *tree.Node) *nest {
	return &nest{name: n.Name, leaves: []leaf{{array: n}}, first: firstIndex(n)}
}

func firstIndex(n *tree.Node) int {
	if n.ColumnMajor {
		return 1
	}
	return 0
}

// offerList offers a list of trains or of counts. field, if not empty, names the field of its records that has them.
func (f *finder) offerList(list *tree.Node, at place, field string) bool {
	nest := f.gather(list, field, false)
	nest.weak = isMarkerName(list.Name)
	inner := at
	if field != "" {
		inner.path += "." + field
	} else if nest.field != "" && !f.asked(at.path) && !isTimeName(nest.name) && !nest.foreign {
		inner.path += "." + nest.field
	}
	inner.path = strings.TrimPrefix(inner.path, ".")
	if f.offerNest(nest, inner) || field == "" && f.offerEachField(list, at) {
		return true
	}
	// The items of a long list are alike, and one of them alone is never the whole recording.
	const mostSessions = 8
	return len(list.Items) > mostSessions && !nest.foreign && isBelow(normalPath(at.path), f.options.Variable)
}

// offerEachField offers those fields of a list's records that only their contents suggest to be spikes.
func (f *finder) offerEachField(list *tree.Node, at place) (offered bool) {
	record := firstFilled(list)
	if record == nil || record.Kind != tree.Record || len(list.Items) < 2 {
		return false
	}
	for _, field := range record.Items[:min(len(record.Items), mostKeys)] {
		if field.Kind != tree.Numbers || field.Len() < fewestUnnamed || field.IsVector() && !f.couldBeTrain(field) {
			continue
		}
		nest := f.gather(list, field.Name, false)
		nest.weak = true
		if f.offerNest(nest, place{strings.TrimPrefix(at.path+"."+field.Name, "."), at.around}) {
			offered = true
		}
	}
	return offered
}

// gather collects the arrays below a list. With labelled, its items go by their names.
func (f *finder) gather(list *tree.Node, field string, labelled bool) *nest {
	s := &nest{name: list.Name, first: firstIndex(list)}
	g := gatherer{f, s}
	g.list(list, leaf{}, field, labelled)
	return s
}

type gatherer struct {
	finder *finder
	*nest
}

func (g gatherer) add(n *tree.Node, at leaf, field string) {
	switch {
	case g.foreign:
	case n.Kind == tree.Numbers && (field == "" || n.Len() == 0):
		at.array = n
		g.leaves = append(g.leaves, at)
	case n.Kind == tree.List:
		g.inRecord = g.inRecord || len(at.holders) > 0 && len(at.place) > 0
		g.list(n, at, field, false)
	case n.Kind == tree.Record:
		g.record(n, at, field)
	default:
		g.foreign = true
	}
}

func (g gatherer) list(list *tree.Node, at leaf, field string, labelled bool) {
	var long []int // the dimensions that become levels
	for dimension, size := range list.Shape {
		if size > 1 {
			long = append(long, dimension)
		}
	}
	// An outer list of one list, such as a single session, is no level.
	if len(at.place) == 0 && len(list.Items) == 1 && g.holdsList(list.Items[0], field) {
		g.add(list.Items[0], at, field)
		return
	}
	if len(list.Items) == 0 || len(list.Items) != list.Len() {
		return
	}
	sizes := []int{len(list.Items)}
	if len(long) > 1 {
		g.grid, sizes = true, nil
		for _, dimension := range long {
			sizes = append(sizes, list.Shape[dimension])
		}
	}
	hint := cmp.Or(axisNamed(list.Name), axisOfRecord(firstFilled(list)))
	if len(sizes) > 1 {
		hint = ""
	}
	for i, size := range sizes {
		g.enter(len(at.place)+i, size, hint)
	}
	index := make([]int, len(list.Shape))
	for i, item := range list.Items {
		inner := at
		inner.place = append(slices.Clip(at.place), i)
		if len(long) > 1 {
			list.Index(i, index)
			inner.place = slices.Clone(at.place)
			for _, dimension := range long {
				inner.place = append(inner.place, index[dimension])
			}
		}
		if labelled {
			g.levels[len(at.place)].label(i, item.Name)
		}
		g.add(item, inner, field)
	}
}

func (g gatherer) holdsList(item *tree.Node, field string) bool {
	if item.Kind == tree.Record {
		chosen, _ := payload(item, field, false)
		return len(chosen) == 1 && chosen[0].Kind == tree.List
	}
	return item.Kind == tree.List
}

func (s *nest) enter(depth, size int, hint axis) {
	if depth == len(s.levels) {
		s.levels = append(s.levels, level{hint: hint, size: size})
	}
	l := &s.levels[depth]
	l.ragged = l.ragged || l.size != size
	l.size = max(l.size, size)
}

func (l *level) label(item int, name string) {
	if item == len(l.labels) {
		l.labels = append(l.labels, canonicalID(name))
	}
}

// axisOfRecord tells a trial's record from a neuron's by its fields.
func axisOfRecord(record *tree.Node) axis {
	if record == nil || record.Kind != tree.Record {
		return ""
	}
	has := func(test func(name string) bool) bool {
		return slices.ContainsFunc(record.Items, func(n *tree.Node) bool { return length(n) <= 1 && test(n.Name) })
	}
	switch {
	case has(func(name string) bool { return among(stem(name), "neuron unit cluster channel tetrode depth quality") }):
		return neuronAxis
	case has(func(name string) bool {
		return trialRank(name) > 0 || among(stem(name), "condition cond choice stimulu trialtype")
	}):
		return trialAxis
	}
	return ""
}

func (g gatherer) record(record *tree.Node, at leaf, field string) {
	depth := len(at.place) - 1
	at.holders = append(slices.Clip(at.holders), holder{depth, record})
	isTrial := depth >= 0 && (g.levels[depth].hint.countsTrials() ||
		depth < len(g.finder.axes) && g.finder.axes[depth].countsTrials())
	if t, found := findTable(record, Options{TrialColumn: noColumn}); found && isTrial &&
		field == "" && t.columns[t.neuron].Kind == tree.Numbers {
		at.array, at.neurons = t.columns[t.time], t.columns[t.neuron]
		g.leaves = append(g.leaves, at)
		return
	}
	switch chosen, rest := payload(record, field, isTrial); len(chosen) {
	case 0:
		g.foreign = true
	case 1:
		if len(g.leaves) == 0 {
			g.name, g.field = chosen[0].Name, strings.TrimPrefix(g.field+"."+chosen[0].Name, ".")
		}
		g.add(chosen[0], at, rest)
	default: // a field for each neuron
		g.enter(len(at.place), len(chosen), neuronAxis)
		for _, item := range chosen {
			l, inner := &g.levels[len(at.place)], at
			known := slices.Index(l.labels, canonicalID(item.Name))
			if known < 0 {
				known = len(l.labels)
				l.label(known, item.Name)
			}
			inner.place = append(slices.Clip(at.place), known)
			g.add(item, inner, "")
		}
	}
}

// payload returns the fields of a record that hold its spikes, and what is left of the path to them.
// Only a trial has several, one for each neuron.
func payload(record *tree.Node, field string, isTrial bool) (chosen []*tree.Node, rest string) {
	if field != "" {
		name, rest, _ := strings.Cut(field, ".")
		if item := record.Field(name); item != nil {
			return []*tree.Node{item}, rest
		}
		return nil, ""
	}
	top := 0
	for _, item := range record.Items {
		switch rank := payloadRank(item, isTrial); {
		case rank > top:
			chosen, top = []*tree.Node{item}, rank
		case rank == top && top == namedPayload && isTrial && isVector(item) && isSibling(item, chosen[0]):
			chosen = append(chosen, item)
		}
	}
	return chosen, ""
}

// isSibling reports whether two vectors are named alike but for a number, as sptrain and sptrain2 are.
func isSibling(a, b *tree.Node) bool {
	return isVector(b) && (beforeDigits(a.Name) == beforeDigits(b.Name) || mentions(a.Name, "neuron unit cell"))
}

// The ranks of a record's fields as the one that holds its spikes.
const (
	vaguePayload = 1 + iota
	matrixPayload
	namedPayload
	timesPayload
)

func payloadRank(n *tree.Node, isTrial bool) int {
	isCount := n.Kind == tree.Numbers && mentions(n.Name, "n num count") && n.Len() == 1
	switch {
	case n.Kind == tree.Text || n.Kind == tree.Other || isCount:
		return 0
	case (isTimeName(n.Name) || n.Name == "spikes") && isVector(n) && (!isTrial || isSpikeName(n.Name)) && n.Name != "T":
		return timesPayload
	case isSpikeName(n.Name), isTrial && isVector(n) && axisNamed(n.Name) == neuronAxis && beforeDigits(n.Name) != n.Name:
		return namedPayload
	case isTimeName(n.Name) && n.Len() != 1, n.Kind == tree.List && axisNamed(n.Name) != "":
		return vaguePayload
	case among(strings.ToLower(n.Name), "data y") && n.Kind == tree.Numbers && !n.IsVector():
		return matrixPayload
	}
	return 0
}

// idOf names the item of the given axes that a leaf belongs to, by joining its places in their levels.
func (s *nest) idOf(at leaf, first int, belongs func(axis) bool) string {
	var parts []string
	for depth, item := range at.place {
		switch l := s.levels[depth]; {
		case !belongs(s.axes[depth]):
		case item < len(l.labels):
			parts = append(parts, l.labels[item])
		default:
			parts = append(parts, strconv.Itoa(first+item))
		}
	}
	return strings.Join(parts, "_")
}

func isNeuronAxis(a axis) bool { return a == neuronAxis }
