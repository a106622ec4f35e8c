package spk

import (
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/spikebook/spikebook/internal/archive"
)

// A Saved is a fit of any model, read from a file.
type Saved struct {
	model string
	ppseq PPSeqFit
	err   error
}

// Open reads a file that a fit's Save wrote. It needs neither the data nor the fit store.
func Open(path string) Saved {
	var saved Saved
	err := archive.Read(path, func(header archive.Header, r io.Reader) error {
		if saved.model = header.Kind; header.Kind != ppseqModel {
			return fmt.Errorf("it holds a %q, which is not a saved fit that this release knows", header.Kind)
		}
		saved.ppseq.result = new(ppseqResult)
		if err := gob.NewDecoder(r).Decode(saved.ppseq.result); err != nil {
			return err
		}
		return saved.ppseq.result.validate()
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

// PPSeq returns the saved PP-Seq fit.
func (s Saved) PPSeq() PPSeqFit {
	if err := s.Err(); err != nil {
		return PPSeqFit{err: err}
	}
	return s.ppseq
}

// Show displays the fit's card.
func (s Saved) Show() { s.PPSeq().Show() }

func encoder[T any](value *T) func(io.Writer) error {
	return func(w io.Writer) error { return gob.NewEncoder(w).Encode(value) }
}

// decoder leaves value as it is after an error.
func decoder[T any](value *T) func(io.Reader) error {
	return func(r io.Reader) error {
		var decoded T
		err := gob.NewDecoder(r).Decode(&decoded)
		if err == nil {
			*value = decoded
		}
		return err
	}
}
