package plotting

import (
	"math"
	"time"

	"gonum.org/v1/plot"
)

const secondsPerDay = 86400

// Date returns the moment that is a number of days after 1970 began, in UTC.
func Date(days float64) time.Time {
	return time.Unix(int64(math.Round(days*secondsPerDay)), 0).UTC()
}

// Dates marks the horizontal or the vertical axis with dates. Its values are days since 1970 began.
func (f Figure) Dates(x, y bool) Figure {
	inner := f.panels
	if inner == nil {
		return f
	}
	f.panels = func(window Span) ([]*plot.Plot, error) {
		panels, err := inner(window)
		for _, p := range panels {
			if x {
				p.X.Tick.Marker = plot.TickerFunc(dateTicks)
			}
			if y {
				p.Y.Tick.Marker = plot.TickerFunc(dateTicks)
			}
		}
		return panels, err
	}
	return f
}

// dateTicks marks whole years, months, days or parts of a day, whichever gives a handful.
func dateTicks(from, to float64) (ticks []plot.Tick) {
	const most, daysPerYear = 7, 365.25
	mark := func(at time.Time, layout string) {
		if days := float64(at.Unix()) / secondsPerDay; days >= from && days <= to {
			ticks = append(ticks, plot.Tick{Value: days, Label: at.Format(layout)})
		}
	}
	switch span, start := to-from, Date(from); {
	case span > 3*daysPerYear:
		for _, year := range (roundTicks{most: most, whole: true}).Ticks(1970+from/daysPerYear, 1970+to/daysPerYear) {
			mark(time.Date(int(year.Value), 1, 1, 0, 0, 0, 0, time.UTC), "2006")
		}
	case span > 120:
		for month := 0; month < 50; month += 1 + int(span/30/most) {
			mark(time.Date(start.Year(), time.Month(1+month), 1, 0, 0, 0, 0, time.UTC), "Jan 2006")
		}
	case span > 3:
		for day := math.Ceil(from); day <= to; day += math.Ceil(span / most) {
			mark(Date(day), "2 Jan 2006")
		}
	default:
		for _, step := range []time.Duration{time.Second, 10 * time.Second, time.Minute,
			10 * time.Minute, time.Hour, 6 * time.Hour, 12 * time.Hour} {
			if count := span * secondsPerDay / step.Seconds(); count <= most {
				for i := range most + 2 {
					mark(start.Truncate(step).Add(time.Duration(i)*step), "2 Jan 15:04:05")
				}
				break
			}
		}
	}
	return ticks
}
