package readers

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/data/recording"
)

const (
	axion = "Axion's spike list"
	// axionSettings is the number of its first columns, which list settings and have nothing to do with the rows.
	axionSettings = 2
	mcsMagic      = "MC_DataTool"
)

// findDialect knows a program's table by its comments, its header or its file's ending.
func (f *form) findDialect(sample []record, name string) error {
	var comments string
	for _, r := range sample[:f.body] {
		comments += strings.Join(strings.Fields(string(r.text)), "") + "\n"
	}
	hasColumn := func(prefix string) bool {
		return slices.ContainsFunc(f.header, func(name string) bool {
			return strings.HasPrefix(strings.ToLower(name), prefix)
		})
	}
	// Whole milliseconds could be taken for ids, so the known order of two columns is given.
	nameColumns := func(names ...string) {
		if f.header == nil && len(f.rows) > 0 && describeColumn(f.rows, 1).values > 0 &&
			describeColumn(f.rows, 2).values == 0 {
			f.header = names
		}
	}
	switch {
	case strings.Contains(comments, "#variable=spikes"):
		f.program, f.unit = "PyNN", "ms"
		nameColumns("time", "neuron")
	case strings.Contains(comments, "#variable=") && strings.Contains(comments, "#first_i"):
		return errors.New("it is PyNN's record of another variable than spikes; record 'spikes', and load that file")
	case filepath.Ext(strings.TrimSuffix(name, ".gz")) == ".gdf", strings.Contains(comments, "#NESTversion"),
		hasColumn("sender"):
		f.program, f.unit = "NEST", "ms"
		if describeColumn(f.rows, 0).whole {
			nameColumns("sender", "time")
		}
	case hasColumn("node_ids") && hasColumn("timestamps"):
		f.program, f.unit = "SONATA", "ms"
	case slices.Index(f.header, "Time (s)") == 2 && slices.Index(f.header, "Electrode") == 3:
		f.program = axion
		for _, row := range append(f.rows, f.header) {
			clear(row[:min(axionSettings, len(row))])
		}
	}
	return nil
}

// endsAt reports whether a line begins the table of wells that Axion puts after the spikes.
func (f form) endsAt(line []byte) bool {
	return f.program == axion && bytes.HasPrefix(bytes.TrimLeft(line, `"`), []byte("Well Information"))
}

// addWells takes each electrode's well from its name, such as B2_44.
func addWells(r *Recording) {
	wells := make([]string, len(r.IDs))
	for n, id := range r.IDs {
		wells[n], _, _ = strings.Cut(id, "_")
	}
	r.Traits = append(r.Traits, recording.Column{Name: "well", Texts: wells})
	if count := len(slices.Compact(slices.Clone(wells))); count > 1 {
		r.Notef("The electrodes are in %d wells, which are separate cultures; --where well=%s keeps one.", count, wells[0])
	}
}

// An mcsReader reads MC_DataTool's blocks. Each has a line that names its channel and a line of units, and
// then for each spike either one line or the samples of its waveform.
type mcsReader struct {
	*collector
	channel, unit string
	last          float64 // the time on the previous line
	lastLine      int
	peak          float64
	waveforms     bool
}

func readMCS(input *records, options Options) (Recording, error) {
	const what = "Multi Channel Systems' blocks of spikes"
	if err := options.allowOnly(usesUnit, what); err != nil {
		return Recording{}, err
	}
	m := &mcsReader{collector: newCollector()}
	for {
		next, err := input.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return Recording{}, err
		}
		if err := m.read(next); err != nil {
			return Recording{}, fmt.Errorf("line %d: %w", next.line, err)
		}
	}
	m.ReadAs = what
	if m.waveforms {
		m.Notef("The file has each spike's waveform, and the time of its largest sample was taken.")
	}
	return m.finishTimes(timing{stated: m.unit, usual: "ms", by: mcsMagic}, options)
}

func (m *mcsReader) read(line record) error {
	// The samples of one waveform are closer than this, in milliseconds.
	const sampleGap = 0.25
	fields := strings.Fields(string(bytes.ReplaceAll(line.text, []byte(";"), []byte(" "))))
	switch {
	case len(fields) == 0 || strings.HasPrefix(fields[0], mcsMagic) || isComment(line.text):
		return nil
	case fields[0] == "t":
		if len(fields) < 3 || fields[1] != "Spikes" {
			return errors.New("it has raw voltages and not spikes; in MC_DataTool, export the stream of spikes")
		}
		fields = slices.DeleteFunc(fields, func(field string) bool { return field == "Unit" })
		m.channel, m.lastLine = fields[len(fields)-1], 0
		return nil
	case strings.HasPrefix(fields[0], "["):
		m.unit = unitNamed(strings.Trim(fields[0], "[]"))
		return nil
	}
	time, style := parseNumber([]byte(fields[0]))
	if style == notNumber || m.channel == "" || len(m.IDs) >= maxNeurons {
		return fmt.Errorf("%.40q is not the time of a channel's spike; export the file again", fields[0])
	}
	fields = append(fields, "", "")
	voltage, _ := parseNumber([]byte(fields[1]))
	switch id := m.channel; {
	case line.line != m.lastLine+1 || !(time > m.last && time < m.last+sampleGap):
		if unit := cmp.Or(fields[2], "0"); unit != "0" { // 0 is unsorted
			id += "_" + unit
		}
		m.add(m.neuron(id), time)
		m.peak = math.Abs(voltage)
	case math.Abs(voltage) > m.peak:
		m.Spikes.Time[m.Spikes.Len()-1], m.peak = time, math.Abs(voltage)
		fallthrough
	default:
		m.waveforms = true
	}
	m.last, m.lastLine = time, line.line
	return nil
}
