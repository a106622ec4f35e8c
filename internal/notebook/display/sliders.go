package display

import (
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"html"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/janpfeifer/gonb/gonbui"
	"github.com/janpfeifer/gonb/gonbui/comms"
	"github.com/janpfeifer/gonb/gonbui/protocol"
)

// GoNB's own slider widget waits for ever if no browser answers, and it links text/template, which
// slows every cell. So these sliders use only its messages.
//
//go:embed sliders.js
var slidersScript string

const (
	// GoNB's script gives up on a connection after half a second, which a busy machine can miss.
	connectTries = 3
	connectWait  = 2 * time.Second
	// The page reports every few seconds, or once a minute from a hidden tab. After this it is gone.
	silence = 5 * time.Minute
)

// A Slider chooses one of its values.
type Slider struct {
	Label  string
	Values []string
	At     int
}

// Sliders are a set of them in a notebook cell, with a button that ends their use.
type Sliders struct {
	sliders []Slider
	place   Live
	heard   chan struct{}

	mutex  sync.Mutex
	latest report
}

// A report is what the page sends. Messages can overtake each other, so they are counted.
type report struct {
	Count int
	At    []int
	Done  bool
}

// NewSliders keeps a place for sliders in the cell's output. It returns nil unless a Jupyter server
// runs the kernel, as there can then be no browser to move them.
func NewSliders(sliders []Slider) *Sliders {
	if !InNotebook() || os.Getenv(protocol.GONB_JUPYTER_KERNEL_ID_ENV) == "" {
		return nil
	}
	s := &Sliders{sliders: sliders, heard: make(chan struct{}, 1)}
	for _, slider := range sliders {
		s.latest.At = append(s.latest.At, slider.At)
	}
	s.place.replace("<span></span>")
	return s
}

// Connect shows the sliders, and reports whether a page answers for them.
func (s *Sliders) Connect(ctx context.Context) bool {
	comms.Subscribe(s.place.id, func(_, text string) { s.receive(text) })
	for try := range connectTries {
		if try > 0 {
			comms.Start()
		}
		s.place.replace(s.html())
		gonbui.Sync()
		select {
		case <-s.heard:
			return true
		case <-ctx.Done():
			return false
		case <-time.After(connectWait):
		}
	}
	return false
}

func (s *Sliders) html() string {
	var w htmlWriter
	fmt.Fprintf(&w, `<div id="%s" class="spk-sliders tex2jax_ignore mathjax_ignore">`, s.place.id)
	for _, slider := range s.sliders {
		values, _ := json.Marshal(slider.Values) // strings cannot fail
		w.WriteString(`<label style="display:flex;gap:.8em;align-items:center;margin:.2em 0;font-weight:normal">`)
		w.element(`<span style="min-width:14em">%s</span>`, slider.Label)
		fmt.Fprintf(&w, `<input type="range" style="width:18em" min="0" max="%d" value="%d" data-values="%s">`+
			`<output style="padding:0"></output></label>`,
			len(slider.Values)-1, slider.At, html.EscapeString(string(values)))
	}
	fmt.Fprintf(&w, `<button type="button">Done</button> <span style="opacity:.7">Other cells wait until then.</span></div>`+
		`<script>(%s)(%q)</script>`, slidersScript, s.place.id)
	return w.String()
}

func (s *Sliders) receive(text string) {
	var r report
	if json.Unmarshal([]byte(text), &r) != nil || len(r.At) != len(s.sliders) {
		return
	}
	for i, at := range r.At {
		r.At[i] = max(min(at, len(s.sliders[i].Values)-1), 0)
	}
	s.mutex.Lock()
	if r.Count > s.latest.Count {
		s.latest = r
	}
	s.mutex.Unlock()
	select {
	case s.heard <- struct{}{}:
	default:
	}
}

// Await returns the sliders' places once they differ from the given ones. It returns nil after Done,
// when the page has gone, or when ctx is done.
func (s *Sliders) Await(ctx context.Context, from []int) []int {
	for {
		s.mutex.Lock()
		latest := s.latest
		s.mutex.Unlock()
		if !slices.Equal(latest.At, from) {
			return latest.At
		} else if latest.Done {
			return nil
		}
		select {
		case <-s.heard:
		case <-ctx.Done():
			return nil
		case <-time.After(silence):
			return nil
		}
	}
}

// Close removes the sliders.
func (s *Sliders) Close() { s.place.Close() }
