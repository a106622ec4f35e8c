package spk

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/internal/notebook/viewer"
	"github.com/spikebook/spikebook/internal/run/archive"
	"github.com/spikebook/spikebook/plotting"
)

// A View is an interactive page for browsing a recording, a fit or points. It needs no kernel and no
// network. Its methods choose what it first shows, which is also what Figure draws.
type View struct {
	scene func() viewer.Scene
	state viewer.State
	limit int // bytes; 0 for the default
	err   error
}

// The default limits, in bytes. A saved page has none.
const notebookLimit, reportLimit = 1e6, 25e6

func (v View) failed(format string, args ...any) View {
	if v.err == nil {
		v.err = fmt.Errorf(format, args...)
	}
	return v
}

// Window starts the view on a range of time, in seconds, or of a map's horizontal axis.
func (v View) Window(from, to float64) View {
	if !(from < to) || math.IsInf(to-from, 0) {
		return v.failed("the window from %g to %g must be finite, and start before it ends", from, to)
	}
	v.state.Window = plotting.Span{From: from, To: to}
	return v
}

// Vertical starts the view on some of the raster's rows, counted from 1 at the top and including both
// ends, or on a range of a map's vertical axis.
func (v View) Vertical(from, to float64) View {
	if !(from <= to) || math.IsInf(to-from, 0) || from == 0 && to == 0 {
		return v.failed("the vertical range from %g to %g must be finite, and start before it ends", from, to)
	}
	v.state.Vertical = plotting.Span{From: from, To: to}
	return v
}

// SortBy orders the neurons by one of the names in the page's list: "id", a column such as "rate",
// "type 2 offset" for sequences, or "cluster".
func (v View) SortBy(order string) View {
	v.state.Order = order
	return v
}

// Hide leaves out spikes or points by their names in the legend, such as "type 2" or "background",
// or a count model's "trajectories".
func (v View) Hide(names ...string) View {
	v.state.Hidden = slices.Concat(v.state.Hidden, names)
	return v
}

// Tracks chooses what runs beneath the raster: signals, tables of intervals, and a model's latents or
// baselines. With no name there is nothing. The default is the first five quantities and four tables.
func (v View) Tracks(names ...string) View {
	v.state.Tracks = append([]string{}, names...)
	return v
}

// Axes chooses a map's two axes. The default is the first two.
func (v View) Axes(across, up string) View {
	v.state.Axes = []string{across, up}
	return v
}

// Limit sets the most megabytes that the page may take. The default is 1 in a notebook, and no limit
// for Save. A larger recording is cut to a stretch that starts at the Window, and the page says so.
func (v View) Limit(megabytes float64) View {
	const least, most = 0.1, 1e3
	if !(megabytes >= least && megabytes <= most) {
		return v.failed("a view's limit must be from %g to %g megabytes, not %g", least, most, megabytes)
	}
	v.limit = int(megabytes * 1e6)
	return v
}

// settled builds the scene, and checks the choices against it.
func (v View) settled() (page viewer.Page, err error) {
	switch {
	case v.err != nil:
		return page, v.err
	case v.scene == nil:
		return page, errors.New("the view is empty; get one from a recording or a fit")
	}
	page.Scene = v.scene()
	page.State, err = page.Scene.Settle(v.state)
	if err != nil {
		return page, fmt.Errorf("%s: %w", page.Scene.Title, err)
	}
	return page, nil
}

// Err returns the first error in loading, fitting or choosing the view.
func (v View) Err() error {
	_, err := v.settled()
	return err
}

// Figure draws the view as a still figure, to title, combine or save.
func (v View) Figure() Figure {
	page, err := v.settled()
	if err != nil {
		return plotting.Failed(err)
	}
	return page.Scene.Figure(page.State)
}

// Show displays the viewer in a notebook. Where its script cannot run, as on GitHub, the still figure
// shows instead. Outside a notebook it saves a page in the temporary folder and prints its path.
func (v View) Show() {
	if !display.InNotebook() {
		v.saveTemporary()
		return
	}
	page, err := v.settled()
	if err != nil {
		display.Fail(err)
		return
	}
	page.Limit, page.Place = notebookLimit, "a notebook"
	if v.limit > 0 {
		page.Limit = v.limit
	}
	page.Advice = `Save("page.html") writes all of it to a file, and Limit(megabytes) raises the limit.`
	if page.Scene.Timeline != nil {
		page.Advice += " Window(from, to) starts at another time."
	}
	display.ShowWidget(page)
}

func (v View) saveTemporary() {
	if err := v.Err(); err != nil {
		display.Fail(err)
		return
	}
	file, err := os.CreateTemp("", "spk-*.html")
	if err == nil {
		_ = file.Close() // it only reserves the name
		err = v.Save(file.Name())
	}
	if err != nil {
		display.Fail(err)
		return
	}
	fmt.Println("Open", file.Name(), "in a browser.")
}

// Save writes the viewer as one HTML file, which holds every spike unless there is a Limit.
func (v View) Save(path string) error {
	document, err := v.document(strings.ToLower(filepath.Ext(path)))
	if err != nil {
		return fmt.Errorf("cannot save %s: %w", path, err)
	}
	return archive.WriteAtomically(path, func(w io.Writer) error {
		_, err := io.WriteString(w, document)
		return err
	})
}

func (v View) document(extension string) (string, error) {
	page, err := v.settled()
	if err != nil {
		return "", err
	}
	if extension != ".html" && extension != ".htm" {
		return "", fmt.Errorf("a view's file must end in .html, not %q; its Figure saves PNG, SVG and PDF", extension)
	}
	page.Limit, page.Place, page.Advice = v.limit, "this file", "Save it without a Limit to see all of it."
	return page.Document()
}

// inReport adds the viewer to the end of a report.
func (v View) inReport(report display.Page) display.Page {
	section := display.Section{Heading: "Browse"}
	if page, err := v.settled(); err != nil {
		section.Text = "There is no viewer: " + err.Error()
	} else {
		page.Limit, page.Place = reportLimit, "a report"
		page.Advice = `For all of it, use View().Save("page.html"), or spk view on the saved fit.`
		page.NoStill = true
		section.Widget = page
	}
	report.Sections = append(slices.Clip(report.Sections), section)
	return report
}

// view marks the title of a partial fit.
func (f fitted) view(scene func() viewer.Scene) View {
	return View{err: f.Err(), scene: func() viewer.Scene {
		s := scene()
		s.Title, s.Variable = f.title(), "fit"
		return s
	}}
}

// View returns the viewer of the saved fit, whatever its model.
func (s Saved) View() View {
	if err := s.Err(); err != nil {
		return View{err: err}
	}
	return s.fit.View()
}
