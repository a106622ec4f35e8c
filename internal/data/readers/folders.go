package readers

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/data/formats/npy"
	"github.com/spikebook/spikebook/internal/data/formats/tree"
	"github.com/spikebook/spikebook/internal/data/recording"
)

// A folder is a directory whose files make one recording. Those that are opened stay so until close.
type folder struct {
	dir    string
	names  []string
	opened []*os.File

	clusters []string // those of the names that clusterFiles has found
}

func openFolder(dir string) (*folder, error) {
	entries, err := listFolder(dir)
	d := &folder{dir: dir}
	for _, entry := range entries {
		d.names = append(d.names, entry.Name())
	}
	return d, err
}

func (d *folder) close() {
	for _, file := range d.opened {
		file.Close()
	}
}

func (d *folder) has(name string) bool { return slices.Contains(d.names, name) }

func (d *folder) matching(test func(name string) bool) []string {
	return slices.DeleteFunc(slices.Clone(d.names), func(name string) bool { return !test(name) })
}

func (d *folder) open(name string) (*io.SectionReader, error) {
	file, err := openFile(filepath.Join(d.dir, name))
	if err != nil {
		return nil, err
	}
	d.opened = append(d.opened, file)
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	section := io.NewSectionReader(file, 0, info.Size())
	return section, checkNotPointer(section)
}

// budget allows for the sizes of some of the files together.
func (d *folder) budget(names ...string) *tree.Budget {
	var size int64
	for _, name := range names {
		if info, err := os.Stat(filepath.Join(d.dir, name)); err == nil {
			size += info.Size()
		}
	}
	return tree.NewBudget(size)
}

// array returns a .npy file, or a text file of one number on each line, under a name of its own.
func (d *folder) array(file, name string, budget *tree.Budget) *tree.Node {
	source, err := d.open(file)
	var n *tree.Node
	if err == nil && filepath.Ext(file) == ".npy" {
		n, err = npy.Read(source, budget)
	} else if err == nil {
		n, err = readColumn(source)
	}
	if err != nil {
		return tree.Unreadable(name, fmt.Errorf("%s: %w", file, err))
	}
	n.Name = name
	return n
}

func readFolder(dir string, options Options) (Recording, error) {
	d, err := openFolder(dir)
	if err != nil {
		return Recording{}, err
	}
	defer d.close()
	paired := d.matching(func(name string) bool { return d.clustersOf(name) != "" })
	parts := d.matching(func(name string) bool { return nestRecorder(name) != "" })
	switch {
	case d.has(phyTimes):
		return d.readPhy(options)
	case slices.ContainsFunc(d.names, func(name string) bool { return parseNeuroscopeName(name).kind == "res" }):
		return readNeuroscope(dir, "", options)
	case d.has(sortingInfo):
		return d.readSorting(options)
	case d.has(suite2pAmplitudes):
		return d.readSuite2p(options)
	case d.has(alfTimes) && d.clustersOf(alfTimes) != "":
		return d.readPaired(alfTimes, options)
	case len(paired) == 1:
		return d.readPaired(paired[0], options)
	case len(parts) > 0:
		return d.readNESTParts(parts, options)
	}
	// SpikeInterface, IBL and suite2p keep their results one or two folders down.
	for _, inner := range []string{"sorting", "sorter_output", "alf", "suite2p", "plane0"} {
		if d.has(inner) && !d.has("plane1") {
			return readFolder(filepath.Join(dir, inner), options)
		}
	}
	if files := d.neuronFiles(); files != nil {
		return d.readNeuronFiles(files, options)
	}
	return Recording{}, fmt.Errorf("the folder has neither Phy's %s nor the files of another known program; "+
		"name a file or folder within it: %s",
		phyTimes, recording.Excerpt(d.names))
}

// neuronFiles returns the files with names such as unit7.txt, if there are several and all are named alike.
func (d *folder) neuronFiles() []string {
	files := d.matching(func(name string) bool {
		start := beforeDigits(name)
		return start != name && among(filepath.Ext(name), ".txt .csv .npy") && mentions(start, "neuron unit cell cluster")
	})
	differs := func(name string) bool {
		return beforeDigits(name) != beforeDigits(files[0]) || filepath.Ext(name) != filepath.Ext(files[0])
	}
	if len(files) < 2 || slices.ContainsFunc(files, differs) {
		return nil
	}
	return files
}

