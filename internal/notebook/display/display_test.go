package display

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
)

type captioned string

func (captioned) PNG() ([]byte, error) { return []byte{1}, nil }
func (c captioned) Caption() string    { return string(c) }

func TestUsersTextStaysText(t *testing.T) {
	const text = "\"><script>%s\x1b[2J"
	section := Section{Heading: text, Text: text, Items: []string{text}, Figure: captioned(text),
		Facts: []Fact{{text, text}}, Grid: Grid{{text}, {text}}}
	folded := section
	folded.Folded, folded.Tone = true, Good
	page := Page{Title: text, Sections: []Section{section, folded}}
	html, err := page.Document()
	if count := strings.Count(html, "&#34;&gt;&lt;script&gt;%s"); err != nil || count != 18 || strings.Contains(html, "<script") {
		t.Errorf("%d escaped copies in %s (%v)", count, html, err)
	}
	if strings.Contains(page.Text(), "\x1b") {
		t.Error("an escape code reached the terminal")
	}
}

func TestANotebookGetsThePageAsHTMLAndAsTextWithItsPictures(t *testing.T) {
	page := Page{Title: "Fit", Sections: []Section{{Figure: captioned("Raster"), Facts: []Fact{{"Events", "12"}}}}}
	html, _ := page.HTML()
	want := []output{
		{"text/html": html, "text/plain": "Fit\n  Events  12\n"},
		{"text/html": "<span></span>", "text/plain": "Raster", "image/png": []byte{1}},
	}
	if got, err := page.outputs(); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %q (%v), want %q", got, err, want)
	}
}

func TestALongFrameShowsBothEnds(t *testing.T) {
	df := dataframe.New(series.Floats([]float64{18156.3031, 2, 3, 4, 5, 6, 0.000012345678}))
	var cells []string
	section := FrameSection(df, 4)
	for _, row := range section.Grid[1:] {
		cells = append(cells, row...)
	}
	if got := strings.Join(cells, " "); got != "18156.303 2 … 6 1.235e-05" || section.Text != "7 rows" {
		t.Errorf("got %q and %q", got, section.Text)
	}
}

func TestTerminalProgressIsOneLineThatGoesAway(t *testing.T) {
	var out strings.Builder
	p := &Progress{title: "Fit", last: time.Now().Add(-time.Hour)}
	p.useTerminal(&out, func() int { return 35 })
	p.Update(1, 2, []string{"chain 1: sampling"})
	p.Close()
	if want := "\r\x1b[K[########--------] Fit 50%; chain \r\x1b[K"; out.String() != want {
		t.Errorf("got %q", out.String())
	}
}

func TestSkippedStepsDoNotShortenTheTimeLeft(t *testing.T) {
	var p pace
	now, done := time.Now(), 0
	for second := range 12 {
		p.note(now, done)
		now = now.Add(time.Second)
		done += 10
		if second%4 == 1 {
			done += 900
		}
	}
	if got := time.Duration(p.each()); got != time.Second/10 {
		t.Errorf("a step takes %v, want 100ms", got)
	}
}
