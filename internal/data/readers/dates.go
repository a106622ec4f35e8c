package readers

import (
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

const secondsPerDay = 86400

// A date is as it was written, before the order of its day and month is known.
type date struct {
	year, month, day int
	seconds          float64 // from midnight, UTC
	// unordered is set where day and month are both numbers before the year. The first is then in day.
	unordered, dotted bool
}

var errNotDate = errors.New("it is not a date")

var datePatterns = sync.OnceValue(func() (p struct{ clock, part *regexp.Regexp }) {
	p.clock = regexp.MustCompile(`(?:(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\b\.?)?|t(\d\d)(\d\d)(\d\d)?|\b(\d{1,2})\s*([ap])\.?m\b\.?)` +
		`\s*(?:(?:utc|gmt)?([+-])(\d\d?):?(\d\d)?\b)?`)
	p.part = regexp.MustCompile(`\d+|\pL+`)
	return p
})

// zoneHours leaves out names that stand for several zones, such as IST.
func zoneHours(name string) (hours int, known bool) {
	at := slices.Index([]string{"z", "utc", "gmt", "bst", "cet", "cest", "est", "edt", "cst",
		"cdt", "mst", "mdt", "pst", "pdt", "jst"}, name)
	return [...]int{0, 0, 0, 0, 1, 1, 2, -5, -4, -6, -5, -7, -6, -8, -7, 9}[at+1], at >= 0
}

// nameIndex returns the place, from 1, of the English name that a word of three letters or more begins.
func nameIndex(word, names string) int {
	return 1 + slices.IndexFunc(strings.Fields(names), func(name string) bool {
		return len(word) >= 3 && strings.HasPrefix(name, word)
	})
}

const (
	monthNames   = "january february march april may june july august september october november december"
	weekdayNames = "monday tuesday wednesday thursday friday saturday sunday"
)

func whole(digits string) int {
	n, _ := strconv.Atoi(digits) // a missing part is 0
	return n
}

// parseDate reads a date, with or without a time of day and a zone, in the usual numeric and English forms.
func parseDate(text string) (d date, err error) {
	if len(text) < 6 || len(text) > 80 {
		return d, errNotDate
	}
	for _, layout := range []string{time.DateTime, time.RFC3339, time.DateOnly} {
		if t, err := time.Parse(layout, text); err == nil {
			t = t.UTC()
			return date{year: t.Year(), month: int(t.Month()), day: t.Day(),
				seconds: t.Sub(t.Truncate(24 * time.Hour)).Seconds()}, nil
		}
	}
	text, hasOffset, err := d.cutClock(strings.ToLower(text))
	var numbers []string
	for _, part := range datePatterns().part.FindAllString(text, -1) {
		hours, isZone := zoneHours(part)
		switch {
		case part[0] <= '9':
			numbers = append(numbers, part)
		case nameIndex(part, monthNames) > 0 && d.month == 0:
			d.month = nameIndex(part, monthNames)
		case isZone && !hasOffset:
			d.seconds -= 3600 * float64(hours)
		case !isZone && nameIndex(part, weekdayNames) == 0 &&
			!slices.Contains(strings.Fields("t st nd rd th of at the 年 月 日"), part):
			return d, errNotDate
		}
	}
	d.dotted = strings.Count(text, ".") >= 2
	if err != nil || !d.place(numbers) {
		return d, errNotDate
	}
	return d, nil
}

// cutClock takes the time of day, and any offset from UTC, out of a date.
func (d *date) cutClock(text string) (rest string, hasOffset bool, err error) {
	m := datePatterns().clock.FindStringSubmatch(text)
	if m == nil {
		return text, false, nil
	}
	hour, minute, half := whole(m[1]+m[5]+m[8]), whole(m[2]+m[6]), m[4]+m[9]
	second, _ := parseNumber([]byte(m[3] + m[7]))
	if hour > 24 || minute > 59 || second >= 61 || half != "" && hour > 12 {
		return "", false, errNotDate
	}
	if half != "" {
		hour = hour%12 + 12*strings.Count(half, "p")
	}
	offset := 60*whole(m[11]) + whole(m[12])
	if m[10] == "-" {
		offset = -offset
	}
	d.seconds = float64(60*(60*hour+minute-offset)) + second
	return strings.Replace(text, m[0], " ", 1), m[10] != "", nil
}

// place deals numbers to the year, the month and the day.
func (d *date) place(numbers []string) bool {
	if len(numbers) == 1 && len(numbers[0]) == 8 && d.month == 0 {
		numbers = []string{numbers[0][:4], numbers[0][4:6], numbers[0][6:]}
	}
	switch {
	case d.month > 0 && len(numbers) == 2:
		numbers = []string{numbers[0], strconv.Itoa(d.month), numbers[1]}
	case len(numbers) != 3 || d.month > 0:
		return false
	default:
		d.unordered = len(numbers[0]) < 4
	}
	if len(numbers[0]) == 4 {
		slices.Reverse(numbers)
	}
	d.day, d.month, d.year = whole(numbers[0]), whole(numbers[1]), whole(numbers[2])
	if len(numbers[2]) == 2 {
		d.year = 1969 + (d.year+31)%100
	}
	return len(numbers[0]) <= 2 && len(numbers[1]) <= 2 && (len(numbers[2]) == 2 || len(numbers[2]) == 4)
}

// days counts from 1970. It reports false if the calendar has no such day.
func (d date) days(monthFirst bool) (float64, bool) {
	if d.unordered && monthFirst {
		d.day, d.month = d.month, d.day
	}
	t := time.Date(d.year, time.Month(d.month), d.day, 0, 0, 0, 0, time.UTC)
	return (float64(t.Unix()) + d.seconds) / secondsPerDay, int(t.Month()) == d.month && t.Day() == d.day
}
