package readers

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/data/formats/tree"
	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/notebook/display"
)

// numbersOf returns a row's numbers, with NaN for a missing one and without those at its end.
// A word may only be its first field, and is then its label.
func numbersOf(row []string) (label string, numbers []float64, err error) {
	for position, field := range row {
		if name, first, found := strings.Cut(field, ": "); found && position == 0 {
			label, field = name, strings.TrimSpace(first)
		}
		x, style := parseNumber([]byte(field))
		switch {
		case isMissing(field):
			x = math.NaN()
		case style == notNumber && position == 0 && label == "":
			label = field
			continue
		case style == notNumber:
			return "", nil, fmt.Errorf("%.40q is not a plain number; write it without units or thousands separators", field)
		}
		numbers = append(numbers, x)
	}
	for len(numbers) > 0 && math.IsNaN(numbers[len(numbers)-1]) {
		numbers = numbers[:len(numbers)-1]
	}
	return label, numbers, nil
}

func (f form) isNumeric() bool {
	return !slices.ContainsFunc(f.rows, func(row []string) bool {
		_, _, err := numbersOf(row)
		return err != nil
	})
}

// hasLongLines reports whether the lines are trains of rising times, perhaps each after an id, and not a table's rows.
func (f form) hasLongLines() bool {
	const fewestTimes, surelyLong = 3, 5
	long, longest := 0, 0
	for _, row := range f.rows {
		_, numbers, err := numbersOf(row)
		if err != nil || len(numbers) > 0 && !ascends(numbers[1:]) || areLabels(numbers) {
			return false
		}
		if len(numbers) >= fewestTimes {
			long++
		}
		longest = max(longest, len(numbers))
	}
	isTable := f.header != nil && (len(f.header) >= longest || slices.ContainsFunc(f.header, isTimeName))
	return !isTable && longest >= surelyLong && (2*long >= len(f.rows) || longest > 2*surelyLong)
}

// A textMatrix is the lines of a table of numbers.
type textMatrix struct {
	labels []string // of the rows
	rows   [][]float64
	width  int
	blanks []int // the blank lines above each row but the first
	styles styleExamples
}

func (f form) readNumbers(body *records) (m textMatrix, err error) {
	var fields [][]byte
	previous, blanks := 0, 0
	for {
		next, err := body.next()
		if errors.Is(err, io.EOF) {
			return m, m.styles.check()
		} else if err != nil {
			return m, err
		}
		fields = split(fields, next.text, f.separator)
		row := texts(fields)
		blanks += next.line - previous - 1
		previous = next.line
		if isFiller(next.text, fields) && !isComment(next.text) {
			blanks++
		}
		if isFiller(next.text, fields) || slices.Equal(row, f.header) {
			continue
		}
		if len(m.rows) > 0 {
			m.blanks = append(m.blanks, blanks)
		}
		blanks = 0
		label, numbers, err := numbersOf(row)
		if err != nil {
			return m, fmt.Errorf("line %d: %w", next.line, err)
		}
		for _, field := range fields {
			if _, style := parseNumber(field); m.styles[style] == "" {
				m.styles[style] = string(field)
			}
		}
		m.labels = append(m.labels, strings.TrimSuffix(label, ":"))
		m.rows, m.width = append(m.rows, numbers), max(m.width, len(numbers))
	}
}

// takeLeadingIDs makes the first number of each line its label, if those are different whole numbers before fractions.
func (m *textMatrix) takeLeadingIDs() (taken bool) {
	var firsts []float64
	fractions, before := false, false
	for _, row := range m.rows {
		if len(row) == 0 {
			return false
		}
		firsts = append(firsts, row[0])
		fractions = fractions || len(row) > 1 && !allWhole(row[1:2])
		before = before || len(row) > 1 && row[1] < row[0]
	}
	counting := len(firsts) > 1 && ascends(firsts) && firsts[len(firsts)-1]-firsts[0] == float64(len(firsts)-1)
	if slices.ContainsFunc(m.labels, isFilled) || !allWhole(firsts) || distinct(firsts) < len(firsts) ||
		!before && !counting && (!fractions || len(firsts) < 2) {
		return false
	}
	for i, row := range m.rows {
		m.labels[i], m.rows[i] = recording.Column{Numbers: row}.Text(0), row[1:]
	}
	return true
}