func (d *folder) readNeuronFiles(files []string, options Options) (Recording, error) {
	const what = "a file of times for each neuron"
	if err := options.allowOnly(usesUnit, what); err != nil {
		return Recording{}, err
	}
	f := newFinder(d.budget(files...), options)
	var trains []*tree.Node
	for _, file := range files {
		train := d.array(file, strings.TrimSuffix(file, filepath.Ext(file)), f.budget)
		if times := f.floats(train); !isVector(train) || !ascends(times) || areLabels(times) || evenlySpaced(times) {
			return Recording{}, fmt.Errorf("%s is not one column of spike times in order, so the folder is not %s; "+
				"name a file within it: %s", file, what, recording.Excerpt(files))
		}
		trains = append(trains, train)
	}
	s := f.gather(listOf("", trains), "", true)
	s.axes = []axis{neuronAxis}
	r, err := f.readTrains(s, place{})
	r.ReadAs = what
	return r, err
}

// readWithNeighbours reads a file that is only part of a recording together with the rest, and reports whether it is one.
func readWithNeighbours(path string, options Options) (r Recording, isPart bool, err error) {
	name := filepath.Base(path)
	d, err := openFolder(filepath.Dir(path))
	if err != nil {
		return r, false, nil // the file may be readable all the same
	}
	defer d.close()
	timesOf := -1
	if slices.Contains(d.clusterFiles(), name) {
		timesOf = slices.IndexFunc(d.names, func(times string) bool { return d.clustersOf(times) == name })
	}
	switch {
	case d.isPhyFile(name):
		r, err = d.readPhy(options)
	case isNeuroscopeFile(name):
		r, err = readNeuroscope(d.dir, name, options)
	case d.has(sortingInfo) && (name == sortingInfo || name == sortingSpikes):
		r, err = d.readSorting(options)
	case d.has(suite2pCells) && d.has(suite2pAmplitudes) && (name == suite2pAmplitudes || name == suite2pCells):
		r, err = d.readSuite2p(options)
	case options.Axes != nil:
		return r, false, nil
	case d.clustersOf(name) != "":
		r, err = d.readPaired(name, options)
	case timesOf >= 0:
		r, err = d.readPaired(d.names[timesOf], options)
	default:
		return r, false, nil
	}
	return r, !errors.Is(err, errNotPaired), err
}

const (
	alfTimes     = "spikes.times.npy"
	clusterWords = "cluster clu unit neuron cell id label sender template"
)

var errNotPaired = errors.New("its files of times and of clusters are not both lists of numbers")

// clustersOf returns the file that has the neurons of a file of times, or "". Their names start alike,
// as spikes.times.npy and spikes.clusters.npy do.
func (d *folder) clustersOf(times string) string {
	at := strings.Index(strings.ToLower(times), "time")
	extension := filepath.Ext(times)
	if at < 0 || at > len(times) || !among(extension, ".npy .txt .csv") ||
		times[:at] != "" && !mentions(times[:at], "spike spk sp") {
		return ""
	}
	_, session := splitFirstWord(times[at:])
	best, bestRank := "", 0
	for _, name := range d.clusterFiles() {
		rest, alike := strings.CutPrefix(name, times[:at])
		if !alike || filepath.Ext(name) != extension || name == times {
			continue
		}
		// Of several sessions' files, only the one that also ends alike will do.
		word, ending := splitFirstWord(rest)
		rank := slices.IndexFunc(strings.Fields(clusterWords), func(known string) bool { return mentions(word, known) })
		if rank < 0 || ending != session && ending != "" {
			continue
		}
		if ending != session { // as spike_clusters is to spike_times_sec
			rank += len(clusterWords)
		}
		if best == "" || rank < bestRank {
			best, bestRank = name, rank
		}
	}
	return best
}

// splitFirstWord splits a file's name, without its extension, after its first word.
func splitFirstWord(name string) (word, rest string) {
	parts := append(words(strings.TrimSuffix(name, filepath.Ext(name))), "")
	word = beforeDigits(parts[0])
	return word, parts[0][len(word):] + strings.Join(parts[1:], "")
}

// clusterFiles lists the files whose names speak of neurons and not of times.
func (d *folder) clusterFiles() []string {
	if d.clusters == nil {
		d.clusters = d.matching(func(name string) bool { return mentions(name, clusterWords) && !mentions(name, "time") })
	}
	return d.clusters
}

