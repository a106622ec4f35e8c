package readers

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/notebook/display"
)

// A neuroscopeName is base.kind.group or base.group.kind, or base.xml.
type neuroscopeName struct {
	base, kind string
	group      int
}

func parseNeuroscopeName(name string) neuroscopeName {
	parts := strings.Split(name, ".")
	if base, found := strings.CutSuffix(name, ".xml"); found {
		return neuroscopeName{base, "xml", 0}
	}
	for swap := 0; swap < 2 && len(parts) > 2; swap++ {
		kind, number := parts[len(parts)-2+swap], parts[len(parts)-1-swap]
		if group, err := strconv.Atoi(number); err == nil && (kind == "res" || kind == "clu") {
			return neuroscopeName{strings.Join(parts[:len(parts)-2], "."), kind, group}
		}
	}
	return neuroscopeName{}
}

func isNeuroscopeFile(name string) bool { return parseNeuroscopeName(name).kind != "" }

// readNeuroscope reads one electrode group if name is its .res or .clu file, and all
// of them if name is the .xml file or is empty.
func readNeuroscope(dir, name string, options Options) (Recording, error) {
	entries, err := listFolder(dir)
	err = cmp.Or(err, options.allowOnly(usesUnit, "Neuroscope's files"))
	if err != nil {
		return Recording{}, err
	}
	chosen, files := parseNeuroscopeName(name), map[neuroscopeName]string{}
	var (
		groups []int
		bases  []string
	)
	for _, entry := range entries {
		file := parseNeuroscopeName(entry.Name())
		files[file] = entry.Name()
		if file.kind == "res" &&
			(name == "" || file.base == chosen.base && (chosen.kind == "xml" || file.group == chosen.group)) {
			groups, bases = append(groups, file.group), append(bases, file.base)
		}
	}
	slices.Sort(groups)
	bases = slices.Compact(bases)
	if len(bases) == 0 {
		return Recording{}, errors.New("there is no Neuroscope .res file to go with it")
	} else if len(bases) > 1 {
		return Recording{}, fmt.Errorf("it holds several sessions, %s; name the .xml file of one", recording.Excerpt(bases))
	}

	c, base := newCollector(), bases[0]
	rate, err := c.clockRate(options, base+".xml", func() (string, error) { return neuroscopeSampleRate(dir, base) })
	if err != nil {
		return Recording{}, err
	}
	c.Traits = []recording.Column{{Name: "group"}, {Name: "cluster"}}
	c.ReadAs = fmt.Sprintf("Neuroscope, the session %s at %g Hz", base, rate)
	noise := 0
	var unsortedFiles []string
	for _, group := range slices.Compact(groups) {
		res, clu := files[neuroscopeName{base, "res", group}], files[neuroscopeName{base, "clu", group}]
		if clu == "" {
			unsortedFiles = append(unsortedFiles, res)
			continue
		}
		dropped, err := c.readGroup(dir, res, clu, group, rate)
		noise += dropped
		if err != nil {
			return Recording{}, err
		}
	}
	if unsortedFiles != nil && c.IDs == nil {
		return Recording{}, fmt.Errorf("%s has no .clu file to go with it; sort its spikes first", unsortedFiles[0])
	} else if unsortedFiles != nil {
		c.Notef("Left out %s, with no .clu file to say whose spikes they are.", recording.Excerpt(unsortedFiles))
	}
	if noise > 0 {
		c.Notef("Left out %s in clusters 0 and 1, which are noise and multi-unit activity.", display.Count(noise, "spike"))
	}
	return c.finish()
}

func neuroscopeSampleRate(dir, base string) (string, error) {
	text, err := readSideFile(dir, base+".xml")
	if err != nil {
		return "", err
	}
	var parameters struct {
		Rate string `xml:"acquisitionSystem>samplingRate"`
	}
	decoder := xml.NewDecoder(strings.NewReader(strings.ToValidUTF8(text, "?")))
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil } // only digits matter
	err = decoder.Decode(&parameters)
	return strings.TrimSpace(parameters.Rate), err
}

func (c *collector) readGroup(dir, res, clu string, group int, rate float64) (dropped int, err error) {
	var columns [2][]float64
	for i, name := range []string{res, clu} {
		err := withFile(filepath.Join(dir, name), func(file *io.SectionReader) (err error) {
			columns[i], err = wholeNumbers(file)
			return err
		})
		if err != nil {
			return 0, fmt.Errorf("%s: %w", name, err)
		}
	}
	// A .clu file starts with its number of clusters.
	times, clusters := columns[0], columns[1][min(1, len(columns[1])):]
	if len(times) != len(clusters) {
		return 0, fmt.Errorf("%s has %d spikes, but %s has %d after its first line", res, len(times), clu, len(clusters))
	}
	neurons := map[float64]int32{}
	for i, cluster := range clusters {
		if cluster < 2 {
			dropped++
			continue
		}
		if _, known := neurons[cluster]; !known && len(c.IDs) < maxNeurons {
			neurons[cluster] = c.neuron(fmt.Sprintf("%d_%.0f", group, cluster))
			c.Traits[0].Numbers, c.Traits[1].Numbers = append(c.Traits[0].Numbers,
				float64(group)), append(c.Traits[1].Numbers, cluster)
		} else if !known {
			return 0, errTooManyNeurons
		}
		c.add(neurons[cluster], times[i]/rate)
	}
	return dropped, nil
}

func wholeNumbers(source io.Reader) (numbers []float64, err error) {
	text, err := decode(source)
	if err != nil {
		return nil, err
	}
	for input := newLines(text); ; {
		line, err := input.next()
		if errors.Is(err, io.EOF) {
			return numbers, nil
		} else if err != nil {
			return nil, err
		}
		x, style := parseNumber(bytes.TrimSpace(line))
		if style == notNumber || style == commaOrThousands || x != math.Trunc(x) || math.IsInf(x, 0) {
			return nil, fmt.Errorf("line %d: %.40q is not a whole number", input.number, line)
		}
		numbers = append(numbers, x)
	}
}
