package readers

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/notebook/display"
)

// A trialPlan says which trial each collected spike is in, and what is known of the trials.
type trialPlan struct {
	table   recording.Table
	ofSpike []int32 // rows of the table
	// The windows, in the unit of the spikes' times. Either is nil if the source does not give it.
	from, to []float64
	// within says that times count from each trial's zero. Otherwise that is judged from them.
	within bool
	// force is the option that would set within.
	force string
	// absent marks the neurons and trials that have no train, not even an empty one.
	absent map[[2]int32]bool
}

// planOf orders the rows of trials, and renumbers ofSpike to match. It also returns each row's id.
func planOf(trials *tuples, ofSpike []int32) (plan *trialPlan, idOfRow []string) {
	idOfRow, _ = trials.ids(func(int, []string) bool { return true })
	plan = &trialPlan{ofSpike: ofSpike}
	plan.table.IDs = slices.Compact(slices.SortedFunc(slices.Values(idOfRow), compareIDs))
	place := make([]int32, len(idOfRow))
	for row, id := range idOfRow {
		at, _ := slices.BinarySearchFunc(plan.table.IDs, id, compareIDs)
		place[row] = int32(at)
	}
	for i, row := range ofSpike {
		ofSpike[i] = place[row]
	}
	for position, name := range trials.names[:len(trials.names)-1] {
		column, _ := columnBy(name, plan.table.IDs, idOfRow, trials.column(position))
		plan.table = plan.table.With(column)
	}
	return plan, idOfRow
}

// An extent is the times of a trial's first and last spike.
type extent struct {
	first, last float64
	spikes      int
}

func (p *trialPlan) extents(times []float64) []extent {
	extents := slices.Repeat([]extent{{first: math.Inf(1), last: math.Inf(-1)}}, len(p.table.IDs))
	for i, trial := range p.ofSpike {
		e := &extents[trial]
		e.first, e.last = min(e.first, times[i]), max(e.last, times[i])
		e.spikes++
	}
	return extents
}

// onOneClock reports whether the trials already follow one another in time.
func (p *trialPlan) onOneClock(all []extent) bool {
	// So few spikes or trials could fall in order by chance.
	const fewSpikes, fewTrials = 3, 5
	var extents []extent
	spikes := 0
	for trial, e := range all {
		// Spikes between trials have no trial, or one numbered 0 or -1.
		id := p.table.IDs[trial]
		between := isMissing(id) || (id == "0" || id == "-1") && len(all) > 2
		if e.spikes > 0 && !between {
			extents, spikes = append(extents, e), spikes+e.spikes
		}
	}
	inOrder := func(follows func(e, before extent) bool) bool {
		for i := 1; i < len(extents); i++ {
			if !follows(extents[i], extents[i-1]) {
				return false
			}
		}
		return true
	}
	apart := func(e, before extent) bool { return e.first > before.last }
	later := func(e, before extent) bool { return e.first > before.first && e.last > before.last }
	if inOrder(apart) || len(extents) >= fewTrials && inOrder(later) {
		return true
	}
	slices.SortFunc(extents, func(a, b extent) int { return cmp.Compare(a.first, b.first) })
	return spikes >= fewSpikes*len(extents) && inOrder(apart)
}

// layTrials puts trials whose times count from their own zeros end to end. Times are in seconds by now.
func (c *collector) layTrials(options Options) error {
	p := c.trials
	extents := p.extents(c.Spikes.Time)
	if !p.within && p.onOneClock(extents) {
		if len(extents) > 1 {
			c.Notef("The times rise from trial to trial, so they were taken as on one clock, "+
				"and the trials were not used. "+
				"If they count from each trial's start, the trials now lie on top of one another%s.", p.force)
		}
		return nil
	}
	if slices.ContainsFunc(p.table.IDs, isMissing) {
		return errors.New("the times count within trials, but some spikes have no trial; fill it in or remove them")
	}
	windows, err := c.windows(extents, options)
	if err != nil {
		return err
	}
	starts, stops, zeros := make([]float64, len(windows)), make([]float64, len(windows)), make([]float64, len(windows))
	clock := 0.0
	for trial, w := range windows {
		starts[trial], zeros[trial] = clock, clock-w.Start
		clock = zeros[trial] + w.Stop
		stops[trial] = clock
	}
	c.shiftSpikes(windows, starts, zeros)
	if !slices.Equal(zeros, starts) {
		p.table = p.table.With(recording.Column{Name: recording.OnsetTime, Numbers: zeros})
	}
	c.setTrials(p.table, starts, stops)
	c.markAbsent()
	c.noteSkippedTrials()
	return nil
}

// setTrials makes the recording one of trials that lie end to end.
func (c *collector) setTrials(table recording.Table, starts, stops []float64) {
	for trial := range starts {
		c.Epochs = append(c.Epochs, recording.Epoch{Start: starts[trial], Stop: stops[trial]})
	}
	ends := []recording.Column{{Name: recording.StartTime, Numbers: starts}, {Name: recording.StopTime, Numbers: stops}}
	for _, column := range table.Columns {
		if column.Name == recording.StartTime || column.Name == recording.StopTime { // on another clock
			column.Name += "_source"
		}
		ends = append(ends, column)
	}
	table.Columns = ends
	c.Recording = c.WithTrials(table)
	c.InTrials, c.KnownStart, c.KnownStop = true, true, true
	c.Spikes.Start, c.Spikes.Stop = 0, stops[len(stops)-1]
}

