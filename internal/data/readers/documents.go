package readers

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/notebook/display"
)

// Documents are texts with their times and authors, in the order of the table's rows.
type Documents struct {
	Name           string
	Time           Axis
	Authors, Texts []string // an author may be ""
	Notes          []string
}

const chooseDocumentColumns = "name the columns (spk.DocumentColumns, or --time-column, --author-column and --text-column)"

// Documents takes the columns time, author and text, under their usual names or those in the options. The author may be left out.
func (s *Sheet) Documents() (Documents, error) {
	d, err := s.documents()
	if err != nil {
		return Documents{}, fmt.Errorf("%s: %w", s.source, err)
	}
	return d, nil
}

func (s *Sheet) documents() (d Documents, err error) {
	if s.err != nil {
		return d, s.err
	}
	if s.options.Axes != nil {
		return d, errors.New("documents have no axes; " + chooseDocumentColumns)
	}
	time, timeErr := s.findTime(s.options.TimeColumn)
	author, authorErr := s.find(s.options.AuthorColumn, authorRole, "author")
	text, textErr := s.find(s.options.TextColumn, textRole, "text")
	switch err := cmp.Or(timeErr, authorErr, textErr); {
	case err != nil:
		return d, err
	case !slices.ContainsFunc(s.header, isFilled) && (time < 0 || text < 0):
		return d, errors.New("it has no header; add one with time, author and text, or " + chooseDocumentColumns)
	case time < 0 || text < 0:
		return d, fmt.Errorf("it needs the columns time and text, but has %s; %s",
			recording.Excerpt(s.header), chooseDocumentColumns)
	case time == text || time == author || author == text:
		return d, errors.New("the time, the author and the text must be different columns")
	}
	d.Time, err = s.axis(time)
	if err != nil {
		return d, err
	}
	d.Texts, d.Authors = s.columns[text], make([]string, s.rows())
	unknown := 0
	for row := range d.Authors {
		if author < 0 || isMissing(s.columns[author][row]) {
			unknown++
		} else {
			d.Authors[row] = canonicalID(s.columns[author][row])
		}
	}
	if author < 0 {
		s.notef("There is no author column, so all documents are taken as one author's.")
	} else if unknown > 0 {
		s.notef("The author is missing from %s, which are taken as one author's.", display.Count(unknown, "document"))
	}
	d.Name, d.Notes = s.name, s.notes
	return d, nil
}
