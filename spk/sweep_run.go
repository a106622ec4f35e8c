package spk

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"

	"github.com/spikebook/spikebook/internal/display"
	"github.com/spikebook/spikebook/internal/parallel"
	"github.com/spikebook/spikebook/internal/store"
	"github.com/spikebook/spikebook/internal/tuning"
)

// A patience is what to do about tasks that are not finished.
type patience int

const (
	waiting patience = iota
	submitting
	collecting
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
	outcome
	effort float64
	ended  bool // if not, Error says why
}

func (r sweepRow) scored() bool { return r.ended && r.Error == "" }

const notRun = "not finished; run the sweep again to resume"

func (s Sweep) run(p patience) SweepResult {
	state, err := s.lay()
	if err != nil {
		return SweepResult{err: err}
	}
	return state.run(p, s.cluster)
}

func (s *sweepState) run(p patience, cluster *Slurm) SweepResult {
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
		if left == s.halvings && len(tasks) > 0 && !f.store.Has(tasks[0].name()) {
			s.notes = append(s.notes, f.noteEarlier("sweep", s.earlierName(tasks[0], content))...)
		}
		done := 0
		b := batch{fitting: f, contender: s.contender, tasks: tasks, patience: p, cluster: cluster}
		b.report = func(i int, o outcome, ended bool) {
			row := &s.rows[rows[i]]
			if s.ran += o.Ran; !ended {
				row.Error = cmp.Or(o.Error, notRun)
				return
			}
			row.outcome, row.ended = o, true
			done++
			f.progress.Update(done, len(tasks), []string{s.stage(done, len(tasks), left)})
			if o.Ran > 0 {
				live.Refresh(s.livePage)
			}
		}
		f.progress.Announce(s.stage(0, len(tasks), left))
		notes, err := b.run()
		if s.notes = append(s.notes, notes...); err != nil {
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
func (s *sweepState) earlierName(t task, content store.Key) store.Name {
	earlier := s.contender.clone()
	earlier.base().defaults = firstDefaults
	t, _ = t.identified(earlier, content) // its settings were checked with the current defaults
	return t.name()
}

func (s *sweepState) stage(done, total, halvingsLeft int) string {
	stage := fmt.Sprintf("%d of %s", done, display.Count(total, "fit"))
	if s.halvings > 0 {
		stage += fmt.Sprintf(" in round %d of %d", s.halvings+1-halvingsLeft, s.halvings+1)
	}
	return stage
}

func (s *sweepState) complexityOf(setting int) (values []float64) {
	keys := task{Pairs: pairsOf(s.axes, s.settings[setting]), Effort: 1}.apply(s.contender).keys()
	for _, name := range s.scheme.complexity {
		key, _ := findKey(keys, name)
		values = append(values, key.Value())
	}
	return values
}

// round returns the tasks for some settings, and the row of each. Complex settings come first, so that
// no long fit is left for the end, and repeats last, when the priors that they share are stored.
func (s *sweepState) round(settings []int, effort float64, content store.Key) (tasks []task, rows []int) {
	slices.SortStableFunc(settings, func(a, b int) int { return slices.Compare(s.complexity[b], s.complexity[a]) })
	for repeat := range s.repeats {
		for _, setting := range settings {
			row := setting*s.repeats + repeat
			t, err := task{Pairs: pairsOf(s.axes, s.settings[setting]), Seed: s.seed + repeat, Effort: effort}.identified(s.contender, content)
			if s.rows[row] = (sweepRow{outcome: outcome{Error: notRun}, effort: effort}); err != nil {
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

// A batch is tasks to take from the store, or else to run here or on a cluster.
type batch struct {
	*fitting
	contender contender
	tasks     []task
	patience  patience
	cluster   *Slurm
	// report is told of a task at most once, by one goroutine at a time.
	report func(task int, o outcome, ended bool)
}

func (b batch) run() (notes []string, err error) {
	var missing []int
	for i, t := range b.tasks {
		// An error is stored for a cluster's sake. Here it is quick to try again.
		var o outcome
		if b.store.Get(t.name(), decoder(&o)) && (o.Error == "" || b.cluster != nil || b.patience == collecting) {
			o.Ran = 0
			b.report(i, o, true)
		} else {
			missing = append(missing, i)
		}
	}
	switch {
	case b.cluster != nil:
		return b.runOnSlurm(missing)
	case b.patience == waiting && missing != nil:
		b.runHere(missing)
	}
	return nil, nil
}

func (b batch) runHere(missing []int) {
	threads := max(b.threads/len(missing), 1)
	if b.threads >= runtime.GOMAXPROCS(0) {
		// Go keeps to the cores by itself, and the last fits' chains can take those that fall idle.
		threads = max(threads, min(b.threads, b.contender.base().chains))
	}
	var reporting sync.Mutex
	parallel.For(b.threads, len(missing), func(_, i int) {
		if b.ctx.Err() != nil {
			return
		}
		t := b.tasks[missing[i]]
		o, ended := t.perform(b.ctx, b.contender, threads)
		if ended {
			b.store.Put(t.name(), b.label, encoder(&o))
		} else {
			o.Error = ""
		}
		reporting.Lock()
		defer reporting.Unlock()
		b.report(missing[i], o, ended)
	})
}
