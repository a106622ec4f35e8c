package readers

import (
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/spikebook/spikebook/internal/data/formats/hdf5"
	"github.com/spikebook/spikebook/internal/data/formats/tree"
	"github.com/spikebook/spikebook/internal/data/recording"
)

const (
	// Time series lie at most this deep, as in processing/behavior/Position/head.
	deepestSeries = 5
	// The search for them stops after this many groups, since links can form a loop.
	mostGroups = 20_000
	// A series with more columns or values than these is raw data, not behaviour.
	mostSignalColumns = 64
	mostSignalValues  = 100_000_000
)

// An nwbSeries is a group with data, and with either timestamps or a starting time and a rate.
type nwbSeries struct {
	path  string
	group *hdf5.Object
}

// isBehaviour reports whether NWB's conventions mark the series as behaviour.
func (s nwbSeries) isBehaviour() bool {
	return strings.Contains(strings.ToLower(s.path), "behavio") || s.group.Attribute("neurodata_type") == "SpatialSeries"
}

// goesBy reports whether a name is any run of the parts of the series' path.
func (s nwbSeries) goesBy(name string) bool {
	return strings.Contains(strings.ToLower("/"+s.path+"/"), strings.ToLower("/"+strings.Trim(name, "/")+"/"))
}

// readNWBSignals reads the data of the named time series and of no others. With no name it reads behaviour.
func readNWBSignals(file *io.SectionReader, budget *tree.Budget, names []string) (signals Signals, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("it could not be read, and may be damaged (%v)", cause)
		}
	}()
	root, err := hdf5.Open(file, budget)
	if err != nil {
		return signals, err
	}
	all, err := findSeries(root)
	if err != nil {
		return signals, err
	}
	chosen, err := chooseSeries(all, names)
	if err != nil {
		return signals, err
	}
	for _, series := range chosen {
		err := signals.addSeries(series, shortestName(series, chosen), budget)
		switch {
		case errors.Is(err, errNoSignal) && len(chosen) > 1:
			signals.Notes = append(signals.Notes, fmt.Sprintf("Skipped %s: %v.", series.path, err))
		case err != nil:
			return signals, fmt.Errorf("%s: %w", series.path, err)
		}
	}
	if signals.Signals == nil {
		return signals, fmt.Errorf("none of its time series is a signal. %s", strings.Join(signals.Notes, " "))
	}
	return signals, nil
}

func findSeries(root *hdf5.Object) (all []nwbSeries, err error) {
	queue := []string{"processing", "acquisition", "stimulus/presentation", "analysis"}
	for next := 0; next < min(len(queue), mostGroups); next++ {
		at := queue[next]
		group, err := root.Child(at)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", at, err)
		}
		if group == nil || !group.IsGroup() {
			continue
		}
		names, err := group.Names()
		if err != nil {
			return nil, fmt.Errorf("%s: %w", at, err)
		}
		if slices.Contains(names, "data") {
			all = append(all, nwbSeries{at, group})
		} else if strings.Count(at, "/") < deepestSeries {
			for _, name := range names {
				if !group.IsLink(name) {
					queue = append(queue, at+"/"+name)
				}
			}
		}
	}
	return all, nil
}

func chooseSeries(all []nwbSeries, names []string) (chosen []nwbSeries, err error) {
	var paths []string
	for _, series := range all {
		paths = append(paths, series.path)
		if slices.ContainsFunc(names, series.goesBy) || len(names) == 0 && series.isBehaviour() {
			chosen = append(chosen, series)
		}
	}
	if all == nil {
		return nil, errors.New("it has no NWB time series")
	}
	for _, name := range names {
		if !slices.ContainsFunc(all, func(series nwbSeries) bool { return series.goesBy(name) }) {
			return nil, fmt.Errorf("it has no time series %q, only %s", name, recording.Excerpt(paths))
		}
	}
	if chosen == nil {
		return nil, fmt.Errorf("none of its time series is marked as behaviour; name any of %s", recording.Excerpt(paths))
	}
	return chosen, nil
}

