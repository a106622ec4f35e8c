package readers

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/spikebook/spikebook/internal/data/table"
)

// A rowReader collects the spikes in the rows of any kind of table.
type rowReader struct {
	*collector
	layout
	options  Options
	width    int
	neurons  []int32          // by entry of perNeuron
	spelling map[string]int32 // the neuron of each id as it was written
	styles   styleExamples    // among the times
	recoded  bool
	clocked  bool // some time was written as hours, minutes and seconds
	spares   []spare
	units    *tuples // of sites and units; nil if there is no site
	trialIDs *tuples // of conditions and trials; nil if there is no trial
	trialOf  []int32 // by spike
	key      []byte
	header   []string
	small    []int32 // by small whole id: 1 + the neuron
}

func newRowReader(header []string, sample [][]string, options Options) (*rowReader, error) {
	if len(sample) == 0 {
		return nil, errors.New("there are no spikes in it")
	}
	l, err := chooseLayout(header, sample, options)
	if err != nil {
		return nil, err
	}
	_, err = options.unit(l.timing.stated)
	if err != nil {
		return nil, err
	}
	r := &rowReader{collector: newCollector(), layout: l, options: options, spelling: map[string]int32{}}
	r.Notes, r.width = l.notes, len(sample[0])
	if header != nil {
		r.width = len(header)
	}
	for _, position := range l.unused {
		r.spares = append(r.spares, spare{name: header[position], position: position})
	}
	r.header = header
	if l.perNeuron == nil && l.sites != nil {
		r.units = newTuples(r.names(append(l.sites, l.neuron)))
	}
	if l.perNeuron == nil && l.trial >= 0 {
		r.trialIDs = newTuples(r.names(append(l.conditions, l.trial)))
	}
	for i, position := range l.perNeuron {
		neuron, err := r.identify([]byte(header[position]))
		if err != nil || int(neuron) != i {
			return nil, fmt.Errorf("the header %q of column %d is empty or repeated, so it cannot name a neuron",
				header[position], position+1)
		}
		r.neurons = append(r.neurons, neuron)
	}
	return r, nil
}

func (r *rowReader) read(fields [][]byte) error {
	for _, extra := range fields[min(r.width, len(fields)):] {
		if len(extra) > 0 {
			return fmt.Errorf("it has %d fields where the table has %d; quote any decimal commas", len(fields), r.width)
		}
	}
	if r.perNeuron != nil {
		return r.readPerNeuron(fields)
	}
	if len(fields) <= max(r.layout.neuron, r.time) {
		return fmt.Errorf("it has %d field(s) where the table has %d", len(fields), r.width)
	}
	silent := string(fields[r.time]) == noSpike
	var time float64
	if !silent {
		var err error
		time, err = r.parseTime(fields[r.time])
		if err != nil {
			return err
		}
	}
	neuron, trial, err := r.place(fields)
	if err != nil {
		return err
	}
	for i := range r.spares {
		r.spares[i].see(neuron, trial, fields)
	}
	if silent {
		return nil
	}
	r.add(neuron, time)
	if trial >= 0 {
		r.trialOf = append(r.trialOf, trial)
	}
	return nil
}

// noSpike, as a row's time, lists its neuron and trial without a spike. No text table can have it.
const noSpike = "\x00"

// names returns the headers of some columns, or else their positions.
func (r *rowReader) names(positions []int) (names []string) {
	for _, position := range positions {
		if position < len(r.header) {
			names = append(names, r.header[position])
		} else {
			names = append(names, strconv.Itoa(position+1))
		}
	}
	return names
}

// place returns a row's neuron, or its row of units; and its row of trials, or -1.
func (r *rowReader) place(fields [][]byte) (neuron, trial int32, err error) {
	id := []byte("1")
	if r.layout.neuron >= 0 {
		id = fields[r.layout.neuron]
	}
	neuron, err = r.identify(id)
	if err == nil && r.units != nil {
		neuron, err = r.combine(r.units, fields, r.sites, r.layout.neuron)
	}
	trial = -1
	if err == nil && r.trialIDs != nil {
		trial, err = r.combine(r.trialIDs, fields, r.conditions, r.trial)
	}
	return neuron, trial, err
}

