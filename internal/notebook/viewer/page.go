package viewer

import (
	"cmp"
	"embed"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"html"
	"io/fs"
	"strings"

	"github.com/spikebook/spikebook/internal/notebook/display"
)

//go:embed script/*.js script/viewer.css
var files embed.FS

// program joins the script's modules into one classic script, which is what notebooks can run. Their
// names are all different, so imports and exports can simply be dropped. Comments and indentation go too.
func program() string {
	var out strings.Builder
	names, _ := fs.Glob(files, "script/*.js") // the pattern is valid, and the files are embedded
	for _, name := range names {
		source, _ := files.ReadFile(name)
		for line := range strings.Lines(string(source)) {
			line = strings.TrimSpace(line)
			if line != "" && line != "export {};" && !hasAnyPrefix(line, "import ", "//", "/**", "*") {
				out.WriteString(strings.TrimPrefix(line, "export ") + "\n")
			}
		}
	}
	css, _ := files.ReadFile("script/viewer.css")
	style, _ := json.Marshal(strings.Join(strings.Fields(string(css)), " "))
	return "(() => {\n\"use strict\";\n" + out.String() + "mountAll(" + string(style) + ");\n})();"
}

func hasAnyPrefix(text string, prefixes ...string) bool {
	for _, prefix := range prefixes {
		if strings.HasPrefix(text, prefix) {
			return true
		}
	}
	return false
}

// A Page is a scene in a state, ready to be written.
type Page struct {
	Scene Scene
	State State
	// Limit is the most bytes that the page may take, or 0 for no limit. Place says what is limited, as in "a notebook".
	Limit int
	Place string
	// Advice says how to see what the limit leaves out.
	Advice string
	// NoStill is for a place that has still figures of its own, such as a report.
	NoStill bool
}

// Document returns a whole HTML file, which may make no request of any kind.
func (p Page) Document() (string, error) {
	fragment, _, err := p.render(true)
	if err != nil {
		return "", err
	}
	const policy = "default-src 'none'; img-src data:; script-src 'unsafe-inline'; style-src 'unsafe-inline'"
	return `<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="` + policy + `">
<meta name="color-scheme" content="light dark"><link rel="icon" href="data:,">
<title>` + html.EscapeString(p.Scene.Title) + `</title></head>
<body style="font-family:system-ui,sans-serif;margin:0">
` + fragment + "\n</body></html>\n", nil
}

// Fragment returns HTML to place in another page, and the still figure that it shows where no script runs.
func (p Page) Fragment() (fragment string, still []byte, err error) { return p.render(false) }

func (p Page) render(alone bool) (fragment string, still []byte, err error) {
	p.State, err = p.Scene.Settle(p.State)
	if err != nil {
		return "", nil, err
	}
	picture := `<p class="spk-still">The viewer needs a screen, and a browser that runs scripts.</p>`
	if !p.NoStill {
		still, err = p.Scene.Figure(p.State).PNG()
		if err != nil {
			return "", nil, err
		}
		picture = fmt.Sprintf(`<img class="spk-still" style="max-width:100%%" src="data:image/png;base64,%s" alt="%s">`,
			base64.StdEncoding.EncodeToString(still), html.EscapeString(cmp.Or(p.Scene.Title, "figure")))
	}
	script := "<script>" + program() + "</script>"
	// A notebook holds the picture twice, once for the programs that take no HTML.
	const markup = 300
	attributes, err := p.fitted(p.Limit-2*len(picture)-len(script)-markup, alone)
	// The classes keep MathJax off users' dollar signs, and the attribute keeps JupyterLab's shortcuts off the keys.
	const opening = `<div class="spk-view tex2jax_ignore mathjax_ignore" data-lm-suppress-shortcuts="true"`
	if errors.Is(err, errNoRoom) {
		note := fmt.Sprintf("The viewer is left out, as it does not fit in %s. %s", p.allowance(), p.Advice)
		return "<div>" + picture + "<p>" + html.EscapeString(note) + "</p></div>", still, nil
	}
	return opening + attributes + ">" + picture + script + "</div>", still, err
}

// attributes encodes a cut of the scene. The data are attributes, which no sanitiser turns into visible text.
func (p Page) attributes(c cut, alone bool) (string, error) {
	s, block := p.Scene, newPacker()
	data := sceneData{
		Title: display.OneLine(s.Title), Variable: s.Variable, Notes: list(p.notes(c)), Groups: list(s.Groups),
		Kinds: s.Kinds, Background: s.Background, Alone: alone, State: encodeState(p.State),
	}
	if s.Map != nil {
		data.Map = s.Map.encode(block, c.stride)
	} else {
		data.Timeline = s.Timeline.encode(block, c.held, c.tracks)
	}
	// Marshal escapes <, > and &, which leaves only the quote that ends the attribute.
	text, err := json.Marshal(data)
	if err != nil {
		return "", fmt.Errorf("the view cannot be written: %w", err)
	}
	scene := strings.ReplaceAll(string(text), "'", `\u0027`)
	return ` data-scene='` + scene + `' data-block="base64,` + block.text() + `"`, nil
}
