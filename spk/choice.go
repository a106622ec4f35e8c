package spk

import (
	"errors"
	"fmt"
	"strings"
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
	return describePairs(c.pairs)
}

func describePairs(pairs [][2]string) string {
	var words []string
	for _, pair := range pairs {
		words = append(words, pair[0]+" = "+pair[1])
	}
	return strings.Join(words, ", ")
}

func (c Choice) holds(model string) error {
	if c.Err() == nil && c.model != model {
		return fmt.Errorf("the sweep was of %s, not %s", c.model, model)
	}
	return c.Err()
}

// PPSeq returns the builder of a sweep of PP-Seq.
func (c Choice) PPSeq() PPSeq {
	b, _ := c.builder.(PPSeq)
	b.fail(c.holds(ppseqModel))
	return b
}

// ConvNMF returns the builder of a sweep of convNMF.
func (c Choice) ConvNMF() ConvNMF {
	b, _ := c.builder.(ConvNMF)
	b.fail(c.holds(convnmfModel))
	return b
}

// CCGPFA returns the builder of a sweep of ccGPFA.
func (c Choice) CCGPFA() CCGPFA {
	b, _ := c.builder.(CCGPFA)
	b.fail(c.holds(ccgpfaModel))
	return b
}

// DPnSSM returns the builder of a sweep of DPnSSM.
func (c Choice) DPnSSM() DPnSSM {
	b, _ := c.builder.(DPnSSM)
	b.fail(c.holds(dpnssmModel))
	return b
}

// MixDPFA returns the builder of a sweep of mixDPFA.
func (c Choice) MixDPFA() MixDPFA {
	b, _ := c.builder.(MixDPFA)
	b.fail(c.holds(mixdpfaModel))
	return b
}

// Spatial returns the builder of a sweep of points.
func (c Choice) Spatial() Spatial {
	b, _ := c.builder.(Spatial)
	b.fail(c.holds(spatialModel))
	return b
}

// Documents returns the builder of a sweep of documents.
func (c Choice) Documents() DocumentsModel {
	b, _ := c.builder.(DocumentsModel)
	b.fail(c.holds(documentsModel))
	return b
}
