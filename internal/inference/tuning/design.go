// Package tuning lays out the settings that a sweep tries, and chooses among their scores.
package tuning

import (
	"errors"
	"fmt"
	"hash/fnv"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spikebook/spikebook/internal/numeric/random"
)

// MaxFits bounds a sweep, far above any real use.
const MaxFits = 100_000

// An Axis is the values of one key: a list or, if that is nil, a range.
type Axis struct {
	Key       string
	Tied      []string // keys that take the same value
	Values    []string
	Low, High float64
	Log       bool
	Whole     bool // a range holds only whole numbers
}

// IsRange reports whether the axis has no list.
func (a Axis) IsRange() bool { return a.Values == nil }

// Keys returns Key and the tied ones.
func (a Axis) Keys() []string { return append([]string{a.Key}, a.Tied...) }

// Validate reports axes that have no values, or that share a key.
func Validate(axes []Axis) error {
	if len(axes) == 0 {
		return errors.New(`there is nothing to vary; give a setting and its values, as in spk.Values("num_sequence_types", 1, 2, 3)`)
	}
	var seen []string
	for _, a := range axes {
		for _, key := range a.Keys() {
			if slices.Contains(seen, key) {
				return fmt.Errorf("%s is varied twice; give all its values at once", key)
			}
			seen = append(seen, key)
		}
		switch {
		case a.Key == "":
			return errors.New("an axis has no key; get one from Values, Uniform or LogUniform")
		case !a.IsRange() && len(a.Values) == 0:
			return fmt.Errorf("%s is varied, but has no values", a.Key)
		case a.IsRange() && (!(a.Low < a.High) || math.IsInf(a.High-a.Low, 0)):
			return fmt.Errorf("the range of %s, from %g to %g, must be finite and start below its end", a.Key, a.Low, a.High)
		case a.Log && a.Low <= 0:
			return fmt.Errorf("the log-uniform range of %s must start above 0, not at %g", a.Key, a.Low)
		case a.Whole && math.Ceil(a.Low) > a.High:
			return fmt.Errorf("%s takes whole numbers, and there is none from %g to %g", a.Key, a.Low, a.High)
		}
	}
	return nil
}

// At returns the value at a quantile from 0 to 1. A real one is rounded to a ten-thousandth of the
// range, or in a log-uniform range of itself, so that it can be read and typed again.
func (a Axis) At(quantile float64) string {
	if !a.IsRange() {
		return a.Values[min(int(quantile*float64(len(a.Values))), len(a.Values)-1)]
	}
	if a.Whole {
		least, most := math.Ceil(a.Low), math.Floor(a.High)
		a.Low, a.High = least, most+1
		return strconv.FormatFloat(max(min(math.Floor(a.between(quantile)), most), least), 'f', 0, 64)
	}
	x, digits := a.between(quantile), 4.0
	if x != 0 {
		digits += max(math.Floor(math.Log10(math.Abs(x)/(a.High-a.Low)))+1, 0)
	}
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', int(digits), 64), 64) // it was just formatted
	return strconv.FormatFloat(max(min(x, a.High), a.Low), 'g', -1, 64)
}

func (a Axis) between(quantile float64) float64 {
	if a.Log {
		return math.Exp(math.Log(a.Low) + quantile*(math.Log(a.High)-math.Log(a.Low)))
	}
	return a.Low + quantile*(a.High-a.Low)
}

// Levels returns a list's distinct values, or those of at most the given number of even steps through a range.
func (a Axis) Levels(steps int) (levels []string) {
	values := a.Values
	for i := 0; a.IsRange() && i < steps; i++ {
		values = append(values, a.At(float64(i)/float64(steps-1)))
	}
	seen := map[string]bool{}
	for _, value := range values {
		if !seen[value] {
			levels, seen[value] = append(levels, value), true
		}
	}
	return levels
}

// Bins names the groups into which a plot sorts an axis's values, and gives each value's group.
// A list has a group for each value, and a range has the given number of equal parts.
func (a Axis) Bins(parts int) (names []string, bin func(value string) int) {
	if a.Whole && a.High-a.Low < float64(2*parts) {
		a.Values = a.Levels(100 * parts)
	}
	if !a.IsRange() {
		names = a.Levels(0)
		return names, func(value string) int { return slices.Index(names, value) }
	}
	edge := func(i int) float64 { return a.between(float64(i) / float64(parts)) }
	short := func(x float64) string {
		x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', 3, 64), 64) // it was just formatted
		return strconv.FormatFloat(x, 'g', -1, 64)
	}
	for i := range parts {
		names = append(names, short(edge(i))+"–"+short(edge(i+1)))
	}
	return names, func(value string) (i int) {
		for x, _ := strconv.ParseFloat(value, 64); i+1 < parts && x >= edge(i+1); {
			i++
		}
		return i
	}
}

// Grid returns every combination of the lists' values, with the last axis changing fastest.
func Grid(axes []Axis) ([][]string, error) {
	settings := [][]string{nil}
	for _, a := range axes {
		levels := a.Levels(0)
		if len(settings)*len(levels) > MaxFits {
			return nil, fmt.Errorf("the grid has over %d settings; try a part of it at random, with Draws", MaxFits)
		}
		var longer [][]string
		for _, setting := range settings {
			for _, value := range levels {
				longer = append(longer, append(slices.Clip(setting), value))
			}
		}
		settings = longer
	}
	return settings, nil
}

// Draw returns the distinct settings among a number of random ones. A value depends on the seed,
// its key and the draw's number alone, so more draws begin with the same settings.
func Draw(axes []Axis, draws int, seed uint64) (settings [][]string) {
	seen := map[string]bool{}
	for draw := range draws {
		var setting []string
		for _, a := range axes {
			name := fnv.New32a()
			name.Write([]byte(a.Key))
			setting = append(setting, a.At(random.New(random.Key(seed).Child(int(name.Sum32()>>1)).Child(draw)).Float64()))
		}
		if id := strings.Join(setting, "\x00"); !seen[id] {
			settings, seen[id] = append(settings, setting), true
		}
	}
	return settings
}
