package display

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
)

// FrameSection lays out a DataFrame, with its middle cut if it is longer than limit.
func FrameSection(df dataframe.DataFrame, limit int) Section {
	rows, columns := df.Dims()
	section := Section{Grid: Grid{df.Names()}}
	for row := 0; row < rows; row++ {
		cells := make([]string, columns)
		cut := rows > limit && row == limit/2
		for c := range cells {
			cells[c] = "…"
			if !cut {
				cells[c] = formatElement(df.Elem(row, c))
			}
		}
		section.Grid = append(section.Grid, cells)
		if cut {
			row = rows - limit/2 - 1
		}
	}
	if rows > limit || rows == 0 {
		section.Text = Count(rows, "row")
	}
	return section
}

func formatElement(e series.Element) string {
	switch {
	case e.Type() == series.Float:
		return Number(e.Float())
	case e.Type() != series.String && e.IsNA():
		return "NA"
	}
	return e.String()
}

// Number formats x for reading: four significant digits, and never fewer than three
// decimals, so that times on a late clock keep their milliseconds.
func Number(x float64) string {
	switch size := math.Abs(x); {
	case math.IsNaN(x):
		return "NA"
	case math.IsInf(x, 0):
		return strings.TrimPrefix(fmt.Sprint(x), "+")
	case size < 1 || size >= 1e15:
		return strconv.FormatFloat(x, 'g', 4, 64)
	}
	return strings.TrimSuffix(strings.TrimRight(strconv.FormatFloat(x, 'f', 3, 64), "0"), ".")
}

// Count writes a number of things, such as "1 chain" or "3,336 spikes".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return Thousands(n) + " " + noun + "s"
}

// Thousands writes a count with commas.
func Thousands(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", Thousands(n/1000), n%1000)
}
