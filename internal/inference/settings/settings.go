// Package settings binds named keys to the fields of a model's configuration.
package settings

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/agnivade/levenshtein"
)

// A Key is one named setting, bound to the variable that holds it.
type Key struct {
	Name   string
	needs  string                 // what a value must be, for errors
	set    func(text string) bool // reports whether the text was such a value
	get    func() float64
	chosen func() string // nil unless it is a Choice or Text
	added  bool
}

// Added marks a key that the first release lacked. A sweep's stored scores are found by the values of
// all other keys, and by those of added keys only where they were set.
func (k Key) Added() Key {
	k.added = true
	return k
}

// WasAdded reports whether the key is marked as Added.
func (k Key) WasAdded() bool { return k.added }

// Value returns the setting's current value.
func (k Key) Value() float64 { return k.get() }

// Chosen returns the current value of a Choice or Text, whose Value is NaN, and "" for any other key.
func (k Key) Chosen() string {
	if k.chosen == nil {
		return ""
	}
	return k.chosen()
}

// Choice binds one of a few names.
func Choice[T ~string](name string, field *T, options ...T) Key {
	var names []string
	for _, option := range options {
		names = append(names, string(option))
	}
	return Key{
		Name: name, needs: "one of " + strings.Join(names, ", "), get: math.NaN, chosen: func() string { return string(*field) },
		set: func(text string) bool {
			at := slices.Index(names, strings.ToLower(text))
			if at >= 0 {
				*field = options[at]
			}
			return at >= 0
		},
	}
}

// Text binds any text.
func Text(name string, field *string) Key {
	return Key{
		Name: name, get: math.NaN, chosen: func() string { return *field },
		set: func(text string) bool {
			*field = text
			return true
		},
	}
}

// Whole binds a whole number from least to most.
func Whole(name string, field *int, least, most int) Key {
	return Key{
		Name: name, needs: fmt.Sprintf("a whole number from %d to %d", least, most),
		get: func() float64 { return float64(*field) },
		set: parsed(func(x float64) bool { return x == math.Trunc(x) && x >= float64(least) && x <= float64(most) },
			func(x float64) { *field = int(x) }),
	}
}

// WholeOrAuto is Whole for a number that may be left to the data, by the word auto or by the number
// that stands for it. That sets auto, and the field to whenAuto.
func WholeOrAuto(name string, field *int, auto *bool, least, most, whenAuto, standsForAuto int) Key {
	const word = "auto"
	key := Whole(name, field, least, most)
	whole := key
	key.needs += ", or " + word
	key.set = func(text string) bool {
		*auto = strings.EqualFold(text, word) || text == strconv.Itoa(standsForAuto)
		if *auto {
			*field = whenAuto
		}
		return *auto || whole.set(text)
	}
	key.get = func() float64 {
		if *auto {
			return math.NaN()
		}
		return whole.get()
	}
	key.chosen = func() string {
		if *auto {
			return word
		}
		return ""
	}
	return key
}

// Flag binds a switch, which is true, false, 1 or 0.
func Flag(name string, field *bool) Key {
	return Key{
		Name: name, needs: "true or false",
		get: func() float64 { return map[bool]float64{true: 1}[*field] },
		set: func(text string) bool {
			on, err := strconv.ParseBool(text)
			*field = on
			return err == nil
		},
	}
}

// Range binds a real number from least to most, either of which may be infinite.
func Range(name string, field *float64, least, most float64) Key {
	return number(name, field, fmt.Sprintf("a number from %g to %g", least, most), func(x float64) bool { return x >= least && x <= most })
}

// Numbers beyond these make products overflow, and suit no unit in use.
const tiny, huge = 1e-30, 1e30

// Positive binds a finite number above zero.
func Positive(name string, field *float64) Key {
	return number(name, field, "a positive number (from 1e-30 to 1e30)", func(x float64) bool { return x >= tiny && x <= huge })
}

// Limit binds a number above zero, or Inf for no limit.
func Limit(name string, field *float64) Key {
	return number(name, field, "a positive number or Inf", func(x float64) bool { return x > 0 })
}

func number(name string, field *float64, needs string, allowed func(float64) bool) Key {
	return Key{Name: name, needs: needs, get: func() float64 { return *field }, set: parsed(allowed, func(x float64) { *field = x })}
}

func parsed(allowed func(float64) bool, store func(float64)) func(string) bool {
	return func(text string) bool {
		x, err := strconv.ParseFloat(text, 64)
		if err != nil || !allowed(x) {
			return false
		}
		store(x)
		return true
	}
}

// Set gives the named key a value, which is a number of any type or its text, and
// returns the key's own name.
func Set(keys []Key, name string, value any) (string, error) {
	// Julia writes its keys as :symbols.
	name = strings.TrimPrefix(strings.TrimSpace(name), ":")
	text := strings.TrimSpace(fmt.Sprint(value))
	names := make([]string, len(keys))
	for i, key := range keys {
		names[i] = key.Name
		if key.Name != name {
			continue
		}
		if !key.set(text) {
			return "", fmt.Errorf("%s must be %s, not %q", name, key.needs, text)
		}
		return name, nil
	}
	return "", fmt.Errorf("there is no setting %q; did you mean %s?", name, Nearest(name, names))
}

// Nearest returns the candidate that name is most likely a slip for.
func Nearest(name string, candidates []string) (nearest string) {
	name, least := strings.ToLower(name[:min(len(name), 100)]), math.Inf(1)
	for _, candidate := range candidates {
		distance := float64(levenshtein.ComputeDistance(name, candidate))
		if len(name) > 3 && strings.Contains(candidate, name) {
			distance /= 10 // a part of a name is nearer than its length suggests
		}
		if distance < least {
			nearest, least = candidate, distance
		}
	}
	return nearest
}
