package readers

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spikebook/spikebook/internal/data/formats/npy"
	"github.com/spikebook/spikebook/internal/data/formats/tree"
	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/run/parallel"
)

const (
	phyTimes  = "spike_times.npy"
	phyParams = "params.py"
	unsorted  = "unsorted"
	// maxSideFile bounds the small text files beside a sorter's spikes.
	maxSideFile = 64 << 20
)

var phyClusters = []string{"spike_clusters.npy", "spike_templates.npy"}

// isPhyFile reports whether a file stands for the Phy folder that it is in.
func (d *folder) isPhyFile(name string) bool {
	return (name == phyTimes || name == phyParams || slices.Contains(phyClusters, name)) &&
		d.has(phyTimes) && slices.ContainsFunc(phyClusters, d.has)
}

var errFractions = errors.New("its times have fractions, so they are not samples; give their unit, as in --time-unit s")

// readPhy reads the output folder of Kilosort or Phy, or one like it whose times are not samples.
func (d *folder) readPhy(options Options) (Recording, error) {
	if err := options.allowOnly(usesUnit, "a folder of Kilosort or Phy"); err != nil {
		return Recording{}, err
	}
	fractions := false
	if times := d.array(phyTimes, "", d.budget(phyTimes)); isVector(times) && !times.Integer {
		_ = times.Each(func(_ int, run []float64) error { // any error is met again in reading them
			fractions = !allWhole(run)
			return errEnough
		})
	}
	switch {
	case d.clustersOf(phyTimes) == "":
	case fractions && (!d.has(phyParams) || options.TimeUnit != ""), options.TimeUnit != "" && !d.has(phyParams),
		!slices.ContainsFunc(phyClusters, d.has):
		return d.readPaired(phyTimes, options)
	}
	return d.readPhySamples(options)
}

func (d *folder) readPhySamples(options Options) (Recording, error) {
	c, clusterFile, dir := newCollector(), phyClusters[0], d.dir
	if !d.has(clusterFile) {
		clusterFile = phyClusters[1]
		if !d.has(clusterFile) {
			return Recording{}, fmt.Errorf("it has %s, but neither %s nor %s; to read one neuron's times, "+
				"name that file", phyTimes, phyClusters[0], phyClusters[1])
		}
		c.Notef("There is no %s, so the neurons are the templates.", phyClusters[0])
	}
	rate, err := c.clockRate(options, phyParams, func() (string, error) { return phySampleRate(dir) })
	if err != nil {
		return Recording{}, err
	}
	var failures [2]error
	parallel.For(2, 2, func(_, task int) {
		name, read := phyTimes, func(n *tree.Node) error { return c.readSamples(n, rate) }
		if task == 1 {
			name, read = clusterFile, c.readClusters
		}
		failures[task] = withVector(dir, name, read)
	})
	if err := cmp.Or(failures[0], failures[1]); err != nil {
		return Recording{}, err
	}
	if len(c.Spikes.Time) != len(c.Spikes.Neuron) {
		return Recording{}, fmt.Errorf("%s has %d spikes, but %s has %d",
			phyTimes, len(c.Spikes.Time), clusterFile, len(c.Spikes.Neuron))
	}
	c.ReadAs = fmt.Sprintf("Kilosort or Phy, %s at %g Hz with the neurons in %s", phyTimes, rate, clusterFile)
	d.addPhyTraits(c)
	return c.finish()
}

// clockRate settles a sorter's sample rate from the options and from its own file.
func (c *collector) clockRate(options Options, source string, stated func() (string, error)) (float64, error) {
	if unit := unitNamed(options.TimeUnit); unit != "" && unit != samples {
		return 0, fmt.Errorf("its times are in samples, not %s", unit)
	}
	text, err := stated()
	rate, parseErr := strconv.ParseFloat(text, 64)
	known := err == nil && parseErr == nil && rate > 0 && rate < 1e15
	switch {
	case options.SampleRate != nil:
		if known && rate != *options.SampleRate {
			c.Notef("Used the given sample rate of %g Hz, and not the %g Hz in %s.", *options.SampleRate, rate, source)
		}
		_, err := options.unit(samples)
		return *options.SampleRate, err
	case known:
		return rate, nil
	case err == nil:
		err = fmt.Errorf("its rate %.40q is not a plain positive number", text)
	}
	return 0, fmt.Errorf("the sample rate is not known from %s (%w); give it with spk.SampleRate or --sample-rate",
		source, err)
}

func readSideFile(dir, name string) (string, error) {
	file, err := openFile(filepath.Join(dir, name))
	if errors.Is(err, fs.ErrNotExist) {
		return "", fs.ErrNotExist
	} else if err != nil {
		return "", err
	}
	defer file.Close()
	text, err := decode(file)
	err = cmp.Or(checkNotPointer(file), err)
	if err != nil {
		return "", err
	}
	data, err := io.ReadAll(io.LimitReader(text, maxSideFile+1))
	if len(data) > maxSideFile {
		err = fmt.Errorf("it is over %d MB", maxSideFile>>20)
	}
	return string(data), err
}

func phySampleRate(dir string) (string, error) {
	text, err := readSideFile(dir, phyParams)
	if err != nil {
		return "", err
	}
	return assignedValue(text, "sample_rate")
}

