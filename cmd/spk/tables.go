package main

import (
	"flag"
	"fmt"
	"strings"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/spk"
)

// A tableInput holds the flags that say how to read points or documents.
type tableInput struct{ columns, author, text, dateOrder, stopWords string }

func (t *tableInput) flags(flags *flag.FlagSet) {
	flags.StringVar(&t.columns, "columns", "", "the `NAMES` or positions of the points' axes, with commas between")
	flags.StringVar(&t.author, "author-column", "", "the `NAME` or position of the column of the documents' authors")
	flags.StringVar(&t.text, "text-column", "", "the `NAME` or position of the column of their texts")
	flags.StringVar(&t.dateOrder, "date-order", "", "the `ORDER` of dates such as 01/02/2024: dmy or mdy")
	flags.StringVar(&t.stopWords, "stop-words", "", "the `WORDS` to leave out of documents, with commas between (default: those of English grammar)")
}

func (in *input) tableOptions() []spk.TableOption {
	t := in.table
	options := []spk.TableOption{spk.DocumentColumns(in.time, t.author, t.text), spk.DateOrder(t.dateOrder), spk.Sheet(in.variable)}
	if t.columns != "" {
		options = append(options, spk.PointColumns(strings.Split(t.columns, ",")...))
	}
	if t.stopWords != "" {
		options = append(options, spk.StopWords(strings.Split(t.stopWords, ",")...))
	}
	return options
}

func (in *input) points(path string) spk.Points {
	if name, isDataset := strings.CutPrefix(path, datasetPrefix); isDataset {
		return spk.LoadPoints(datasets.Named(name), in.tableOptions()...)
	}
	return spk.LoadPoints(path, in.tableOptions()...)
}

func (in *input) documents(path string) spk.Documents {
	if name, isDataset := strings.CutPrefix(path, datasetPrefix); isDataset {
		return spk.LoadDocuments(datasets.Named(name), in.tableOptions()...)
	}
	return spk.LoadDocuments(path, in.tableOptions()...)
}

// The flags that only some models have a use for.
const (
	spikeFlags = "start stop sample-rate bin onset time-unit neuron-column trial-column axes threshold " +
		"good region where min-rate max-rate during"
	countFlags = "align from to rebin"
	tableFlags = "columns author-column text-column date-order stop-words"
)

// refuse returns an error if any of some flags was given, since it would otherwise be ignored.
func (r *request) refuse(flags, purpose string) error {
	for name := range strings.FieldsSeq(flags) {
		if r.given[name] {
			return fmt.Errorf("--%s is for %s, and does not apply to the model %s; leave it out", name, purpose, r.model)
		}
	}
	return nil
}
