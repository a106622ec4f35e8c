package spk

import (
	"errors"
	"fmt"

	"github.com/spikebook/spikebook/internal/run/batch"
)

// A Choice is the setting that a sweep prefers. Its model's method gives the sweep's builder with
// that setting, ready to fit all the data.
type Choice struct {
	model   string
	pairs   [][2]string
	builder anyBuilder
	err     error
}

type anyBuilder interface{ Err() error }

// A tuner returns a builder with some keys set to some values.
type tuner func(pairs [][2]string) anyBuilder

// Err returns the sweep's error, or says that no fit has a score yet.
func (c Choice) Err() error {
	if c.err == nil && c.builder == nil {
		return errors.New("the choice is empty; get one from a sweep's Best")
	}
	return c.err
}

// Settings returns the values of the varied keys. After an error it is empty.
func (c Choice) Settings() map[string]string {
	settings := map[string]string{}
	for _, pair := range c.pairs {
		settings[pair[0]] = pair[1]
	}
	return settings
}

// String returns the settings, or the error, as text.
func (c Choice) String() string {
	if err := c.Err(); err != nil {
		return "error: " + err.Error()
	}
	return batch.Describe(c.pairs)
}

func (c Choice) holds(model string) error {
	if c.Err() == nil && c.model != model {
		return fmt.Errorf("the sweep was of %s, not %s", c.model, model)
	}
	return c.Err()
}
