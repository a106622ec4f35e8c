package readers

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/notebook/display"
)

const (
	// A table's form is judged from this many of its first lines, or bytes.
	sampleLines = 2000
	sampleBytes = 4 << 20
	// A header is looked for below at most this many title lines.
	titleLines = 100
)

type record struct {
	text []byte
	line int
}

// A textSource is what is known of some text before it is read.
type textSource struct {
	name      string
	size      int64 // 0 if unknown
	separator byte  // 0 if it is to be found
}

// readText reads a delimited text table, or a program's export that is nearly one.
func readText(source io.Reader, about textSource, options Options) (Recording, error) {
	text, err := decode(source)
	if err != nil {
		return Recording{}, err
	}
	return readAs("text")(readLines(text, about, options))
}

// readLines reads decoded text.
func readLines(text io.Reader, about textSource, options Options) (Recording, error) {
	input := newLines(text)
	sample, err := readSample(input)
	err = cmp.Or(err, options.allowOnly(^usesVariable, "a text table"))
	if err != nil {
		return Recording{}, err
	}
	r, err := readSampled(sample, input, about, options)
	if err != nil && looksLikeJSON.Match(sample[0].text) {
		return r, errors.New("it is JSON or a printed list, from which spikes are not read; " +
			"save a table with the columns neuron and time, or a train on each line with no brackets")
	}
	return r, err
}

var looksLikeJSON = regexp.MustCompile(`^\s*[\[{]\s*($|[\[{"'\d])`)

// readSampled reads text whose first records have been taken from the input.
func readSampled(sample []record, input *lines, about textSource, options Options) (Recording, error) {
	if bytes.HasPrefix(sample[0].text, []byte(mcsMagic)) {
		return readMCS(&records{sample, input}, options)
	}
	form := findForm(sample, cmp.Or(about.separator, findSeparator(sample)), options)
	if err := form.findDialect(sample, about.name); err != nil {
		return Recording{}, err
	}
	body := &records{sample[form.body:], input}
	if slices.ContainsFunc(form.header, isTimeName) &&
		slices.ContainsFunc(form.header, func(name string) bool { return neuronRank(name) >= neuronRank("id") }) {
		if err := options.allowOnly(usesUnit|usesColumns, "a table with a row for each spike"); err != nil {
			return Recording{}, err
		}
	}
	if options.Axes != nil || options.Threshold != nil || !options.namesColumns() && form.hasLongLines() {
		return form.readMatrix(body, options)
	}
	reader, err := newRowReader(form.header, form.rows, options)
	if errors.Is(err, errNoHeader) && !options.namesColumns() && form.isNumeric() {
		return form.readMatrix(body, options)
	} else if err != nil {
		return Recording{}, err
	}
	if form.titles > 0 {
		reader.Notef("Skipped %s above the table.", display.Count(form.titles, "line"))
	}
	reader.timing.usual, reader.timing.by = form.unit, form.program
	reader.reserve(int(min(about.size/int64(max(len(sample[len(sample)-1].text)*3/4, 8)), 1<<25)))
	comments, err := form.readBody(body, reader)
	if err != nil {
		return Recording{}, err
	}
	if comments > 0 {
		reader.Notef("Skipped %s among the rows, starting with #, %% or //.", display.Count(comments, "comment"))
	}
	r, err := reader.finish()
	if err == nil && form.program == axion {
		addWells(&r)
	}
	r.ReadAs = strings.TrimPrefix(form.program+", "+r.ReadAs, ", ")
	return r, err
}

// Records are those that were read as a sample, and then the rest of the input.
type records struct {
	pending []record
	input   *lines
}

// next returns a record that lasts until the next call, or io.EOF.
func (r *records) next() (next record, err error) {
	if len(r.pending) > 0 {
		next, r.pending = r.pending[0], r.pending[1:]
		return next, nil
	}
	next.text, err = r.input.next()
	next.line = r.input.number
	return next, err
}

func (f form) readBody(body *records, reader *rowReader) (comments int, err error) {
	var fields [][]byte
	body.input.bulk = func(text []byte) int { return reader.readPlain(text, f.separator) }
	for {
		next, err := body.next()
		if errors.Is(err, io.EOF) || f.endsAt(next.text) {
			return comments, nil
		} else if err != nil {
			return 0, err
		}
		fields = split(fields, next.text, f.separator)
		if isFiller(next.text, fields) {
			if isComment(next.text) {
				comments++
			}
			continue
		}
		if f.program == axion { // its settings may run on below the last spike
			clear(fields[:min(axionSettings, len(fields))])
			if isFiller(nil, fields) {
				continue
			}
		}
		// Joined files repeat their header.
		if err := reader.read(fields); err != nil && !slices.Equal(texts(fields), f.header) {
			return 0, fmt.Errorf("line %d: %w", next.line, err)
		}
	}
}

func readSample(input *lines) (sample []record, err error) {
	for size := 0; len(sample) < sampleLines && size < sampleBytes; {
		text, err := input.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		sample, size = append(sample, record{bytes.Clone(text), input.number}), size+len(text)
	}
	if len(sample) == 0 {
		return nil, errors.New("it is empty; a table needs a neuron and a time on each line")
	}
	return sample, nil
}

// A form is how a text table is written.
type form struct {
	separator byte
	header    []string   // nil if there is none
	body      int        // index of the first record below the header and titles
	titles    int        // lines above the table that are not comments
	rows      [][]string // the sample's rows of data

	program, unit string // that wrote it, if known, and the unit of its times
}

// isFiller reports whether a record is a comment or an empty row.
func isFiller(text []byte, fields [][]byte) bool {
	if first := fields[0]; len(first) > 0 && first[0] > '/' && first[0] != '`' {
		return false
	}
	return isComment(text) || !slices.ContainsFunc(fields, func(field []byte) bool { return len(field) > 0 })
}

