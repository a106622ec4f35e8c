package viewer_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/spikebook/spikebook/internal/notebook/viewer"
	"github.com/spikebook/spikebook/internal/testing/fixture"
)

// The script's layout, in CSS pixels, and the colours of its light theme.
const (
	gutter, rightMargin       = 96, 14
	orange, blue, grey, white = "#d55e00", "#0072b2", "#a8a8a8", "#ffffff"
)

// A driven is a page in Chromium, and its main canvas.
type driven struct {
	*fixture.Browser
	t      *testing.T
	canvas string
}

func open(t *testing.T, browser *fixture.Browser, page viewer.Page, canvas string) driven {
	t.Helper()
	document, err := page.Document()
	fixture.Check(t, err)
	return openDocument(t, browser, document, canvas)
}

func openDocument(t *testing.T, browser *fixture.Browser, document, canvas string) driven {
	t.Helper()
	path := filepath.Join(t.TempDir(), "page.html")
	fixture.Check(t, os.WriteFile(path, []byte(document), 0o600))
	browser.For(t).Visit("file://" + path)
	browser.Emulate("screen", "light")
	if problem := browser.Await(`document.querySelector(".spk-live") ? "none" : document.querySelector(".spk-view > p")?.innerText`); problem != "none" {
		t.Fatal(problem)
	}
	browser.Settle()
	return driven{browser, t, query(canvas)}
}

func query(selector string) string { return fmt.Sprintf("document.querySelector(%q)", selector) }

func (d driven) press(label string) {
	d.t.Helper()
	quoted, _ := json.Marshal(label)
	d.Click(`[...document.querySelectorAll("button")].find((b) => b.textContent === ` + string(quoted) + `)`)
}

func (d driven) focus() { d.Eval(d.canvas+".focus()", nil) }

func (d driven) text(selector string) (text string) {
	d.t.Helper()
	d.Eval(`(e => e.hidden ? "" : e.value ?? e.innerText)(`+query(selector)+`)`, &text)
	return text
}

// colourAt returns the pixel of the canvas at a place in the window.
func (d driven) colourAt(x, y float64) string {
	d.t.Helper()
	box := d.Locate(d.canvas)
	var pixel [4]int
	d.Eval(fmt.Sprintf(`[...%s.getContext("2d").getImageData(%d, %d, 1, 1).data]`, d.canvas, int(x-box.X), int(y-box.Y)), &pixel)
	return fmt.Sprintf("#%02x%02x%02x", pixel[0], pixel[1], pixel[2])
}

// A blob is the pixels of one colour: how many, and their bounds in the window.
type blob struct{ Count, Left, Right, Top, Bottom float64 }

func (b blob) centre() (x, y float64) { return (b.Left + b.Right) / 2, (b.Top + b.Bottom) / 2 }

// find looks for a colour to the right of the gutter, between two heights on the canvas.
func (d driven) find(colour string, top, bottom int) (found blob) {
	d.t.Helper()
	d.Locate(d.canvas)
	d.Eval(fmt.Sprintf(`((canvas, left, top, bottom) => {
		const {data, width} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
		const at = canvas.getBoundingClientRect(), found = {count: 0, left: 1e9, right: 0, top: 1e9, bottom: 0};
		for (let y = top; y < Math.min(bottom, canvas.height); y++) for (let x = left; x < width; x++) {
			const i = 4 * (y * width + x);
			if ((data[i] << 16 | data[i + 1] << 8 | data[i + 2]) !== 0x%s) continue;
			found.count++;
			found.left = Math.min(found.left, at.x + x), found.right = Math.max(found.right, at.x + x + 1);
			found.top = Math.min(found.top, at.y + y), found.bottom = Math.max(found.bottom, at.y + y + 1);
		}
		return found;
	})(%s, %d, %d, %d)`, colour[1:], d.canvas, gutter, top, bottom), &found)
	return found
}

// xAt returns where a share of the horizontal axis is in the window.
func (d driven) xAt(share float64) float64 {
	box := d.Locate(d.canvas)
	return box.X + gutter + share*(box.Width-gutter-rightMargin)
}

// call asks for the call that draws the present view, and gives the focus back.
func (d driven) call() string {
	d.t.Helper()
	d.focus()
	d.Press("w")
	defer d.focus()
	return d.text(".spk-call")
}

// wantRange checks the two arguments of a method in the call.
func (d driven) wantRange(after, method string, from, to, tolerance float64) {
	d.t.Helper()
	call := d.call()
	match := regexp.MustCompile(`\.` + method + `\((.*?), (.*?)\)`).FindStringSubmatch(call)
	if match == nil {
		d.t.Fatalf("after %s the call is %q, want one of %s", after, call, method)
	}
	gotFrom, _ := strconv.ParseFloat(match[1], 64)
	gotTo, _ := strconv.ParseFloat(match[2], 64)
	if math.Abs(gotFrom-from) > tolerance || math.Abs(gotTo-to) > tolerance {
		d.t.Errorf("after %s the call is %q, want %s(%.4f, %.4f)", after, call, method, from, to)
	}
}

func (d driven) wantText(selector string, parts ...string) {
	d.t.Helper()
	text := d.text(selector)
	for _, part := range parts {
		if !strings.Contains(text, part) {
			d.t.Errorf("%s says %q, want %q in it", selector, text, part)
		}
	}
}

func (d driven) wantTip(x, y float64, parts ...string) {
	d.t.Helper()
	d.Hover(x, y)
	d.wantText(".spk-tip", parts...)
}

func TestInChromium(t *testing.T) {
	browser := fixture.OpenBrowser(t, "about:blank")
	for name, test := range map[string]func(*testing.T, *fixture.Browser){
		"spikes and hovers":      testSpikesAndHovers,
		"zooming and panning":    testZoomingAndPanning,
		"sorting and hiding":     testSortingAndHiding,
		"stepping":               testStepping,
		"themes and printing":    testThemesAndPrinting,
		"users' text":            testUsersText,
		"density":                testDensity,
		"a dense signal":         testADenseSignal,
		"a long silence":         testALongSilence,
		"as VS Code shows it":    testAsInVSCode,
		"a limit":                testLimitInThePage,
		"counts and their paths": testCounts,
		"a map":                  testMap,
	} {
		t.Run(name, func(t *testing.T) { test(t, browser) })
	}
}
