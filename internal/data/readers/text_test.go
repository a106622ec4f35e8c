package readers

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"golang.org/x/text/encoding/unicode"
)

// readFrom reads bytes as File would.
func readFrom(source io.Reader, options Options) (Recording, error) {
	data, _ := io.ReadAll(source)
	return load("input", "input", options, func() (Recording, error) {
		return readContent(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), "", options)
	})
}

func listing(r Recording) string {
	var spikes []string
	for i, t := range r.Spikes.Time {
		spikes = append(spikes, fmt.Sprint(r.IDs[r.Spikes.Neuron[i]], "@", t))
	}
	return strings.Join(spikes, " ")
}

const (
	clean       = "neuron,time\n10,0.25\n2,1.5\n10,2.125\n"
	cleanSpikes = "10@0.25 2@1.5 10@2.125"
)

func utf16(order unicode.Endianness, mark unicode.BOMPolicy) string {
	text, _ := unicode.UTF16(order, mark).NewEncoder().String(clean)
	return text
}

func gzipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return out.String()
}

func TestEveryFormGivesTheCleanResult(t *testing.T) {
	for name, text := range map[string]string{
		"clean":             clean,
		"PPSeq.jl":          "10.0\t0.25\n10.0\t2.125\n2.0\t1.5\n",
		"numpy":             "# neuron time\n1.000e+01 2.5e-01\n2.000e+00 1.5e+00\n1.000e+01 2.125e+00\n",
		"time first":        "0.25,10\n1.5,2\n2.125,10",
		"aligned":           "  Unit   Time (s)\n    10   0.25\n     2   1.5\n    10\t2.125\n",
		"semicolons":        "sep=;\nZelle;Zeit\r\n10;0,25\r\n2;1,5\r\n10;2,125\r\n;\r\n",
		"bare semicolons":   "10;0,25\n2;1,5\n10;2,125\n",
		"quoted commas":     "\"cluster_id\",\"spikeTime\"\n\"10\",\"0,25\"\n\"2\",\"1,5\"\n\"10\",\"2,125\"\n",
		"old Mac":           strings.ReplaceAll(clean, "\n", "\r"),
		"byte-order mark":   "\xef\xbb\xbf" + clean,
		"UTF-16":            utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16, no mark":   utf16(unicode.BigEndian, unicode.IgnoreBOM),
		"gzip":              gzipped(clean),
		"titles":            "Mouse 7\nSession,3\n\n# sorted\n" + clean + "\n\n",
		"pandas":            ",T,Neuron\n0,0.25,10\n1,1.5,2\n2,2.125,10\n",
		"R":                 "\"neuron\" \"time\"\n\"1\" 10 0.25\n\"2\" 2 1.5\n\"3\" 10 2.125\n",
		"milliseconds":      "unit|time_ms\n10|250\n2|1500\n10|2125\n",
		"more columns":      "id,neuron,note,time\n1,10,\"a,\nb\",0.25\n2,2,,1.5\n3,10,5\" x,2.125\n",
		"joined files":      "neuron,time\n10,0.25\nneuron,time\n2,1.5\n10,2.125\n",
		"trailing commas":   "neuron,time,\n10,0.25,\n2,1.5,\n10,2.125,\n",
		"commented-out row": "neuron,time\n10,0.25\n#3,0.5\n2,1.5\n10,2.125\n",
	} {
		r, err := readFrom(strings.NewReader(text), Options{})
		if got := listing(r); err != nil || got != cleanSpikes || fmt.Sprint(r.IDs) != "[2 10]" {
			t.Errorf("%s: got %q of %q, %v", name, got, r.IDs, err)
		}
	}
}

func TestRepairsAreNoted(t *testing.T) {
	for _, c := range []struct {
		text       string
		options    Options
		want, note string
	}{
		{"a,b,silent\n0.5,0.7,\n0.9,NaN,\n", Options{}, "a@0.5 b@0.7 a@0.9", "each column"},
		{"unit, time\nu 1, 0.5\n2, 0.7\n", Options{}, "u 1@0.5 2@0.7", `such as "u 1"`},
		{"time\n0.5\n0.7\n", Options{}, "1@0.5 1@0.7", "no neuron column"},
		{"1,0.9\n1,-0.5\n", Options{}, "1@-0.5 1@0.9", "Sorted"},
		{"1,0.5\n1,0.5\n", Options{}, "1@0.5 1@0.5", "same neuron and time"},
		{"neuron,time\n1,30000\n", Options{}, "1@30000", "whole numbers"},
		{"neuron,time\ncaf\xe9,0.5\n", Options{}, "café@0.5", "Windows-1252"},
		{"neuron,time,trial\n1,0.5,1\n1,0.7,2\n", Options{}, "1@0.5 1@0.7", "on top of one another"},
		{clean, Options{Start: new(1.0)}, "2@1.5 10@2.125", "1 spike outside"},
		{"neuron,sample\nu1,15000\n", Options{SampleRate: new(30000.0)}, "u1@0.5", ""},
		{"9,1,500\n8,2,700\n", Options{NeuronColumn: "2", TimeColumn: "3", TimeUnit: "ms"}, "1@0.5 2@0.7", ""},
	} {
		r, err := readFrom(strings.NewReader(c.text), c.options)
		if got := listing(r); err != nil || got != c.want || !strings.Contains(strings.Join(r.Notes, " "), c.note) {
			t.Errorf("%q: got %q with notes %q, %v", c.text, got, r.Notes, err)
		}
	}
}