func (d *folder) readPaired(timesFile string, options Options) (Recording, error) {
	clustersFile := d.clustersOf(timesFile)
	f := newFinder(d.budget(timesFile, clustersFile), options)
	times := d.array(timesFile, strings.TrimSuffix(timesFile, filepath.Ext(timesFile)), f.budget)
	clusters := d.array(clustersFile, "cluster", f.budget)
	isNumPy := filepath.Ext(timesFile) == ".npy"
	what := fmt.Sprintf("the times in %s with the neurons in %s", timesFile, clustersFile)
	switch problem := cmp.Or(times.Problem, clusters.Problem); {
	case isNumPy && problem != nil:
		return Recording{}, problem
	case !isVector(times) || !isVector(clusters) && clusters.Kind != tree.Text:
		return Recording{}, errNotPaired
	case times.Len() != length(clusters):
		return Recording{}, fmt.Errorf("%s has %d spikes, but %s beside it has %d; "+
			"if they do not belong together, say --axes spikes",
			timesFile, times.Len(), clustersFile, length(clusters))
	}
	if err := options.allowOnly(usesUnit, what); err != nil {
		return Recording{}, err
	}
	t := spikeTable{columns: []*tree.Node{clusters, times}, roles: roles{neuron: 0, time: 1, trial: -1}}
	t.timing = timing{stated: statedUnit(strings.TrimSuffix(times.Name, "_adj")), integer: times.Integer}
	if file := strings.NewReplacer("times", "trials", "time",
		"trial").Replace(timesFile); file != timesFile && d.has(file) {
		if trials := d.array(file, "trial", f.budget); isVector(trials) && trials.Len() == times.Len() {
			t.columns, t.trial = append(t.columns, trials), 2
		}
	}
	c, err := f.collectTable(t)
	if err != nil {
		return Recording{}, err
	}
	c.ReadAs = what
	c.Notef("Read %s.", what)
	if slices.Contains(phyClusters, clustersFile) {
		d.addPhyTraits(c)
	} else if strings.Contains(timesFile, "spikes.times") {
		c.ReadAs = "ALF, " + what
		d.addALF(c)
	}
	return c.finishTimes(t.timing, options)
}

// alfObject returns the files called object.attribute.npy, after any namespace such as _ibl_, as a record.
func (d *folder) alfObject(object string) (*finder, *tree.Node) {
	files := d.matching(func(name string) bool {
		before, _, _ := strings.Cut(name, ".")
		return filepath.Ext(name) == ".npy" &&
			(before == object || strings.HasPrefix(before, "_") && strings.HasSuffix(before, "_"+object))
	})
	f, record := newFinder(d.budget(files...), Options{}), &tree.Node{Kind: tree.Record}
	for _, file := range files {
		record.Items = append(record.Items, d.array(file, strings.Split(file, ".")[1], f.budget))
	}
	return f, record
}

// addALF adds the clusters' attributes, whose rows are their numbers, and the trials.
func (d *folder) addALF(c *collector) {
	f, clusters := d.alfObject("clusters")
	rows := 0
	for _, item := range clusters.Items {
		if item.Kind == tree.Text || isVector(item) {
			rows = max(rows, length(item))
		}
	}
	table := recording.Table{IDs: recording.Count(0, min(rows, maxNeurons))}
	table.Columns = f.besides([]*tree.Node{clusters}, len(table.IDs))
	if described, err := (Recording{IDs: c.IDs}).WithTraits(table); err == nil {
		c.Traits = nameTraits(described.Traits)
	}
	f, trials := d.alfObject("trials")
	intervals := trials.Field("intervals")
	if !isDense(intervals) || len(intervals.Shape) != 2 || intervals.Shape[1] != 2 {
		return
	}
	if _, ends := f.columnsOf(intervals, 2); ends != nil {
		table := recording.Table{IDs: recording.Count(0, len(ends[0])), Columns: []recording.Column{
			{Name: recording.StartTime, Numbers: ends[0]}, {Name: recording.StopTime, Numbers: ends[1]},
		}}
		c.Recording = c.WithTrials(table.With(f.besides([]*tree.Node{trials}, len(table.IDs))...))
	}
}

const (
	suite2pAmplitudes = "spks.npy"
	suite2pCells      = "iscell.npy"
)

