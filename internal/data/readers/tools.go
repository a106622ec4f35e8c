package readers

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/data/formats/tree"
	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/models"
)

// A tool is a program whose records are known by their fields.
type tool struct {
	what    string
	uses    use
	matches func(record *tree.Node) bool
	read    func(f *finder, record *tree.Node) (Recording, error)
}

func hasFields(names string) func(*tree.Node) bool {
	return func(record *tree.Node) bool {
		return !slices.ContainsFunc(strings.Fields(names), func(name string) bool { return record.Field(name) == nil })
	}
}

func (f *finder) offerTool(record *tree.Node, at place) bool {
	isSONATA := func(n *tree.Node) bool { return isPopulation(n) || slices.ContainsFunc(n.Items, isPopulation) }
	isPynapple := func(n *tree.Node) bool { return among(text(n.Field("type")), "TsGroup Ts") && n.Field("t") != nil }
	for _, t := range []tool{
		{"one neuron's raster", 0, hasFields("raster_data raster_labels"), (*finder).readRaster},
		{"SONATA's spikes", usesUnit, isSONATA, (*finder).readSONATA},
		{"pynapple's spikes", 0, isPynapple, (*finder).readPynapple},
		{"SpikeInterface's sorting", usesUnit, hasFields("unit_ids spike_indexes_seg0 spike_labels_seg0"),
			(*finder).readSorting},
		{"FieldTrip's spikes in trials", 0, hasFields("label time trial trialtime"), (*finder).readFieldTrip},
		{"FieldTrip's timestamps", usesUnit, hasFields("label timestamp"), (*finder).readFieldTripStamps},
		{"suite2p's amplitudes", usesThreshold, hasFields("spks iscell"), (*finder).readSuite2p},
	} {
		if t.matches(record) {
			read := func() (Recording, error) { return t.read(f, record) }
			return f.offer(candidate{path: at.path, what: t.what, fit: likely, named: true, uses: t.uses, read: read})
		}
	}
	return false
}

