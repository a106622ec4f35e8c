package spk

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/inference/diagnostics"
	"github.com/spikebook/spikebook/internal/run/archive"
	"github.com/spikebook/spikebook/models/ppseq"
)

// SaveDraws writes the monitored quantities after warm-up, by the path's extension: .csv for R's
// posterior package, or .json for ArviZ. The chains of a partial fit are cut to the shortest.
func (s sampled) SaveDraws(path string) error {
	if err := s.Err(); err != nil {
		return err
	}
	return saveDraws(path, *s.trace)
}

// SaveDraws writes the quantities of Trace, by the path's extension: .csv for R's posterior
// package, or .json for ArviZ. The chains of a partial fit are cut to the shortest.
func (f PPSeqFit) SaveDraws(path string) error {
	if err := f.Err(); err != nil {
		return err
	}
	trace := diagnostics.Trace{Chains: make([][][]float64, len(f.posterior().Chains))}
	add := func(name string, of func(ppseq.TracePoint) float64) {
		trace.Names = append(trace.Names, name)
		for c, chain := range f.posterior().Chains {
			values := make([]float64, len(chain.Trace))
			for draw, point := range chain.Trace {
				values[draw] = of(point)
			}
			trace.Chains[c] = append(trace.Chains[c], values)
		}
	}
	add("log_likelihood", func(p ppseq.TracePoint) float64 { return p.LogLikelihood })
	add("events", func(p ppseq.TracePoint) float64 { return float64(p.Events) })
	add("background_fraction", func(p ppseq.TracePoint) float64 { return p.BackgroundFraction })
	if f.result.Draws.Config.LearnEvents {
		add("event_rate", func(p ppseq.TracePoint) float64 { return p.EventRate })
		add("mean_amplitude", func(p ppseq.TracePoint) float64 { return p.AmplitudeMean })
	}
	if f.result.Draws.HeldOut != nil {
		add("train_excess", func(p ppseq.TracePoint) float64 { return p.TrainExcess })
		add("test_excess", func(p ppseq.TracePoint) float64 { return p.TestExcess })
	}
	return saveDraws(path, trace)
}

func saveDraws(path string, trace diagnostics.Trace) error {
	chains := trace.Sampled(0)
	if chains == nil {
		return errors.New("the fit was stopped during warm-up, so it has no draws to save")
	}
	length := len(slices.MinFunc(chains, func(a, b []float64) int { return len(a) - len(b) }))
	switch extension := strings.ToLower(filepath.Ext(path)); extension {
	case ".csv":
		t := table.Table{Rows: len(chains) * length, Columns: []table.Column{
			table.Ints(".chain", func(row int) int { return row/length + 1 }),
			table.Ints(".iteration", func(row int) int { return row%length + 1 }),
			table.Ints(".draw", func(row int) int { return row + 1 }),
		}}
		for q, name := range trace.Names {
			values := trace.Sampled(q)
			t.Columns = append(t.Columns, table.Floats(name, func(row int) float64 { return values[row/length][row%length] }))
		}
		return archive.WriteAtomically(path, t.WriteCSV)
	case ".json":
		posterior := map[string][][]jsonNumber{}
		for q, name := range trace.Names {
			for _, values := range trace.Sampled(q) {
				numbers := make([]jsonNumber, length)
				for draw := range numbers {
					numbers[draw] = jsonNumber(values[draw])
				}
				posterior[name] = append(posterior[name], numbers)
			}
		}
		return archive.WriteAtomically(path, func(w io.Writer) error {
			return json.NewEncoder(w).Encode(map[string]map[string][][]jsonNumber{"posterior": posterior})
		})
	default:
		return fmt.Errorf("cannot save %s: the extension must be .csv, for R, or .json, for ArviZ, not %q", path, extension)
	}
}
