package readers

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"

	"github.com/spikebook/spikebook/internal/testing/fixture"
)

func sheetOf(t *testing.T, text string, options TableOptions) *Sheet {
	path := filepath.Join(t.TempDir(), "table.csv")
	fixture.Check(t, os.WriteFile(path, []byte(text), 0o600))
	return OpenSheet(path, options)
}

func TestPointsInEveryForm(t *testing.T) {
	for name, text := range map[string]string{
		"plain":             "x,y\n0.5,2\n1.5,-3\n",
		"other order":       "id,Y (m),label,X (m)\n1,2,7,0.5\n2,-3,7,1.5",
		"no header":         "0.5,2\r\n1.5,-3\r\n",
		"spaces":            "  0.5   2\n  1.5\t-3 \n",
		"NumPy":             "# x y\n5e-1 2\n1.5 -3\n",
		"German":            "\xef\xbb\xbfsep=;\nx;y\n0,5;2\n;\n1,5;-3\n",
		"title":             "Plot,3\nSurveyed in May\n\nx,y\n0.5,2\n# checked\nx,y\n1.5,-3\n",
		"R":                 "\"x\" \"y\"\n\"1\" 0.5 2\n\"2\" 1.5 -3\n",
		"other names":       ",east,north,kind\n0,0.5,2,oak\n1,1.5,-3,fir\n",
		"geographic":        "latitude\tlongitude\tmagnitude\n2\t0.5\t4\n-3\t1.5\t5\n",
		"JSON Lines":        "# plot 3\n{\"y\": 2, \"x\": 0.5}\n\n{\"x\": \"1.5\", \"y\": -3, \"more\": {}}\n",
		"JSON array":        "[\n {\"x\": 0.5, \"y\": 2},\n {\"x\": 1.5, \"y\": -3}\n]\n",
		"UTF-16 and Ctrl-Z": "\xff\xfe" + strings.Join(strings.Split("x,y\r0.5,2\r1.5,-3\r\x1a", ""), "\x00") + "\x00",
	} {
		p, err := sheetOf(t, text, TableOptions{}).Points()
		if err != nil || len(p.Axes) != 2 || !reflect.DeepEqual([][]float64{p.Axes[0].Values, p.Axes[1].Values},
			[][]float64{{0.5, 1.5}, {2, -3}}) {
			t.Errorf("%s: got %+v, %v", name, p, err)
		}
	}
	p, err := sheetOf(t, "a,b,Date,Time\n1,2,02.01.1970,12:00\n", TableOptions{Axes: []string{"B", "time", "1"}}).Points()
	if want := []Axis{{"b", []float64{2}, false}, {"Time", []float64{1.5}, true},
		{"a", []float64{1}, false}}; err != nil || !reflect.DeepEqual(p.Axes, want) {
		t.Errorf("chosen columns: got %+v, %v", p, err)
	}
}

func TestDocumentsKeepTheirText(t *testing.T) {
	want := []string{"#1 in, \"the\"\nworld", "", "\"No,\" she said café"}
	for name, text := range map[string]string{
		"CSV":        "text,Date,sender\n\"#1 in, \"\"the\"\"\nworld\",1,ann\n,2,\n\"\"\"No,\"\" she said caf\xe9\",3,bo\n",
		"bare tabs":  "time\tauthor\ttext\n1\tann\t\"#1 in, \"\"the\"\"\nworld\"\n2\n3\tbo\t\"No,\" she said café\n",
		"JSON Lines": `{"time":1,"author":"ann","text":"#1 in, \"the\"\nworld"}` + "\n" + `{"time":2,"text":null}` + "\n" + `{"time":3,"author":"bo","text":["\"No,\"","she said café"]}`,
	} {
		d, err := sheetOf(t, text, TableOptions{}).Documents()
		if err != nil || !reflect.DeepEqual(d.Texts, want) || !reflect.DeepEqual(d.Authors,
			[]string{"ann", "", "bo"}) || !reflect.DeepEqual(d.Time.Values, []float64{1, 2, 3}) {
			t.Errorf("%s: got %+v, %v", name, d, err)
		}
	}
	if d, err := sheetOf(t, "text,time\n#tag first,1\nsecond,2\n", TableOptions{}).Documents(); err != nil || len(d.Texts) != 2 {
		t.Errorf("a text that begins with #: got %+v, %v", d, err)
	}
}

