package readers

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// mostKeys keeps records whose keys all differ from making a table of their number squared.
const mostKeys = 1000

func isJSON(text string) bool {
	text = strings.TrimSpace(withoutComments(text[:min(len(text), 1<<16)]))
	return strings.HasPrefix(strings.TrimSpace(strings.TrimPrefix(text, "[")), "{")
}

// withoutComments empties the lines that are comments or fences. No line of JSON can begin as they do.
func withoutComments(text string) string {
	var out strings.Builder
	out.Grow(len(text))
	for line := range strings.Lines(text) {
		if isComment([]byte(line[:min(len(line), 80)])) {
			line = "\n"
		}
		out.WriteString(line)
	}
	return out.String()
}

// readJSON reads objects, one after another or in an array. Each key is a column.
func (s *Sheet) readJSON(text string) error {
	decoder, columnOf := json.NewDecoder(strings.NewReader(text)), map[string]int{}
	inArray := strings.TrimSpace(text)[0] == '['
	if inArray {
		_, _ = decoder.Token() // it is the bracket
	}
	line, counted := 1, 0
	var fields []string
	for decoder.More() {
		start := len(text) - len(strings.TrimLeft(text[decoder.InputOffset():], ", \t\r\n"))
		line, counted = line+strings.Count(text[counted:start], "\n"), start
		var object map[string]json.RawMessage
		if err := decoder.Decode(&object); err != nil {
			return fmt.Errorf("line %d is not a whole JSON object: %w", line, err)
		}
		clear(fields)
		for _, key := range slices.Sorted(maps.Keys(object)) {
			if _, known := columnOf[key]; !known {
				if len(fields) == mostKeys {
					return fmt.Errorf("line %d brings the number of keys above %d; give every object the same keys",
						line, mostKeys)
				}
				columnOf[key], fields = len(fields), append(fields, "")
				s.header, s.columns = append(s.header, key), append(s.columns, make([]string, len(s.lines)))
			}
			fields[columnOf[key]] = jsonText(object[key])
		}
		s.appendRow(fields, line)
	}
	if rest := strings.TrimSpace(text[decoder.InputOffset():]); inArray && rest != "]" || !inArray && rest != "" {
		return errors.New("its JSON is truncated, or goes on after its end")
	}
	return nil
}

// jsonText returns a string's text, a list of strings joined by spaces, and any other value as it was written.
func jsonText(value json.RawMessage) string {
	var (
		text  string
		parts []string
	)
	switch {
	case (value[0] == '"' || value[0] == 'n') && json.Unmarshal(value, &text) == nil:
		return strings.TrimSpace(text)
	case value[0] == '[' && json.Unmarshal(value, &parts) == nil:
		return strings.Join(parts, " ")
	}
	return string(value)
}
