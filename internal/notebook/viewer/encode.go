package viewer

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/plotting"
)

// The types below are what the script reads. script/types.js describes them again for it.

type sceneData struct {
	Title      string        `json:"title"`
	Variable   string        `json:"variable"`
	Notes      []string      `json:"notes"`
	Groups     []string      `json:"groups"`
	Kinds      []string      `json:"kinds,omitempty"`
	Background string        `json:"background"`
	Alone      bool          `json:"alone"` // it has the page to itself
	State      stateData     `json:"state"`
	Timeline   *timelineData `json:"timeline"`
	Map        *mapData      `json:"map"`
}

type stateData struct {
	Window   [2]float64 `json:"window"`
	Vertical [2]float64 `json:"vertical"`
	Order    string     `json:"order"`
	Hidden   []string   `json:"hidden"`
	Tracks   []string   `json:"tracks"`
	Axes     []string   `json:"axes"`
}

type timelineData struct {
	Span          [2]float64  `json:"span"`
	AxisLabel     string      `json:"axisLabel"`
	BinWidth      float64     `json:"binWidth"`
	Neurons       tableData   `json:"neurons"`
	Orders        []orderData `json:"orders"`
	Time          *packed     `json:"time"`
	Neuron        *packed     `json:"neuron"`
	EventOf       *packed     `json:"eventOf"` // see relativeEvents
	Percent       *packed     `json:"percent"` // the probability of each spike's cause
	SpikeGroups   *packed     `json:"spikeGroups"`
	NeuronGroups  *packed     `json:"neuronGroups"`
	Events        eventData   `json:"events"`
	Tracks        []trackData `json:"tracks"`
	Bands         []bandData  `json:"bands"`
	DefaultTracks []string    `json:"defaultTracks"`
	Unobserved    bandData    `json:"unobserved"`
	Trials        []Trial     `json:"trials"`
	Paths         []Path      `json:"paths"`
}

type tableData struct {
	IDs     []string   `json:"ids"`
	Columns []string   `json:"columns"`
	Cells   [][]string `json:"cells"` // by column
}

type orderData struct {
	Name    string  `json:"name"`
	Neurons *packed `json:"neurons"`
}

type eventData struct {
	First       int     `json:"first"` // the number of events before these
	Total       int     `json:"total"`
	Group       *packed `json:"group"`
	Time        *packed `json:"time"`
	From        *packed `json:"from"` // from its time
	To          *packed `json:"to"`
	Probability *packed `json:"probability"`
	Amplitude   *packed `json:"amplitude"`
	Warp        *packed `json:"warp"`
}

type trackData struct {
	Name     string  `json:"name"`
	Label    string  `json:"label"`
	Group    int     `json:"group"`
	Modelled bool    `json:"modelled"`
	Time     *packed `json:"time"`
	Values   *packed `json:"values"`
	Lower    *packed `json:"lower"`
	Upper    *packed `json:"upper"`
}

type bandData struct {
	Name string    `json:"name"`
	Rows tableData `json:"rows"`
	From *packed   `json:"from"`
	To   *packed   `json:"to"`
}

type mapData struct {
	Noun        string     `json:"noun"`
	Stride      int        `json:"stride"` // every so many points are kept
	Axes        []axisData `json:"axes"`
	Groups      *packed    `json:"groups"`
	Probability *packed    `json:"probability"`
	Shapes      []Shape    `json:"shapes"`
	Captions    []string   `json:"captions"`
}

type axisData struct {
	Name   string     `json:"name"`
	Span   [2]float64 `json:"span"`
	Dated  bool       `json:"dated"`
	Names  []string   `json:"names"`
	Values *packed    `json:"values"`
}

const (
	probabilityStep = 0.01
	// A track's range has at least this many levels, and a map's axis this many.
	trackLevels, axisLevels = 2000, 1e6
	// A hover gives at most this many columns of a table, and this many characters of a cell.
	mostColumns, longestCell = 16, 60
)

// list is never nil, which would be null in JSON.
func list[T any](items []T) []T { return append([]T{}, items...) }

func pair(span plotting.Span) [2]float64 { return [2]float64{span.From, span.To} }

func encodeState(state State) stateData {
	return stateData{
		Window: pair(state.Window), Vertical: pair(state.Vertical), Order: state.Order,
		Hidden: list(state.Hidden), Tracks: list(state.Tracks), Axes: list(state.Axes),
	}
}

// tick returns the step to which spike times are rounded. It is 0.1 ms, unless the spikes are so close together
// that it would merge them, or so many and so far apart that it would spend most of the file on idle digits.
func (t *Timeline) tick() float64 {
	const usual, manySpikes, fewestTicks, mostTicks = 1e-4, 100_000, 0.1, 5000
	whole := t.span()
	gap := (whole.To - whole.From) / float64(t.Spikes.Len()+1)
	switch {
	case gap < fewestTicks*usual:
		return powerOfTenBelow(gap / fewestTicks)
	case t.Spikes.Len() > manySpikes && gap > mostTicks*usual:
		return 10 * powerOfTenBelow(gap/mostTicks)
	}
	return usual
}

