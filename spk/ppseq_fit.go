package spk

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/models/ppseq"
)

// A PPSeqFit is the posterior of a PP-Seq model. Sequences are numbered first, from the one
// that explains the most spikes, and intervals are central 95% credible intervals.
type PPSeqFit struct {
	fitted
	result *ppseqResult
}

// ppseqResult is the payload of a saved fit. The names of its fields, at every
// depth, are part of the file format.
type ppseqResult struct {
	Recording     recording.Recording
	Draws         ppseqDraws
	Seed, Samples int
	Settings      []setting
	Notes         []string

	examiner *examiner
}

// ppseqDraws is the payload of a fit in the store.
type ppseqDraws struct {
	Config     ppseq.Config
	Posterior  ppseq.Posterior
	Partial    bool
	HeldOut    [][]Epoch // by neuron; nil for none
	MaskLength float64
}

func (r *ppseqResult) validate() error {
	spikes := r.Recording.Spikes
	if held := r.Draws.HeldOut; len(r.Recording.IDs) != spikes.Neurons || held != nil && len(held) != spikes.Neurons {
		return errors.New("its neuron ids or masks do not match its spikes")
	}
	return errors.Join(spikes.Validate(), r.Draws.Posterior.Validate(spikes))
}

func (r *ppseqResult) fit(status fitted) PPSeqFit {
	if r.examiner == nil {
		r.examiner = new(examiner)
	}
	status.about = &about{
		Model: ppseqModel, Title: ppseqTitle, Data: r.Recording.Name, Info: Recording{data: r.Recording}.Info(),
		Seed: r.Seed, Chains: len(r.Draws.Posterior.Chains), Samples: r.Samples, Partial: r.Draws.Partial, Settings: r.Settings,
	}
	return PPSeqFit{status, r}
}

func (f PPSeqFit) posterior() *ppseq.Posterior { return &f.result.Draws.Posterior }

// Recording returns the spikes that were fitted.
func (f PPSeqFit) Recording() Recording {
	if err := f.Err(); err != nil {
		return Recording{err: err}
	}
	return Recording{data: f.result.Recording}
}

// sampledChains returns the indices of the chains that are past warm-up.
func (f PPSeqFit) sampledChains() (indices []int) {
	for c, chain := range f.posterior().Chains {
		if len(chain.Trace) > 0 {
			indices = append(indices, c)
		}
	}
	return indices
}

// Notes lists what a reader of the results should know: repairs to the data, idle
// settings, doubtful types, and trouble with the fit store.
func (f PPSeqFit) Notes() []string {
	if f.Err() != nil {
		return nil
	}
	return slices.Concat(f.partialNotes(), f.result.Recording.Notes, f.result.Notes, f.findings(), f.storeNotes)
}

func (f PPSeqFit) partialNotes() []string {
	if !f.Partial() {
		return nil
	}
	const resume = " Run it again to resume."
	if len(f.sampledChains()) == 0 {
		return []string{"This fit is partial: it was stopped during warm-up, and shows the chains' last states, not a posterior." + resume}
	}
	done, chains := 0, f.posterior().Chains
	for _, c := range f.sampledChains() {
		done += chains[c].Trace[len(chains[c].Trace)-1].Sweep
	}
	return []string{fmt.Sprintf("This fit is partial: it was stopped after %s of %s.",
		display.Thousands(done), display.Count(len(chains)*f.result.Samples, "sweep")) + resume}
}

func (f PPSeqFit) findings() (notes []string) {
	const noticeable = 0.001
	notes = slices.Concat(f.typeNotes(), f.misfitNotes())
	for _, c := range f.posterior().Stranded() {
		notes = append(notes, fmt.Sprintf("Chain %d is stuck at a far lower log-likelihood. It counts in the trace and the verdict, "+
			"but not in the card's numbers, events, spikes, neurons, rates or the score.", c+1))
	}
	if share := f.posterior().ShareBeyond(f.result.Draws.Config.MaxSequenceLength); share > noticeable && !f.posterior().Sparse {
		notes = append(notes, fmt.Sprintf("max_sequence_length cuts off %.2g%% of the events' expected spikes, "+
			"so the draws are approximate. Unset it for exact ones.", 100*share))
	}
	return notes
}

// Save writes the fit and its data to one file, which Open reads in this release
// and in every later one.
func (f PPSeqFit) Save(path string) error {
	if f.Err() != nil || f.Partial() {
		return save(f.fitted, path, f.result)
	}
	examined := *f.result
	examined.Draws.Posterior.Examination = f.examination()
	return save(f.fitted, path, &examined)
}

// Export writes report.html, summary.json, and the tables types, events, spikes, neurons
// and trace as CSV at full precision, into a folder that it makes if need be.
func (f PPSeqFit) Export(dir string) error { return f.export(dir, f.presentInFull, f.View()) }
