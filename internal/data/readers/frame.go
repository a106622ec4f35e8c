package readers

import (
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/spikebook/spikebook/internal/data/recording"
)

// Frame reads a DataFrame by the same rules as a text table.
func Frame(df dataframe.DataFrame, options Options) (Recording, error) {
	return load("the DataFrame", "DataFrame", options, func() (Recording, error) {
		if df.Err != nil {
			return Recording{}, df.Err
		}
		fields, row := make([][]byte, df.Ncol()), 0
		return readAs("a DataFrame")(readGrid(df.Names(), options, func() ([][]byte, error) {
			if row == df.Nrow() {
				return nil, io.EOF
			}
			for c := range fields {
				fields[c] = appendElement(fields[c][:0], df.Elem(row, c))
			}
			row++
			return fields, nil
		}))
	})
}

// appendElement keeps every digit, where gota's own text has six decimals.
func appendElement(text []byte, e series.Element) []byte {
	if e.Type() == series.Float {
		return strconv.AppendFloat(text, e.Float(), 'f', -1, 64)
	}
	return append(text, e.String()...)
}

// FrameTable turns a DataFrame into a table of neurons or trials. Its ids are in the
// first column that has one of the given names, or else count from 1.
func FrameTable(df dataframe.DataFrame, idColumns ...string) (t recording.Table, hasIDs bool, err error) {
	if df.Err != nil {
		return t, false, df.Err
	}
	t.IDs = recording.Count(1, df.Nrow())
	for c, name := range df.Names() {
		values := make([]string, df.Nrow())
		for row := range values {
			values[row] = string(appendElement(nil, df.Elem(row, c)))
		}
		if hasIDs || !slices.Contains(idColumns, name) {
			t.Columns = append(t.Columns, typedColumn(name, values))
			continue
		}
		for row, id := range values {
			values[row] = canonicalID(id)
		}
		t.IDs, hasIDs = values, true
		if len(slices.Compact(slices.Sorted(slices.Values(values)))) < len(values) {
			return t, true, fmt.Errorf("the column %q has an id twice", name)
		}
	}
	t.Columns = nameTraits(t.Columns)
	return t, hasIDs, nil
}
