package catalog

import (
	"context"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/data/formats/tree"
	"github.com/spikebook/spikebook/internal/data/readers"
	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/models"
)

// fromCube makes a recording of counts given by trial, neuron and bin.
func fromCube(trials, neurons, bins int, width float64, count func(trial, neuron, bin int) float64) (recording.Recording, error) {
	raw := make([]byte, 0, 2*trials*neurons*bins)
	for trial := range trials {
		for neuron := range neurons {
			for bin := range bins {
				c := uint16(count(trial, neuron, bin))
				raw = append(raw, byte(c), byte(c>>8))
			}
		}
	}
	cube := &tree.Node{Kind: tree.Numbers, Shape: []int{trials, neurons, bins}, Type: tree.Type{Class: 'u', Size: 2}, Raw: tree.Stored(raw)}
	return readers.Counts(cube, width, trusted())
}

// stacked joins one variable of several pickles along its first dimension, the trials.
// It also returns each trial's file.
func stacked(ctx context.Context, files []string, variable string) (all *tree.Node, fileOf []int, err error) {
	var values []float64
	for i, file := range files {
		root, err := decoded(ctx, file)
		if err != nil {
			return nil, nil, err
		}
		all = root.Field(variable)
		rowMajor, index := make([]float64, all.Len()), make([]int, 3)
		for offset, value := range numbers(all) {
			all.Index(offset, index)
			rowMajor[(index[0]*all.Shape[1]+index[1])*all.Shape[2]+index[2]] = value
		}
		values, fileOf = append(values, rowMajor...), append(fileOf, slices.Repeat([]int{i}, all.Shape[0])...)
	}
	return tree.FromFloats(variable, []int{len(fileOf), all.Shape[1], all.Shape[2]}, values), fileOf, nil
}

// fromPickles reads the ccGPFA paper's arrays of trials x bins x neurons.
func fromPickles(ctx context.Context, files []string, width float64) (r recording.Recording, fileOf []int, err error) {
	data, fileOf, err := stacked(ctx, files, "data")
	if err != nil {
		return r, nil, err
	}
	counts, bins, neurons := numbers(data), data.Shape[1], data.Shape[2]
	r, err = fromCube(len(fileOf), neurons, bins, width, func(trial, neuron, bin int) float64 { return counts[(trial*bins+bin)*neurons+neuron] })
	return r, fileOf, err
}

func withTrialColumns(r recording.Recording, columns ...recording.Column) recording.Recording {
	return r.WithTrials(r.Tables[0].With(columns...))
}

// withSplit adds the column split, which is test for the given trials and train for the others.
func withSplit(r recording.Recording, test ...int) recording.Recording {
	split := slices.Repeat([]string{"train"}, len(r.Epochs))
	for _, trial := range test {
		split[trial] = "test"
	}
	return withTrialColumns(r, recording.Column{Name: "split", Texts: split})
}

const (
	allenFile     = "allen-v1/data_15_45.0_0.1_V1.pkl"
	syntheticFile = "gpfa-synthetic/data_10_100_300.pkl"
)

// AllenV1 is described in package datasets.
var AllenV1 = Dataset{
	Name:        "allen-v1",
	Description: "Mouse V1 under a drifting grating: 75 trials of 133 bins of 15 ms, 176 neurons, 200,847 spikes.",
	Credit:      "Allen Institute 2019",
	Licence:     unstated,
	read: func(ctx context.Context) (recording.Recording, error) {
		r, _, err := fromPickles(ctx, []string{allenFile}, 0.015)
		if err != nil {
			return r, err
		}
		root, err := decoded(ctx, allenFile)
		r.Traits = []recording.Column{{Name: "unit_id", Numbers: numbers(root.Field("unit_ids"))}}
		return withSplit(r, 7, 9, 12, 14, 15, 25, 29, 31, 32, 33, 38, 40, 41, 46, 48, 49, 51, 54, 55, 56, 57, 59, 63, 67, 68), err
	},
}

// GPFASynthetic is described in package datasets.
var GPFASynthetic = Dataset{
	Name:        "gpfa-synthetic",
	Description: "The ccGPFA paper's simulation: 10 trials of 300 bins, 100 neurons, 3 latents of length scale 10.",
	Credit:      "Nadew et al. 2024",
	Licence:     unstated,
	read: func(ctx context.Context) (recording.Recording, error) {
		r, _, err := fromPickles(ctx, []string{syntheticFile}, 1)
		if err != nil {
			return r, err
		}
		return withSplit(r, 0, 1, 8), nil
	},
	tables: tables{
		"loadings":    arrayTable(syntheticFile, "W", "neuron", "latent", "loading"),
		"latents":     arrayTable(syntheticFile, "X", "latent", "bin", "value"),
		"log_odds":    arrayTable(syntheticFile, "F", "neuron", "bin", "log_odds"),
		"dispersions": arrayTable(syntheticFile, "r_nb", "neuron", "dispersion"),
	},
}

// mazeConditions are in the order of the paper's three folds, backwards.
var mazeConditions = []int{2, 3, 4, 6, 7, 8, 10, 11, 12}

func mazeFiles() []string {
	return convert(mazeConditions, func(condition int) string { return fmt.Sprintf("mc-maze/data_5_cond%d_0.pkl", condition) })
}