// allNumbers returns the named fields, which must be numbers.
func (f *finder) allNumbers(record *tree.Node, names ...string) (fields [][]float64, err error) {
	for _, name := range names {
		values, err := f.numbers(record.Field(name))
		if record.Field(name) == nil {
			err = errors.New("it is missing")
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		fields = append(fields, values)
	}
	return fields, nil
}

// idsIn returns a vector of ids, or nil.
func (f *finder) idsIn(n *tree.Node) []string {
	if n == nil {
		return nil
	}
	column, _ := f.column(n, length(n))
	return idsOf(column)
}

// readRaster reads the Neural Decoding Toolbox's trials x bins of one neuron, with the trials' labels.
func (f *finder) readRaster(record *tree.Node) (Recording, error) {
	data := record.Field("raster_data")
	if data.Kind != tree.Numbers || len(data.Shape) != 2 || data.Len() == 0 {
		return Recording{}, errors.New("raster_data must be a matrix of trials x bins")
	}
	f.axes = []axis{trialAxis, binAxis}
	return f.readCounts(singleNest(data), place{around: []*tree.Node{record.Field("raster_labels")}})
}

func isPopulation(n *tree.Node) bool {
	return n.Field("timestamps") != nil && cmp.Or(n.Field("node_ids"), n.Field("gids")) != nil
}

// readSONATA reads one population, or a group of them, whose nodes are each numbered from 0.
func (f *finder) readSONATA(record *tree.Node) (Recording, error) {
	populations := []*tree.Node{record}
	if !isPopulation(record) {
		populations = slices.DeleteFunc(slices.Clone(record.Items), func(n *tree.Node) bool { return !isPopulation(n) })
	}
	c, t := newCollector(), timing{usual: "ms", by: "SONATA"}
	var ids, names []string
	for i, population := range populations {
		fields, err := f.allNumbers(population, cmp.Or(population.Field("node_ids"), population.Field("gids")).Name,
			"timestamps")
		if err != nil {
			return Recording{}, err
		}
		unit := unitNamed(population.Field("timestamps").Unit)
		if i > 0 && unit != t.stated {
			return Recording{}, fmt.Errorf("its populations' times differ in unit; choose one, as in --var spikes/%s",
				population.Name)
		}
		t.stated = unit
		c.indexOf, c.numbered = map[string]int32{}, nil
		if err := c.addPaired(fields[0], fields[1]); err != nil {
			return Recording{}, err
		}
		for _, id := range c.IDs[len(ids):] {
			ids, names = append(ids, population.Name+"_"+id), append(names, population.Name)
		}
	}
	if len(populations) > 1 {
		c.IDs, c.Traits = ids, []recording.Column{{Name: "population", Texts: names}}
	}
	return c.finishTimes(t, f.options)
}

// readPynapple reads a TsGroup, or a Ts as one neuron. The time support is the observed time.
func (f *finder) readPynapple(record *tree.Node) (Recording, error) {
	fields, err := f.allNumbers(record, "t", "start", "end")
	if err != nil {
		return Recording{}, err
	}
	c, index := newCollector(), slices.Repeat([]float64{1}, len(fields[0]))
	if record.Field("index") != nil {
		index = f.floats(record.Field("index"))
	}
	keys := f.idsIn(record.Field("keys"))
	if err := cmp.Or(c.addNeurons(keys), c.addPaired(index, fields[0])); err != nil {
		return Recording{}, err
	}
	if len(keys) == len(c.IDs) {
		for _, name := range strings.Fields("t d index keys start end type") {
			f.claimed[record.Field(name)] = true
		}
		metadata := cmp.Or(record.Field("_metadata"), &tree.Node{})
		c.Traits = nameTraits(f.besides([]*tree.Node{record, metadata}, len(keys)))
	}
	r, err := c.finishTimes(timing{stated: "s"}, f.options)
	var support []recording.Epoch
	for i := range min(len(fields[1]), len(fields[2])) {
		if fields[1][i] < fields[2][i] {
			support = append(support, recording.Epoch{Start: fields[1][i], Stop: fields[2][i]})
		}
	}
	if err != nil || support == nil {
		return r, err
	}
	return r.Restrict(models.Merge(support))
}

// A sorting is SpikeInterface's: each segment's spikes, in samples from that segment's start.
type sorting struct {
	*collector
	rate     float64
	segments []int32 // of each spike
}

// finish keeps several segments apart, as trials that each end after their last spike.
func (s sorting) finish(options Options) (Recording, error) {
	rate, err := s.clockRate(options, "the sorting", func() (string, error) { return fmt.Sprint(s.rate), nil })
	if err != nil {
		return Recording{}, err
	}
	options.SampleRate = &rate
	if len(s.segments) > 0 && slices.Max(s.segments) > 0 {
		count := int(slices.Max(s.segments)) + 1
		s.trials = &trialPlan{table: recording.Table{IDs: recording.Count(0, count)}, ofSpike: s.segments, within: true}
		for _, e := range s.trials.extents(s.Spikes.Time) {
			s.trials.to = append(s.trials.to, max(e.last, 0)+1)
		}
		s.Notef("The sorting has %d segments, which are read as trials that end at their last spikes.", count)
	}
	return s.finishTimes(timing{stated: samples}, options)
}

// readSorting reads SpikeInterface's .npz.
func (f *finder) readSorting(record *tree.Node) (Recording, error) {
	s := sorting{collector: newCollector()}
	if rate := f.floats(record.Field("sampling_frequency")); len(rate) == 1 {
		s.rate = rate[0]
	}
	if err := s.addNeurons(f.idsIn(record.Field("unit_ids"))); err != nil {
		return Recording{}, err
	}
	for segment := int32(0); record.Field(fmt.Sprint("spike_indexes_seg", segment)) != nil; segment++ {
		times, err := f.numbers(record.Field(fmt.Sprint("spike_indexes_seg", segment)))
		labels := cmp.Or(record.Field(fmt.Sprint("spike_labels_seg", segment)), &tree.Node{})
		switch {
		case err != nil:
		case labels.Kind == tree.Text && len(labels.Texts) == len(times):
			for i, time := range times {
				s.add(s.neuron(labels.Texts[i]), time)
			}
		default:
			err = s.addPaired(f.floats(labels), times)
		}
		if err != nil {
			return Recording{}, err
		}
		s.segments = append(s.segments, slices.Repeat([]int32{segment}, len(times))...)
	}
	return s.finish(f.options)
}

// fieldTripUnits adds the labelled units, and returns each one's vector in a cell array.
func (f *finder) fieldTripUnits(c *collector, record *tree.Node, field string) (trains [][]float64, err error) {
	for _, item := range record.Field(field).Items {
		values, err := f.numbers(item)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", field, err)
		}
		trains = append(trains, values)
	}
	labels := f.idsIn(record.Field("label"))
	if len(labels) != len(trains) {
		return nil, fmt.Errorf("%s must be a cell array with a vector for each label, and the labels must differ", field)
	}
	if c == nil {
		return trains, nil
	}
	return trains, c.addTrains(labels, trains)
}