// shortestName is the end of a series' path, as long as it takes to tell it from the others.
func shortestName(series nwbSeries, all []nwbSeries) string {
	parts := strings.Split(series.path, "/")
	for from := len(parts) - 1; from > 0; from-- {
		name := path.Join(parts[from:]...)
		shares := func(other nwbSeries) bool {
			return other.path != series.path && strings.HasSuffix(strings.ToLower(other.path), strings.ToLower("/"+name))
		}
		if !slices.ContainsFunc(all, shares) {
			return name
		}
	}
	return series.path
}

var errNoSignal = errors.New("it is not a signal")

// addSeries adds a signal for each column. Its values are data × conversion + offset, as NWB defines them.
func (s *Signals) addSeries(series nwbSeries, name string, budget *tree.Budget) error {
	data, err := series.group.Child("data")
	if err != nil {
		return err
	}
	stored, rows, columns, err := readSamples(data, budget)
	if err != nil {
		return err
	}
	times, err := series.times(rows, budget)
	if err != nil {
		return err
	}
	conversion, offset := numberAttribute(data, "conversion", 1), numberAttribute(data, "offset", 0)
	unit := data.Attribute("unit")
	if slices.Contains([]string{"n/a", "na", "unknown", "none"}, strings.ToLower(unit)) {
		unit = ""
	}
	for column := range columns {
		values := make([]float64, rows)
		for row := range values {
			values[row] = stored[row*columns+column]*conversion + offset
		}
		if err := s.add(name+series.suffix(column, columns), unit, times, values); err != nil {
			return err
		}
	}
	return nil
}

func readSamples(data *hdf5.Object, budget *tree.Budget) (values []float64, rows, columns int, err error) {
	if data == nil || data.IsGroup() {
		return nil, 0, 0, fmt.Errorf("%w, as its data are not in this file", errNoSignal)
	}
	shape, err := data.Shape()
	if err != nil {
		return nil, 0, 0, err
	}
	if len(shape) == 1 {
		shape = []int{shape[0], 1}
	}
	if len(shape) != 2 || shape[0] < 2 || shape[1] > mostSignalColumns || shape[0]*shape[1] > mostSignalValues {
		return nil, 0, 0, fmt.Errorf("%w, as its shape is %v; a signal has two or more rows, "+
			"up to %d columns and up to %d values",
			errNoSignal, shape, mostSignalColumns, mostSignalValues)
	}
	node, err := data.Data()
	if err != nil {
		return nil, 0, 0, err
	}
	if node.Kind != tree.Numbers {
		return nil, 0, 0, fmt.Errorf("%w, as its data are not numbers", errNoSignal)
	}
	values, err = node.Floats(budget)
	return values, shape[0], shape[1], err
}

// suffix tells a series' columns apart: by axis for a position, and otherwise by number.
func (s nwbSeries) suffix(column, columns int) string {
	const axes = "xyz"
	switch {
	case columns == 1:
		return ""
	case columns <= len(axes) && s.group.Attribute("neurodata_type") == "SpatialSeries":
		return "_" + axes[column:column+1]
	}
	return "_" + strconv.Itoa(column+1)
}

func (s nwbSeries) times(rows int, budget *tree.Budget) ([]float64, error) {
	_, stamps, err := s.numbers("timestamps", budget)
	if err != nil || stamps != nil {
		return stamps, err
	}
	object, start, err := s.numbers("starting_time", budget)
	if err != nil {
		return nil, err
	}
	if len(start) != 1 || !(numberAttribute(object, "rate", 0) > 0) {
		return nil, fmt.Errorf("%w, as it has neither timestamps nor a starting time and a rate", errNoSignal)
	}
	rate, times := numberAttribute(object, "rate", 0), make([]float64, rows)
	for row := range times {
		times[row] = start[0] + float64(row)/rate
	}
	return times, nil
}

// numbers reads a dataset of the series, or returns nil if there is none.
func (s nwbSeries) numbers(name string, budget *tree.Budget) (*hdf5.Object, []float64, error) {
	object, err := s.group.Child(name)
	if object == nil || object.IsGroup() {
		return nil, nil, err
	}
	node, err := object.Data()
	if err != nil {
		return nil, nil, err
	}
	values, err := node.Floats(budget)
	return object, values, err
}

func numberAttribute(object *hdf5.Object, name string, fallback float64) float64 {
	value, err := strconv.ParseFloat(object.Attribute(name), 64)
	if err != nil {
		return fallback
	}
	return value
}
