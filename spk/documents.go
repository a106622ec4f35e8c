package spk

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/internal/data/readers"
	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/data/tokens"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/internal/run/store"
	"github.com/spikebook/spikebook/models/documents"
)

// Documents are a stream of texts, each with a time and an author, as bags of words.
type Documents struct {
	data documentData
	err  error
}

// documentData is part of a saved fit, so its fields keep their names.
type documentData struct {
	Name                string
	Corpus              documents.Corpus
	Dated               bool // the times are days since 1970 began
	Authors, Vocabulary []string
	Notes               []string
}

// LoadDocuments reads the columns time, author and text from a text table, JSON Lines, Excel, Parquet, a DataFrame
// or a dataset. It cuts the texts into words in any script, and drops stop words and rare words. Dates become days.
func LoadDocuments[S Source](source S, options ...TableOption) Documents {
	sheet, given := openSheet(source, options)
	read, err := sheet.Documents()
	if err == nil && !(given.words.MostShare > 0 && given.words.MostShare <= 1) {
		err = fmt.Errorf("the greatest share of documents that a word may be in must be above 0 and at most 1, not %g", given.words.MostShare)
	}
	if err != nil {
		return Documents{err: err}
	}
	if given.words.LeastDocuments == 0 {
		given.words.LeastDocuments = 2
		if len(read.Texts) >= 1000 {
			given.words.LeastDocuments = 5
		}
	}
	d, numbers := documentData{Name: read.Name, Dated: read.Time.Dated, Notes: read.Notes}, map[string]int32{}
	for _, author := range read.Authors {
		numbers[author] = 0
	}
	for i, author := range slices.Sorted(maps.Keys(numbers)) {
		// A name is part of the file's whole text, which is not to be kept.
		d.Authors, numbers[author] = append(d.Authors, strings.Clone(author)), int32(i)
	}
	empty := 0
	d.Vocabulary = tokens.Number(read.Texts, given.words, func(row int, words []int32) {
		d.Corpus.Append(read.Time.Values[row], numbers[read.Authors[row]], words)
		if len(words) == 0 {
			empty++
		}
	})
	if d.Dated && !slices.ContainsFunc(d.Corpus.Times, func(day float64) bool { return day != math.Trunc(day) }) {
		d.Corpus.Step = 1
	}
	if empty > 0 {
		d.Notes = append(d.Notes, fmt.Sprintf("No word is left in %s once stop words and words in fewer than %d documents are dropped. Only their times and authors count.",
			display.Count(empty, "document"), given.words.LeastDocuments))
	}
	return Documents{data: d}
}

// Err returns the error in loading the documents, if any.
func (d Documents) Err() error {
	if d.err == nil && d.Len() == 0 {
		return errors.New("there are no documents; get some from spk.LoadDocuments")
	}
	return d.err
}

// Len returns the number of documents. After an error it is 0.
func (d Documents) Len() int { return d.data.Corpus.Len() }

// Notes lists what was repaired or assumed in loading.
func (d Documents) Notes() []string { return slices.Clone(d.data.Notes) }

// Vocabulary lists the words that were kept, in alphabetical order.
func (d Documents) Vocabulary() []string { return slices.Clone(d.data.Vocabulary) }

// Table returns a row for each document. The columns are time, author and words (how many different ones were kept).
func (d Documents) Table() dataframe.DataFrame {
	return limited(d.Err(), func() table.Table { return table.Table{Rows: d.Len(), Columns: d.columns()} })
}

func (d Documents) columns() []table.Column {
	c := &d.data.Corpus
	return []table.Column{
		axisColumn("time", d.data.Dated, func(row int) float64 { return c.Times[row] }),
		table.IDs("author", d.data.Authors, func(row int) int { return int(c.Authors[row]) }),
		table.Ints("words", func(row int) int { return int(c.Starts[row+1] - c.Starts[row]) }),
	}
}

func (d Documents) key() store.Key {
	c, counts := &d.data.Corpus, make([]int32, len(d.data.Corpus.Counts))
	for i, count := range c.Counts {
		counts[i] = int32(count)
	}
	key := store.WithNumbers(store.Key("").With(c.Step), c.Times)
	for _, numbers := range [][]int32{c.Authors, c.Starts, c.Words, counts} {
		key = store.WithNumbers(key, numbers)
	}
	return key
}

func (d Documents) facts() []display.Fact {
	return []display.Fact{
		{Name: "Documents", Value: fmt.Sprintf("%s by %s, in %s", display.Thousands(d.Len()), display.Count(len(d.data.Authors), "author"), display.Count(len(d.data.Vocabulary), "word"))},
		{Name: "Time", Value: extentText(readers.Axis{Values: d.data.Corpus.Times, Dated: d.data.Dated})},
	}
}

func (d Documents) page() display.Page {
	return display.Page{Title: d.data.Name, Sections: append([]display.Section{{Facts: d.facts()}}, notesSection(d.data.Notes)...)}
}

// Show displays the numbers of documents, authors and words, and the notes from loading.
func (d Documents) Show() { show(d.Err(), d.page) }

// String returns the same as text.
func (d Documents) String() string { return describe(d.Err(), d.page) }