func (d *folder) readSuite2p(options Options) (Recording, error) {
	budget, record := d.budget(suite2pAmplitudes, "ops.npy"), &tree.Node{Kind: tree.Record}
	for _, name := range []string{"spks", "iscell", "ops"} {
		if d.has(name+".npy") && (name != "ops" || options.BinWidth == nil) {
			record.Items = append(record.Items, d.array(name+".npy", name, budget))
		}
	}
	if err := options.allowOnly(usesThreshold, "suite2p's amplitudes"); err != nil {
		return Recording{}, err
	}
	return readAs("suite2p")(readVariables(record, budget, options))
}

// The files of a sorting that SpikeInterface has saved as a folder.
const (
	sortingInfo   = "numpysorting_info.json"
	sortingSpikes = "spikes.npy"
)

func parseSortingInfo(text string) (rate float64, ids []string, err error) {
	var info struct {
		Rate float64           `json:"sampling_frequency"`
		IDs  []json.RawMessage `json:"unit_ids"`
	}
	if err := json.Unmarshal([]byte(text), &info); err != nil {
		return 0, nil, err
	}
	for _, id := range info.IDs {
		ids = append(ids, jsonText(id))
	}
	return info.Rate, ids, nil
}

func (d *folder) readSorting(options Options) (Recording, error) {
	const what = "a sorting by SpikeInterface"
	s, f := sorting{collector: newCollector()}, newFinder(d.budget(sortingSpikes), options)
	var ids []string
	text, err := readSideFile(d.dir, sortingInfo)
	if err == nil {
		s.rate, ids, err = parseSortingInfo(text)
	}
	err = cmp.Or(err, s.addNeurons(ids))
	if err != nil {
		return Recording{}, fmt.Errorf("%s: %w", sortingInfo, err)
	}
	spikes := d.array(sortingSpikes, "", f.budget)
	fields, err := f.allNumbers(spikes, "sample_index", "unit_index", "segment_index")
	err = cmp.Or(options.allowOnly(usesUnit, what), spikes.Problem, err)
	if err != nil {
		return Recording{}, err
	}
	s.reserve(len(fields[0]))
	within := func(index float64, count int) bool {
		return index >= 0 && index < float64(count) && index == math.Trunc(index)
	}
	for i, sample := range fields[0] {
		if len(fields[1]) != len(fields[0]) || len(fields[2]) != len(fields[0]) ||
			!within(fields[1][i], len(ids)) || !within(fields[2][i], maxNeurons) {
			return Recording{}, fmt.Errorf("spike %d of %s is of no unit in %s", i, sortingSpikes, sortingInfo)
		}
		s.add(int32(fields[1][i]), sample)
		s.segments = append(s.segments, int32(fields[2][i]))
	}
	if properties, err := openFolder(filepath.Join(d.dir, "properties")); err == nil {
		defer properties.close()
		record := &tree.Node{Kind: tree.Record}
		for _, file := range properties.matching(func(name string) bool { return filepath.Ext(name) == ".npy" }) {
			record.Items = append(record.Items, properties.array(file, strings.TrimSuffix(file, ".npy"), f.budget))
		}
		s.Traits = nameTraits(f.besides([]*tree.Node{record}, len(ids)))
	}
	s.ReadAs = what
	return s.finish(options)
}

// nestRecorder returns the start of a name such as spikes-12-0.gdf, which NEST ends with the thread that wrote it; or "".
func nestRecorder(name string) string {
	extension := filepath.Ext(name)
	parts := strings.Split(strings.TrimSuffix(name, extension), "-")
	if len(parts) < 3 || !among(extension, ".gdf .dat") || !isNumber(parts[len(parts)-1]) ||
		!isNumber(parts[len(parts)-2]) {
		return ""
	}
	if extension == ".dat" && !mentions(parts[0], "spike") { // voltages are written so too
		return ""
	}
	return strings.Join(parts[:len(parts)-1], "-")
}

// readNESTParts reads the files of every thread as one.
func (d *folder) readNESTParts(parts []string, options Options) (Recording, error) {
	var readers []io.Reader
	for _, name := range parts {
		file, err := d.open(name)
		if err != nil {
			return Recording{}, err
		}
		readers = append(readers, file, strings.NewReader("\n"))
	}
	r, err := readText(io.MultiReader(readers...), textSource{name: parts[0]}, options)
	r.Notef("Joined NEST's files %s.", recording.Excerpt(parts))
	return r, err
}
