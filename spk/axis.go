package spk

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/inference/settings"
	"github.com/spikebook/spikebook/internal/inference/tuning"
)

// An Axis is a setting and the values that a sweep or a slider gives it.
type Axis struct{ axis tuning.Axis }

// Values lists the values of a setting: numbers or names, or slices of them.
func Values(key string, values ...any) Axis {
	a := tuning.Axis{Key: plainKey(key), Values: []string{}}
	for _, text := range texts(values) {
		a.Values = append(a.Values, strings.TrimSpace(text))
	}
	return Axis{a}
}

// Uniform is a range of a setting. One that takes whole numbers gets those from low to high.
func Uniform(key string, low, high float64) Axis {
	return Axis{tuning.Axis{Key: plainKey(key), Low: low, High: high}}
}

// LogUniform is a range in which each factor of ten is equally likely.
func LogUniform(key string, low, high float64) Axis {
	return Axis{tuning.Axis{Key: plainKey(key), Low: low, High: high, Log: true}}
}

// Also gives another setting the same value, such as a variance that is to equal a mean.
func (a Axis) Also(key string) Axis {
	a.axis.Tied = append(slices.Clip(a.axis.Tied), plainKey(key))
	return a
}

// plainKey drops the colon of a Julia symbol, as Set does.
func plainKey(key string) string { return strings.TrimPrefix(strings.TrimSpace(key), ":") }

func plainAxes(axes []Axis) (plain []tuning.Axis) {
	for _, a := range axes {
		plain = append(plain, a.axis)
	}
	return plain
}

// bindAxes checks axes against a model's keys, and marks the ranges of whole numbers.
func bindAxes(axes []Axis, c contender) ([]tuning.Axis, error) {
	plain, keys := plainAxes(axes), c.clone().keys()
	if err := tuning.Validate(plain); err != nil {
		return nil, err
	}
	takes := func(key string, value float64) error {
		_, err := settings.Set(keys, key, value)
		return err
	}
	for i, a := range plain {
		for _, key := range a.Keys() {
			if _, known := findKey(keys, key); !known {
				return nil, takes(key, 0)
			}
		}
		if !a.IsRange() {
			continue
		}
		plain[i].Whole = takes(a.Key, math.Ceil(a.Low)) == nil && takes(a.Key, math.Ceil(a.Low)-0.5) != nil && takes(a.Key, math.Ceil(a.Low)+0.5) != nil
		for _, end := range plain[i].Levels(2) {
			if _, err := settings.Set(keys, a.Key, end); err != nil {
				return nil, fmt.Errorf("the range from %g to %g is not allowed: %w", a.Low, a.High, err)
			}
		}
	}
	return plain, tuning.Validate(plain)
}

func findKey(keys []settings.Key, name string) (key settings.Key, found bool) {
	if at := slices.IndexFunc(keys, func(k settings.Key) bool { return k.Name == name }); at >= 0 {
		return keys[at], true
	}
	return key, false
}

// pairsOf returns the keys and values of one setting of the axes.
func pairsOf(axes []tuning.Axis, values []string) (pairs [][2]string) {
	for i, a := range axes {
		for _, key := range a.Keys() {
			pairs = append(pairs, [2]string{key, values[i]})
		}
	}
	return pairs
}