// encode packs the part of the timeline that is within a stretch of time.
func (t *Timeline) encode(p *packer, held models.Epoch, tracks []Track) *timelineData {
	defaults, _ := t.settle(State{}) // the zero state is valid
	tick := t.tick()
	data := &timelineData{
		Span: [2]float64{held.Start, held.Stop}, AxisLabel: cmp.Or(t.AxisLabel, "Time (s)"), BinWidth: t.BinWidth,
		Neurons: encodeTable(t.Neurons), NeuronGroups: p.ints(t.NeuronGroups), DefaultTracks: list(defaults.Tracks),
		Unobserved: encodeBand(p, Band{Intervals: t.Unobserved}, held, tick),
		Tracks:     []trackData{}, Bands: []bandData{},
		Trials: slices.DeleteFunc(list(t.Trials),
			func(trial Trial) bool { return trial.To <= held.Start || trial.From >= held.Stop }),
		Paths: slices.DeleteFunc(list(t.Paths),
			func(path Path) bool { return path.To <= held.Start || path.From >= held.Stop }),
	}
	for _, order := range t.Orders {
		data.Orders = append(data.Orders, orderData{order.Name, p.ints(order.Neurons)})
	}
	t.encodeSpikes(p, data, held)
	for _, track := range tracks {
		data.Tracks = append(data.Tracks, encodeTrack(p, track.within(held)))
	}
	for _, band := range t.Bands {
		data.Bands = append(data.Bands, encodeBand(p, band, held, tick))
	}
	return data
}

func (t *Timeline) encodeSpikes(p *packer, data *timelineData, held models.Epoch) {
	from, to := t.Spikes.Between(held.Start, held.Stop)
	count, times := to-from, t.Spikes.Time[from:to]
	if t.BinWidth > 0 {
		data.Time = p.pack(count, func(i int) float64 { return math.Floor((times[i] - t.Spikes.Start) / t.BinWidth) },
			1, true)
		data.Time.Low = t.Spikes.Start + (data.Time.Low+0.5)*t.BinWidth
		data.Time.Step = t.BinWidth
	} else {
		data.Time = p.smooth(list(times), t.tick())
	}
	data.Neuron = p.pack(count, func(i int) float64 { return float64(t.Spikes.Neuron[from+i]) }, 1, false)
	if t.SpikeGroups != nil {
		data.SpikeGroups = p.ints(t.SpikeGroups[from:to])
	}
	first := sort.Search(len(t.Events), func(k int) bool { return t.Events[k].Time >= held.Start })
	end := sort.Search(len(t.Events), func(k int) bool { return t.Events[k].Time > held.Stop })
	if held.Start == t.Spikes.Start {
		first = 0
	}
	if held.Stop == t.Spikes.Stop {
		end = len(t.Events)
	}
	if t.EventOf != nil {
		// A spike near an end may belong to an event beyond it.
		for _, event := range t.EventOf[from:to] {
			if event > 0 {
				first, end = min(first, int(event)-1), max(end, int(event))
			}
		}
		data.EventOf = p.ints(relativeEvents(t.EventOf[from:to], first))
		data.Percent = p.pack(count, func(i int) float64 { return 100 * float64(t.Probability[from+i]) }, 1, false)
	}
	data.Events = encodeEvents(p, t.Events[first:end], t.tick())
	data.Events.First, data.Events.Total = first, len(t.Events)
}

// relativeEvents gives each spike's event as a step from that of the last spike that had one, which takes
// few bits: 1, 2, 3, 4, ... stand for 0, −1, 1, −2, ..., and 0 for the background. Events count on from first.
func relativeEvents(events []int32, first int) []int {
	steps, last := make([]int, len(events)), first
	for i, event := range events {
		if event > 0 {
			change := int(event) - last
			steps[i] = 1 + max(2*change, -2*change-1)
			last = int(event)
		}
	}
	return steps
}

func encodeEvents(p *packer, events []Event, tick float64) eventData {
	const amplitudeStep, warpStep = 0.1, 0.001
	column := func(of func(Event) float64, step float64, delta bool) *packed {
		return p.pack(len(events), func(k int) float64 { return of(events[k]) }, step, delta)
	}
	return eventData{
		Group:       column(func(e Event) float64 { return float64(e.Group) }, 1, false),
		Time:        column(func(e Event) float64 { return e.Time }, tick, true),
		From:        column(func(e Event) float64 { return e.Extent.Start - e.Time }, tick, false),
		To:          column(func(e Event) float64 { return e.Extent.Stop - e.Time }, tick, false),
		Probability: column(func(e Event) float64 { return e.Probability }, probabilityStep, false),
		Amplitude:   column(func(e Event) float64 { return e.Amplitude }, amplitudeStep, false),
		Warp:        column(func(e Event) float64 { return e.Warp }, warpStep, false),
	}
}

