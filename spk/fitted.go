package spk

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/inference/diagnostics"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/internal/run/archive"
	"github.com/spikebook/spikebook/plotting"
)

// about is what a saved fit records of how it was made. Its fields keep their names.
type about struct {
	Model, Title          string // as `spk fit` takes it, and as people write it
	Data                  string
	Info                  Info
	Seed, Chains, Samples int
	Partial               bool
	Settings              []setting
	Notes                 []string
}

// fitted is what the fits of the models share.
type fitted struct {
	about      *about
	ran        int
	storeNotes []string
	err        error
}

// Err returns the first error in loading, setting up or fitting. A partial fit has none.
func (f fitted) Err() error {
	if f.err == nil && f.about == nil {
		return errors.New("the fit is empty; get one from Sample or Fit")
	}
	return f.err
}

// Partial reports whether the fit was stopped early. Running it again resumes it.
func (f fitted) Partial() bool { return f.Err() == nil && f.about.Partial }

// SweepsRun returns how many sweeps or iterations it took to get this fit, over all chains
// and with warm-up. It is 0 for a fit that came whole from the store or from a file.
func (f fitted) SweepsRun() int { return f.ran }

// Settings returns a row for each setting in use. The columns are setting, value, source
// (set, derived, default or unused), and choice, for a setting that takes a name and not a value.
func (f fitted) Settings() dataframe.DataFrame {
	return frame(f.Err(), func() table.Table { return settingsTable(f.about.Settings) })
}

// Notes lists what a reader of the results should know: repairs to the data, doubts about
// the fit, and trouble with the fit store.
func (f fitted) Notes() (notes []string) {
	if f.Err() != nil {
		return nil
	}
	if f.Partial() {
		notes = []string{"This fit is partial: it was stopped early. Run it again to resume."}
	}
	return slices.Concat(notes, f.about.Notes, f.storeNotes)
}

func (f fitted) title() string {
	title := f.about.Title + " fit of " + f.about.Data
	if f.Partial() {
		title += " (partial)"
	}
	return title
}

func (f fitted) figure(draw func() Figure) Figure {
	if err := f.Err(); err != nil {
		return plotting.Failed(err)
	}
	if f.Partial() {
		return draw().Remark("partial fit")
	}
	return draw()
}

func (f fitted) verdict(judge func() Verdict) Verdict {
	if err := f.Err(); err != nil {
		return Verdict{string(diagnostics.Unknown), err.Error()}
	}
	return judge()
}

func (f fitted) samplingFact() display.Fact {
	return display.Fact{Name: "Sampling", Value: fmt.Sprintf("%s of %s, seed %d",
		display.Count(f.about.Chains, "chain"), display.Count(f.about.Samples, "sweep"), f.about.Seed)}
}

// A presentation is how a fit is shown and exported.
type presentation struct {
	// These are the card's, in its order.
	lead    []display.Section
	main    Figure
	facts   []display.Fact
	verdict Verdict
	listing []display.Section
	notes   []string // nil for the fit's own
	folded  []display.Section
	checks  []diagnostics.Convergence

	pointEstimate bool // its verdict is not worth a place on the card

	// These are for an export alone.
	figures   []Figure
	closing   []display.Section
	allChecks []diagnostics.Convergence // nil for the card's
	tables    map[string]table.Table
}

func (f fitted) notesOf(p presentation) []string {
	if p.notes != nil {
		return p.notes
	}
	return f.Notes()
}

func (f fitted) card(p presentation) display.Page {
	sections := append(slices.Clip(p.lead), display.Section{Figure: p.main, Facts: p.facts})
	if !p.pointEstimate {
		sections = append(sections, p.verdict.section())
	}
	sections = slices.Concat(sections, p.listing, notesSection(f.notesOf(p)), p.folded)
	if p.checks != nil {
		sections = append(sections, foldedTable("Diagnostics", diagnosticsTable(p.checks)))
	}
	return display.Page{Title: f.title(), Sections: append(sections, settingsSection(f.about.Settings))}
}

func (f fitted) show(present func() presentation) {
	show(f.Err(), func() display.Page { return f.card(present()) })
}

func (f fitted) describe(present func() presentation) string {
	return describe(f.Err(), func() display.Page { return f.card(present()) })
}

func (f fitted) export(dir string, present func() presentation, view View) error {
	if err := f.Err(); err != nil {
		return err
	}
	p := present()
	for name := range p.tables {
		// The command keeps an export from overwriting its input by the registered names.
		if !slices.Contains(registered[f.about.Model].tables, name) {
			return fmt.Errorf("the table %s is not among those that %s has registered", name, f.about.Model)
		}
	}
	report := f.card(p)
	for _, figure := range p.figures {
		if figure.Err() == nil {
			report.Sections = append(report.Sections, display.Section{Figure: figure})
		}
	}
	report.Sections = append(report.Sections, p.closing...)
	if p.allChecks == nil {
		p.allChecks = p.checks
	}
	summary := f.summary(p.verdict, f.notesOf(p)).with(p.allChecks, f.about.Settings)
	return export(dir, p.tables, summary, view.inReport(report))
}

func (f fitted) summary(verdict Verdict, notes []string) summary {
	a := f.about
	s := summary{
		Model: a.Model, Data: a.Data, Info: a.Info, Seed: a.Seed, Chains: a.Chains, Samples: a.Samples,
		Partial: a.Partial, SweepsRun: f.ran, Verdict: verdict,
	}
	s.Notes = append([]string{}, notes...)
	return s
}

func save[R any](f fitted, path string, result *R) error {
	if err := f.Err(); err != nil {
		return err
	}
	return archive.Write(path, f.about.Model, f.title(), archive.Encoder(result))
}

func listing(heading string, t table.Table) []display.Section {
	if t.Rows == 0 {
		return nil
	}
	section := display.FrameSection(t.DataFrame(), shownRows)
	section.Heading = heading
	return []display.Section{section}
}

// limited refuses a table that is too long to hold in memory.
func limited(err error, build func() table.Table) dataframe.DataFrame {
	if err != nil {
		return dataframe.DataFrame{Err: err}
	}
	t := build()
	if t.Rows > maxGridRows {
		return dataframe.DataFrame{Err: fmt.Errorf("%d rows are too many for a DataFrame; Export writes them to a file", t.Rows)}
	}
	return t.DataFrame()
}

// notAvailable is a table's missing number.
var notAvailable = math.NaN()
