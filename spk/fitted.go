package spk

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/internal/archive"
	"github.com/spikebook/spikebook/internal/chain"
	"github.com/spikebook/spikebook/internal/diagnostics"
	"github.com/spikebook/spikebook/internal/display"
	"github.com/spikebook/spikebook/internal/store"
	"github.com/spikebook/spikebook/internal/table"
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
	main    Figure
	facts   []display.Fact
	verdict Verdict
	listing []display.Section // shown on the card
	checks  []diagnostics.Convergence
	figures []Figure // added in the report
	tables  map[string]table.Table
}

func (f fitted) card(p presentation) display.Page {
	sections := slices.Concat([]display.Section{{Figure: p.main, Facts: p.facts}, p.verdict.section()}, p.listing, notesSection(f.Notes()))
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
	report := f.card(p)
	for _, figure := range p.figures {
		if figure.Err() == nil {
			report.Sections = append(report.Sections, display.Section{Figure: figure})
		}
	}
	return export(dir, p.tables, f.summary(p.verdict, f.Notes()).with(p.checks, f.about.Settings), view.inReport(report))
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
	return archive.Write(path, f.about.Model, f.title(), encoder(result))
}

func listing(heading string, t table.Table) []display.Section {
	if t.Rows == 0 {
		return nil
	}
	section := display.FrameSection(t.DataFrame(), shownRows)
	section.Heading = heading
	return []display.Section{section}
}

// A plan is how to get a result of type R from chains of type C.
type plan[C chain.Chain, R any] struct {
	key store.Key // of the data and the settings
	// earlier is the key of the same call with the first release's defaults; "" if that is the same.
	earlier store.Key
	// start makes the chains, and says how many sweeps each needs.
	start     func(f *fitting) (chains []C, sweeps int, err error)
	summarise func(chains []C, threads int) R
}

// obtain takes a result from the store, or else runs or resumes its chains. It completes a.
func obtain[C chain.Chain, R any](b *builder, a *about, p plan[C, R]) (result R, status fitted) {
	a.Seed, a.Chains, a.Samples = b.seed, b.chains, b.samples
	f := b.begin(a.Title, fmt.Sprintf("%s of %s, seed %d", a.Title, a.Data, b.seed))
	defer f.end()
	resultName := func(key store.Key) store.Name {
		return store.Name{Key: key.With(a.Model, b.seed).With(b.chains), Sweeps: b.samples, Kind: store.Result}
	}
	key, name := p.key.With(a.Model, b.seed), resultName(p.key)
	if !fetch(f.store, name, &result) {
		if p.earlier != "" {
			status.storeNotes = f.noteEarlier("fit", resultName(p.earlier))
		}
		chains, sweeps, err := p.start(f)
		if err != nil {
			return result, fitted{err: fmt.Errorf("%s of %s: %w", a.Title, a.Data, err)}
		}
		runnable := make([]chain.Chain, len(chains))
		for c := range chains {
			runnable[c] = chains[c]
		}
		ran, finished := f.run(runnable, key, sweeps)
		status.ran = ran
		f.progress.Announce("summarising")
		if result, a.Partial = p.summarise(chains, f.threads), !finished; finished {
			keep(f.store, name, f.label, &result)
		}
	}
	status.about = a
	status.storeNotes = append(status.storeNotes, f.store.Notes()...)
	return result, status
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
