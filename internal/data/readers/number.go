package readers

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// A numberStyle is how a number marks its decimals.
type numberStyle int

const (
	notNumber numberStyle = iota
	noDecimals
	decimalPoint
	decimalComma
	commaOrThousands // such as 1,234, which is read as a decimal comma
	numberStyles
)

// parseNumber reads a number with a decimal point or comma. NaN and Inf count.
func parseNumber(field []byte) (float64, numberStyle) {
	if len(field) == 0 || len(field) > 400 {
		return 0, notNumber
	}
	if x, style := parseShortDecimal(field); style != notNumber {
		return x, style
	}
	style := noDecimals
	switch {
	case bytes.IndexByte(field, '_') >= 0, slices.ContainsFunc(field[:min(3, len(field))],
		func(c byte) bool { return c|32 == 'x' }):
		// Go's own syntax is not a table's.
		return 0, notNumber
	case bytes.IndexByte(field, '.') >= 0:
		style = decimalPoint
	case bytes.IndexByte(field, ',') >= 0:
		whole, fraction, _ := strings.Cut(strings.TrimLeft(string(field), "+-"), ",")
		if fraction == "" {
			return 0, notNumber // a field and its separator
		}
		style = decimalComma
		if len(fraction) == 3 && whole != "" && len(whole) <= 3 && whole[0] != '0' {
			style = commaOrThousands
		}
		field = bytes.Replace(field, []byte(","), []byte("."), 1)
	}
	if rest, negative := bytes.CutPrefix(field, []byte("−")); negative {
		field = append([]byte("-"), rest...)
	}
	x, err := strconv.ParseFloat(string(field), 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) {
		return 0, notNumber
	}
	return x, style
}

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// parseShortDecimal reads up to 15 characters of digits and a point. Both the
// digits and the power of ten are then exact, so their ratio is correctly rounded.
func parseShortDecimal(field []byte) (float64, numberStyle) {
	if len(field) > 15 || len(field) == 1 && field[0] == '.' {
		return 0, notNumber
	}
	digits, decimals, style := int64(0), 0, noDecimals
	for i, c := range field {
		switch {
		case c-'0' <= 9:
			digits = 10*digits + int64(c-'0')
		case c == '.' && style == noDecimals:
			decimals, style = len(field)-1-i, decimalPoint
		default:
			return 0, notNumber
		}
	}
	return float64(digits) / powersOfTen[decimals], style
}

func isNumber(field string) bool {
	_, style := parseNumber([]byte(field))
	return style != notNumber
}

// isMissing reports whether a field is one of the usual ways to say "no value".
func isMissing(field string) bool {
	switch strings.ToLower(field) {
	case "", "nan", "na", "n/a", "null", "none", "<na>", noSpike:
		return true
	}
	return hasPrefix([]byte(field), spreadsheetErrors)
}

// parseClock reads a time such as 12:30:00 or 01:02.5 as seconds. Two parts are minutes and seconds if
// the last has decimals, and otherwise hours and minutes, as in a spreadsheet.
func parseClock(text string) (seconds float64, isClock bool) {
	if days, clock, found := strings.Cut(text, " days "); found { // as pandas writes a duration
		whole, err := strconv.Atoi(days)
		seconds, isClock = parseClock(strings.TrimPrefix(clock[:min(len(clock), longestClock)], "+"))
		return float64(whole)*secondsInDay + seconds, isClock && err == nil && len(clock) <= longestClock
	}
	text, negative := strings.CutPrefix(text, "-")
	parts := strings.Split(text, ":")
	if len(parts) == 2 && !strings.ContainsAny(parts[1], ".,") {
		parts = append(parts, "00")
	}
	if len(parts) < 2 || len(parts) > 3 {
		return 0, false
	}
	for i, part := range parts {
		x, style := parseShortDecimal([]byte(strings.Replace(part, ",", ".", 1)))
		if part == "" || style == notNumber || style != noDecimals && i < len(parts)-1 || i > 0 && x >= 60 {
			return 0, false
		}
		seconds = 60*seconds + x
	}
	if negative {
		return -seconds, true
	}
	return seconds, true
}

const (
	secondsInDay = 24 * 60 * 60
	longestClock = len("+23:59:59.999999999")
)

// styleExamples has a time that was written in each style, or "".
type styleExamples [numberStyles]string

// check refuses times whose commas could mean two things.
func (s styleExamples) check() error {
	switch point, comma, doubtful := s[decimalPoint], s[decimalComma], s[commaOrThousands]; {
	case point != "" && comma+doubtful != "":
		return fmt.Errorf("its times mix points and commas, as in %q and %q; "+
			"save it with one decimal mark and no thousands separators",
			point, max(comma, doubtful))
	case doubtful != "" && comma == "":
		return fmt.Errorf("the comma in a time such as %q could mark decimals or thousands; "+
			"save it with decimal points and no thousands separators", doubtful)
	}
	return nil
}