// findSeparator returns the separator that yields the most numbers; the earlier wins a tie.
func findSeparator(sample []record) byte {
	best, most := byte(','), 0
	var fields [][]byte
	for _, separator := range []byte(",\t;| ") {
		score := 0
		for _, r := range sample[max(len(sample)-200, 0):] {
			fields = split(fields, r.text, separator)
			if len(fields) < 2 || isComment(r.text) {
				continue
			}
			for _, field := range fields {
				if _, style := parseNumber(field); style != notNumber {
					score += 2
				}
			}
			// A comma can be a decimal mark, and a space part of an id.
			if separator != ',' && separator != ' ' {
				score++
			}
		}
		if score > most {
			best, most = separator, score
		}
	}
	return best
}

func findForm(sample []record, separator byte, options Options) form {
	f := form{separator: separator}
	records := make([][]string, len(sample))
	for i, r := range sample {
		records[i] = texts(split(nil, r.text, f.separator))
	}
	headerAt := f.findHeader(sample, records, options)
	for i, r := range sample {
		switch fields := split(nil, r.text, f.separator); {
		case i == headerAt || isFiller(r.text, fields):
		case i >= f.body:
			if !slices.Equal(records[i], f.header) {
				f.rows = append(f.rows, records[i])
			}
		case !bytes.HasPrefix(r.text, []byte("sep=")):
			f.titles++
		}
	}
	// A spreadsheet pads a title to the table's width.
	if len(f.header) > 2 && !slices.ContainsFunc(f.header[1:], isFilled) && !isTimeName(f.header[0]) &&
		!options.namesColumns() {
		f.header = nil
		f.titles++
	}
	if f.header == nil && startsWithNumberedHeader(f.rows) {
		f.body += slices.IndexFunc(records[f.body:], func(row []string) bool { return slices.Equal(row, f.rows[0]) }) + 1
		f.header, f.rows = f.rows[0], f.rows[1:]
	}
	// R's write.table leaves its column of row names without a header.
	if f.header != nil && len(f.rows) > 1 && len(f.rows[0]) == len(f.header)+1 && countsRows(f.rows) {
		f.header = append([]string{""}, f.header...)
	}
	return f
}

func countsRows(rows [][]string) bool {
	for i, row := range rows {
		if row[0] != fmt.Sprint(i+1) {
			return false
		}
	}
	return true
}

// findHeader sets the header and the start of the body, and returns the header's
// index or -1. The header is the last line near the top that names a time column
// before any data, or else the line of words just above the first number.
func (f *form) findHeader(sample []record, records [][]string, options Options) int {
	namesTime := func(name string) bool {
		rank, _ := timeRank(name)
		return rank > 0 || name != "" && strings.EqualFold(name, options.TimeColumn) && !isNumber(name)
	}
	f.body = len(sample)
	for i, r := range sample {
		if !isComment(r.text) && slices.ContainsFunc(records[i], isNumberOrClock) {
			f.body = i
			break
		}
	}
	// A title may hold a number, as in "Session,3", but then a full header follows it.
	for i := min(len(sample), titleLines) - 1; i > f.body; i-- {
		if row := records[i]; slices.ContainsFunc(row, namesTime) && !slices.ContainsFunc(row, isNumber) &&
			!isComment(sample[i].text) &&
			!slices.ContainsFunc(records[:i], func(above []string) bool { return slices.Equal(above, row) }) {
			f.header, f.body = row, i+1
			return i
		}
	}
	width := len(records[min(f.body, len(records)-1)])
	at := -1
	for i := f.body - 1; i >= 0; i-- {
		// NumPy writes its header as a comment.
		row := texts(split(nil, bytes.TrimLeft(sample[i].text, "#% "), f.separator))
		if f.separator == ' ' && len(row) != width {
			row = joinUnits(row)
		}
		comment, named := isComment(sample[i].text), slices.ContainsFunc(row, namesTime)
		if named && (len(row) == width || !comment && at < 0) {
			f.header, at = row, i
			break
		}
		if at < 0 && !comment && len(row) == width && strings.Join(row, "") != "" {
			f.header, at = row, i
		}
	}
	if at >= 0 {
		f.body = at + 1
	}
	return at
}

// joinUnits rejoins a header such as "time (ms)" that spaces have split.
func joinUnits(row []string) (joined []string) {
	for _, word := range row {
		if len(joined) > 0 && unitNamed(strings.Trim(word, "()[]")) != "" {
			joined[len(joined)-1] += " " + word
		} else {
			joined = append(joined, word)
		}
	}
	return joined
}

func isNumberOrClock(field string) bool {
	_, isClock := parseClock(field)
	return isClock || isNumber(field)
}

// startsWithNumberedHeader reports whether the first row is electrodes' numbers above their columns of rising times.
func startsWithNumberedHeader(rows [][]string) bool {
	const fewestColumns, fewestRows, largestNumber = 3, 4, 10_000
	if len(rows) < fewestRows || len(rows[0]) < fewestColumns {
		return false
	}
	var numbers []float64
	named, fractions := false, false
	for position, name := range rows[0] {
		x, style := parseNumber([]byte(name))
		below := describeColumn(rows[1:], position)
		switch {
		case name == "" && below.values == 0:
		case name == "" || below.cannotBeTrain() || style != notNumber && (x != math.Trunc(x) || x > largestNumber):
			return false
		case style == notNumber:
			named = true
		default:
			numbers, fractions = append(numbers, x), fractions || !below.whole
		}
	}
	// Whole times could begin so too, but would hardly be in order across the columns.
	return distinct(numbers) == len(numbers) && (named || fractions || ascends(numbers))
}