// assignedValue returns the text last assigned to a name in Python source, which it does not run.
func assignedValue(source, name string) (value string, err error) {
	err = fmt.Errorf("it does not set %s", name)
	for line := range strings.FieldsFuncSeq(source, func(r rune) bool { return r == '\n' || r == '\r' }) {
		line, _, _ = strings.Cut(line, "#")
		if left, right, _ := strings.Cut(line, "="); strings.TrimSpace(left) == name {
			value, err = strings.ReplaceAll(strings.Trim(right, " \t;"), "_", ""), nil
			if inner, wrapped := strings.CutPrefix(strings.TrimPrefix(value, "np."), "float"); wrapped {
				value = strings.Trim(strings.TrimPrefix(inner, "64"), "()")
			}
		}
	}
	return value, err
}

// withVector passes a .npy file's vector to read.
func withVector(dir, name string, read func(*tree.Node) error) error {
	err := withFile(filepath.Join(dir, name), func(file *io.SectionReader) error {
		n, err := npy.Read(file, tree.NewBudget(file.Size()))
		if err == nil && (n.Kind != tree.Numbers || !n.IsVector()) {
			err = fmt.Errorf("it must be a list of numbers, but has the shape %s", n.Size())
		}
		if err != nil {
			return err
		}
		return read(n)
	})
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

func withFile(path string, read func(*io.SectionReader) error) error {
	file, err := openFile(path)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	if err := checkNotPointer(file); err != nil {
		return err
	}
	return read(io.NewSectionReader(file, 0, info.Size()))
}

func (c *collector) readSamples(n *tree.Node, rate float64) error {
	times := make([]float64, n.Len())
	c.Spikes.Time = times
	return n.Each(func(first int, run []float64) error {
		if !n.Integer && !allWhole(run) {
			return errFractions
		}
		for i, sample := range run {
			times[first+i] = sample / rate
		}
		return nil
	})
}

func (c *collector) readClusters(n *tree.Node) error {
	neurons := make([]int32, n.Len())
	c.Spikes.Neuron = neurons
	return n.Each(func(first int, run []float64) (err error) {
		for i := 0; i < len(run) && err == nil; i++ {
			neurons[first+i], err = c.numberedNeuron(run[i])
		}
		return err
	})
}

// addPhyTraits gathers the columns of every table of clusters. Where two have the same column the earlier
// counts, and the labels come from the first that has any.
func (d *folder) addPhyTraits(c *collector) {
	ids, r := c.IDs, Recording{IDs: c.IDs}
	var labels, skipped []string
	for _, name := range d.clusterTables() {
		text, err := readSideFile(d.dir, name)
		table, parseErr := parseClusterTable(text)
		err = cmp.Or(err, parseErr)
		if err != nil {
			skipped = append(skipped, fmt.Sprintf("%s (%v)", name, err))
			continue
		}
		known, err := Recording{IDs: ids}.WithTraits(table)
		if err != nil {
			continue // it lists none of the clusters
		}
		if column, _ := known.Neurons().Column("group"); labels == nil && strings.Join(column.Texts, "") != "" {
			labels = slices.Clone(column.Texts)
		}
		r.Traits = known.Neurons().With(r.Traits...).Columns
	}
	if skipped != nil {
		c.Notef("Skipped what could not be read: %s.", listed(skipped))
	}
	// A curator's labels, in any file, come before the sorter's.
	for _, name := range []string{"KSLabel", "quality"} {
		if column, _ := r.Neurons().Column(name); labels == nil && strings.Join(column.Texts, "") != "" {
			labels = slices.Clone(column.Texts)
		}
	}
	labels = append(labels, make([]string, len(ids)-len(labels))...)
	for n, label := range labels {
		if isMissing(label) {
			labels[n] = unsorted
		}
	}
	c.Traits = nameTraits(r.Neurons().With(recording.Column{Name: recording.Label, Texts: labels}).Columns)
}

// clusterTables lists the files cluster_*.tsv and .csv, with those that Phy's curation writes first.
func (d *folder) clusterTables() []string {
	names := d.matching(func(name string) bool {
		return strings.HasPrefix(name, "cluster_") && among(filepath.Ext(name), ".tsv .csv")
	})
	first := strings.Fields("cluster_group.tsv cluster_groups.csv cluster_group.csv cluster_info.tsv cluster_info.csv")
	rank := func(name string) uint { return uint(slices.Index(first, name)) } // the others, at -1, come last
	slices.SortStableFunc(names, func(a, b string) int { return cmp.Compare(rank(a), rank(b)) })
	return names
}

func parseClusterTable(text string) (t recording.Table, err error) {
	var rows [][]string
	for input, separator := newLines(strings.NewReader(text)), byte(0); ; {
		line, err := input.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return t, err
		}
		if separator == 0 {
			separator = append(slices.Clone(line), '\t')[strings.IndexAny(string(line)+"\t", "\t,;")]
		}
		rows = append(rows, texts(split(nil, line, separator)))
	}
	if len(rows) == 0 {
		return t, nil
	}
	idColumn := slices.IndexFunc(rows[0], func(name string) bool { return name == "cluster_id" || name == "id" })
	if idColumn < 0 || len(rows)*len(rows[0]) > maxSideFile/8 {
		return t, errors.New("it must be a table with the column cluster_id")
	}
	for position, name := range rows[0] {
		values := make([]string, len(rows)-1)
		for i, row := range rows[1:] {
			if position < len(row) {
				values[i] = row[position]
			}
		}
		if position != idColumn {
			t.Columns = append(t.Columns, typedColumn(name, values))
			continue
		}
		for _, id := range values {
			t.IDs = append(t.IDs, canonicalID(id))
		}
	}
	return t, nil
}
