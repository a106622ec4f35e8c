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
)

// InNotebook reports whether the program is a notebook cell.
func InNotebook() bool { return gonbui.IsNotebook }

// Show displays a page: as HTML in a notebook, and as text elsewhere.
func Show(page Page) {
	if !InNotebook() {
		fmt.Print(page.Text())
		return
	}
	html, err := page.HTML()
	if err != nil {
		Fail(err)
	}
	gonbui.DisplayHTML(html)
	gonbui.Sync()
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
