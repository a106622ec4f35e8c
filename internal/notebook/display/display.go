// Package display shows results wherever the program runs: in a GoNB notebook, on
// a terminal, or into a pipe.
package display

import (
	"encoding/base64"
	"fmt"
	"os"
	"strings"
	"unicode"

	"github.com/janpfeifer/gonb/gonbui"
	"github.com/janpfeifer/gonb/gonbui/protocol"
)

// InNotebook reports whether the program is a notebook cell.
func InNotebook() bool { return gonbui.IsNotebook }

// Show displays a page: in a notebook as HTML, with text and pictures for exports that take none, and elsewhere as text.
func Show(page Page) {
	if !InNotebook() {
		fmt.Print(page.Text())
		return
	}
	outputs, err := page.outputs()
	if err != nil {
		Fail(err)
	}
	for _, output := range outputs {
		gonbui.SendData(&protocol.DisplayData{Data: output})
	}
	gonbui.Sync()
}

// An output is one thing in several forms, of which its reader takes one. GoNB fixes the type.
type output = map[protocol.MIMEType]any

// blank is HTML that shows nothing.
const blank = "<span></span>"

// outputs returns the page for a notebook. An export to PDF takes no HTML, and would choose a picture over text, so
// each picture follows as an output of its own. A browser chooses that one's blank HTML, having shown the picture.
func (p Page) outputs() ([]output, error) {
	var w htmlWriter
	if err := w.page(p); err != nil {
		return nil, err
	}
	outputs := []output{{protocol.MIMETextHTML: w.String(), protocol.MIMETextPlain: p.Text()}}
	for _, picture := range w.pictures {
		outputs = append(outputs, output{
			protocol.MIMETextHTML:  blank,
			protocol.MIMEImagePNG:  picture.png,
			protocol.MIMETextPlain: OneLine(picture.caption),
		})
	}
	return outputs, nil
}

// ShowPNG displays an image in the notebook.
func ShowPNG(png []byte) {
	gonbui.DisplayPNG(png)
	gonbui.Sync()
}

// Fail prints an error. In a notebook it also ends the cell as failed; any other
// program carries on.
func Fail(err error) {
	fmt.Fprintln(os.Stderr, "spk:", OneLine(err.Error()))
	if InNotebook() {
		gonbui.Sync()
		os.Exit(1)
	}
}

// Note prints a remark that should not wait for a card.
func Note(note string) { fmt.Fprintln(os.Stderr, "spk: note:", OneLine(note)) }

// OneLine replaces line breaks and other control characters, which a user's text
// could use to drive a terminal or to break an XML document.
func OneLine(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == 0xFFFE || r == 0xFFFF {
			return ' '
		}
		return r
	}, text)
}

func dataURL(png []byte) string {
	return "data:image/png;base64," + base64.StdEncoding.EncodeToString(png)
}
