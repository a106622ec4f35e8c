package stattest

import (
	"bytes"
	"io"
	"testing"
)

// A Resumable is a chain that can step, save and restore itself.
type Resumable interface {
	Step(threads int)
	Save(w io.Writer) error
	Restore(r io.Reader) error
}

// Resumed runs sweeps on three threads, and after each moves to a fresh chain by way of a checkpoint.
func Resumed[C Resumable](t *testing.T, sweeps int, fresh func() C) C {
	t.Helper()
	c := fresh()
	for range sweeps {
		var saved bytes.Buffer
		c.Step(3)
		if err := c.Save(&saved); err != nil {
			t.Fatal(err)
		}
		c = fresh()
		if err := c.Restore(&saved); err != nil {
			t.Fatal(err)
		}
	}
	return c
}
