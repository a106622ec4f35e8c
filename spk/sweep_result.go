package spk

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/inference/tuning"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/internal/run/batch"
)

const scoreColumn = "heldout_log_likelihood"

// A SweepResult is the held-out scores of a sweep. The fits themselves are in the store.
type SweepResult struct {
	state *sweepState
	err   error
}

// Best returns the simplest setting whose score is within one standard error of the top one, as in
// result.Best().PPSeq().Sample(1000). Of a partial sweep it is the best so far.
func (f SweepResult) Best() Choice {
	pairs, err := f.best()
	if err != nil {
		return Choice{err: err}
	}
	return Choice{model: f.state.scheme.model, pairs: pairs, builder: f.state.tune(pairs)}
}

func (f SweepResult) best() ([][2]string, error) {
	if err := f.Err(); err != nil {
		return nil, err
	}
	best := tuning.Best(f.state.contest())
	if best < 0 {
		return nil, errNoScore
	}
	return pairsOf(f.state.axes, f.state.settings[best]), nil
}

var errNoScore = errors.New("no fit of the sweep has a score yet; run it again to resume")

// contest returns the scores of the latest round that has any.
func (s *sweepState) contest() []tuning.Entry {
	effort := 0.0
	for _, row := range s.rows {
		if row.scored() {
			effort = max(effort, row.effort)
		}
	}
	return s.entries(effort)
}

// Err returns the error that stopped the whole sweep, or that of the first fit if all failed.
// Otherwise a fit's error is in its row.
func (f SweepResult) Err() error {
	if f.err == nil && f.state == nil {
		return errors.New("the result is empty; get one from a sweep's Run")
	}
	return f.err
}

// Partial reports whether some fits are not finished. Running the sweep again resumes them.
func (f SweepResult) Partial() bool {
	return f.Err() == nil && slices.ContainsFunc(f.state.rows, func(r sweepRow) bool { return !r.ended })
}

// SweepsRun returns how many sweeps or iterations all the fits took. It is 0 if they came from the store.
func (f SweepResult) SweepsRun() int {
	if f.Err() != nil {
		return 0
	}
	return f.state.ran
}

// Notes lists unfinished and failed fits, what became of Slurm's tasks, and doubts about the choice.
func (f SweepResult) Notes() (notes []string) {
	if f.Err() != nil {
		return nil
	}
	s := f.state
	var unfinished int
	var failures []string
	for _, row := range s.rows {
		if !row.ended {
			unfinished++
		} else if row.Error != "" {
			failures = append(failures, row.Error)
		}
	}
	if unfinished > 0 {
		notes = append(notes, fmt.Sprintf("This sweep is partial: it lacks %d of %s. Run it again to resume.", unfinished, display.Count(len(s.rows), "fit")))
	}
	if failures != nil {
		notes = append(notes, fmt.Sprintf("%s failed, the first with: %s.", display.Count(len(failures), "fit"), failures[0]))
	}
	return slices.Concat(notes, s.edgeNotes(), s.notes)
}

// edgeNotes warns when the score was still rising at the most complex value.
func (s *sweepState) edgeNotes() []string {
	best := tuning.Best(s.contest())
	if best < 0 || len(s.scheme.complexity) == 0 {
		return nil
	}
	chosen, simpler := s.complexity[best][0], false
	for _, other := range s.complexity {
		if other[0] > chosen {
			return nil
		}
		simpler = simpler || other[0] < chosen
	}
	if !simpler {
		return nil
	}
	return []string{fmt.Sprintf("The best %s is the largest that was tried, so a larger one may be better still.", s.scheme.complexity[0])}
}

// Table returns a row for each fit. The columns are the varied keys, heldout_log_likelihood (higher
// is better), repeat, seed, effort (below 1 for a shortened fit that halving dropped), best (1 for
// the fits of Best's setting) and error.
func (f SweepResult) Table() dataframe.DataFrame { return frame(f.Err(), f.fitTable) }

func (f SweepResult) fitTable() table.Table {
	s := f.state
	best, setting := tuning.Best(s.contest()), func(row int) int { return row / s.repeats }
	return table.Table{Rows: len(s.rows), Columns: append(s.keyColumns(setting),
		table.Floats(scoreColumn, s.score),
		table.Ints("repeat", func(row int) int { return row%s.repeats + 1 }),
		table.Ints("seed", func(row int) int { return s.seed + row%s.repeats }),
		table.Floats("effort", func(row int) float64 { return s.rows[row].effort }),
		table.Ints("best", func(row int) int { return oneIf(setting(row) == best) }),
		table.Texts("error", func(row int) string { return s.rows[row].Error }),
	)}
}

