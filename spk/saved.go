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
	model   string
	ppseq   PPSeqFit
	convnmf ConvNMFFit
	err     error
}

// Open reads a file that a fit's Save wrote. It needs neither the data nor the fit store.
func Open(path string) Saved {
	var saved Saved
	err := archive.Read(path, func(header archive.Header, r io.Reader) error {
		var result interface{ validate() error }
		switch saved.model = header.Kind; header.Kind {
		case ppseqModel:
			saved.ppseq.result = new(ppseqResult)
			result = saved.ppseq.result
		case convnmfModel:
			saved.convnmf.result = new(convnmfResult)
			result = saved.convnmf.result
		default:
			return fmt.Errorf("it holds a %q, which is not a saved fit that this release knows", header.Kind)
		}
		if err := gob.NewDecoder(r).Decode(result); err != nil {
			return err
		}
		return result.validate()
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

// PPSeq returns the saved PP-Seq fit.
func (s Saved) PPSeq() PPSeqFit {
	s.ppseq.err = s.holds(ppseqModel)
	return s.ppseq
}

// ConvNMF returns the saved convNMF fit.
func (s Saved) ConvNMF() ConvNMFFit {
	s.convnmf.err = s.holds(convnmfModel)
	return s.convnmf
}

// Show displays the fit's card.
func (s Saved) Show() {
	if s.model == convnmfModel {
		s.convnmf.Show()
		return
	}
	s.PPSeq().Show()
}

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