func encodeTrack(p *packer, track Track) trackData {
	const ticksInAStep = 20
	data := trackData{Name: track.Name, Label: track.Label, Group: track.Group, Modelled: track.Modelled}
	data.Time = p.smooth(list(track.Time), stepFor(track.Time, ticksInAStep*float64(len(track.Time)+1)*track.unevenness()))
	step := stepFor(track.Values, trackLevels)
	data.Values = p.smooth(list(track.Values), step)
	data.Lower = p.smooth(track.Lower, step)
	data.Upper = p.smooth(track.Upper, step)
	return data
}

// unevenness is a track's mean step over its median step, which long gaps make large.
func (t Track) unevenness() float64 {
	var steps []float64
	for i := 1; i < len(t.Time); i++ {
		if step := t.Time[i] - t.Time[i-1]; step > 0 {
			steps = append(steps, step)
		}
	}
	if steps == nil {
		return 1
	}
	slices.Sort(steps)
	return max((t.Time[len(t.Time)-1]-t.Time[0])/float64(len(t.Time))/steps[len(steps)/2], 1)
}

// within keeps the samples of a stretch of time.
func (t Track) within(held models.Epoch) Track {
	from, to := models.Spikes{Time: t.Time}.Between(held.Start, held.Stop)
	t.Time, t.Values = t.Time[from:to], t.Values[from:to]
	if t.Lower != nil {
		t.Lower, t.Upper = t.Lower[from:to], t.Upper[from:to]
	}
	return t
}

// encodeBand puts the intervals that reach into a stretch of time in order of their starts.
func encodeBand(p *packer, band Band, held models.Epoch, tick float64) bandData {
	var rows []int
	for row, e := range band.Intervals {
		if e.Start <= e.Stop && e.Start <= held.Stop && e.Stop >= held.Start && isFinite(e.Stop-e.Start) {
			rows = append(rows, row)
		}
	}
	slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(band.Intervals[a].Start, band.Intervals[b].Start) })
	data := bandData{
		Name: band.Rows.Name, Rows: encodeTable(recording.Table{}),
		From: p.pack(len(rows), func(i int) float64 { return band.Intervals[rows[i]].Start }, tick, true),
		To:   p.pack(len(rows), func(i int) float64 { return band.Intervals[rows[i]].Stop }, tick, true),
	}
	if band.Rows.IDs != nil {
		data.Rows = encodeTable(band.Rows.Take(rows))
	}
	return data
}

func encodeTable(t recording.Table) tableData {
	data := tableData{IDs: list(t.IDs), Columns: []string{}, Cells: [][]string{}}
	for _, column := range t.Columns {
		if len(data.Columns) == mostColumns || column.Name == recording.StartTime || column.Name == recording.StopTime {
			continue
		}
		cells := make([]string, len(t.IDs))
		for row := range cells {
			if column.Texts != nil {
				cells[row] = shortened(column.Texts[row])
			} else if !math.IsNaN(column.Numbers[row]) {
				cells[row] = display.Number(column.Numbers[row])
			}
		}
		data.Columns = append(data.Columns, column.Name)
		data.Cells = append(data.Cells, cells)
	}
	return data
}

func shortened(text string) string {
	if runes := []rune(text); len(runes) > longestCell {
		return string(runes[:longestCell-1]) + "…"
	}
	return text
}

// encode packs every so many points.
func (m *Map) encode(p *packer, stride int) *mapData {
	count := (m.points()-1)/stride + 1
	data := &mapData{Noun: m.Noun, Stride: stride, Shapes: list(m.Shapes), Captions: list(m.Captions)}
	for _, axis := range m.Axes {
		data.Axes = append(data.Axes, axisData{
			Name: axis.Name, Span: pair(Margined(axis.Values)), Dated: axis.Dated, Names: list(axis.Names),
			Values: p.pack(count, func(i int) float64 { return axis.Values[i*stride] }, axis.step(), false),
		})
	}
	if m.Groups != nil {
		data.Groups = p.pack(count, func(i int) float64 { return float64(m.Groups[i*stride]) }, 1, false)
		data.Probability = p.pack(count, func(i int) float64 { return float64(m.Probability[i*stride]) },
			probabilityStep, false)
	}
	return data
}

// step keeps dates to the second.
func (a Axis) step() float64 {
	const second = 1.0 / (24 * 60 * 60)
	step := stepFor(a.Values, axisLevels)
	if a.Dated && step != 1 {
		return second
	}
	return step
}

func (m *Map) points() int { return len(m.Axes[0].Values) }
