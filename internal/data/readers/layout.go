package readers

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/data/recording"
)

// A layout says where a table keeps its spikes.
type layout struct {
	roles           // neuron is -1 for a list of one neuron's times
	perNeuron []int // if not nil, these columns each hold one neuron's times
	unused    []int // columns with a header that are neither the neuron nor the time
	timing    timing
	notes     []string
}

const adviseCounts = "say --axes bins,neurons (spk.Axes) and give the seconds in a bin with --bin"

// errNoHeader is for a table that may yet be read as a matrix.
var errNoHeader = errors.New("no header")

// chooseLayout decides from the header, which may be nil, and the first rows.
func chooseLayout(header []string, rows [][]string, options Options) (l layout, err error) {
	width := len(header)
	if header == nil {
		width = len(rows[0])
	}
	l.roles, err = findRoles(header, width, options)
	if err != nil {
		return l, err
	}
	var rest []column
	for position := range width {
		c := describeColumn(rows, position)
		if position < len(header) {
			c.name = header[position]
		}
		name := strings.ToLower(c.name)
		rowNumbers := position == 0 && width > 2 && c.counts &&
			(name == "" || name == "index" || strings.HasPrefix(name, "unnamed"))
		if position != l.time && position != l.neuron && !rowNumbers &&
			(name != "" || c.values > 0 || header == nil && position < 2) {
			rest = append(rest, c)
		}
	}
	neuronNamed := l.neuron >= 0
	err = l.infer(header, rest)
	if l.time >= 0 && !neuronNamed && options.TimeColumn == "" && describeColumn(rows, l.time).even {
		refusal := errTimeAxis(fmt.Sprint("--time-column ", l.time+1))
		switch {
		case header == nil && l.neuron >= 0 && describeColumn(rows, l.neuron).turns:
			l.notes = append(l.notes, evenTimesNote)
		case len(rest) > 0 && width > 1:
			return l, fmt.Errorf("if the other columns are counts, %s; otherwise %w", adviseCounts, refusal)
		default:
			return l, refusal
		}
	}
	if err != nil || l.perNeuron != nil {
		return l, err
	}
	for _, c := range rest {
		if header != nil && c.position != l.time && c.position != l.neuron {
			l.unused = append(l.unused, c.position)
		}
	}
	if l.time < len(header) {
		_, l.timing.stated = timeRank(header[l.time])
	}
	return l, nil
}

// infer finds by their contents the columns that no header names, among the rest.
func (l *layout) infer(header []string, rest []column) error {
	all := rest
	rest = slices.DeleteFunc(slices.Clone(rest), func(c column) bool {
		return c.position == l.trial || slices.Contains(l.conditions, c.position) || slices.Contains(l.sites, c.position)
	})
	trains := slices.DeleteFunc(slices.Clone(all), func(c column) bool { return isMarkerName(c.name) })
	switch named := l.time >= 0 || l.neuron >= 0; {
	case l.time >= 0 && l.neuron >= 0:
	case l.time >= 0 && len(rest) == 0, !named && len(rest) == 1 && rest[0].numeric:
		if !named {
			l.time = rest[0].position
		}
		l.notes = append(l.notes, "There is no neuron column, so all spikes are taken as neuron 1's.")
	case l.time >= 0 && len(rest) == 1 && rest[0].couldBeIDs():
		l.neuron = rest[0].position
		if header != nil {
			l.notes = append(l.notes, fmt.Sprintf("Took the column %q as the neurons.", rest[0].name))
		}
	case l.neuron >= 0 && len(rest) == 1:
		l.time = rest[0].position
		l.notes = append(l.notes, fmt.Sprintf("Took column %d as the spike times.", l.time+1))
	case !named && header != nil && l.trial < 0 && len(trains) > 0 && !slices.ContainsFunc(trains, column.cannotBeTrain):
		l.takeTrains(all)
	case !named && len(rest) == 2:
		return l.inferPair(rest[0], rest[1])
	case header == nil:
		return fmt.Errorf("it has %d columns and %w; add one, or %s", len(all), errNoHeader, chooseColumns)
	default:
		return fmt.Errorf("cannot tell the spikes from the columns %q; %s", header[:min(len(header), 12)], l.advice(rest))
	}
	return nil
}