func (r *rowReader) combine(t *tuples, fields [][]byte, groups []int, id int) (int32, error) {
	r.key = r.key[:0]
	for _, position := range groups {
		r.key = append(append(r.key, fieldAt(fields, position)...), 0)
	}
	r.key = append(r.key, fieldAt(fields, id)...)
	return t.number(r.key, func() (values []string) {
		for _, position := range append(slices.Clip(groups), id) {
			value := strings.ToValidUTF8(string(fieldAt(fields, position)), "?")
			values = append(values, canonicalID(table.Undefuse(value)))
		}
		return values
	})
}

func fieldAt(fields [][]byte, position int) []byte {
	if position < len(fields) {
		return fields[position]
	}
	return nil
}

// readPerNeuron skips empty cells, which pad the shorter columns.
func (r *rowReader) readPerNeuron(fields [][]byte) error {
	for i, position := range r.perNeuron {
		if position >= len(fields) || isMissing(string(fields[position])) {
			continue
		}
		time, err := r.parseTime(fields[position])
		if err != nil {
			return err
		}
		r.add(r.neurons[i], time)
	}
	return nil
}

func (r *rowReader) parseTime(field []byte) (float64, error) {
	time, style := parseNumber(field)
	if style == notNumber {
		if seconds, isClock := parseClock(string(field)); isClock {
			r.clocked = true
			return seconds, nil
		}
	}
	switch {
	case len(field) == 0:
		return 0, errors.New("the time is missing; fill it in or remove the row")
	case style == notNumber && field[0] == '[':
		return 0, fmt.Errorf("the time %.40q is a list; save the table as Parquet, or with a row for each spike, "+
			"as pandas' explode makes it", field)
	case style == notNumber:
		return 0, fmt.Errorf("the time %.40q is not a plain number; write it without units or thousands separators", field)
	case math.IsNaN(time) || math.IsInf(time, 0):
		return 0, fmt.Errorf("the time is %s, but must be a finite number; correct or remove the row", field)
	}
	if r.styles[style] == "" {
		r.styles[style] = string(field)
	}
	return time, nil
}

func (r *rowReader) identify(field []byte) (int32, error) {
	number := smallNumber(field)
	if number < len(r.small) && r.small[number] != 0 {
		return r.small[number] - 1, nil
	}
	if neuron, known := r.spelling[string(field)]; known {
		return neuron, nil
	}
	id := string(field)
	switch {
	case isMissing(id):
		return 0, fmt.Errorf("the neuron is missing (%q); fill it in or remove the row", id)
	case slices.Contains([]string{"total", "totals", "grand total", "sum", "mean", "average"}, strings.ToLower(id)):
		return 0, fmt.Errorf("%q marks a summary, not a neuron; remove it", id)
	case !utf8.ValidString(id) && strings.ContainsFunc(id,
		func(r rune) bool { return r >= utf8.RuneSelf && r != utf8.RuneError }):
		return 0, fmt.Errorf("the neuron %q is neither UTF-8 nor Windows-1252; save the file as UTF-8", id)
	case len(r.spelling) >= maxNeurons:
		return 0, errTooManyNeurons
	case !utf8.ValidString(id):
		id, _ = charmap.Windows1252.NewDecoder().String(id) // every byte decodes
		r.recoded = true
	}
	neuron := r.neuron(canonicalID(table.Undefuse(strings.TrimSpace(id))))
	r.spelling[string(field)] = neuron
	if number != math.MaxInt {
		r.small = append(r.small, make([]int32, max(number+1-len(r.small), 0))...)
		r.small[number] = neuron + 1
	}
	return neuron, nil
}