func (s *sweepState) score(row int) float64 {
	if !s.rows[row].scored() {
		return math.NaN()
	}
	return s.rows[row].Score.Value
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// Ranking returns a row for each setting with a score, from the top down. After halving it has the
// finalists. The columns are the varied keys, heldout_log_likelihood (the mean over repeats),
// standard_error (of its gap to the top score), fits and best.
func (f SweepResult) Ranking() dataframe.DataFrame { return frame(f.Err(), f.rankingTable) }

func (f SweepResult) rankingTable() table.Table {
	entries := f.state.contest()
	ranking, best := tuning.Rank(entries), tuning.Best(entries)
	return table.Table{Rows: len(ranking), Columns: append(f.state.keyColumns(func(row int) int { return ranking[row].Entry }),
		table.Floats(scoreColumn, func(row int) float64 { return ranking[row].Mean }),
		table.Floats("standard_error", func(row int) float64 { return ranking[row].StandardError }),
		table.Ints("fits", func(row int) int { return len(entries[ranking[row].Entry].Scores) }),
		table.Ints("best", func(row int) int { return oneIf(ranking[row].Entry == best) }),
	)}
}

// keyColumns are whole numbers, real numbers or text, whichever suits all of a key's values.
func (s *sweepState) keyColumns(setting func(row int) int) (columns []table.Column) {
	for axis, a := range s.axes {
		values, numbers := make([]string, len(s.settings)), make([]float64, len(s.settings))
		var notNumber, notWhole error
		for i := range values {
			values[i] = s.settings[i][axis]
			_, wholeErr := strconv.Atoi(values[i])
			number, err := strconv.ParseFloat(values[i], 64)
			numbers[i], notNumber, notWhole = number, cmp.Or(notNumber, err), cmp.Or(notWhole, wholeErr)
		}
		for _, key := range a.Keys() {
			if notNumber == nil && notWhole != nil {
				columns = append(columns, table.Floats(key, func(row int) float64 { return numbers[setting(row)] }))
			} else {
				columns = append(columns, table.IDs(key, values, setting))
			}
		}
	}
	return columns
}

// Show displays the sweep's card: the scores, the best setting and the ranking.
func (f SweepResult) Show() { show(f.Err(), f.card) }

// String returns the card as text.
func (f SweepResult) String() string { return describe(f.Err(), f.card) }

func (f SweepResult) card() display.Page {
	s := f.state
	page := display.Page{Title: s.scheme.title + " sweep of " + s.scheme.data, Sections: []display.Section{{Facts: []display.Fact{
		{Name: "Settings", Value: display.Thousands(len(s.settings))}, {Name: "Fits", Value: display.Thousands(len(s.rows))},
		{Name: "Held out", Value: s.scheme.heldOut}, {Name: "Score", Value: s.scheme.unit},
	}}}}
	if f.Partial() {
		page.Title += " (partial)"
	}
	if pairs, err := f.best(); err == nil {
		page.Sections[0].Figure = f.Scores()
		page.Sections = append(page.Sections, display.Section{Tone: display.Good, Text: "The simplest setting within one standard error of the top score is " + batch.Describe(pairs) + "."})
	}
	page.Sections = slices.Concat(page.Sections, listing("Ranking", f.rankingTable()), notesSection(f.Notes()))
	return page
}

// Export writes report.html, summary.json, and Table and Ranking as sweep.csv and ranking.csv, into
// a folder that it makes if need be.
func (f SweepResult) Export(dir string) error {
	if err := f.Err(); err != nil {
		return err
	}
	s, report := f.state, f.card()
	for _, a := range s.axes {
		if boxes := f.Boxes(a.Key); boxes.Err() == nil {
			report.Sections = append(report.Sections, display.Section{Figure: boxes})
		}
	}
	return export(dir, map[string]table.Table{"sweep": f.fitTable(), "ranking": f.rankingTable()}, struct {
		Model     string            `json:"model"`
		Data      string            `json:"data"`
		HeldOut   string            `json:"held_out"`
		Fits      int               `json:"fits"`
		Partial   bool              `json:"partial"`
		SweepsRun int               `json:"sweeps_run"`
		Best      map[string]string `json:"best"`
		Notes     []string          `json:"notes"`
	}{s.scheme.model, s.scheme.data, s.scheme.heldOut, len(s.rows), f.Partial(), s.ran, f.Best().Settings(), append([]string{}, f.Notes()...)}, report)
}
