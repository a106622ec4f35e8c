package spk

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/inference/diagnostics"
	"github.com/spikebook/spikebook/internal/inference/settings"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/internal/run/archive"
)

// A Verdict says in plain words how far a fit's draws can be trusted.
type Verdict struct {
	Grade string `json:"grade"` // "converged", "rough", "not converged" or "unknown"
	Text  string `json:"text"`
}

// String returns the text.
func (v Verdict) String() string { return v.Text }

func (v Verdict) section() display.Section {
	tone := display.Caution
	switch diagnostics.Grade(v.Grade) {
	case diagnostics.Converged:
		tone = display.Good
	case diagnostics.NotConverged:
		tone = display.Bad
	}
	return display.Section{Tone: tone, Text: v.Text}
}

// A setting is one key's value in a fit, and where that came from.
type setting struct {
	Key    string
	Value  float64
	Source string
	Choice string // of a setting that takes a name, whose Value is NaN
}

const (
	sourceSet     = "set"
	sourceDerived = "derived"
	sourceDefault = "default"
	sourceUnused  = "unused" // by the model that the other settings chose
)

// settingsInUse lists the final values, and marks as derived those that changed unasked.
func settingsInUse(asked, final []settings.Key, given []string) (used []setting) {
	for i, key := range final {
		source := sourceDefault
		if slices.Contains(given, key.Name) {
			source = sourceSet
		} else if cmp.Compare(key.Value(), asked[i].Value()) != 0 || key.Chosen() != asked[i].Chosen() {
			source = sourceDerived
		}
		used = append(used, setting{key.Name, key.Value(), source, key.Chosen()})
	}
	return used
}

func settingsTable(settings []setting) table.Table {
	return table.Table{Rows: len(settings), Columns: []table.Column{
		table.Texts("setting", func(i int) string { return settings[i].Key }),
		table.Floats("value", func(i int) float64 { return settings[i].Value }),
		table.Texts("source", func(i int) string { return settings[i].Source }),
		table.Texts("choice", func(i int) string { return settings[i].Choice }),
	}}
}

func settingsSection(settings []setting) display.Section {
	t := settingsTable(settings)
	t.Columns = []table.Column{t.Columns[0], table.Texts("value", func(i int) string {
		if math.IsNaN(settings[i].Value) {
			return settings[i].Choice
		}
		return strconv.FormatFloat(settings[i].Value, 'g', 6, 64)
	}), t.Columns[2]}
	return foldedTable("Settings", t)
}

// MarshalJSON writes the value alone.
func (s setting) MarshalJSON() ([]byte, error) {
	if s.Choice != "" {
		return json.Marshal(s.Choice)
	}
	return jsonNumber(s.Value).MarshalJSON()
}

func diagnosticsTable(checks []diagnostics.Convergence) table.Table {
	return table.Table{Rows: len(checks), Columns: []table.Column{
		table.Texts("quantity", func(i int) string { return checks[i].Quantity }),
		table.Floats("mean", func(i int) float64 { return checks[i].Mean }),
		table.Floats("sd", func(i int) float64 { return checks[i].SD }),
		table.Floats("rhat", func(i int) float64 { return checks[i].RHat }),
		table.Floats("ess_bulk", func(i int) float64 { return checks[i].BulkESS }),
		table.Floats("ess_tail", func(i int) float64 { return checks[i].TailESS }),
		table.Texts("reason", func(i int) string { return checks[i].Reason }),
	}}
}

func foldedTable(heading string, t table.Table) display.Section {
	section := display.FrameSection(t.DataFrame(), math.MaxInt)
	section.Heading, section.Folded = heading, true
	return section
}

// jsonNumber is null for NaN and a string for an infinity, which JSON lacks.
type jsonNumber float64

func (n jsonNumber) MarshalJSON() ([]byte, error) {
	switch x := float64(n); {
	case math.IsNaN(x):
		return []byte("null"), nil
	case math.IsInf(x, 0):
		return []byte(strconv.Quote(display.Number(x))), nil
	default:
		return json.Marshal(x)
	}
}

// summary is summary.json.
type summary struct {
	Model string `json:"model"`
	Data  string `json:"data"`
	Info
	Seed        int                `json:"seed"`
	Chains      int                `json:"chains"`
	Samples     int                `json:"samples"`
	Partial     bool               `json:"partial"`
	SweepsRun   int                `json:"sweeps_run"`
	Verdict     Verdict            `json:"verdict"`
	Diagnostics map[string]check   `json:"diagnostics"`
	Settings    map[string]setting `json:"settings"`
	Derived     []string           `json:"derived"`
}

type check struct {
	Mean    jsonNumber `json:"mean"`
	SD      jsonNumber `json:"sd"`
	RHat    jsonNumber `json:"rhat"`
	BulkESS jsonNumber `json:"ess_bulk"`
	TailESS jsonNumber `json:"ess_tail"`
	Reason  string     `json:"reason,omitempty"`
}

func (s summary) with(checks []diagnostics.Convergence, settings []setting) summary {
	s.Diagnostics, s.Settings, s.Derived = map[string]check{}, map[string]setting{}, []string{}
	for _, c := range checks {
		s.Diagnostics[c.Quantity] = check{
			jsonNumber(c.Mean), jsonNumber(c.SD), jsonNumber(c.RHat), jsonNumber(c.BulkESS), jsonNumber(c.TailESS), c.Reason,
		}
	}
	for _, used := range settings {
		s.Settings[used.Key] = used
		if used.Source == sourceDerived {
			s.Derived = append(s.Derived, used.Key)
		}
	}
	return s
}

// export writes each table as CSV, then summary.json and report.html.
func export[S any](dir string, tables map[string]table.Table, s S, report display.Page) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return fmt.Errorf("cannot make the output folder: %w", err)
	}
	for name, t := range tables {
		if err := archive.WriteAtomically(filepath.Join(dir, name+".csv"), t.WriteCSV); err != nil {
			return err
		}
	}
	err := archive.WriteAtomically(filepath.Join(dir, "summary.json"), func(w io.Writer) error {
		out := json.NewEncoder(w)
		out.SetIndent("", "  ")
		return out.Encode(s)
	})
	if err != nil {
		return err
	}
	return archive.WriteAtomically(filepath.Join(dir, "report.html"), func(w io.Writer) error {
		document, err := report.Document()
		if err == nil {
			_, err = io.WriteString(w, document)
		}
		return err
	})
}
