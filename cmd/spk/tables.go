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

// onTable refuses the flags that describe spikes, which would otherwise be ignored.
func onTable(run func(*request) error) func(*request) error {
	return func(r *request) error {
		for _, name := range strings.Fields("start stop sample-rate bin onset time-unit neuron-column align from to") {
			if r.given[name] {
				return fmt.Errorf("--%s is for spikes, and does not apply to the model %s", name, r.model)
			}
		}
		return run(r)
	}
}
