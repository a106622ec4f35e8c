package spk

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spikebook/spikebook/internal/data/arviz"
	"github.com/spikebook/spikebook/internal/run/archive"
	"github.com/spikebook/spikebook/models/ppseq"
)

// maxNeuronValues keeps a file of neurons' draws to about 50 MB.
const maxNeuronValues = 5_000_000

// SaveNeuronDraws writes the kept draws behind Neurons to a .json file for ArviZ: background_rate by neuron, and
// weight, offset, centred_offset and width by neuron and type. It leaves out the chains that Neurons does, and
// refuses a partial fit.
func (f PPSeqFit) SaveNeuronDraws(path string) error {
	if err := checkNeuronDraws(path, f.Err(), f.Partial()); err != nil {
		return err
	}
	posterior := f.posterior()
	draws := arviz.Draws{Neurons: f.result.Recording.IDs, Types: posterior.Types()}
	var pooled []*ppseq.Params
	for _, c := range posterior.Pooled() {
		record := posterior.Chains[c]
		draws.Chains = append(draws.Chains, arviz.Chain{Number: c, Kept: len(record.Draws), Every: 1 << record.Halvings})
		for d := range record.Draws {
			pooled = append(pooled, &record.Draws[d].Params)
		}
	}
	shifts := posterior.CommonShifts()
	response := func(d, n, r int) ppseq.Response { return pooled[d].Responses[r][n] }
	byType := func(name string, at func(d, n, r int) float64) arviz.Variable {
		return arviz.Variable{Name: name, ByType: true, At: at}
	}
	draws.Variables = []arviz.Variable{
		{Name: "background_rate", At: func(d, n, _ int) float64 { return pooled[d].Background[n] }},
		byType("weight", func(d, n, r int) float64 { return response(d, n, r).Weight }),
		byType("offset", func(d, n, r int) float64 { return response(d, n, r).Offset }),
		byType("centred_offset", func(d, n, r int) float64 { return response(d, n, r).Offset - shifts[r][d] }),
		byType("width", func(d, n, r int) float64 { return response(d, n, r).Width() }),
	}
	return saveNeuronDraws(path, draws)
}

// SaveNeuronDraws writes the kept draws of mu and log_psi by neuron to a .json file for ArviZ. In each draw a neuron
// has the values of the cluster that it is in. It refuses a partial fit.
func (f DPnSSMFit) SaveNeuronDraws(path string) error {
	if err := checkNeuronDraws(path, f.Err(), f.Partial()); err != nil {
		return err
	}
	pooled, chains := f.result.Posterior.Draws, len(f.trace.Chains)
	// The chains are equally long, and each halves its kept draws whenever they grow too many.
	kept, every := len(pooled)/chains, 1
	for kept > 0 && kept*every < f.about.Samples {
		every *= 2
	}
	draws := arviz.Draws{Neurons: f.result.Counts.Neurons.IDs}
	for c := range chains {
		draws.Chains = append(draws.Chains, arviz.Chain{Number: c, Kept: kept, Every: every})
	}
	for i, name := range []string{"mu", "log_psi"} {
		at := func(d, n, _ int) float64 { return pooled[d].Values[pooled[d].Labels[n]][i] }
		draws.Variables = append(draws.Variables, arviz.Variable{Name: name, At: at})
	}
	return saveNeuronDraws(path, draws)
}

func checkNeuronDraws(path string, err error, partial bool) error {
	switch extension := strings.ToLower(filepath.Ext(path)); {
	case err != nil:
		return err
	case extension != ".json":
		return fmt.Errorf("cannot save %s: the extension must be .json, not %q", path, extension)
	case partial:
		return errors.New("the fit is partial; run it again to finish it, and then save its neurons' draws")
	}
	return nil
}

func saveNeuronDraws(path string, draws arviz.Draws) error {
	return archive.WriteAtomically(path, func(w io.Writer) error { return draws.Write(w, maxNeuronValues) })
}
