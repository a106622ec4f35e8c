package display

import (
	"cmp"
	"fmt"
	"html"
	"strings"
	"text/tabwriter"
)

// A Page is a card or a report. All of its strings are plain text.
type Page struct {
	Title    string
	Sections []Section
}

// A Section is shown in the order of its fields; empty ones are left out.
type Section struct {
	Heading string
	Folded  bool // closed until clicked in HTML
	Tone    Tone // of Text
	Text    string
	Items   []string
	Figure  Figure // left out of plain text
	Widget  Widget // likewise
	Facts   []Fact
	Grid    Grid
}

// A Figure can draw itself, and say what it shows.
type Figure interface {
	PNG() ([]byte, error)
	Caption() string
}

// A Fact is a key number.
type Fact struct{ Name, Value string }

// A Grid is a table of text whose first row is its header.
type Grid [][]string

// A Tone is the colour of the bar beside a verdict.
type Tone string

// The tones. They read on light and dark themes, and the words never rely on them.
const (
	Good    Tone = "#009E73"
	Caution Tone = "#E69F00"
	Bad     Tone = "#D55E00"
)

// Text renders the page for a terminal, or for an export that takes no HTML.
func (p Page) Text() string {
	var out strings.Builder
	w := tabwriter.NewWriter(&out, 0, 0, 2, ' ', 0)
	line := func(cells ...string) {
		clean := make([]string, len(cells))
		for i, cell := range cells {
			clean[i] = OneLine(cell)
		}
		fmt.Fprintln(w, strings.Join(clean, "\t"))
	}
	if p.Title != "" {
		line(p.Title)
	}
	for _, s := range p.Sections {
		if s.Heading != "" {
			line()
			line(s.Heading)
		}
		if s.Text != "" {
			line(s.Text)
		}
		for _, item := range s.Items {
			line("- " + item)
		}
		for _, fact := range s.Facts {
			line("  "+fact.Name, fact.Value)
		}
		for _, row := range s.Grid {
			line(append([]string{""}, row...)...)
		}
	}
	_ = w.Flush() // a strings.Builder cannot fail
	return out.String()
}

// HTML renders the page as a fragment. Its styles are inline and inherit their
// colours, so it suits any theme, and it still reads well where Jupyter strips them from
// an untrusted notebook. The classes keep MathJax off users' dollar signs.
func (p Page) HTML() (string, error) {
	var w htmlWriter
	if err := w.page(p); err != nil {
		return "", err
	}
	return w.String(), nil
}

// Document renders the page as a self-contained HTML file.
func (p Page) Document() (string, error) {
	body, err := p.HTML()
	return `<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta name="color-scheme" content="light dark"><title>` + html.EscapeString(p.Title) + `</title></head>
<body style="font-family:system-ui,sans-serif;max-width:960px;margin:2em auto;padding:0 1em">
` + body + "\n</body></html>\n", err
}

// htmlWriter escapes all text. html/template would do so too, but it stops the
// linker from dropping unused methods, and every cell pays for linking.
type htmlWriter struct {
	strings.Builder
	pictures []picture // the figures that have been written
}

type picture struct {
	png     []byte
	caption string
}

// element writes text, if there is any, in place of the template's %s.
func (w *htmlWriter) element(template, text string) {
	if text != "" {
		fmt.Fprintf(w, template, html.EscapeString(text))
	}
}

func (w *htmlWriter) page(p Page) error {
	w.WriteString(`<div class="tex2jax_ignore mathjax_ignore" style="max-width:960px;line-height:1.45">`)
	w.element(`<p style="font-size:1.25em;margin:.3em 0"><strong>%s</strong></p>`, p.Title)
	for _, s := range p.Sections {
		if err := w.section(s); err != nil {
			return err
		}
	}
	w.WriteString(`</div>`)
	return nil
}

func (w *htmlWriter) section(s Section) error {
	if s.Folded {
		w.element(`<details style="margin:.5em 0">`+
			`<summary style="cursor:pointer;display:list-item"><strong>%s</strong></summary>`, s.Heading)
		defer w.WriteString(`</details>`)
	} else {
		w.element(`<p style="margin:1em 0 .3em"><strong>%s</strong></p>`, s.Heading)
	}
	if s.Tone != "" {
		w.element(`<blockquote style="border-left:4px solid `+string(s.Tone)+
			`;padding:.3em .7em;margin:.6em 0">%s</blockquote>`, s.Text)
	} else {
		w.element(`<div style="margin:.3em 0">%s</div>`, s.Text)
	}
	for _, item := range s.Items {
		w.element(`<ul style="margin:0"><li>%s</li></ul>`, item)
	}
	if s.Figure != nil {
		png, err := s.Figure.PNG()
		if err != nil {
			return err
		}
		caption := cmp.Or(s.Figure.Caption(), "figure")
		w.element(`<img style="max-width:100%%;margin:.3em 0" src="`+dataURL(png)+`" alt="%s">`, caption)
		w.pictures = append(w.pictures, picture{png, caption})
	}
	if s.Widget != nil {
		fragment, _, err := s.Widget.Fragment()
		if err != nil {
			return err
		}
		w.WriteString(fragment)
	}
	if len(s.Facts) > 0 {
		facts := make(Grid, 2)
		for _, fact := range s.Facts {
			facts[0], facts[1] = append(facts[0], fact.Name), append(facts[1], fact.Value)
		}
		w.grid(facts)
	}
	if len(s.Grid) > 0 {
		w.grid(s.Grid)
	}
	return nil
}

func (w *htmlWriter) grid(grid Grid) {
	w.WriteString(`<div style="overflow-x:auto"><table style="border-collapse:collapse;margin:.3em 0;font-size:.9em">`)
	for i, row := range grid {
		template := `<td style="padding:.2em .6em;text-align:right">%s</td>`
		if i == 0 {
			template = `<th style="padding:.2em .6em;text-align:right;border-bottom:1px solid">%s</th>`
		}
		w.WriteString(`<tr>`)
		for _, cell := range row {
			w.element(template, cmp.Or(cell, " "))
		}
		w.WriteString(`</tr>`)
	}
	w.WriteString(`</table></div>`)
}
