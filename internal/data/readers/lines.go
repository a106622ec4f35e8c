package readers

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
)

// maxLine is the longest line of a text table, in bytes.
const maxLine = 16 << 20

// lines yields a table's records: lines with any ending, joined where a quoted
// field runs over several, without blank lines.
type lines struct {
	scanner *bufio.Scanner
	number  int // of the line last read
	joined  []byte

	// bulk, if not nil, is offered many whole lines, and returns how many it has dealt
	// with: all or none.
	bulk      func(text []byte) int
	bulkAfter int // the line before which it is not offered any
	inQuote   bool
}

func newLines(text io.Reader) *lines {
	l := &lines{scanner: bufio.NewScanner(text)}
	l.scanner.Buffer(make([]byte, 1<<20), maxLine)
	l.scanner.Split(l.scan)
	return l
}

func (l *lines) scan(data []byte, atEOF bool) (advance int, line []byte, err error) {
	if l.bulk != nil && !l.inQuote && l.number >= l.bulkAfter {
		whole := data[:bytes.LastIndexByte(data, '\n')+1]
		if read := l.bulk(whole); read > 0 {
			// An empty token counts as one blank line.
			l.number += read - 1
			return len(whole), whole[:0], nil
		} else if len(whole) > 0 || len(data) > 1<<10 {
			l.bulkAfter = l.number + 50_000
		}
	}
	return scanLine(data, atEOF)
}

func scanLine(data []byte, atEOF bool) (advance int, line []byte, err error) {
	for i, c := range data {
		switch {
		case c > '\r':
		case c == '\n':
			return i + 1, data[:i], nil
		case c == '\r' && i+1 < len(data) && data[i+1] == '\n':
			return i + 2, data[:i], nil
		case c == '\r' && (i+1 < len(data) || atEOF):
			return i + 1, data[:i], nil
		}
	}
	if atEOF && len(data) > 0 {
		return len(data), data, nil
	}
	return 0, nil, nil
}

// next returns the next record, which is valid until the next call, or io.EOF.
func (l *lines) next() ([]byte, error) {
	for l.scanner.Scan() && l.scanner.Err() == nil {
		l.number++
		// Old Windows tools end a file with Ctrl-Z.
		if line := l.scanner.Bytes(); len(line) > 0 && (line[0] > ' ' || len(bytes.Trim(line, " \t\x1a")) > 0) {
			return l.closeQuotes(line)
		}
	}
	switch err := l.scanner.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return nil, fmt.Errorf("line %d is longer than %d MB, so this is not a table of spikes", l.number+1, maxLine>>20)
	case errors.Is(err, errBomb):
		return nil, err
	case err != nil:
		return nil, fmt.Errorf("it is truncated or damaged after line %d: %w", l.number, err)
	}
	return nil, io.EOF
}

func (l *lines) closeQuotes(line []byte) ([]byte, error) {
	if bytes.IndexByte(line, '"') < 0 || isComment(line) || !endsInQuote(line, false) {
		return line, nil
	}
	first := l.number
	l.inQuote = true
	defer func() { l.inQuote = false }()
	l.joined = append(l.joined[:0], line...)
	for len(l.joined) < maxLine && l.scanner.Scan() {
		l.number++
		l.joined = append(append(l.joined, '\n'), l.scanner.Bytes()...)
		if !endsInQuote(l.scanner.Bytes(), true) {
			return l.joined, nil
		}
	}
	return nil, fmt.Errorf("line %d opens a quote that is never closed", first)
}

// endsInQuote reports whether a line ends inside a quoted field. A quote in the
// middle of a field, as in 5" disk, opens nothing.
func endsInQuote(line []byte, inside bool) bool {
	for i, c := range line {
		if c == '"' && (inside || i == 0 || bytes.IndexByte([]byte(",;|\t \""), line[i-1]) >= 0) {
			inside = !inside
		}
	}
	return inside
}

func isComment(line []byte) bool {
	line = bytes.TrimLeft(line, " \t")
	if len(line) > 0 && line[0] == '#' {
		return !hasPrefix(line, spreadsheetErrors)
	}
	return hasPrefix(line, []string{"%", "//", "```"})
}

var spreadsheetErrors = []string{"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"}

func hasPrefix(text []byte, prefixes []string) bool {
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return bytes.HasPrefix(text, []byte(prefix)) })
}

// split cuts a record into trimmed fields, reusing the given slice. The separator
// ' ' stands for any run of spaces and tabs.
func split(fields [][]byte, record []byte, separator byte) [][]byte {
	fields = fields[:0]
	if separator == ' ' {
		record = bytes.TrimSpace(record)
	}
	// Most records have nothing to unquote or to trim.
	start, plain := 0, true
	for i, c := range record {
		if c == separator {
			fields, start, plain = append(fields, record[start:i]), i+1, plain && (i > start || c != ' ')
		} else if c <= '"' || c > '~' {
			plain = false
		}
	}
	if plain {
		return append(fields, record[start:])
	}
	fields = fields[:0]
	for more := true; more; {
		var field, quoted []byte
		for len(record) > 0 && (record[0] == ' ' || record[0] == '\t' && separator != '\t') {
			record = record[1:]
		}
		if len(record) > 0 && record[0] == '"' {
			quoted, record = unquote(record)
		}
		end := 0
		for end < len(record) && record[end] != separator && (separator != ' ' || record[end] != '\t') {
			end++
		}
		field, more = record[:end], end < len(record)
		if quoted != nil {
			field = append(quoted, field...)
		}
		fields, record = append(fields, bytes.TrimSpace(field)), record[min(end+1, len(record)):]
	}
	return fields
}

// unquote returns a copy of the quoted text at the start of record, and the rest.
func unquote(record []byte) (text, rest []byte) {
	text = []byte{}
	for i := 1; i < len(record); i++ {
		if record[i] == '"' {
			i++
			if i == len(record) || record[i] != '"' {
				return text, record[i:]
			}
		}
		text = append(text, record[i])
	}
	return text, nil
}