// windows returns each trial's ends from its zero: by the options, or else by the source, or else by the spikes.
func (c *collector) windows(extents []extent, options Options) ([]recording.Epoch, error) {
	p := c.trials
	first, last := 0.0, math.Inf(-1)
	for _, e := range extents {
		first, last = min(first, e.first), max(last, e.last)
	}
	if !p.windowsFit(c.Spikes.Time) {
		c.Notef("The file's lengths of trials do not match its spikes, and were not used.")
		p.from, p.to = nil, nil
	}
	common := roundedOutward(first, last)
	windows := make([]recording.Epoch, len(extents))
	for trial := range windows {
		w := common
		if p.from != nil {
			w.Start = p.from[trial]
		}
		if p.to != nil {
			w.Stop = p.to[trial]
		}
		w = recording.Epoch{Start: *cmp.Or(options.Start, &w.Start), Stop: *cmp.Or(options.Stop, &w.Stop)}
		if !(w.Start < w.Stop && w.Stop-w.Start < 1e100) {
			return nil, fmt.Errorf("trial %s would run from %g to %g s; give each trial's ends with --start and --stop",
				p.table.IDs[trial], w.Start, w.Stop)
		}
		windows[trial] = w
	}
	ends := ""
	if p.to == nil && options.Stop == nil {
		ends = fmt.Sprintf(" Their length is not given, so each runs from %g to %g s, which holds all spikes; "+
			"--start and --stop (spk.Start, spk.Stop) set that.", windows[0].Start, windows[0].Stop)
	}
	c.Notef("The times count within %s, which were laid end to end.%s", display.Count(len(windows), "trial"), ends)
	return windows, nil
}

// windowsFit is false for ends in another unit than the spikes, or that mean something else.
func (p *trialPlan) windowsFit(times []float64) bool {
	const mostOutside, leastReach = 0.2, 0.02
	if p.to == nil {
		return true
	}
	outside, reach := 0, 0.0
	for i, trial := range p.ofSpike {
		from := 0.0
		if p.from != nil {
			from = p.from[trial]
		}
		if !(times[i] <= p.to[trial]) {
			outside++
		}
		reach = max(reach, math.Abs(times[i]-from)/(p.to[trial]-from))
	}
	return float64(outside) <= mostOutside*float64(len(times)) && reach >= leastReach
}

// roundedOutward returns a window that holds the times, with ends of about two digits.
func roundedOutward(first, last float64) recording.Epoch {
	digits := 1 - math.Floor(math.Log10(cmp.Or(last-first, 1)))
	scale := math.Pow(10, digits)
	return recording.Epoch{Start: math.Floor(first*scale) / scale, Stop: math.Ceil(last*scale*(1+1e-12)+1e-9) / scale}
}

// shiftSpikes moves each spike to its trial's place, and drops those outside their windows.
func (c *collector) shiftSpikes(windows []recording.Epoch, starts, zeros []float64) {
	// A spike at a trial's very end is kept in it, by this share of its time on the new clock.
	const inside = 1e-13
	times, trialOf := c.Spikes.Time, c.trials.ofSpike
	dropped := c.dropSpikes(func(i int) bool {
		return times[i] < windows[trialOf[i]].Start || times[i] > windows[trialOf[i]].Stop
	})
	if dropped > 0 {
		c.Notef("Left out %s outside their trials' windows.", display.Count(dropped, "spike"))
	}
	for i, trial := range c.trials.ofSpike {
		stop := zeros[trial] + windows[trial].Stop
		times[i] = max(min(zeros[trial]+times[i], stop-inside*(stop+math.Abs(zeros[trial]))), starts[trial])
	}
}

// markAbsent makes a neuron unobserved in the trials that it has no train for.
func (c *collector) markAbsent() {
	if len(c.trials.absent) == 0 {
		return
	}
	c.Observed = make([][]recording.Epoch, len(c.IDs))
	neurons := map[int32]bool{}
	for pair := range c.trials.absent {
		neurons[pair[0]] = true
	}
	for n := range c.Observed {
		for trial, e := range c.Epochs {
			if !c.trials.absent[[2]int32{int32(n), int32(trial)}] {
				c.observe(n, e)
			}
		}
	}
	c.Notef("Some trials are missing for %s, which count as unobserved in them. "+
		"Trials are matched by their place in the list.",
		display.Count(len(neurons), "neuron"))
}

// observe adds an epoch after a neuron's earlier ones.
func (c *collector) observe(neuron int, e recording.Epoch) {
	own := c.Observed[neuron]
	if last := len(own) - 1; last >= 0 && own[last].Stop == e.Start {
		own[last].Stop = e.Stop
	} else {
		c.Observed[neuron] = append(own, e)
	}
}

// noteSkippedTrials speaks of gaps in the trials' numbers, since a list of spikes cannot show a silent trial.
func (c *collector) noteSkippedTrials() {
	ids := c.trials.table.IDs
	first, firstErr := strconv.Atoi(ids[0])
	last, lastErr := strconv.Atoi(ids[len(ids)-1])
	if skipped := last - first + 1 - len(ids); firstErr == nil && lastErr == nil && skipped > 0 && c.trials.force != "" {
		c.Notef("The trials' numbers skip %d, which have no spike or were removed. They are not counted as trials.",
			skipped)
	}
}