// readFieldTrip reads what ft_spike_maketrials makes: for each unit, times from a trigger and the trials, from 1.
func (f *finder) readFieldTrip(record *tree.Node) (Recording, error) {
	c := newCollector()
	times, err := f.fieldTripUnits(c, record, "time")
	trials, trialErr := f.fieldTripUnits(nil, record, "trial")
	err = cmp.Or(err, trialErr)
	if err != nil {
		return Recording{}, err
	}
	ends := record.Field("trialtime")
	if len(ends.Shape) != 2 || ends.Shape[1] != 2 || len(f.floats(ends)) == 0 {
		return Recording{}, errors.New("trialtime must have a start and an end for each trial")
	}
	_, windows := f.columnsOf(ends, 2)
	if windows == nil {
		return Recording{}, tree.ErrTooLarge
	}
	c.trials = &trialPlan{table: recording.Table{IDs: recording.Count(1, ends.Shape[0])},
		from: windows[0], to: windows[1], within: true}
	for unit, own := range trials {
		outside := func(trial float64) bool { return !(trial >= 1 && trial <= float64(ends.Shape[0])) }
		if len(own) != len(times[unit]) || slices.ContainsFunc(own, outside) {
			return Recording{}, fmt.Errorf("the trials of %s do not match its times and trialtime", c.IDs[unit])
		}
		for _, trial := range own {
			c.trials.ofSpike = append(c.trials.ofSpike, int32(trial)-1)
		}
	}
	if info := record.Field("trialinfo"); isDense(info) && len(info.Shape) == 2 && info.Shape[0] == ends.Shape[0] {
		_, columns := f.columnsOf(info, info.Shape[1])
		for i, values := range columns {
			c.trials.table = c.trials.table.With(recording.Column{Name: fmt.Sprint("trialinfo", i+1), Numbers: values})
		}
	}
	return c.finishTimes(timing{stated: "s"}, f.options)
}

// readFieldTripStamps reads what ft_read_spike makes. Its timestamps are ticks of the recording system's clock.
func (f *finder) readFieldTripStamps(record *tree.Node) (Recording, error) {
	c, options := newCollector(), f.options
	if _, err := f.fieldTripUnits(c, record, "timestamp"); err != nil {
		return Recording{}, err
	}
	header := record.Field("hdr")
	rate := f.floats(header.Field("ADFrequency"))
	if rate == nil {
		rate = f.floats(header.Field("FileHeader").Field("Frequency"))
	}
	if len(rate) == 1 && options.SampleRate == nil && options.TimeUnit == "" {
		options.SampleRate = &rate[0]
		c.Notef("Took the timestamps as ticks at the header's %g Hz.", rate[0])
	}
	return c.finishTimes(timing{integer: allWhole(c.Spikes.Time)}, options)
}

// readSuite2p keeps the regions that iscell marks as cells, under their own numbers.
func (f *finder) readSuite2p(record *tree.Node) (Recording, error) {
	amplitudes, marks := record.Field("spks"), record.Field("iscell")
	if !isDense(amplitudes) || len(amplitudes.Shape) != 2 || amplitudes.Len() == 0 ||
		!isDense(marks) || !slices.Equal(marks.Shape, []int{amplitudes.Shape[0], 2}) {
		return Recording{}, errors.New("spks must be regions x frames, " +
			"and iscell must have two columns and a row for each region")
	}
	s := singleNest(amplitudes)
	if rate := f.floats(record.Field("ops").Field("fs")); f.options.BinWidth == nil && len(rate) == 1 {
		f.options.BinWidth = new(1 / rate[0])
		s.notes = []string{fmt.Sprintf("Took the frame rate of %g Hz from ops.", rate[0])}
	}
	f.axes = []axis{neuronAxis, binAxis}
	r, err := f.readCounts(s, place{})
	_, columns := f.columnsOf(marks, 2)
	if err != nil || columns == nil {
		return Recording{}, cmp.Or(err, errors.New("iscell cannot be read"))
	}
	r.Traits = append(r.Traits, recording.Column{Name: "cell_probability", Numbers: columns[1]})
	var cells []int
	for region, isCell := range columns[0] {
		if isCell != 0 {
			cells = append(cells, region)
		}
	}
	if others := len(r.IDs) - len(cells); others > 0 {
		r.Notef("Left out %s that iscell does not mark as cells.", display.Count(others, "region"))
	}
	return r.Take(cells)
}