// advice names the columns that their contents suggest.
func (l *layout) advice(rest []column) string {
	notCounts := func(c column) bool { return !c.numeric || !c.whole || 2*c.distinct > c.values }
	if l.neuron < 0 && l.time < 0 && !slices.ContainsFunc(rest, notCounts) {
		return "if each is a neuron's counts, " + adviseCounts
	}
	ids := slices.IndexFunc(rest, func(c column) bool { return c.couldBeIDs() && c.distinct < c.values })
	times := slices.IndexFunc(rest, func(c column) bool { return c.numeric && !c.whole })
	var flags []string
	if l.neuron < 0 && ids >= 0 {
		flags = append(flags, "--neuron-column "+shellWord(rest[ids].name))
	}
	if l.time < 0 && times >= 0 {
		flags = append(flags, "--time-column "+shellWord(rest[times].name))
	}
	if flags == nil {
		return chooseColumns
	}
	return fmt.Sprintf("name them, as in %s (spk.Columns)", strings.Join(flags, " "))
}

// takeTrains reads each column as a neuron, but for markers such as NeuroExplorer's Sweep_Start.
func (l *layout) takeTrains(columns []column) {
	var markers []string
	for _, c := range columns {
		if isMarkerName(c.name) {
			markers = append(markers, c.name)
		} else {
			l.perNeuron = append(l.perNeuron, c.position)
		}
	}
	l.notes = append(l.notes, "Read each column as one neuron's spike times.")
	if markers != nil {
		l.notes = append(l.notes, markerNote(markers))
	}
}

func markerNote(markers []string) string {
	return "Left out " + recording.Excerpt(markers) + ", whose names are those of markers and not of neurons."
}

func (l *layout) inferPair(first, second column) error {
	switch {
	case !first.numeric && !second.numeric, !first.couldBeIDs() && !second.couldBeIDs():
		return fmt.Errorf("cannot tell which column holds the neurons and which the times; %s. "+
			"If each column is a neuron's times, say --axes spikes,neurons", chooseColumns)
	case !first.couldBeIDs(), !second.numeric:
		first, second = second, first
	case first.numeric && second.couldBeIDs() && second.values > 0:
		if second.distinct < first.distinct {
			first, second = second, first
		}
		l.notes = append(l.notes, fmt.Sprintf("Both columns are whole numbers. "+
			"Took column %d as the neurons and column %d as the times.",
			first.position+1, second.position+1))
	}
	l.neuron, l.time = first.position, second.position
	return nil
}

// A column is described by the values in a table's first rows.
type column struct {
	name                       string
	position, values, distinct int
	numeric                    bool // most values are numbers: a stray word is an error on its line
	whole, ascending, even     bool
	turns                      bool // it is text, or numbers that change from row to row as ids do
	counts                     bool // whole numbers, all different, such as row numbers
	compact                    bool // it fills every row, with values that are small for their number, as ids are
}

// compactSpread is the mean step below which rising whole numbers are more likely ids than times.
const compactSpread = 10

func (c column) couldBeIDs() bool { return !c.numeric || c.whole }

// cannotBeTrain allows whole numbers, such as microseconds, only if none repeats and they do not count the rows.
func (c column) cannotBeTrain() bool {
	likeIDs := c.whole && (c.distinct < c.values || c.even || c.compact)
	return c.values > 0 && (!c.numeric || !c.ascending || likeIDs)
}

func describeColumn(rows [][]string, position int) column {
	c := column{position: position}
	var numbers []float64
	seen := map[string]bool{}
	for _, row := range rows {
		if position >= len(row) || isMissing(row[position]) {
			continue
		}
		c.values++
		seen[row[position]] = true
		if x, style := parseNumber([]byte(row[position])); style != notNumber {
			numbers = append(numbers, x)
		}
	}
	c.distinct, c.numeric = len(seen), 2*len(numbers) >= c.values
	c.whole, c.ascending, c.even = allWhole(numbers), ascends(numbers), evenlySpaced(numbers)
	c.turns = !c.numeric || takeTurns(numbers)
	c.counts = len(numbers) == len(rows) && c.whole && c.distinct == len(rows)
	c.compact = len(rows) > 0 && len(numbers) == len(rows) && slices.Max(numbers) < compactSpread*float64(len(numbers))
	return c
}
