package readers

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/notebook/display"
)

// A cutter yields the records of delimited text. Unlike the reader of spikes it expects prose,
// where a quote may stand anywhere and a row may begin with #.
type cutter struct {
	text      string
	separator byte // ' ' stands for any run of spaces and tabs
	line      int  // on which the next record starts
}

// next returns the next record that is not blank, and its line; or no fields at the end.
func (c *cutter) next(fields []string) (_ []string, line int) {
	for c.text != "" {
		fields, line = fields[:0], c.line
		for more := true; more; {
			var field string
			field, more = c.field()
			fields = append(fields, field)
		}
		if slices.ContainsFunc(fields, isFilled) {
			return fields, line
		}
	}
	return nil, 0
}

func isFilled(field string) bool { return field != "" }

func (c *cutter) endsField(at int) bool {
	if at == len(c.text) {
		return true
	}
	b := c.text[at]
	return b == c.separator || b == '\n' || b == '\r' || b == '\t' && c.separator == ' '
}

func (c *cutter) skipSpaces(at int) int {
	for at < len(c.text) && (c.text[at] == ' ' || c.text[at] == '\t' && c.separator != '\t') {
		at++
	}
	return at
}

// field also reports whether the record goes on.
func (c *cutter) field() (field string, more bool) {
	c.text = c.text[c.skipSpaces(0):]
	field, end := c.quoted()
	if end == 0 {
		for !c.endsField(end) {
			end++
		}
		field = c.text[:end]
	}
	end = c.skipSpaces(end)
	switch rest := c.text[end:]; {
	case rest == "":
		c.text = ""
	case rest[0] == '\n' || rest[0] == '\r':
		c.text, c.line = rest[1:], c.line+1
		if strings.HasPrefix(rest, "\r\n") {
			c.text = rest[2:]
		}
	case c.separator == ' ':
		c.text, more = rest, true
	default:
		c.text, more = rest[1:], true
	}
	return strings.TrimSpace(field), more
}

// quoted returns a quoted field and its end, or 0 if the closing quote does not end the field, as in "No," she said.
func (c *cutter) quoted() (field string, end int) {
	if !strings.HasPrefix(c.text, `"`) {
		return "", 0
	}
	for end = 1; ; end++ {
		at := strings.IndexByte(c.text[end:], '"')
		if at < 0 {
			return "", 0
		}
		end += at + 1
		if !strings.HasPrefix(c.text[end:], `"`) {
			break
		}
	}
	if !c.endsField(end) && !c.endsField(c.skipSpaces(end)) {
		return "", 0
	}
	field = c.text[1 : end-1]
	c.line += max(strings.Count(field, "\n"), strings.Count(field, "\r"))
	return strings.ReplaceAll(field, `""`, `"`), end
}

// A glance is a table's first records under one separator.
type glance struct {
	separator      byte
	records        [][]string
	width, regular int // the commonest number of fields, and how many records have it
	header         int // its index in records, or -1
	named          bool
}

const glanceRecords = 200

func isValue(field string) bool {
	if isNumber(field) {
		return !isMissing(field)
	}
	return isNumberOrClock(field) || isDate(field)
}

func isDate(field string) bool {
	_, err := parseDate(field)
	return err == nil
}

