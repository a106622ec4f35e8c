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

	"github.com/spikebook/spikebook/internal/table"
)

// A rowReader collects the spikes in the rows of any kind of table.
type rowReader struct {
	*collector
	layout
	options  Options
	width    int
	neurons  []int32              // by entry of perNeuron
	spelling map[string]int32     // the neuron of each id as it was written
	styles   [numberStyles]string // an example of each among the times
	recoded  bool
	traits   []trait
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
	if l.unit, err = options.unit(l.unit); err != nil {
		return nil, err
	}
	r := &rowReader{collector: newCollector(), layout: l, options: options, spelling: map[string]int32{}}
	r.Notes, r.width = l.notes, len(sample[0])
	if header != nil {
		r.width = len(header)
	}
	for _, position := range l.unused {
		r.traits = append(r.traits, trait{name: header[position], position: position})
	}
	for i, position := range l.perNeuron {
		neuron, err := r.identify([]byte(header[position]))
		if err != nil || int(neuron) != i {
			return nil, fmt.Errorf("the header %q of column %d is empty or repeated, so it cannot name a neuron", header[position], position+1)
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
	time, err := r.parseTime(fields[r.time])
	if err != nil {
		return err
	}
	id := []byte("1")
	if r.layout.neuron >= 0 {
		id = fields[r.layout.neuron]
	}
	neuron, err := r.identify(id)
	if err != nil {
		return err
	}
	r.add(neuron, time)
	for i := range r.traits {
		r.traits[i].see(neuron, fields)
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
	switch {
	case len(field) == 0:
		return 0, errors.New("the time is missing; fill it in or remove the row")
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
	case !utf8.ValidString(id) && strings.ContainsFunc(id, func(r rune) bool { return r >= utf8.RuneSelf && r != utf8.RuneError }):
		return 0, fmt.Errorf("the neuron %q is neither UTF-8 nor Windows-1252; save the file as UTF-8", id)
	case len(r.spelling) >= maxNeurons:
		return 0, errTooManyNeurons
	case !utf8.ValidString(id):
		id, _ = charmap.Windows1252.NewDecoder().String(id) // every byte decodes
		r.recoded = true
	}
	neuron := r.collector.neuron(canonicalID(table.Undefuse(strings.TrimSpace(id))))
	if r.spelling[string(field)] = neuron; number != math.MaxInt {
		r.small = append(r.small, make([]int32, max(number+1-len(r.small), 0))...)
		r.small[number] = neuron + 1
	}
	return neuron, nil
}

func (r *rowReader) finish() (Recording, error) {
	point, comma, doubtful := r.styles[decimalPoint], r.styles[decimalComma], r.styles[commaOrThousands]
	switch {
	case point != "" && comma+doubtful != "":
		return Recording{}, fmt.Errorf("its times mix points and commas, as in %q and %q; save it with one decimal mark and no thousands separators",
			point, max(comma, doubtful))
	case doubtful != "" && comma == "":
		return Recording{}, fmt.Errorf("the comma in a time such as %q could mark decimals or thousands; save it with decimal points and no thousands separators", doubtful)
	}
	if r.recoded {
		r.Notef("Some neuron ids are not UTF-8, and were read as Windows-1252. If they look wrong, save the file as UTF-8.")
	}
	odd := slices.DeleteFunc(slices.Clone(r.IDs), func(id string) bool {
		_, err := strconv.Atoi(id)
		return err == nil
	})
	if len(odd) > 0 && len(odd) < len(r.IDs) {
		r.Notef("Some neuron ids are whole numbers and %d are not, such as %q. Each was taken as a neuron.", len(odd), odd[0])
	}
	r.keepTraits(r.traits)
	r.toSeconds(r.unit, r.options.SampleRate)
	return r.collector.finish()
}

// readGrid reads a table whose header is known. next returns its rows, then io.EOF.
func readGrid(header []string, options Options, next func() ([][]byte, error)) (Recording, error) {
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
		if failure = reader.read(fields); failure == nil {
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
