package readers

import (
	"math"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/recording"
)

// A trait is a spare column of a table of spikes. It describes the neurons if it
// has one value for each.
type trait struct {
	name     string
	position int
	values   []string // by neuron
	varies   bool
}

func (t *trait) see(neuron int32, fields [][]byte) {
	var field []byte
	if t.position < len(fields) {
		field = fields[t.position]
	}
	if int(neuron) == len(t.values) {
		t.values = append(t.values, string(field))
	}
	t.varies = t.varies || t.values[neuron] != string(field)
}

func (c *collector) keepTraits(traits []trait) {
	var unused []string
	for _, t := range traits {
		if t.varies || t.name == "" {
			unused = append(unused, t.name)
		} else {
			c.Traits = append(c.Traits, typedColumn(t.name, t.values))
		}
	}
	c.Traits = nameTraits(c.Traits)
	if len(unused) == 0 {
		return
	}
	caution := ""
	if slices.ContainsFunc(unused, func(name string) bool { return slices.Contains(words(name), "trial") }) {
		caution = " If times count from each trial's start, the trials now lie on top of one another."
	}
	c.Notef("Did not use the columns %s.%s", recording.Excerpt(unused), caution)
}

// typedColumn makes a column of numbers if all the texts that are not missing are numbers.
func typedColumn(name string, texts []string) recording.Column {
	numbers := make([]float64, len(texts))
	for i, text := range texts {
		x, style := parseNumber([]byte(text))
		if numbers[i] = x; isMissing(text) {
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
		{recording.Region, "brainregion", "brainarea", "area", "location", "acronym"},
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