func TestDatesAsPeopleWriteThem(t *testing.T) {
	day := float64(time.Date(2007, 4, 16, 0, 0, 0, 0, time.UTC).Unix()) / secondsPerDay
	for hours, texts := range map[float64][]string{
		0: {
			"2007-04-16", "2007/4/16", "20070416", "16/04/2007", "4/16/07", "16.04.2007", "16Apr2007", "16-Apr-07", "April 16th, 2007",
			"Monday, 16 April 2007", "the 16th of Apr. 2007", "2007年4月16日", "2007-04-16 12:00 AM",
		},
		15: {
			"2007-04-16T15:00:00Z", "2007-04-16 15:00", "2007-04-16 17:00:00.000+02:00",
			"20070416T150000Z", "Mon, 16 Apr 2007 11:00:00 -0400 (EDT)",
			"Mon Apr 16 15:00:00 +0000 2007", "4/16/2007 3:00:00 PM", "Apr 16, 2007 at 11 a.m. EDT",
			"2007-04-16 20:30 GMT+5:30", "2007-04-16 15:00:00 UTC",
		},
	} {
		for _, text := range texts {
			d, err := sheetOf(t, "time|text\n"+text+"|words\n", TableOptions{}).Documents()
			if err != nil || !d.Time.Dated || d.Time.Values[0] != day+hours/24 {
				t.Errorf("%s: got %+v, %v", text, d.Time, err)
			}
		}
	}
	for order, want := range map[string]float64{"dmy": 31, "mdy": 1} {
		if d, err := sheetOf(t, "time,text\n01/02/1970,a\n",
			TableOptions{DateOrder: order}).Documents(); err != nil || d.Time.Values[0] != want {
			t.Errorf("%s: got %+v, %v", order, d.Time, err)
		}
	}
}

func TestParquetAndExcelTables(t *testing.T) {
	type row struct {
		Time time.Time `parquet:"time"`
		Text string    `parquet:"text"`
	}
	path := filepath.Join(t.TempDir(), "documents.parquet")
	fixture.Check(t, parquet.WriteFile(path, []row{{time.Unix(secondsPerDay*3/2, 0), "some words"}}))
	if d, err := OpenSheet(path, TableOptions{}).Documents(); err != nil || !d.Time.Dated ||
		d.Time.Values[0] != 1.5 || d.Texts[0] != "some words" {
		t.Errorf("Parquet: got %+v, %v", d, err)
	}
	spikes, err := File("testdata/book.xlsx", Options{})
	fixture.Check(t, err)
	if p, err := OpenSheet("testdata/book.xlsx",
		TableOptions{Axes: []string{"2"}}).Points(); err != nil || len(p.Axes[0].Values) != spikes.Spikes.Len() {
		t.Errorf("Excel: got %+v, %v", p, err)
	}
}

func TestBadTablesAreRefusedWithTheirCause(t *testing.T) {
	for text, want := range map[string]string{
		"":                                     "no rows",
		"x,y\n":                                "no rows",
		"x,y\n1,2\n3,\n":                       "line 3, column y: the value is missing",
		"x,y\n1,2\n3,Inf\n":                    "line 3, column y",
		"x,y\n1,2\n3,4 m\n":                    `"4 m"`,
		"x,y\n1,2\n3,4\n5,6,7\n":               "line 4 has 3 fields",
		"x;y\n1,234;2\n":                       "decimals or thousands",
		"x,X,y\n1,2,3\n":                       "could be the x axis",
		"name,x,y\na,1,2\nTotal,1,2\n":         "summary",
		"kind,colour\noak,red\n":               "none of numbers",
		"x,y,time\n1,2,01/02/2024\n":           "day or the month first",
		"x,y,t\n1,2,13/2/2024\n1,2,2/13/2024":  "one way",
		"x,y,t\n1,2,2024-02-30\n":              "no day",
		"x,y,t\n1,2,2024-02-03\n1,2,soon\n":    `line 3, column t: "soon" is not a date`,
		"{\"x\":1,\"y\":2}\n{\"x\":1,":         "line 2 is not a whole JSON object",
		"x,y,name\n1,2,\xc7\xe5\xec\xeb\xff\n": "neither UTF-8 nor",
		"[{\"x\":1,\"y\":2}":                   "truncated",
		"\x00\x00\x01\x02":                     "not a text table",
	} {
		if _, err := sheetOf(t, text, TableOptions{}).Points(); err == nil ||
			!strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "table.csv") {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
	if _, err := sheetOf(t, "when,what\n1,words\n",
		TableOptions{}).Documents(); err == nil || !strings.Contains(err.Error(), "needs the columns time and text") {
		t.Errorf("unknown columns: got %v", err)
	}
}
