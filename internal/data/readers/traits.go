package readers

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/notebook/display"
)

// A spare is a column of a table of spikes that is neither the neuron nor the time. It describes the
// neurons if it has one value for each, and likewise the trials.
type spare struct {
	name              string
	position          int
	byNeuron, byTrial constant
}

// A constant keeps a value for each of some items, which are numbered in order of appearance, until one varies.
type constant struct {
	values []string
	varies bool
}

func (c *constant) see(item int32, field []byte) {
	switch {
	case c.varies || item < 0:
	case int(item) == len(c.values):
		c.values = append(c.values, string(field))
	default:
		c.varies = c.values[item] != string(field)
	}
}

func (s *spare) see(neuron, trial int32, fields [][]byte) {
	field := fieldAt(fields, s.position)
	s.byNeuron.see(neuron, field)
	s.byTrial.see(trial, field)
}

// keepSpares settles the neurons and the trials, and gives each the spare columns that describe them.
func (r *rowReader) keepSpares() {
	neuronOfRow := r.IDs
	if r.units != nil {
		neuronOfRow = r.nameNeurons(r.units, r.sitesGiven)
	}
	var trialOfRow []string
	if r.trialIDs != nil {
		r.trials, trialOfRow = planOf(r.trialIDs, r.trialOf)
		r.trials.force = "; say --trial-column " + shellWord(r.names([]int{r.trial})[0])
		r.dropPlaceholders()
		r.trials.within = r.options.TrialColumn != "" || !r.trials.onOneClock(r.trials.extents(r.Spikes.Time))
	}
	var unused []string
	for _, s := range r.spares {
		used := s.position == r.trial
		if !s.byNeuron.varies && s.name != "" {
			if column, agree := columnBy(s.name, r.IDs, neuronOfRow, s.byNeuron.values); agree {
				r.Traits, used = append(r.Traits, column), true
			}
		}
		if r.trials != nil && r.trials.within && !s.byTrial.varies && s.name != "" && s.position != r.trial {
			if column, agree := columnBy(s.name, r.trials.table.IDs, trialOfRow, s.byTrial.values); agree {
				r.trials.table, used = r.trials.table.With(column), true
			}
		}
		if !used {
			unused = append(unused, s.name)
		}
	}
	r.Traits = nameTraits(r.Traits)
	if r.trials != nil {
		newFinder(nil, r.options).findWindows(r.trials, nil)
	}
	if len(unused) == 0 {
		return
	}
	caution := ""
	separates := func(name string) bool { return mentions(name, "trial session") || isConditionName(name) }
	if at := slices.IndexFunc(unused, separates); at >= 0 && r.trials == nil && r.options.TrialColumn == "" {
		caution = fmt.Sprintf(" If times count anew within each %s, those now lie on top of one another; "+
			"say --trial-column %s.",
			unused[at], shellWord(unused[at]))
	}
	r.Notef("Did not use the columns %s.%s", recording.Excerpt(unused), caution)
}

// typedColumn makes a column of numbers if all the texts that are not missing are numbers.
func typedColumn(name string, texts []string) recording.Column {
	numbers := make([]float64, len(texts))
	for i, text := range texts {
		x, style := parseNumber([]byte(text))
		numbers[i] = x
		if isMissing(text) {
			numbers[i] = math.NaN()
		} else if style == notNumber || style == commaOrThousands {
			return recording.Column{Name: name, Texts: texts}
		}
	}
	return recording.Column{Name: name, Numbers: numbers}
}

// nameTraits adds the columns label and region where a file has them under another name.
func nameTraits(traits []recording.Column) []recording.Column {
	for _, names := range [][]string{
		{recording.Label, "quality", "group", "kslabel", "labels"},
		{recording.Region, "brainregion", "brainarea", "area", "location", "acronym",
			"structureacronym", "ecephysstructureacronym",
			"brainlocationacronymsccf2017", "brainacronyms"},
	} {
		for _, name := range names {
			at := slices.IndexFunc(traits, func(c recording.Column) bool { return strings.Join(words(c.Name), "") == name })
			if at < 0 || name != names[0] && traits[at].Texts == nil {
				continue
			}
			if name != names[0] {
				traits = append(traits, recording.Column{Name: names[0], Texts: traits[at].Texts})
			}
			break
		}
	}
	return traits
}

// noteNoise speaks of neurons that a sorter or a curator has labelled as noise, since a fit would take them like any other.
func noteNoise(r *Recording) {
	if rows, _ := r.Neurons().Where(recording.Label, []string{"noise"}); len(rows) > 0 { // an error means that there are none
		way := "--good (Good) keeps only those labelled good"
		if _, err := r.Neurons().Where(recording.Label, []string{"good"}); err != nil {
			way = "--where 'label!=noise' leaves them out"
		}
		r.Notef("The source has %s labelled noise, which load like the others; %s.",
			display.Count(len(rows), "neuron"), way)
	}
}
