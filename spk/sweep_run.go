package spk

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/spikebook/spikebook/internal/inference/tuning"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/internal/run/batch"
	"github.com/spikebook/spikebook/internal/run/store"
)

// A sweepState is a sweep's rows: by setting, and then by repeat. It keeps no fit.
type sweepState struct {
	contender               contender
	tune                    tuner
	scheme                  scheme
	axes                    []tuning.Axis
	settings                [][]string // by setting, then axis
	complexity              [][]float64
	seed, repeats, halvings int
	rows                    []sweepRow
	ran                     int
	notes                   []string
}

type sweepRow struct {
	batch.Outcome
	effort float64
	ended  bool // if not, Error says why
}

func (r sweepRow) scored() bool { return r.ended && r.Error == "" }

const notRun = "not finished; run the sweep again to resume"

func (s Sweep) run(p batch.Patience) SweepResult {
	state, err := s.lay()
	if err != nil {
		return SweepResult{err: err}
	}
	return state.run(p, s.cluster)
}

func (s *sweepState) run(p batch.Patience, cluster *Slurm) SweepResult {
	f := s.contender.base().begin(s.scheme.title+" sweep", s.scheme.title+" sweep of "+s.scheme.data)
	defer f.end()
	var live display.Live
	defer live.Close()

	content, alive := s.contender.content(), make([]int, len(s.settings))
	for i := range alive {
		alive[i], s.complexity = i, append(s.complexity, s.complexityOf(i))
	}
	for left := s.halvings; left >= 0; left-- {
		tasks, rows := s.round(alive, math.Ldexp(1, -left), content)
		if left == s.halvings && len(tasks) > 0 && !f.store.Has(tasks[0].Name()) {
			s.notes = append(s.notes, f.noteEarlier("sweep", s.earlierName(tasks[0], content))...)
		}
		done := 0
		b := f.newBatch(s.contender, tasks, p, cluster)
		b.Report = func(i int, o batch.Outcome, ended bool) {
			row := &s.rows[rows[i]]
			s.ran += o.Ran
			if !ended {
				row.Error = cmp.Or(o.Error, notRun)
				return
			}
			row.Outcome, row.ended = o, true
			done++
			f.progress.Update(done, len(tasks), []string{s.stage(done, len(tasks), left)})
			if o.Ran > 0 {
				live.Refresh(s.livePage)
			}
		}
		f.progress.Announce(s.stage(0, len(tasks), left))
		notes, err := b.Run(f.ctx)
		s.notes = append(s.notes, notes...)
		if err != nil {
			return SweepResult{err: fmt.Errorf("%s: %w", f.label, err)}
		}
		if done < len(tasks) {
			break
		}
		alive = tuning.Survivors(s.entries(math.Ldexp(1, -left)))
	}
	s.notes, s.contender = append(s.notes, f.store.Notes()...), nil
	if !slices.ContainsFunc(s.rows, func(r sweepRow) bool { return r.scored() || !r.ended }) {
		return SweepResult{err: errors.New("every fit of the sweep failed, the first with: " + s.rows[0].Error)}
	}
	return SweepResult{state: s}
}

// earlierName returns the name of a task's score under the first release's defaults.
func (s *sweepState) earlierName(t batch.Task, content store.Key) store.Name {
	earlier := s.contender.clone()
	earlier.base().defaults = firstDefaults
	t, _ = identify(t, earlier, content) // its settings were checked with the current defaults
	return t.Name()
}

func (s *sweepState) stage(done, total, halvingsLeft int) string {
	stage := fmt.Sprintf("%d of %s", done, display.Count(total, "fit"))
	if s.halvings > 0 {
		stage += fmt.Sprintf(" in round %d of %d", s.halvings+1-halvingsLeft, s.halvings+1)
	}
	return stage
}

func (s *sweepState) complexityOf(setting int) (values []float64) {
	keys := applyTask(batch.Task{Pairs: pairsOf(s.axes, s.settings[setting]), Effort: 1}, s.contender).keys()
	for _, name := range s.scheme.complexity {
		key, _ := findKey(keys, name)
		values = append(values, key.Value())
	}
	return values
}

// round returns the tasks for some settings, and the row of each. Complex settings come first, so that
// no long fit is left for the end, and repeats last, when the priors that they share are stored.
func (s *sweepState) round(settings []int, effort float64, content store.Key) (tasks []batch.Task, rows []int) {
	slices.SortStableFunc(settings, func(a, b int) int { return slices.Compare(s.complexity[b], s.complexity[a]) })
	for repeat := range s.repeats {
		for _, setting := range settings {
			row := setting*s.repeats + repeat
			t := batch.Task{Pairs: pairsOf(s.axes, s.settings[setting]), Seed: s.seed + repeat, Effort: effort}
			t, err := identify(t, s.contender, content)
			s.rows[row] = sweepRow{Outcome: batch.Outcome{Error: notRun}, effort: effort}
			if err != nil {
				s.rows[row].Error, s.rows[row].ended = err.Error(), true
			} else {
				tasks, rows = append(tasks, t), append(rows, row)
			}
		}
	}
	return tasks, rows
}

// entries returns each setting's scores from fits of the given effort.
func (s *sweepState) entries(effort float64) []tuning.Entry {
	entries := make([]tuning.Entry, len(s.settings))
	for i, row := range s.rows {
		if e := &entries[i/s.repeats]; row.scored() && row.effort == effort {
			e.Scores, e.Complexity = append(e.Scores, row.Score), s.complexity[i/s.repeats]
		}
	}
	return entries
}
