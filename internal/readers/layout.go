package readers

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// A layout says where a table keeps its spikes.
type layout struct {
	neuron, time int   // columns; neuron is -1 for a list of one neuron's times
	perNeuron    []int // if not nil, these columns each hold one neuron's times
	unused       []int // columns with a header and no role
	unit         string
	notes        []string
}

const chooseColumns = "name the neuron and time columns (spk.Columns, or --neuron-column and --time-column)"

// words splits a header such as "Spike Time (ms)" or "spikeTimeMs" into lower-case words.
func words(header string) []string {
	var spaced strings.Builder
	previous := ' '
	for _, r := range header {
		if unicode.IsUpper(r) && unicode.IsLower(previous) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(unicode.ToLower(r))
		previous = r
	}
	return strings.FieldsFunc(spaced.String(), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

// timeRank is 0 for a header that does not name spike times, and higher the more surely it does.
func timeRank(header string) (rank int, unit string) {
	parts := words(header)
	if n := len(parts); n > 0 && unitNamed(parts[n-1]) != "" {
		unit, parts = unitNamed(parts[n-1]), parts[:n-1]
	}
	switch strings.TrimSuffix(strings.Join(parts, ""), "in") {
	case "time", "times", "t", "spiketime", "spiketimes", "timestamp", "timestamps", "ts", "spiket", "st", "spktime", "spktimes":
		return 2, unit
	case "", "spike", "spikes":
		if unit != "" {
			return 1, unit
		}
	}
	return 0, unit
}

// neuronRank is timeRank for neuron ids.
func neuronRank(header string) int {
	name := strings.Join(words(header), "")
	for _, suffix := range []string{"ids", "id", "index", "idx", "number", "num", "no", "name", "label", "s"} {
		if stem, found := strings.CutSuffix(name, suffix); found && stem != "" {
			name = stem
			break
		}
	}
	switch name {
	case "neuron":
		return 3
	case "unit", "cluster", "cell", "spikecluster", "clu":
		return 2
	case "id", "n", "channel", "roi", "sender":
		return 1
	}
	return 0
}

// bestColumn returns the column of highest positive rank, or -1.
func bestColumn(header []string, what string, rank func(string) int) (int, error) {
	best, rival, top := -1, -1, 0
	for column, name := range header {
		if r := rank(name); r > top {
			best, rival, top = column, -1, r
		} else if r == top && r > 0 {
			rival = column
		}
	}
	if rival >= 0 {
		return 0, fmt.Errorf("both %q and %q could be the %s; %s", header[best], header[rival], what, chooseColumns)
	}
	return best, nil
}

// findColumn returns the column that the user named, or else the best by rank.
func findColumn(header []string, width int, given, what string, rank func(string) int) (int, error) {
	if given == "" {
		return bestColumn(header, what, rank)
	}
	if column := slices.IndexFunc(header, func(name string) bool { return strings.EqualFold(name, given) }); column >= 0 {
		return column, nil
	}
	if position, err := strconv.Atoi(given); err == nil && position >= 1 && position <= width {
		return position - 1, nil
	}
	return 0, fmt.Errorf("there is no column %q for the %s; give one of the headers %q or a position from 1 to %d", given, what, header, width)
}

// chooseLayout decides from the header, which may be nil, and the first rows.
func chooseLayout(header []string, rows [][]string, options Options) (l layout, err error) {
	width := len(header)
	if header == nil {
		width = len(rows[0])
	}
	if l.time, err = findColumn(header, width, options.TimeColumn, "time", func(name string) int {
		rank, _ := timeRank(name)
		return rank
	}); err != nil {
		return l, err
	}
	if l.neuron, err = findColumn(header, width, options.NeuronColumn, "neuron", neuronRank); err != nil {
		return l, err
	}
	if l.time == l.neuron && l.time >= 0 {
		return l, errors.New("the neuron and the time cannot be the same column")
	}
	var rest []column
	for position := range width {
		c := describeColumn(rows, position)
		name := ""
		if position < len(header) {
			name = strings.ToLower(header[position])
		}
		rowNumbers := position == 0 && width > 2 && c.counts && (name == "" || name == "index" || strings.HasPrefix(name, "unnamed"))
		if position != l.time && position != l.neuron && !rowNumbers && (name != "" || c.values > 0 || header == nil && position < 2) {
			rest = append(rest, c)
		}
	}
	if err := l.infer(header, rest); err != nil {
		return l, err
	}
	if l.perNeuron == nil && l.time < len(header) {
		_, l.unit = timeRank(header[l.time])
	}
	return l, nil
}

// infer finds by their contents the columns that no header names, among the rest.
func (l *layout) infer(header []string, rest []column) error {
	all := func(test func(column) bool) bool {
		return !slices.ContainsFunc(rest, func(c column) bool { return !test(c) })
	}
	switch named := l.time >= 0 || l.neuron >= 0; {
	case l.time >= 0 && l.neuron >= 0:
		for i := 0; header != nil && i < len(rest); i++ {
			l.unused = append(l.unused, rest[i].position)
		}
	case l.time >= 0 && len(rest) == 0, !named && len(rest) == 1 && rest[0].numeric:
		if !named {
			l.time = rest[0].position
		}
		l.notes = append(l.notes, "There is no neuron column, so all spikes are taken as neuron 1's.")
	case l.time >= 0 && len(rest) == 1 && rest[0].couldBeIDs():
		l.neuron = rest[0].position
	case l.neuron >= 0 && len(rest) == 1:
		l.time = rest[0].position
		l.notes = append(l.notes, fmt.Sprintf("Took column %d as the spike times.", l.time+1))
	case !named && header != nil && all(column.couldBeTrain):
		for _, c := range rest {
			l.perNeuron = append(l.perNeuron, c.position)
		}
		l.notes = append(l.notes, "Read each column as one neuron's spike times.")
	case !named && len(rest) == 2:
		return l.inferPair(rest[0], rest[1])
	case header == nil:
		return fmt.Errorf("it has %d columns and no header; add one, or %s", len(rest), chooseColumns)
	default:
		return fmt.Errorf("cannot tell the spikes from the columns %q; %s", header[:min(len(header), 12)], chooseColumns)
	}
	return nil
}

func (l *layout) inferPair(first, second column) error {
	switch {
	case !first.numeric && !second.numeric, !first.couldBeIDs() && !second.couldBeIDs():
		return fmt.Errorf("cannot tell which column holds the neurons and which the times; %s", chooseColumns)
	case !first.couldBeIDs(), !second.numeric:
		first, second = second, first
	case first.numeric && second.couldBeIDs() && second.values > 0:
		if second.distinct < first.distinct {
			first, second = second, first
		}
		l.notes = append(l.notes, fmt.Sprintf("Both columns are whole numbers. Took column %d as the neurons and column %d as the times.",
			first.position+1, second.position+1))
	}
	l.neuron, l.time = first.position, second.position
	return nil
}

// A column is described by the values in a table's first rows.
type column struct {
	position, values, distinct int
	numeric                    bool // most values are numbers: a stray word is an error on its line
	whole, ascending           bool
	counts                     bool // whole numbers, all different, such as row numbers
}

func (c column) couldBeIDs() bool { return !c.numeric || c.whole }

func (c column) couldBeTrain() bool { return c.values == 0 || c.numeric && c.ascending && !c.whole }

func describeColumn(rows [][]string, position int) column {
	c := column{position: position, whole: true, ascending: true}
	seen, numbers, previous := map[string]bool{}, 0, math.Inf(-1)
	for _, row := range rows {
		if position >= len(row) || isMissing(row[position]) {
			continue
		}
		c.values++
		seen[row[position]] = true
		if x, style := parseNumber([]byte(row[position])); style != notNumber {
			numbers++
			c.whole, c.ascending, previous = c.whole && x == math.Trunc(x), c.ascending && x >= previous, x
		}
	}
	c.distinct, c.numeric = len(seen), 2*numbers >= c.values
	c.counts = numbers == len(rows) && c.whole && c.distinct == len(rows)
	return c
}
