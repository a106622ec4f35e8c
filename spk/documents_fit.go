package spk

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/internal/notebook/viewer"
	"github.com/spikebook/spikebook/internal/numeric/rounding"
	"github.com/spikebook/spikebook/models/documents"
	"github.com/spikebook/spikebook/plotting"
)

// A DocumentsFit is the posterior of a Neyman-Scott process of documents. Its clusters are events.
type DocumentsFit struct {
	partitioned
	result *documentsResult
}

// documentsResult is the payload of a saved fit, so its fields keep their names.
type documentsResult struct {
	About     about
	Documents documentData
	Posterior documents.Posterior
}

func (r *documentsResult) validate() error {
	d := &r.Documents
	if d.Corpus.AuthorCount > len(d.Authors) {
		return errors.New("some authors have no name")
	}
	return errors.Join(d.Corpus.Validate(), r.Posterior.Validate(d.Corpus.Len(), len(d.Vocabulary)))
}

func (r *documentsResult) fit(status fitted) DocumentsFit {
	status.about = &r.About
	return DocumentsFit{partitioned{sampled{status, &r.Posterior.Trace}, &r.Posterior.Posterior}, r}
}

// Documents returns a row for each document, in the input's order. The columns are row (from 1), cluster (as in
// Labels), probability (the share of draws that agree), time, author and words.
func (f DocumentsFit) Documents() dataframe.DataFrame { return limited(f.Err(), f.documentTable) }

func (f DocumentsFit) documentTable() table.Table {
	return table.Table{Rows: len(f.posterior.Labels), Columns: append(f.rowColumns(), Documents{data: f.result.Documents}.columns()...)}
}

// Clusters returns a row for each event. The columns are cluster, time (its documents' median), size, top_words
// (those most in excess of the background), duration, authors (how many) and probability (the share of draws that have
// much the same cluster).
func (f DocumentsFit) Clusters() dataframe.DataFrame { return limited(f.Err(), f.clusterTable) }

func (f DocumentsFit) clusterTable() table.Table {
	cluster, size, probability := f.clusterColumns()
	events := f.result.Posterior.Events
	return table.Table{Rows: len(events), Columns: []table.Column{
		cluster, axisColumn("time", f.result.Documents.Dated, func(k int) float64 { return events[k].Time }), size,
		table.Texts("top_words", func(k int) string { return f.topWords(k, len(events[k].Words)) }),
		table.Floats("duration", func(k int) float64 { return events[k].Duration }), table.Ints("authors", func(k int) int { return events[k].Authors }), probability,
	}}
}

func (f DocumentsFit) topWords(k, most int) string {
	var words []string
	for _, word := range f.result.Posterior.Events[k].Words {
		words = append(words, f.result.Documents.Vocabulary[word])
	}
	return strings.Join(words[:min(len(words), most)], " ")
}

const timelineRows, timelineWords = 24, 6

// Timeline draws the documents of each of the given clusters over time, beside their number and top words. The default is the
// largest in the figure's window, which for dates is in days since 1970 began.
func (f DocumentsFit) Timeline(clusters ...int) Figure {
	return f.figure(func() Figure {
		events, members, corpus := f.result.Posterior.Events, f.posterior.Members(), &f.result.Documents.Corpus
		if at := slices.IndexFunc(clusters, func(k int) bool { return k < 1 || k > len(events) }); at >= 0 {
			return plotting.Failed(fmt.Errorf("there is no cluster %d; they count from 1 to %d", clusters[at], len(events)))
		}
		figure := plotting.Timeline{Title: "Events in " + f.about.Data, XLabel: "Time", YLabel: "Cluster", X: viewer.Margined(corpus.Times), Step: cmp.Or(corpus.Step, rounding.Step(corpus.Times))}
		figure.Events = func(window plotting.Span) (rows []plotting.TimelineEvent) {
			shown := slices.Clone(clusters)
			for k := 0; len(clusters) == 0 && k < len(events) && len(shown) < timelineRows; k++ {
				if events[k].Time >= window.From && events[k].Time <= window.To {
					shown = append(shown, k+1)
				}
			}
			slices.SortStableFunc(shown, func(a, b int) int { return cmp.Compare(events[a-1].Time, events[b-1].Time) })
			for _, k := range shown {
				row := plotting.TimelineEvent{Name: fmt.Sprint(k), Caption: fmt.Sprintf("(%s) %s", display.Thousands(len(members[k-1])), f.topWords(k-1, timelineWords))}
				for _, document := range members[k-1] {
					row.Times = append(row.Times, corpus.Times[document])
				}
				rows = append(rows, row)
			}
			return rows
		}
		rows := cmp.Or(len(clusters), min(len(events), timelineRows))
		return figure.Figure().Size(9.5, min(max(1.3+0.22*float64(rows), 2.4), 50)).Dates(f.result.Documents.Dated, false)
	})
}

func (f DocumentsFit) present() presentation {
	clusters := f.clusterTable()
	return presentation{
		main: f.Timeline(), facts: append(Documents{data: f.result.Documents}.facts(), f.facts("document")...), verdict: f.Verdict(),
		listing: listing("Events", clusters), checks: f.trace.Diagnose(), figures: []Figure{f.ClusterCount(), f.Traces()},
		tables: map[string]table.Table{"documents": f.documentTable(), "clusters": clusters, "trace": f.traceTable()},
	}
}

// Show displays the fit's card: its main figure, key numbers, verdict and settings.
func (f DocumentsFit) Show() { f.show(f.present) }

// String returns the card as text.
func (f DocumentsFit) String() string { return f.describe(f.present) }

// Save writes the fit and its bags of words to one file, for Open.
func (f DocumentsFit) Save(path string) error { return save(f.fitted, path, f.result) }

// Export writes report.html, summary.json, and the tables documents, clusters and trace as CSV at
// full precision, into a folder that it makes if need be.
func (f DocumentsFit) Export(dir string) error { return f.export(dir, f.present, f.View()) }
