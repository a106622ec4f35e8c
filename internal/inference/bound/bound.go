// Package bound checks one setting at a time, so that an error names the setting at fault and its value.
// NaN is within no bounds.
package bound

import (
	"fmt"
	"math"
)

// AtLeast returns an error if a value is below the least, or infinite.
func AtLeast[T int | float64](name string, value, least T) error {
	return require(value >= least && !math.IsInf(float64(value), 0), name, value, fmt.Sprintf("finite and at least %v", least))
}

// Positive returns an error unless a value is above 0.
func Positive(name string, value float64) error { return require(value > 0, name, value, "positive") }

// NotNegative is for a limit, which may be infinite.
func NotNegative(name string, value float64) error {
	return require(value >= 0, name, value, "0 or more")
}

// Share returns an error unless a value is from 0 to below 1.
func Share(name string, value float64) error {
	return require(0 <= value && value < 1, name, value, "from 0 to below 1")
}

// Within returns an error if a value is outside a range, whose ends are allowed.
func Within[T int | float64](name string, value, least, most T) error {
	return require(least <= value && value <= most, name, value, fmt.Sprintf("from %v to %v", least, most))
}

func require[T int | float64](holds bool, name string, value T, wanted string) error {
	if holds {
		return nil
	}
	return fmt.Errorf("%s is %v, but must be %s", name, value, wanted)
}
