package readers

import (
	"archive/zip"
	"bytes"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/spikebook/spikebook/internal/data/formats/matlab"
	"github.com/spikebook/spikebook/internal/data/formats/npy"
	"github.com/spikebook/spikebook/internal/data/formats/tree"
	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/testing/fixture"
)

// The targets call the readers without load, so that a panic in them is a finding.

var fuzzedFlags = []string{
	"", "--bin 1", "--axes neurons,trials", "--axes trials", "--axes bins,neurons --bin 1", "--axes trials,neurons,bins --bin 1",
	"--threshold -1 --bin 1", "--axes spikes", "--axes conditions,trials,neurons", "--trial-column 1 --neuron-column 2,3 --time-column 4",
	"--var spikes --time-unit ms", "--axes trials,neurons,spikes",
}

func fuzzedOptions(choice uint8) Options {
	return withFlags(Options{}, fuzzedFlags[int(choice)%len(fuzzedFlags)])
}

func smallBudget(f *testing.F) { f.Setenv("SPK_READ_LIMIT_GB", "0.01") }

func seedFiles(f *testing.F, names ...string) {
	for i, name := range names {
		data, err := os.ReadFile("testdata/" + name)
		fixture.Check(f, err)
		f.Add(data[max(bytes.IndexByte(data[:min(len(data), 200)], 0x80), 0):], uint8(i))
	}
}

func checkTree(t *testing.T, root *tree.Node, choice uint8) {
	if r, err := readVariables(root, tree.NewBudget(0), fuzzedOptions(choice)); err == nil {
		checkSound(t, r)
	}
}

func FuzzPickle(f *testing.F) {
	smallBudget(f)
	seedFiles(f, "trains-2.pkl", "trains-5.pkl", "objects.npy")
	f.Fuzz(func(t *testing.T, data []byte, choice uint8) {
		if root, err := npy.ReadPickle(bytes.NewReader(data), tree.NewBudget(0)); err == nil {
			checkTree(t, root, choice)
		}
	})
}

func TestAPickleIsNeverRun(t *testing.T) {
	t.Chdir(t.TempDir())
	_, err := readFrom(strings.NewReader("\x80\x02cos\nmkdir\nU\x03ran\x85R."), Options{})
	if _, missing := os.Stat("ran"); missing == nil || err == nil || !strings.Contains(err.Error(), "pickled os.mkdir") {
		t.Errorf("got %v, and for the folder %v", err, missing)
	}
}

func FuzzOctave(f *testing.F) {
	smallBudget(f)
	seedFiles(f, "octave.mat")
	f.Fuzz(func(t *testing.T, data []byte, choice uint8) {
		if root, err := matlab.ReadOctave(bytes.NewReader(data), tree.NewBudget(0)); err == nil {
			checkTree(t, root, choice)
		}
	})
}

// A planter grows a tree from bytes, with the names that the recognisers know. A file's bytes would seldom reach them.
type planter struct{ data []byte }

var plantedNames = strings.Fields(`spikes times trial trials units clusters channel condition duration tmax data spike_times_index
	label time trialtime trialinfo timestamp node_ids timestamps spks iscell t start end index keys type unit_ids spike_indexes_seg0
	spike_labels_seg0 sampling_frequency raster_data raster_labels sig1 sig2 trial_1 trial_2 UID x`)

func (p *planter) pick(choices int) int {
	if len(p.data) == 0 {
		return 0
	}
	choice := int(p.data[0]) % choices
	p.data = p.data[1:]
	return choice
}

func (p *planter) grow(depth int) *tree.Node {
	shape := make([]int, p.pick(4))
	for i := range shape {
		shape[i] = p.pick(5)
	}
	n := &tree.Node{Shape: shape}
	switch kind := p.pick(5); {
	case kind == 1 && depth < 4:
		n.Kind = tree.List
		for range n.Len() {
			n.Items = append(n.Items, p.grow(depth+1))
		}
	case kind == 2 && depth < 4:
		n = &tree.Node{Kind: tree.Record}
		for range p.pick(7) {
			item := p.grow(depth + 1)
			item.Name = plantedNames[p.pick(len(plantedNames))]
			n.Items = append(n.Items, item)
		}
	case kind == 3:
		n = word([]string{"TsGroup", "ms", "a", ""}[p.pick(4)])
	default:
		values := make([]float64, n.Len())
		for i := range values {
			values[i] = []float64{0, 1, 2, float64(i), 0.3 * float64(i*i+1), -1, nan, 1e300}[p.pick(8)]
		}
		n = tree.FromFloats("", shape, values)
	}
	n.ColumnMajor = p.pick(2) == 1
	return n
}

