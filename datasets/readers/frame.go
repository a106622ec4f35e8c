package readers

import (
	"fmt"
	"strconv"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
)

// Frame reads a DataFrame by the same rules as a text table.
func Frame(df dataframe.DataFrame, options Options) (Recording, error) {
	recording, err := readFrame(df, options)
	if err != nil {
		return Recording{}, fmt.Errorf("the DataFrame: %w", err)
	}
	recording.Name = "DataFrame"
	return recording, nil
}

func readFrame(df dataframe.DataFrame, options Options) (Recording, error) {
	if df.Err != nil {
		return Recording{}, df.Err
	}
	fields := make([][]byte, df.Ncol())
	load := func(row int) [][]byte {
		for c := range fields {
			// gota's own text for a float keeps only six decimals.
			if e := df.Elem(row, c); e.Type() == series.Float {
				fields[c] = strconv.AppendFloat(fields[c][:0], e.Float(), 'f', -1, 64)
			} else {
				fields[c] = append(fields[c][:0], e.String()...)
			}
		}
		return fields
	}
	var sample [][]string
	for row := range min(df.Nrow(), sampleLines) {
		sample = append(sample, texts(load(row)))
	}
	reader, err := newRowReader(df.Names(), sample, options)
	if err != nil {
		return Recording{}, err
	}
	for row := range df.Nrow() {
		if err := reader.read(load(row)); err != nil {
			return Recording{}, fmt.Errorf("row %d (from 0): %w", row, err)
		}
	}
	return reader.finish()
}

func texts(fields [][]byte) []string {
	out := make([]string, len(fields))
	for i, field := range fields {
		out[i] = string(field)
	}
	return out
}
