package readers

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/data/formats/hdf5"
	"github.com/spikebook/spikebook/internal/data/formats/tree"
	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/notebook/display"
)

// Signals are measured quantities, with what was repaired in reading them.
type Signals struct {
	Signals recording.Signals
	Notes   []string
}

func (s *Signals) add(name, unit string, times, values []float64) error {
	if _, err := s.Signals.Find(name); err == nil {
		return fmt.Errorf("two signals are called %q; rename one", name)
	}
	signal, dropped, err := recording.NewSignal(name, unit, times, values)
	if err != nil {
		return err
	}
	if dropped > 0 {
		s.Notes = append(s.Notes, fmt.Sprintf("Left out %s of the signal %s, with no time or a repeated one.",
			display.Count(dropped, "sample"), name))
	}
	s.Signals = append(s.Signals, signal)
	return nil
}

// SignalFile reads the named time series of an NWB file, or the named columns of a table. Errors name the file.
func SignalFile(path string, names []string) (signals Signals, err error) {
	file, err := openFile(path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return signals, fmt.Errorf("%s: %w", path, pathErr.Err)
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return signals, err
	}
	const userBlock = 512 // may come before HDF5's signature
	head := make([]byte, userBlock+len(hdf5.Magic))
	_, _ = file.ReadAt(head, 0) // a short file leaves zeros
	if !strings.HasPrefix(string(head), hdf5.Magic) && string(head[userBlock:]) != hdf5.Magic {
		return OpenSheet(path, TableOptions{Axes: names}).Signals(names)
	}
	signals, err = readNWBSignals(io.NewSectionReader(file, 0, info.Size()), tree.NewBudget(info.Size()), names)
	if err != nil {
		return Signals{}, fmt.Errorf("%s: %w", path, err)
	}
	return signals, nil
}

// Signals reads the named columns against the column of times. With no name it reads every column of numbers.
func (s *Sheet) Signals(names []string) (Signals, error) {
	signals, err := s.readSignals(names)
	if err != nil {
		return Signals{}, fmt.Errorf("%s: %w", s.source, err)
	}
	return signals, nil
}

func (s *Sheet) readSignals(names []string) (signals Signals, err error) {
	if s.err != nil {
		return signals, s.err
	}
	timeColumn, times, err := s.sampleTimes()
	if err != nil {
		return signals, err
	}
	columns, err := s.signalColumns(names, timeColumn)
	if err != nil {
		return signals, err
	}
	for _, column := range columns {
		values, err := s.measurements(column)
		if err != nil {
			return signals, err
		}
		name, unit := splitUnit(s.header[column])
		if err := signals.add(name, unit, times, values); err != nil {
			return signals, err
		}
	}
	signals.Notes = slices.Concat(s.notes, signals.Notes)
	return signals, nil
}

// sampleTimes finds the column of times, and converts it to seconds from the unit in its header.
func (s *Sheet) sampleTimes() (column int, times []float64, err error) {
	perSecond := map[string]float64{"": 1, "s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9, "min": 1.0 / 60}
	best, unit := 0, ""
	for c, header := range s.header {
		rank, stated := timeRank(header)
		if _, convertible := perSecond[stated]; convertible && rank > best {
			column, best, unit = c, rank, stated
		}
	}
	if best == 0 {
		return 0, nil, fmt.Errorf("signals need a column called time, in seconds or with its unit as in time_ms; "+
			"the columns are %s", recording.Excerpt(s.header))
	}
	times, err = s.measurements(column)
	for i := range times {
		times[i] /= perSecond[unit]
	}
	return column, times, err
}

func (s *Sheet) signalColumns(names []string, timeColumn int) (columns []int, err error) {
	for _, name := range names {
		column := slices.IndexFunc(s.header, func(header string) bool {
			bare, _ := splitUnit(header)
			return strings.EqualFold(header, name) || strings.EqualFold(bare, name)
		})
		if column < 0 {
			return nil, fmt.Errorf("it has no column %q, only %s", name, recording.Excerpt(s.header))
		}
		columns = append(columns, column)
	}
	if len(names) > 0 {
		return columns, nil
	}
	for column, header := range s.header {
		switch {
		case column == timeColumn || header == "": // a column with no header numbers the rows
		case slices.ContainsFunc(s.columns[column], isMeasurement):
			columns = append(columns, column)
		default:
			s.notef("Skipped the column %s, which has no numbers.", header)
		}
	}
	if columns == nil {
		return nil, errors.New("it has no column of numbers besides the times")
	}
	return columns, nil
}

// truthValues lets a column of true and false be a signal.
var truthValues = map[string]string{"true": "1", "false": "0"}

func isMeasurement(cell string) bool {
	return !isMissing(cell) && isNumber(cell) || truthValues[strings.ToLower(cell)] != ""
}

// measurements reads a column of numbers in which some may be missing, as when a tracker loses the animal.
func (s *Sheet) measurements(column int) ([]float64, error) {
	cells := s.columns[column]
	var missing []int
	for row, cell := range cells {
		if number, isTruth := truthValues[strings.ToLower(cell)]; isTruth {
			cells[row] = number
		} else if isMissing(cell) || strings.EqualFold(strings.TrimLeft(cell, "+-"), "inf") {
			cells[row] = "0"
			missing = append(missing, row)
		}
	}
	values, err := s.numbers(column)
	if err != nil {
		return nil, err
	}
	for _, row := range missing {
		cells[row] = ""
		values[row] = math.NaN()
	}
	return values, nil
}

// splitUnit reads a header such as "speed (cm/s)" or "x [px]".
func splitUnit(header string) (name, unit string) {
	open := strings.LastIndexAny(header, "([")
	if open < 2 || header[open-1] != ' ' || !strings.ContainsAny(header[len(header)-1:], ")]") {
		return header, ""
	}
	return strings.TrimSpace(header[:open]), header[open+1 : len(header)-1]
}
