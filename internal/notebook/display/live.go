package display

import (
	"time"

	"github.com/janpfeifer/gonb/gonbui"
)

// Live is a place in a notebook cell's output whose content is replaced. Anywhere else it is silent.
// It is not safe for concurrent use.
type Live struct {
	id   string
	next time.Time
}

// Show replaces the content.
func (l *Live) Show(page Page) {
	if !InNotebook() {
		return
	}
	html, err := page.HTML()
	if err != nil {
		html, _ = Page{Sections: []Section{{Tone: Bad, Text: err.Error()}}}.HTML() // only a figure can fail
	}
	l.replace(html)
}

func (l *Live) replace(html string) {
	if l.id == "" {
		l.id = "spk-" + gonbui.UniqueId()
	}
	gonbui.UpdateHTML(l.id, html)
}

// Refresh is Show, but so seldom that drawing takes at most a twentieth of the time.
func (l *Live) Refresh(page func() Page) {
	if start := time.Now(); InNotebook() && start.After(l.next) {
		l.Show(page())
		l.next = time.Now().Add(max(time.Second, 20*time.Since(start)))
	}
}

// Close removes the content, which a saved notebook might not keep.
func (l *Live) Close() {
	if l.id != "" {
		l.replace(blank)
		gonbui.Sync()
	}
}
