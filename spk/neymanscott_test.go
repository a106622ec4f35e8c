package spk_test

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/spikebook/spikebook/datasets"
	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/models/documents"
	"github.com/spikebook/spikebook/models/spatial"
	"github.com/spikebook/spikebook/spk"
)

func simulatedPoints() (spk.Points, []int) {
	simulation := spatial.PaperScenario()
	simulation.Background = 20
	points, truth := simulation.SimulateClusters([]int{40, 30, 20}, 1)
	return spk.LoadPoints(dataframe.New(series.New(points[0], series.Float, "x"), series.New(points[1], series.Float, "y"))), truth
}

// simulatedDocuments has two events on 11 March 2024, and dates to the day.
func simulatedDocuments() (spk.Documents, []int) {
	corpus, truth := documents.Scenario{Span: 21, Background: 200, Authors: 8, Vocabulary: 400, Length: 40, EventShare: 0.4, Events: []documents.ScenarioEvent{
		{Time: 10.5, Width: 0.7, Size: 40, Words: []int32{300, 301, 302, 303, 304, 305, 306, 307, 308, 309}},
		{Time: 10.5, Width: 0.7, Size: 30, Words: []int32{350, 351, 352, 353, 354, 355, 356, 357, 358, 359}},
	}}.Simulate(1)
	rows := [][]string{{"date", "author", "text"}}
	for d, day := range corpus.Times {
		text := "The"
		for _, word := range corpus.Words[corpus.Starts[d]:corpus.Starts[d+1]] {
			text += fmt.Sprint(" Wörd", word, ",")
		}
		rows = append(rows, []string{time.Date(2024, 3, 1+int(day), 0, 0, 0, 0, time.UTC).Format("2 January 2006"), fmt.Sprint("=<b>", corpus.Authors[d]), text})
	}
	return spk.LoadDocuments(dataframe.LoadRecords(rows)), truth
}

func wantFigures(t *testing.T, figures ...spk.Figure) {
	t.Helper()
	for i, figure := range figures {
		if _, err := figure.PNG(); err != nil {
			t.Errorf("figure %d: %v", i, err)
		}
	}
}

func TestSpatialFitsStoresResumesAndSaves(t *testing.T) {
	points, truth := simulatedPoints()
	b := points.NeymanScott().Chains(2)
	fit := b.Sample(100)
	fixture.Check(t, fit.Err())
	if index := spk.AdjustedRand(fit.Labels(), truth); index < 0.9 {
		t.Errorf("the adjusted Rand index is %.2f", index)
	}
	if again, longer := b.Sample(100), b.Sample(110); again.SweepsRun() != 0 || longer.SweepsRun() != 20 || again.String() != fit.String() ||
		!reflect.DeepEqual(columns(t, longer.Trace()), columns(t, b.NoCache().Threads(1).Sample(110).Trace())) {
		t.Errorf("the same fit ran %d sweeps and a longer one %d, or their results differ", again.SweepsRun(), longer.SweepsRun())
	}
	if got := strings.Join(fit.Clusters().Names(), " "); got != "cluster size probability x x_sd y y_sd correlation" || !slices.Contains(fit.Trace().Names(), "width_y") {
		t.Errorf("the columns are %s, and %v", got, fit.Trace().Names())
	}
	path := filepath.Join(t.TempDir(), "fit.spk")
	fixture.Check(t, fit.Save(path))
	if saved := spk.Open(path).Spatial(); saved.String() != fit.String() {
		t.Errorf("the saved fit differs: %s", saved)
	}
	wantFigures(t, points.Map(), fit.Map("y", "x"), fit.Intensity(), fit.Traces())

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if stopped := b.Seed(2).Context(ctx).Sample(10); !stopped.Partial() || stopped.Export(t.TempDir()) != nil {
		t.Errorf("a stopped fit: %s", stopped)
	}
}

