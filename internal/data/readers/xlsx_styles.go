package readers

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// A cellFormat says what a cell's number stands for. Dates and times are both stored as days.
type cellFormat int

const (
	plainCell cellFormat = iota
	dateCell
	timeCell // of day, or a duration
)

// cellStyles are a workbook's formats, by the number of a cell's style.
type cellStyles struct {
	formats  []cellFormat
	from1904 bool
}

func (w *workbook) readStyles() error {
	type format struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	type styles struct {
		Formats []format `xml:"numFmts>numFmt"`
		Cells   []format `xml:"cellXfs>xf"`
	}
	type properties struct {
		From1904 string `xml:"date1904,attr"`
	}
	return cmp.Or(
		each(w, workbookPart, "workbookPr", func(p properties) error {
			w.styles.from1904 = p.From1904 == "1" || p.From1904 == "true"
			return nil
		}),
		each(w, "xl/styles.xml", "styleSheet", func(s styles) error {
			custom := map[int]cellFormat{}
			for _, f := range s.Formats {
				custom[f.ID] = formatOfCode(f.Code)
			}
			for _, cell := range s.Cells {
				format, isCustom := custom[cell.ID]
				if !isCustom {
					format = builtInFormat(cell.ID)
				}
				w.styles.formats = append(w.styles.formats, format)
			}
			return nil
		}))
}

// builtInFormat knows the formats that ECMA-376 gives by number, those of East Asia included.
func builtInFormat(id int) cellFormat {
	switch {
	case id >= 18 && id <= 21, id >= 45 && id <= 47, id == 32, id == 33:
		return timeCell
	case id >= 14 && id <= 22, id >= 27 && id <= 36, id >= 50 && id <= 58:
		return dateCell
	}
	return plainCell
}

// formatOfCode goes by a code's letters, outside its quoted text, its escapes, and its colours and locales in brackets.
func formatOfCode(code string) cellFormat {
	var letters strings.Builder
	for code = strings.ReplaceAll(strings.ToLower(code), "general", ""); code != ""; {
		first, rest := code[0], code[1:]
		switch first {
		case '"':
			_, rest, _ = strings.Cut(rest, `"`)
		case '\\', '_', '*':
			rest = rest[min(1, len(rest)):]
		case '[':
			var inside string
			inside, rest, _ = strings.Cut(rest, "]")
			if strings.Trim(inside, "hms") == "" && inside != "" {
				return timeCell // elapsed time
			}
		default:
			letters.WriteByte(first)
		}
		code = rest
	}
	switch found := letters.String(); {
	case strings.ContainsAny(found, "yd"):
		return dateCell
	case strings.ContainsAny(found, "hs"):
		return timeCell
	case strings.Contains(found, "m"):
		return dateCell
	}
	return plainCell
}

// text writes a date in ISO 8601, and a time as hours, minutes and seconds, to the microsecond.
func (s cellStyles) text(style int, value string) string {
	const (
		lastDay      = 2_958_465 // the end of 9999
		daysTo1904   = 1462
		falseLeapDay = 60 // Excel has a 29 February 1900
		perSecond    = 1_000_000
	)
	if style < 0 || style >= len(s.formats) || s.formats[style] == plainCell {
		return value
	}
	days, err := strconv.ParseFloat(value, 64)
	if err != nil || !(math.Abs(days) <= lastDay) {
		return value
	}
	if s.formats[style] == timeCell {
		micro, sign := int64(math.Round(math.Abs(days)*secondsPerDay*perSecond)), ""
		if days < 0 {
			sign = "-"
		}
		seconds := micro / perSecond
		return fmt.Sprintf("%s%02d:%02d:%02d.%06d", sign, seconds/3600, seconds/60%60, seconds%60, micro%perSecond)
	}
	switch {
	case s.from1904:
		days += daysTo1904
	case days < falseLeapDay:
		days++
	}
	moment := time.UnixMilli(int64(math.Round((days + excelEpoch) * secondsPerDay * 1000))).UTC()
	if days == math.Trunc(days) {
		return moment.Format(time.DateOnly)
	}
	return moment.Format("2006-01-02 15:04:05.999")
}
