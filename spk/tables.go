package spk

import (
	"strings"
	"time"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/internal/data/catalog"
	"github.com/spikebook/spikebook/internal/data/readers"
	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/data/tokens"
	"github.com/spikebook/spikebook/plotting"
)

// A TableOption tells LoadPoints or LoadDocuments what the source does not. A column is a header, or a position from "1".
type TableOption struct{ apply func(*tableOptions) }

type tableOptions struct {
	readers.TableOptions
	words tokens.Filter
}

// PointColumns names the columns that place a point, such as "x", "y", "time".
func PointColumns(columns ...string) TableOption {
	return TableOption{func(o *tableOptions) { o.Axes = columns }}
}

// DocumentColumns names the columns of documents. An empty name leaves that column to be recognised.
func DocumentColumns(time, author, text string) TableOption {
	return TableOption{func(o *tableOptions) { o.TimeColumn, o.AuthorColumn, o.TextColumn = time, author, text }}
}

// DateOrder says whether dates such as 01/02/2024 are "dmy" or "mdy". It is needed only if no date in the column tells.
func DateOrder(order string) TableOption {
	return TableOption{func(o *tableOptions) { o.DateOrder = order }}
}

// Sheet names the sheet of a workbook. It is needed only if several hold numbers.
func Sheet(name string) TableOption { return TableOption{func(o *tableOptions) { o.Sheet = name }} }

// StopWords replaces the words that are left out of documents, which by default are those of English grammar.
func StopWords(words ...string) TableOption {
	return TableOption{func(o *tableOptions) { o.words.StopWords = words }}
}

// WordFrequency keeps the words that are in at least so many documents, and in at most that share of them.
// The default is WordFrequency(2, 1), or WordFrequency(5, 1) from 1,000 documents on.
func WordFrequency(leastDocuments int, mostShare float64) TableOption {
	return TableOption{func(o *tableOptions) { o.words.LeastDocuments, o.words.MostShare = max(leastDocuments, 1), mostShare }}
}

func openSheet[S Source](source S, options []TableOption) (*readers.Sheet, tableOptions) {
	given := tableOptions{words: tokens.Filter{StopWords: tokens.English(), MostShare: 1}}
	for _, option := range options {
		if option.apply != nil {
			option.apply(&given)
		}
	}
	switch source := any(source).(type) {
	case dataframe.DataFrame:
		return readers.FrameSheet(source, "DataFrame", given.TableOptions), given
	case datasets.Dataset:
		return catalog.Named(source.Name).Sheet(given.TableOptions), given
	}
	return readers.OpenSheet(any(source).(string), given.TableOptions), given
}

func dateText(days float64) string {
	return strings.TrimSuffix(plotting.Date(days).Format(time.DateTime), " 00:00:00")
}

// axisColumn writes places along an axis as the user gave them: as numbers, or as dates in UTC.
func axisColumn(name string, dated bool, at func(row int) float64) table.Column {
	if dated {
		return table.Texts(name, func(row int) string { return dateText(at(row)) })
	}
	return table.Floats(name, at)
}