func TestSetPriorsAreHeldInTheUsersUnits(t *testing.T) {
	points, _ := simulatedPoints()
	trace := columns(t, points.NeymanScott().ClusterRate(7).ClusterSize(30, 100).Set("width_y", 0.03).Chains(1).Sample(20).Trace())
	for name, want := range map[string]float64{"cluster_rate": 7, "mean_cluster_size": 30, "size_shape": 9, "width_y": 0.03} {
		if math.Abs(slices.Min(trace[name])/want-1)+math.Abs(slices.Max(trace[name])/want-1) > 1e-9 {
			t.Errorf("%s is %v", name, trace[name])
		}
	}
	if slices.Min(trace["width_x"]) == slices.Max(trace["width_x"]) {
		t.Error("width_x was not learned")
	}
	stream, _ := simulatedDocuments()
	for _, value := range []any{1.5, "36h", "1.5 days", "1.5d", 36 * time.Hour, 129_600} {
		fit := stream.NeymanScott().Set("event_duration", value).Anneal(0, 0, 1).Set("settle_sweeps", 0).Chains(1).Sample(1)
		if got := columns(t, fit.Trace())["event_duration"][0]; math.Abs(got-1.5) > 1e-9 {
			t.Errorf("an event_duration of %v is %g days", value, got)
		}
	}
}

func TestPlacesAreSteadyOnlyAlongAnAxisOfTime(t *testing.T) {
	// A zone at x = 5 that is active throughout, and a swarm at x = 8 on day 40.
	var x, day []float64
	for i := range 130 {
		jitter := math.Sin(float64(i * i))
		if i < 100 {
			x, day = append(x, 5+0.1*jitter), append(day, float64(i)+0.5*math.Cos(float64(i)))
		} else {
			x, day = append(x, 8+0.1*jitter), append(day, 40+math.Cos(float64(i)))
		}
	}
	fitAs := func(name string) spk.Spatial {
		return spk.LoadPoints(dataframe.New(series.New(x, series.Float, "x"), series.New(day, series.Float, name))).NeymanScott().Chains(1)
	}
	for name, c := range map[string]struct {
		builder spk.Spatial
		steady  bool
	}{
		"time": {fitAs("time"), true}, "age": {fitAs("age"), false}, "age as time": {fitAs("age").Set("time_axis", "age"), true},
		"published": {fitAs("time").Published(), false}, "first defaults": {fitAs("time").Set("defaults", 1), false},
	} {
		fit := c.builder.Sample(50)
		fixture.Check(t, fit.Err())
		if labels := fit.Labels(); (labels[50] == 0) != c.steady || labels[110] == 0 {
			t.Errorf("%s: got the labels %v, want a cluster for the swarm, and the zone in the background: %t", name, labels, c.steady)
		}
	}
}

func TestHeldOutRowsDependOnTheMaskSeedAlone(t *testing.T) {
	hidden := func(labels []int) (rows []int) {
		for row, label := range labels {
			if label < 0 {
				rows = append(rows, row)
			}
		}
		return rows
	}
	points, _ := simulatedPoints()
	stream, _ := simulatedDocuments()
	p, d := points.NeymanScott().Chains(1).HoldOut(0.2), stream.NeymanScott().Chains(1).HoldOut(0.2)
	type scored interface {
		Labels() []int
		Score() (spk.Score, error)
	}
	for _, fits := range [][3]scored{
		{p.Sample(20), p.Seed(2).ClusterWidth(0.3).DirichletProcess().Sample(20), p.Set("mask_seed", 2).Sample(20)},
		{d.Sample(20), d.Seed(2).Weekly().Sample(20), d.Set("mask_seed", 2).Sample(20)},
	} {
		good, err := fits[0].Score()
		fixture.Check(t, err)
		poor, err := fits[1].Score()
		fixture.Check(t, err)
		if rows := hidden(fits[0].Labels()); !slices.Equal(rows, hidden(fits[1].Labels())) || slices.Equal(rows, hidden(fits[2].Labels())) || !(good.Test > poor.Test) {
			t.Errorf("%T: the rows %v are held out; the scores are %.2f, and %.2f for a poor model", fits[0], rows, good.Test, poor.Test)
		}
	}
}