func FuzzLayouts(f *testing.F) {
	smallBudget(f)
	f.Add([]byte{0, 2, 2, 1, 4, 0, 4, 4, 4, 4, 0, 1, 1, 4, 0, 1, 2, 1, 2, 0, 5}, uint8(0))
	f.Add([]byte{1, 2, 1, 2, 2, 3, 0, 1, 0, 2, 0, 1, 1, 0, 2, 2, 4, 0, 1, 1, 6, 6}, uint8(1))
	f.Add([]byte{1, 2, 1, 1, 2, 1, 1, 3, 0, 4, 4, 4, 0, 1, 2, 0, 4, 4, 0, 0, 1, 1, 1, 1, 2, 0, 4, 4}, uint8(2))
	f.Fuzz(func(t *testing.T, data []byte, choice uint8) { checkTree(t, (&planter{data}).grow(0), choice) })
}

func FuzzExports(f *testing.F) {
	smallBudget(f)
	for _, cases := range []map[string]layoutCase{timeLayouts(), countLayouts(), exportLayouts()} {
		for _, c := range cases {
			f.Add(c.text, uint8(len(c.flags)))
		}
	}
	f.Add("a,,Time (s),Electrode\nb,c,0.5,A1_11\nWell Information\n", uint8(0))
	f.Add("1,2,Ref\n50,70,\n90,80,\n95,,\n", uint8(0))
	f.Fuzz(func(t *testing.T, text string, choice uint8) {
		if r, err := readText(strings.NewReader(text), textSource{}, fuzzedOptions(choice)); err == nil {
			checkSound(t, r)
		}
	})
}

func FuzzJSON(f *testing.F) {
	f.Add(`{"time": 1, "text": "a b", "author": ["x", "y"]}` + "\n" + `{"time": "2024-01-31", "x": null}`)
	f.Add(`[{"x": 1, "y": 2.5}, {"x": 3, "y": -1e3}]`)
	f.Add(`{"sampling_frequency": 30000.0, "unit_ids": [3, "b"]}`)
	f.Fuzz(func(t *testing.T, text string) {
		_, _, _ = parseSortingInfo(text)
		if s := new(Sheet); isJSON(text) && s.readJSON(withoutComments(text)) == nil {
			for _, column := range s.columns {
				if len(column) != len(s.lines) || len(s.columns) != len(s.header) {
					t.Errorf("a column has %d of %d rows", len(column), len(s.lines))
				}
			}
		}
	})
}

func FuzzDates(f *testing.F) {
	for _, seed := range []string{"2024-01-31 13:45", "Mon, 16 April 2007 3:00 PM EDT", "16-Apr-07",
		"31.01.2024", "20070416T1200+02:00", "01:02.5", "a<=3"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if d, err := parseDate(text); err == nil {
			if days, _ := d.days(false); math.IsNaN(days - days) {
				t.Errorf("%q is the day %g", text, days)
			}
		}
		if seconds, _ := parseClock(text); math.IsNaN(seconds - seconds) {
			t.Errorf("%q is %g seconds", text, seconds)
		}
		if c, err := recording.ParseCondition(text); err == nil {
			_, _ = c.Rows(recording.Table{IDs: []string{"1"}, Columns: []recording.Column{{Name: "a", Numbers: []float64{1}}}})
		}
	})
}

// FuzzWorkbook changes a workbook's parts, which in a file are shielded by the zip's checksums.
func FuzzWorkbook(f *testing.F) {
	smallBudget(f)
	f.Add(`<row r="1"><c r="A1"><v>1</v></c><c r="B1" s="1"><v>0.5</v></c></row>`,
		`<styleSheet><numFmts><numFmt numFmtId="164" formatCode="[h]:mm"/></numFmts><cellXfs><xf numFmtId="14"/><xf numFmtId="164"/></cellXfs></styleSheet>`)
	f.Fuzz(func(t *testing.T, sheet, styles string) {
		var file bytes.Buffer
		w := zip.NewWriter(&file)
		for name, text := range map[string]string{
			workbookPart: `<sheet name="a" id="1"/>`, "xl/_rels/workbook.xml.rels": `<Relationship Id="1" Target="a.xml"/>`,
			"xl/a.xml": sheet, "xl/styles.xml": styles,
		} {
			part, err := w.CreateHeader(&zip.FileHeader{Name: name})
			fixture.Check(t, err)
			_, _ = part.Write([]byte(text))
		}
		fixture.Check(t, w.Close())
		archive, err := zip.NewReader(bytes.NewReader(file.Bytes()), int64(file.Len()))
		fixture.Check(t, err)
		if r, err := readWorkbook(archive, tree.NewBudget(0), Options{}); err == nil {
			checkSound(t, r)
		}
	})
}

func TestExcelFormats(t *testing.T) {
	for code, want := range map[string]cellFormat{
		"0.00": plainCell, `0.0 "days"`: plainCell, `0.00\ \s`: plainCell, "[Red]General": plainCell, "0.00E+00": plainCell,
		"[h]:mm:ss": timeCell, "mm:ss.000": timeCell, "[$-409]h:mm AM/PM": timeCell, "d-mmm": dateCell, "yyyy-mm-dd h:mm": dateCell,
	} {
		if got := formatOfCode(code); got != want {
			t.Errorf("%s: got the format %d, want %d", code, got, want)
		}
	}
}