func (s *Sheet) glanceAt(text string, separator byte) glance {
	g, c, widths := glance{separator: separator, header: -1}, cutter{text, separator, 1}, map[int]int{}
	for fields, _ := c.next(nil); fields != nil && len(g.records) < glanceRecords; fields, _ = c.next(nil) {
		g.records = append(g.records, fields)
		if isComment([]byte(fields[0])) && len(fields) == 1 || separator == ' ' && !slices.ContainsFunc(fields, isNumber) {
			continue
		}
		widths[len(fields)]++
		if widths[len(fields)] >= g.regular {
			g.width, g.regular = len(fields), widths[len(fields)]
		}
	}
	// The header is the line near the top that names the most known columns, or else the line of words above the first values.
	top, most := g.records[:min(len(g.records), titleLines)], 0
	for i, fields := range top {
		known := 0
		for _, name := range uncomment(fields) {
			if s.isKnown(name) {
				known++
			}
		}
		if known > most && (known > 1 || len(fields) == g.width && !slices.ContainsFunc(fields, isValue)) {
			g.header, g.named, most = i, true, known
		}
	}
	first := slices.IndexFunc(top, func(fields []string) bool {
		return len(fields) == g.width && slices.ContainsFunc(fields, isValue)
	})
	if most == 1 && first >= 0 && g.header > first {
		g.header, g.named = -1, false // a cell happens to be such a name
	}
	if !g.named && first > 0 && len(uncomment(top[first-1])) >= g.width-1 && isFilled(top[first-1][len(top[first-1])-1]) {
		g.header = first - 1
	}
	return g
}

// uncomment takes the mark off a header that NumPy wrote as a comment.
func uncomment(fields []string) []string {
	fields = slices.Clone(fields)
	if fields[0] == "#" && len(fields) > 1 {
		return fields[1:]
	}
	fields[0] = strings.TrimLeft(fields[0], "#% ")
	return fields
}

// bestGlance prefers the separator that splits a header of known names, and then the one that gives the most rows of one width.
func (s *Sheet) bestGlance(text string) glance {
	best, top := s.glanceAt(text, '\t'), 0
	for _, separator := range []byte("\t;|, ") {
		g := s.glanceAt(text, separator)
		score := g.regular
		if g.named && len(g.records[g.header]) > 1 {
			score += glanceRecords
		} else if g.width < 2 || g.named {
			continue
		}
		if score > top {
			best, top = g, score
		}
	}
	return best
}

// readDelimited finds the separator if it is 0.
func (s *Sheet) readDelimited(text string, separator byte) error {
	var g glance
	if separator == 0 {
		g = s.bestGlance(text)
	} else {
		g = s.glanceAt(text, separator)
	}
	body := g.header + 1
	s.header = make([]string, g.width)
	if g.header < 0 {
		body = max(slices.IndexFunc(g.records,
			func(fields []string) bool { return len(fields) == g.width && slices.ContainsFunc(fields, isValue) }), 0)
	} else {
		s.header = g.records[g.header]
		if g.separator == ' ' || s.header[0] != "#" {
			s.header = uncomment(s.header)
		}
	}
	// R's write.table leaves its column of row names without a header.
	if len(s.header) == g.width-1 && countsRows(g.records[body:]) {
		s.header = append([]string{""}, s.header...)
	}
	if titles := body - min(g.header+1, 1); titles > 0 {
		s.notef("Skipped %s above the table.", display.Count(titles, "line"))
	}
	s.columns, s.lines = make([][]string, len(s.header)), []int32{}
	c, comments := cutter{text, g.separator, 1}, 0
	for fields, line := c.next(nil); fields != nil; fields, line = c.next(fields) {
		body--
		switch {
		case body >= 0, g.header >= 0 && slices.Equal(fields, g.records[g.header]): // joined files repeat their header
		case isComment([]byte(fields[0])) && (len(fields) != len(s.header) ||
			!slices.ContainsFunc(fields[1:], isValue) || isValue(strings.TrimLeft(fields[0], "#%/ "))):
			comments++
		case slices.ContainsFunc(fields[min(len(s.header), len(fields)):], isFilled):
			return fmt.Errorf("line %d has %d fields where the table has %d; "+
				"put quotes around any field that holds the separator", line, len(fields), len(s.header))
		default:
			s.appendRow(fields, line)
		}
	}
	if comments > 0 {
		s.notef("Skipped %s among the rows, starting with #, %% or //.", display.Count(comments, "comment"))
	}
	return nil
}

func (s *Sheet) appendRow(fields []string, line int) {
	for column := range s.columns {
		field := ""
		if column < len(fields) {
			field = fields[column]
		}
		s.columns[column] = append(s.columns[column], field)
	}
	s.lines = append(s.lines, int32(line))
}
