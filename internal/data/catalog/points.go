package catalog

import (
	"bytes"
	"context"
	"encoding/csv"
	"strconv"
	"strings"

	"github.com/spikebook/spikebook/internal/data/table"
)

func parsed(text string) float64 {
	x, _ := strconv.ParseFloat(text, 64) // the checksum vouches for it
	return x
}

// Earthquakes is described in package datasets.
var Earthquakes = Dataset{
	Name:        "earthquakes",
	Description: "22,526 earthquakes in Switzerland, from 1972 to 2021.",
	Credit:      "L. Mizrahi",
	Licence:     "MIT",
	tables: tables{"earthquakes": func(ctx context.Context) (table.Table, error) {
		data, err := contents(ctx, "earthquakes/ch_catalog.csv")
		if err != nil {
			return table.Table{}, err
		}
		rows, err := csv.NewReader(bytes.NewReader(data)).ReadAll()
		number := func(name string, column int) table.Column {
			return table.Floats(name, func(row int) float64 { return parsed(rows[1+row][column]) })
		}
		return table.Table{Rows: len(rows) - 1, Columns: []table.Column{
			table.Texts("time", func(row int) string { return rows[1+row][3] }),
			number("latitude", 1), number("longitude", 2), number("magnitude", 4),
		}}, err
	}},
}

// Redwood is described in package datasets.
var Redwood = Dataset{
	Name:        "redwood",
	Description: "The places of 62 redwood seedlings in a square plot.",
	Credit:      "Strauss 1975",
	Licence:     "GPL-2 or GPL-3",
	tables: tables{"seedlings": func(ctx context.Context) (table.Table, error) {
		data, err := contents(ctx, "redwood/redwood.dat")
		if err != nil {
			return table.Table{}, err
		}
		const headerLines = 3
		values := strings.Fields(strings.SplitN(string(data), "\n", headerLines+1)[headerLines])
		return table.Table{Rows: len(values) / 2, Columns: []table.Column{
			table.Floats("x", func(row int) float64 { return parsed(values[2*row]) }),
			table.Floats("y", func(row int) float64 { return parsed(values[2*row+1]) }),
		}}, nil
	}},
}