func TestTwoEventsOnOneDayFromRawText(t *testing.T) {
	stream, truth := simulatedDocuments()
	fit := stream.NeymanScott().Chains(2).Sample(50)
	fixture.Check(t, fit.Err())
	clusters := fit.Clusters().Records()
	if index := spk.AdjustedRand(fit.Labels(), truth); index < 0.95 || len(clusters) != 3 {
		t.Fatalf("the adjusted Rand index is %.2f, with the clusters %v", index, clusters)
	}
	for k, stem := range []string{"wörd30", "wörd35"} {
		if row := clusters[1+k]; row[1] != "2024-03-11" || strings.Count(row[3], stem) < 9 {
			t.Errorf("event %d is %v", k+1, row)
		}
	}
	dir := t.TempDir()
	fixture.Check(t, fit.Export(dir))
	fixture.Check(t, fit.Save(filepath.Join(dir, "fit.spk")))
	table, err := os.ReadFile(filepath.Join(dir, "documents.csv"))
	if saved := spk.Open(filepath.Join(dir, "fit.spk")).Documents(); err != nil || saved.String() != fit.String() || !strings.Contains(string(table), ",'=<b>") {
		t.Errorf("the saved fit differs, or an author would run as a formula: %v, %s", err, saved)
	}
	wantFigures(t, fit.Timeline(), fit.Timeline(2), fit.Timeline().Window(0, 1))
}

func TestDegenerateTablesAreFittedAndReported(t *testing.T) {
	for _, rows := range [][][]string{
		{{"x", "y"}, {"1", "1"}}, {{"x", "y"}, {"1", "1"}, {"1", "1"}, {"1", "1"}}, {{"x", "y"}, {"1", "5"}, {"2", "5"}, {"4", "5"}}, {{"x"}, {"1"}, {"2"}},
		{{"time", "author", "text"}, {"2024-01-01", "a", ""}}, {{"time", "author", "text"}, {"1", "a", "storm"}, {"1", "b", "storm"}, {"1", "c", "the"}},
	} {
		df, dir := dataframe.LoadRecords(rows), t.TempDir()
		if rows[0][0] == "x" {
			fixture.Check(t, spk.LoadPoints(df).NeymanScott().Chains(1).Sample(10).Export(dir))
		} else {
			fixture.Check(t, spk.LoadDocuments(df).NeymanScott().Chains(1).Sample(10).Export(dir))
		}
		for _, name := range []string{"trace.csv", "clusters.csv"} {
			if text, err := os.ReadFile(filepath.Join(dir, name)); err != nil || strings.Contains(string(text), "NA") || strings.Contains(string(text), "Inf") {
				t.Errorf("%v: %s is %s, %v", rows, name, text, err)
			}
		}
	}
}

