package spk

import (
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/internal/run/archive"
)

// A Saved is a fit of any model, read from a file.
type Saved struct {
	model string
	fit   anyFit
	err   error
}

type anyFit interface {
	Show()
	View() View
	Export(dir string) error
}

// Open reads a file that a fit's Save wrote. It needs neither the data nor the fit store.
func Open(path string) Saved {
	var saved Saved
	err := archive.Read(path, func(header archive.Header, r io.Reader) (err error) {
		m, known := registered[header.Kind]
		if !known {
			return fmt.Errorf("it holds a %q, which is not a saved fit that this release knows", header.Kind)
		}
		saved.model = header.Kind
		saved.fit, err = m.open(r)
		return err
	})
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if err != nil {
		return Saved{err: fmt.Errorf("cannot open %s: %w", path, err)}
	}
	return saved
}

// Err returns the error in opening the file, if any.
func (s Saved) Err() error {
	if s.err == nil && s.model == "" {
		return errors.New("there is no saved fit; get one from spk.Open")
	}
	return s.err
}

// Model returns the name of the fit's model, as `spk fit` takes it.
func (s Saved) Model() string { return s.model }

func (s Saved) holds(model string) error {
	if s.Err() == nil && s.model != model {
		return fmt.Errorf("the saved fit is of %s, not %s", s.model, model)
	}
	return s.Err()
}

// Show displays the fit's card.
func (s Saved) Show() {
	if err := s.Err(); err != nil {
		display.Fail(err)
		return
	}
	s.fit.Show()
}

// Export writes what the fit's own Export does.
func (s Saved) Export(dir string) error {
	if err := s.Err(); err != nil {
		return err
	}
	return s.fit.Export(dir)
}