func TestBadTablesNameTheCause(t *testing.T) {
	for _, c := range []struct {
		text    string
		options Options
		want    string
	}{
		{"", Options{}, "empty"},
		{"neuron,time\n", Options{}, "no spikes"},
		{"1\t0.5\n2\tNaN\n", Options{}, "line 2: the time is NaN"},
		{"1,NaN\n2,0.5\n", Options{}, "line 1: the time is NaN"},
		{"1,oops\n2,0.5\n3,0.7\n", Options{}, `line 1: the time "oops"`},
		{"unit,time\nu1,n/a\nu2,0.5\n", Options{}, `line 2: the time "n/a"`},
		{clean + "#DIV/0!,3\n", Options{}, "line 5: the neuron is missing"},
		{clean + "Total,3.875\n", Options{}, "summary"},
		{"1\t\n2\t\n", Options{}, "line 1: the time is missing"},
		{"unit,time\né\xff,0.5\n", Options{}, "neither UTF-8"},
		{clean + "3,\n", Options{}, "line 5: the time is missing"},
		{clean + ",3\n", Options{}, "line 5: the neuron is missing"},
		{clean + "3\n", Options{}, "line 5: it has 1 field"},
		{clean + "3,\"4\n", Options{}, "line 5 opens a quote"},
		{"neuron,time\n1,0,5\n1,0,7\n", Options{}, "line 2: it has 3 fields"},
		{"neuron;time\n1;1,234\n", Options{}, "decimals or thousands"},
		{"neuron;time\n1;0,5\n1;1.234\n", Options{}, "mix points and commas"},
		{"0.5,0.7\n0.6,0.9\n", Options{}, "cannot tell"},
		{"1,2,0.5\n1,2,0.7\n", Options{}, "3 columns and no header"},
		{"unit,cluster,time\n1,2,0.5\n", Options{}, `both "unit" and "cluster"`},
		{"neuron,sample\n1,5\n", Options{}, "sample rate"},
		{"neuron,time_ms\n1,5\n", Options{TimeUnit: "s"}, "header says"},
		{clean, Options{TimeUnit: "weeks"}, "weeks"},
		{clean, Options{SampleRate: new(0.0)}, "sample rate is 0"},
		{clean, Options{TimeColumn: "when"}, `no column "when"`},
		{clean, Options{Start: new(2.0), Stop: new(1.0)}, "must be before"},
		{clean, Options{Start: new(5.0), Stop: new(6.0)}, "no spikes from"},
		{"RIFF\x00\x00\x00", Options{}, "not a text table"},
		{gzipped(strings.Repeat(clean, 500))[:90], Options{}, "truncated"},
	} {
		if r, err := readFrom(strings.NewReader(c.text), c.options); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.40q: want %q, got %v (%.60s)", c.text, c.want, err, listing(r))
		}
	}
}

func TestAFrameKeepsEveryDigit(t *testing.T) {
	read := func(times ...float64) (Recording, error) {
		ids := series.New([]string{"u10", "u9"}, series.String, "unit")
		return Frame(dataframe.New(series.New(times, series.Float, "time"), ids), Options{Neurons: []string{"u1"}})
	}
	if r, err := read(1e-9, 0.123456789012); err != nil || listing(r) != "u10@1e-09 u9@0.123456789012" ||
		fmt.Sprint(r.IDs) != "[u1 u9 u10]" {
		t.Errorf("got %q of %q, %v", listing(r), r.IDs, err)
	}
	if _, err := read(1, math.NaN()); err == nil || !strings.Contains(err.Error(), "row 1") {
		t.Errorf("a NaN gave %v", err)
	}
}

func TestShortDecimalsMatchStrconv(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 100_000 {
		text := strconv.FormatFloat(math.Pow(10, 12*rng.Float64()-3), 'f', rng.IntN(12), 64)
		want, _ := strconv.ParseFloat(text, 64)
		if got, _ := parseNumber([]byte(text)); got != want {
			t.Fatalf("%s: got %v, want %v", text, got, want)
		}
	}
}

func FuzzText(f *testing.F) {
	for _, seed := range []string{clean, "a;b\n0,5;\"1,5\"\n", "# t n\n1 2\n", ",t,unit\r0,1.5,x\r", gzipped(clean)} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if r, err := readText(strings.NewReader(text), textSource{}, Options{}); err == nil {
			checkSound(t, r)
		}
	})
}

func TestTheBulkPathMatchesLineByLine(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	var plain, spaced strings.Builder
	const rows = 250_000
	for row := range rows {
		id, time := fmt.Sprint(rng.IntN(1+row/100), []string{"", ".0"}[rng.IntN(2)]), fmt.Sprint(float64(rng.IntN(1e9)-1e8)/30000)
		if row == 120_000 {
			id = "odd"
		}
		fmt.Fprint(&plain, time, ",", id, "\r\n")
		fmt.Fprint(&spaced, time, ", ", id, "\n") // a space is not plain
	}
	got, err := readFrom(strings.NewReader(plain.String()), Options{})
	want, _ := readFrom(strings.NewReader(spaced.String()), Options{})
	if err != nil || got.Spikes.Len() != rows || !reflect.DeepEqual(got, want) {
		t.Errorf("%d spikes differ from %d: %v", got.Spikes.Len(), want.Spikes.Len(), err)
	}
	if _, err := readFrom(strings.NewReader(plain.String()+"NaN,1\n"), Options{}); err == nil ||
		!strings.Contains(err.Error(), "line 250001:") {
		t.Errorf("got %v", err)
	}
}