// readMatrix reads a table of numbers as a list of trains if its lines are such, and otherwise as an array.
func (f form) readMatrix(body *records, options Options) (Recording, error) {
	m, err := f.readNumbers(body)
	if err != nil {
		return Recording{}, err
	}
	finder := newFinder(tree.NewBudget(0), options)
	axes, err := options.axes()
	if err != nil {
		return Recording{}, err
	}
	byLine := axes == nil && options.Threshold == nil && f.hasLongLines() && !m.areColumns() ||
		len(axes) > 0 && axes[0] != spikeAxis && !slices.Contains(axes, binAxis)
	if byLine {
		return m.readTrains(finder, axes)
	}
	if slices.Contains(axes, binAxis) && slices.ContainsFunc(f.header, isTrialID) {
		return m.readTrialsOfCounts(finder, f.header, axes)
	}
	columns := m.dropAxis(f.header)
	if err := finder.budget.Spend(len(m.rows), 16*m.width); err != nil {
		return Recording{}, err
	}
	values := slices.Repeat([]float64{math.NaN()}, len(m.rows)*m.width)
	for i, row := range m.rows {
		copy(values[i*m.width:], row)
	}
	finder.labels = [][]string{idsOf(recording.Column{Texts: m.labels}), idsOf(recording.Column{Texts: columns})}
	return finder.read(tree.FromFloats("", []int{len(m.rows), m.width}, values))
}

// areColumns reports whether the table is taller than wide, with every column rising.
func (m textMatrix) areColumns() bool {
	for i := 1; i < len(m.rows); i++ {
		for position, x := range m.rows[i] {
			if position >= len(m.rows[i-1]) || x < m.rows[i-1][position] {
				return false
			}
		}
	}
	return len(m.rows) > m.width
}

// dropAxis removes a first column of times or of row numbers, and returns the headers of the others.
func (m *textMatrix) dropAxis(header []string) []string {
	if header != nil && slices.ContainsFunc(m.labels, isFilled) {
		return header[1:]
	}
	if len(header) < 2 || header[0] != "" && !isTimeName(header[0]) &&
		!among(stem(header[0]), "bin frame index neuron unit") {
		return header
	}
	for i, row := range m.rows {
		if len(row) > 0 {
			m.labels[i], m.rows[i] = recording.Column{Numbers: row}.Text(0), row[1:]
		}
	}
	m.width = max(m.width-1, 0)
	return header[1:]
}

// addSilentTrains makes a train of each blank line between lines with no labels, which only their order names.
// It returns their number, which is 0 if every line is set off by a blank one.
func (m *textMatrix) addSilentTrains() (added int) {
	if !slices.Contains(m.blanks, 0) || slices.ContainsFunc(m.labels, isFilled) {
		return 0
	}
	rows := m.rows[:1:1]
	for i, blanks := range m.blanks {
		rows = append(append(rows, make([][]float64, blanks)...), m.rows[i+1])
	}
	added = len(rows) - len(m.rows)
	m.rows, m.labels = rows, make([]string, len(rows))
	return added
}

func (m textMatrix) readTrains(f *finder, axes []axis) (Recording, error) {
	s := &nest{first: 1, axes: slices.DeleteFunc(axes, func(a axis) bool { return a == spikeAxis })}
	if axes == nil {
		s.axes = []axis{neuronAxis}
		s.notes = []string{"Read each line as one neuron's spike times. If the lines are trials, say --axes trials."}
	}
	if len(s.axes) != 1 && len(m.rows) > 1 {
		return Recording{}, errors.New("its lines have one axis; say --axes neurons or --axes trials")
	}
	if err := f.options.allowOnly(usesUnit|usesAxes, "a train on each line"); err != nil {
		return Recording{}, err
	}
	if m.takeLeadingIDs() {
		s.notes = append(s.notes, "Took the first number of each line as its id.")
	}
	if silent := m.addSilentTrains(); silent > 0 {
		s.notes = append(s.notes, fmt.Sprintf("Took %s as having no spikes.", display.Count(silent, "blank line")))
	}
	s.levels = []level{{size: len(m.rows), labels: idsOf(recording.Column{Texts: m.labels})}}
	if s.levels[0].labels == nil && slices.ContainsFunc(m.labels, isFilled) {
		return Recording{}, errors.New("its lines' labels are missing or repeat; give each line its own, " +
			"or save a row for each spike with its neuron and trial")
	}
	s.axes = append(s.axes, neuronAxis)[:1]
	for i, row := range m.rows {
		s.leaves = append(s.leaves, leaf{place: []int{i}, array: tree.FromFloats("", []int{len(row)}, row)})
	}
	r, err := f.readTrains(s, place{})
	r.ReadAs = "a train on each line"
	return r, err
}

// readColumn reads one number on each line, below a header if there is one.
func readColumn(source io.Reader) (*tree.Node, error) {
	text, err := decode(source)
	if err != nil {
		return nil, err
	}
	var values []float64
	for input, first := newLines(text), true; ; first = false {
		line, err := input.next()
		if errors.Is(err, io.EOF) {
			return tree.FromFloats("", []int{len(values)}, values), nil
		} else if err != nil {
			return nil, err
		}
		switch x, style := parseNumber(bytes.TrimSpace(line)); {
		case style == noDecimals || style == decimalPoint:
			values = append(values, x)
		case !first && !isComment(line):
			return nil, fmt.Errorf("line %d is not one number", input.number)
		}
	}
}
