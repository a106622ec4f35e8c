package spk

import (
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/spikebook/spikebook/internal/archive"
	"github.com/spikebook/spikebook/internal/display"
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

// decoded reads the payload of a saved fit, and checks that its parts agree.
func decoded[T any, F anyFit, P interface {
	*T
	validate() error
}](r io.Reader, fit func(P, fitted) F) (anyFit, error) {
	result := P(new(T))
	err := gob.NewDecoder(r).Decode(result)
	if err == nil {
		err = result.validate()
	}
	if err != nil {
		return nil, err
	}
	return fit(result, fitted{}), nil
}

// Open reads a file that a fit's Save wrote. It needs neither the data nor the fit store.
func Open(path string) Saved {
	var saved Saved
	err := archive.Read(path, func(header archive.Header, r io.Reader) (err error) {
		switch saved.model = header.Kind; header.Kind {
		case ppseqModel:
			saved.fit, err = decoded(r, (*ppseqResult).fit)
		case convnmfModel:
			saved.fit, err = decoded(r, (*convnmfResult).fit)
		case ccgpfaModel:
			saved.fit, err = decoded(r, (*ccgpfaResult).fit)
		case dpnssmModel:
			saved.fit, err = decoded(r, (*dpnssmResult).fit)
		case mixdpfaModel:
			saved.fit, err = decoded(r, (*mixdpfaResult).fit)
		case spatialModel:
			saved.fit, err = decoded(r, (*spatialResult).fit)
		case documentsModel:
			saved.fit, err = decoded(r, (*documentsResult).fit)
		default:
			err = fmt.Errorf("it holds a %q, which is not a saved fit that this release knows", header.Kind)
		}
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

// PPSeq returns the saved PP-Seq fit.
func (s Saved) PPSeq() PPSeqFit {
	fit, _ := s.fit.(PPSeqFit)
	fit.err = s.holds(ppseqModel)
	return fit
}

// ConvNMF returns the saved convNMF fit.
func (s Saved) ConvNMF() ConvNMFFit {
	fit, _ := s.fit.(ConvNMFFit)
	fit.err = s.holds(convnmfModel)
	return fit
}

// CCGPFA returns the saved ccGPFA fit.
func (s Saved) CCGPFA() CCGPFAFit {
	fit, _ := s.fit.(CCGPFAFit)
	fit.err = s.holds(ccgpfaModel)
	return fit
}

// DPnSSM returns the saved DPnSSM fit.
func (s Saved) DPnSSM() DPnSSMFit {
	fit, _ := s.fit.(DPnSSMFit)
	fit.err = s.holds(dpnssmModel)
	return fit
}

// MixDPFA returns the saved mixDPFA fit.
func (s Saved) MixDPFA() MixDPFAFit {
	fit, _ := s.fit.(MixDPFAFit)
	fit.err = s.holds(mixdpfaModel)
	return fit
}

// Spatial returns the saved Neyman-Scott fit of points.
func (s Saved) Spatial() SpatialFit {
	fit, _ := s.fit.(SpatialFit)
	fit.err = s.holds(spatialModel)
	return fit
}

// Documents returns the saved Neyman-Scott fit of documents.
func (s Saved) Documents() DocumentsFit {
	fit, _ := s.fit.(DocumentsFit)
	fit.err = s.holds(documentsModel)
	return fit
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

func encoder[T any](value *T) func(io.Writer) error {
	return func(w io.Writer) error { return gob.NewEncoder(w).Encode(value) }
}

// decoder leaves value as it is after an error.
func decoder[T any](value *T) func(io.Reader) error {
	return func(r io.Reader) error {
		var read T
		err := gob.NewDecoder(r).Decode(&read)
		if err == nil {
			*value = read
		}
		return err
	}
}