func (r *rowReader) finish() (Recording, error) {
	if err := r.styles.check(); err != nil {
		return Recording{}, err
	}
	if r.recoded {
		r.Notef("Some neuron ids are not UTF-8, and were read as Windows-1252. If they look wrong, save the file as UTF-8.")
	}
	odd := slices.DeleteFunc(slices.Clone(r.IDs), func(id string) bool {
		_, err := strconv.Atoi(id)
		return err == nil
	})
	if len(odd) > 0 && len(odd) < len(r.IDs) {
		r.Notef("Some neuron ids are whole numbers and %d are not, such as %q. Each was taken as a neuron.",
			len(odd), odd[0])
	}
	if r.clocked {
		if unit, _ := r.options.unit(r.timing.stated); unit != "" && unit != "s" {
			return Recording{}, fmt.Errorf("its times are in hours, minutes and seconds, "+
				"so they cannot be in %s; leave the unit out", unit)
		}
		r.timing.stated = "s"
	}
	if err := r.checkNotBinned(); err != nil {
		return Recording{}, err
	}
	r.keepSpares()
	r.ReadAs = r.describe()
	return r.finishTimes(r.timing, r.options)
}

func (r *rowReader) describe() string {
	if r.perNeuron != nil {
		return "a column of times for each neuron"
	}
	var parts []string
	for i, position := range []int{r.layout.neuron, r.trial, r.time} {
		if position >= 0 {
			parts = append(parts, fmt.Sprintf("the %s in column %s",
				[]string{"neuron", "trial", "time"}[i], r.names([]int{position})[0]))
		}
	}
	return "a row for each spike, with " + strings.Join(parts, ", ")
}

// checkNotBinned refuses a table with a row for each neuron and bin, or for each sample of a voltage.
func (r *rowReader) checkNotBinned() error {
	const enoughTimes = 10
	isMeasure := func(s spare) bool {
		return s.byNeuron.varies && mentions(s.name, "count rate spike fr hz value activity dff v vm voltage")
	}
	at := slices.IndexFunc(r.spares, isMeasure)
	if at < 0 || r.options.TimeColumn != "" {
		return nil
	}
	var times []float64
	for i := 0; i < r.Spikes.Len() && len(times) < enoughTimes; i++ {
		if r.Spikes.Neuron[i] == r.Spikes.Neuron[0] {
			times = append(times, r.Spikes.Time[i])
		}
	}
	if !evenlySpaced(times) {
		return nil
	}
	return fmt.Errorf("its rows seem to be bins or samples of %s. Save counts with a column for each neuron, "+
		"and %s. Otherwise %w",
		r.spares[at].name, adviseCounts, errTimeAxis("--time-column "+shellWord(r.names([]int{r.time})[0])))
}

// readGrid reads a table whose header is known. next returns its rows, then io.EOF.
func readGrid(header []string, options Options, next func() ([][]byte, error)) (Recording, error) {
	if err := options.allowOnly(usesUnit|usesColumns, "a table with named columns"); err != nil {
		return Recording{}, err
	}
	var (
		sample [][]string
		fields [][]byte
		err    error
	)
	for fields, err = next(); err == nil && len(sample) < sampleLines; fields, err = next() {
		sample = append(sample, texts(fields))
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return Recording{}, err
	}
	reader, failure := newRowReader(header, sample, options)
	row := 0
	for ; failure == nil && row < len(sample); row++ {
		var kept [][]byte
		for _, text := range sample[row] {
			kept = append(kept, []byte(text))
		}
		failure = reader.read(kept)
	}
	for ; failure == nil && err == nil; row++ {
		failure = reader.read(fields)
		if failure == nil {
			fields, err = next()
		}
	}
	switch {
	case failure != nil && row > 0:
		return Recording{}, fmt.Errorf("row %d (from 0): %w", row-1, failure)
	case failure != nil:
		return Recording{}, failure
	case !errors.Is(err, io.EOF):
		return Recording{}, err
	}
	return reader.finish()
}

func texts(fields [][]byte) []string {
	out := make([]string, len(fields))
	for i, field := range fields {
		out[i] = string(field)
	}
	return out
}
