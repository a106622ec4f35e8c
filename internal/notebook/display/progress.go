package display

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/janpfeifer/gonb/gonbui"
	"golang.org/x/term"
)

// redrawEvery also delays the first drawing, so that quick work shows no bar.
const redrawEvery = 250 * time.Millisecond

// Progress is a live bar, in a notebook or on a terminal. Anywhere else it is
// silent. It is not safe for concurrent use.
type Progress struct {
	title string
	draw  func(title string, fraction float64, details []string)
	erase func()

	drawn bool
	last  time.Time
	pace  pace
}

// NewProgress returns a bar that has not been drawn yet.
func NewProgress(title string) *Progress {
	p := &Progress{title: title, last: time.Now()}
	switch fd := int(os.Stderr.Fd()); {
	case InNotebook():
		p.useNotebook()
	case term.IsTerminal(fd):
		p.useTerminal(os.Stderr, func() int {
			if width, _, err := term.GetSize(fd); err == nil && width > 0 {
				return width
			}
			return 80
		})
	}
	return p
}

func (p *Progress) useNotebook() {
	id := "spk-" + gonbui.UniqueId()
	p.erase = func() { gonbui.UpdateHTML(id, blank); gonbui.Sync() }
	p.draw = func(title string, fraction float64, details []string) {
		var w htmlWriter
		fmt.Fprintf(&w, `<div class="tex2jax_ignore mathjax_ignore"><progress value="%.3f" style="width:16em"></progress> `, fraction)
		w.element(`%s`, title)
		for _, detail := range details {
			w.element(`<div style="opacity:.7;font-size:.85em">%s</div>`, detail)
		}
		gonbui.UpdateHTML(id, w.String()+`</div>`)
	}
}

func (p *Progress) useTerminal(w io.Writer, width func() int) {
	const clearLine, cells = "\r\x1b[K", 16
	p.erase = func() { fmt.Fprint(w, clearLine) }
	p.draw = func(title string, fraction float64, details []string) {
		filled := int(fraction * cells)
		line := "[" + strings.Repeat("#", filled) + strings.Repeat("-", cells-filled) + "] " + title
		if len(details) > 0 {
			line += "; " + details[0]
		}
		runes := []rune(OneLine(line))
		fmt.Fprint(w, clearLine+string(runes[:min(len(runes), width()-1)]))
	}
}

// Announce draws an empty bar at once, before work that cannot report progress.
func (p *Progress) Announce(stage string) {
	if p.draw != nil {
		p.draw(p.title+": "+stage, 0, nil)
		p.drawn = true
	}
}

// Update redraws the bar if it is time to. A terminal shows only the first detail.
func (p *Progress) Update(done, total int, details []string) {
	now := time.Now()
	p.pace.note(now, done)
	if p.draw == nil || now.Sub(p.last) < redrawEvery {
		return
	}
	fraction := min(float64(done)/float64(max(total, 1)), 1)
	title := fmt.Sprintf("%s %.0f%%", p.title, 100*fraction)
	if each := p.pace.each(); each > 0 && done < total {
		left := each * float64(total-done)
		title += fmt.Sprintf(", %s left", time.Duration(min(left, 1e18)).Round(time.Second))
	}
	p.draw(title, fraction, details)
	p.last, p.drawn = now, true
}

// Close removes the bar.
func (p *Progress) Close() {
	if p.drawn {
		p.erase()
		p.drawn = false
	}
}