func TestNeymanScottErrorsNameTheirCause(t *testing.T) {
	points, _ := simulatedPoints()
	stream, _ := simulatedDocuments()
	b := points.NeymanScott().Chains(1)
	_, unscored := b.Sample(1).Score()
	for want, err := range map[string]error{
		"missing.csv: no such file": spk.LoadPoints("missing.csv").NeymanScott().Sample(1).Points().Err,
		"did you mean senate":       spk.LoadDocuments(datasets.Named("senat")).NeymanScott().Sample(1).Timeline().Err(),
		"holds spikes":              spk.LoadPoints(datasets.Sequences).Err(),
		"spk.LoadPoints":            spk.Points{}.NeymanScott().Sample(1).Err(),
		"spk.LoadDocuments":         spk.Documents{}.NeymanScott().Sample(1).Err(),
		"did you mean cluster_rate": b.Set("clusterrate", 1).Err(),
		"finitely many":             b.DirichletProcess().ReversibleJump().Sample(1).Err(),
		"in place of a rate":        b.DirichletProcess().ClusterRate(1).Sample(1).Err(),
		"own units":                 b.ClusterRate(1e20).Sample(1).Err(),
		"two different axes":        points.Map("x", "z").Err(),
		"held nothing out":          unscored,
		`not "soon"`:                stream.NeymanScott().Set("event_duration", "soon").Err(),
		"needs an axis of time":     b.Set("lasting_background", true).Sample(1).Err(),
		`axes x, y, not "when"`:     b.Set("time_axis", "when").Sample(1).Err(),
		"only a lasting background": b.Set("longest_event", 3).Sample(1).Err(),
		"goes with neither":         stream.NeymanScott().Published().Set("lasting_background", true).Sample(1).Err(),
		"shorter than the typical":  stream.NeymanScott().EventDuration(2).Set("longest_event", "36h").Sample(1).Err(),
		"one event in each bin":     stream.NeymanScott().Weekly().EventDuration(1).Sample(1).Err(),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// An event is found if a cluster within two days of it has its mark among the top words. The full study adds seeds and the baselines.
func TestKnownEventsInTheSenate(t *testing.T) {
	t.Setenv("SPK_DATA", fixture.DataFile(t, "."))
	b, sweeps := spk.LoadDocuments(datasets.Senate).NeymanScott().Chains(1), 100
	found := func(fit spk.DocumentsFit) (names []string) {
		fixture.Check(t, fit.Err())
		for _, known := range [][2]string{{"2007-04-16", "tech"}, {"2007-05-08", "greensburg"}, {"2007-05-25", "memorial"}, {"2007-06-05", "thomas"}} {
			day, _ := time.Parse(time.DateOnly, known[0])
			if slices.ContainsFunc(fit.Clusters().Records()[1:], func(row []string) bool {
				at, _ := time.Parse(time.DateOnly, row[1])
				return at.Sub(day).Abs() <= 48*time.Hour && len(row[2]) > 1 && slices.Contains(strings.Fields(row[3]), known[1])
			}) {
				names = append(names, known[1])
			}
		}
		return names
	}
	if !*full {
		b, sweeps = b.Anneal(2, 5, 9).Set("settle_sweeps", 15), 5
	}
	for _, seed := range seeds() {
		names := found(b.Seed(seed).Sample(sweeps))
		t.Logf("seed %d: clusters of ten or more documents for %v", seed, names)
		if len(names) < 3 {
			t.Error("want three of the four events")
		}
	}
	if !*full {
		return
	}
	b = b.HoldOut(0.1)
	published := b.Set("word_model", "published")
	for name, model := range map[string]spk.DocumentsModel{"default": b, "weekly": b.Weekly(), "published words": published, "published words, weekly": published.Weekly()} {
		fit := model.Sample(sweeps)
		score, err := fit.Score()
		fixture.Check(t, err)
		t.Logf("%s: %.1f nats a document, %d clusters, %v", name, score.Test, fit.Clusters().Nrow(), found(fit))
	}
}

func ExampleLoadPoints() {
	table := dataframe.ReadCSV(strings.NewReader("x,y\n1.0,1.1\n1.1,1.0\n0.9,0.95\n1.05,1.2\n1.2,1.05\n8.0,7.1\n8.1,7.0\n7.9,6.95\n8.05,7.2\n"))
	fit := spk.LoadPoints(table).NeymanScott().NoCache().Sample(200)
	fmt.Println(fit.Labels(), fit.Err())
	// Output: [1 1 1 1 1 2 2 2 2] <nil>
}

func ExampleLoadDocuments() {
	table := dataframe.ReadCSV(strings.NewReader("time,author,text\n3 May 2024,Ann,The river floods the town.\n2024-05-04,Bo,Town’s river is falling\n"))
	fmt.Println(spk.LoadDocuments(table).Vocabulary())
	// Output: [river town]
}