// MCMaze is described in package datasets.
var MCMaze = Dataset{
	Name:        "mc-maze",
	Description: "Macaque motor cortex in nine reaches: 18 or 19 trials each, of 100 bins of 5 ms, 162 neurons, 72,033 spikes.",
	Credit:      "Churchland et al. 2010",
	Licence:     unstated,
	read: func(ctx context.Context) (recording.Recording, error) {
		r, fileOf, err := fromPickles(ctx, mazeFiles(), 0.005)
		if err != nil {
			return r, err
		}
		return withTrialColumns(r,
			recording.Column{Name: "condition", Numbers: convert(fileOf, func(i int) float64 { return float64(mazeConditions[i]) })},
			recording.Column{Name: "fold", Numbers: convert(fileOf, func(i int) float64 { return float64(3 - i/3) })}), nil
	},
	tables: tables{"hand_position": handTable("hand_position"), "hand_velocity": handTable("hand_velocity")},
}

func handTable(variable string) func(context.Context) (table.Table, error) {
	return func(ctx context.Context) (table.Table, error) {
		hand, _, err := stacked(ctx, mazeFiles(), variable)
		if err != nil {
			return table.Table{}, err
		}
		values, bins := numbers(hand), hand.Shape[1]
		return table.Table{Rows: len(values) / 2, Columns: []table.Column{
			table.Ints("trial", func(row int) int { return row / bins }), table.Ints("bin", func(row int) int { return row % bins }),
			table.Floats("x", func(row int) float64 { return values[2*row] }), table.Floats("y", func(row int) float64 { return values[2*row+1] }),
		}}, nil
	}
}

// Steinmetz is described in package datasets.
var Steinmetz = Dataset{
	Name:        "steinmetz",
	Description: "Neuropixels across a mouse's brain: 249 trials of 40 bins of 10 ms, 1,769 neurons, 370,689 spikes.",
	Credit:      "Steinmetz et al. 2019",
	Licence:     unstated,
	read: func(ctx context.Context) (recording.Recording, error) {
		session, err := decoded(ctx, "steinmetz/session4.rds")
		if err != nil {
			return recording.Recording{}, err
		}
		trials, current, counts := session.Field("spks").Items, -1, []float64{}
		neurons, bins := trials[0].Shape[0], trials[0].Shape[1]
		r, err := fromCube(len(trials), neurons, bins, 0.01, func(trial, neuron, bin int) float64 {
			if trial != current {
				current, counts = trial, numbers(trials[trial])
			}
			return counts[bin*neurons+neuron]
		})
		if err != nil {
			return r, err
		}
		r.Traits = []recording.Column{{Name: recording.Region, Texts: session.Field("brain_area").Texts}}
		for _, name := range []string{"contrast_left", "contrast_right", "feedback_type"} {
			r = withTrialColumns(r, recording.Column{Name: name, Numbers: numbers(session.Field(name))})
		}
		clock := convert(session.Field("time").Items, func(times *tree.Node) float64 { return numbers(times)[0] })
		return withTrialColumns(r, recording.Column{Name: "clock_time", Numbers: clock}), nil
	},
}

// ZhangDesimone is described in package datasets.
var ZhangDesimone = Dataset{
	Name:        "zhang-desimone",
	Description: "Macaque inferior temporal cortex: 420 trials of 1000 bins of 1 ms, 132 neurons, 603,003 spikes.",
	Credit:      "Zhang et al. 2011",
	Licence:     "GPL-3",
	read:        readZhangDesimone,
}

func readZhangDesimone(ctx context.Context) (r recording.Recording, err error) {
	const repeats, bins, width, onset = 20, 1000, 0.001, 0.5
	var conditions []string
	for n, file := range pinned("zhang-desimone/") {
		located, err := file.locate(ctx)
		if err != nil {
			return r, err
		}
		own, err := readers.File(located, readers.Options{BinWidth: new(float64(width))})
		if err != nil {
			return r, err
		}
		labels, _ := own.Tables[0].Column("combined_ID_position")
		if n == 0 {
			conditions = slices.Compact(slices.Sorted(slices.Values(labels.Texts)))
			r, _ = fromCube(len(conditions)*repeats, 1, bins, width, func(_, _, _ int) float64 { return 1 })
			r.IDs, r.Notes, r.Spikes.Time, r.Spikes.Neuron = nil, nil, nil, nil
		}
		seen, placeOf, observed := map[string]int{}, []int{}, []recording.Epoch{}
		for _, label := range labels.Texts {
			place := slices.Index(conditions, label)*repeats + seen[label]
			seen[label], placeOf, observed = seen[label]+1, append(placeOf, place), append(observed, r.Epochs[place])
		}
		for _, t := range own.Spikes.Time {
			bin := int(t/width + 0.5)
			r.Spikes.Time, r.Spikes.Neuron = append(r.Spikes.Time, float64(placeOf[bin/bins]*bins+bin%bins)*width), append(r.Spikes.Neuron, int32(n))
		}
		r.IDs, r.Observed = append(r.IDs, strings.TrimSuffix(path.Base(file.path), "_raster_data.mat")), append(r.Observed, models.Merge(observed))
	}
	r.Spikes.Neurons = len(r.IDs)
	r.Spikes.Sort()
	stimulus, position, repeat := recording.Column{Name: "stimulus"}, recording.Column{Name: "position"}, recording.Column{Name: "repeat"}
	for trial := range r.Epochs {
		object, place, _ := strings.Cut(conditions[trial/repeats], "_")
		stimulus.Texts, position.Texts = append(stimulus.Texts, object), append(position.Texts, place)
		repeat.Numbers = append(repeat.Numbers, float64(trial%repeats+1))
	}
	r.Notef("The neurons were recorded in different sessions, and their trials are matched by stimulus and position.")
	return withTrialColumns(r, stimulus, position, repeat).WithOnset(onset)
}
