package viewer_test

import (
	"math"
	"regexp"
	"strings"
	"testing"

	"github.com/spikebook/spikebook/internal/notebook/viewer"
	"github.com/spikebook/spikebook/internal/testing/fixture"
)

func TestALimitIsKeptAndMostlyUsed(t *testing.T) {
	wavy := crowded(1000)
	track := viewer.Track{Name: "wave", Group: viewer.NoGroup}
	points := &viewer.Map{Noun: "point", Axes: []viewer.Axis{{Name: "x"}, {Name: "y"}}}
	for i := range 400_000 {
		noise := math.Sin(float64(i) * float64(i))
		track.Time, track.Values = append(track.Time, float64(i)/4000), append(track.Values, noise)
	}
	points.Axes[0].Values, points.Axes[1].Values = track.Time, track.Values
	wavy.Timeline.Tracks = []viewer.Track{track}
	for _, c := range []struct {
		scene        viewer.Scene
		note         string
		least, limit int
	}{
		{crowded(1000), `"notes":[]`, 0, 400_000},
		{crowded(400_000), "This viewer holds only 0 to ", 320_000, 400_000},
		{wavy, `"notes":["Signals are thinned`, 0, 400_000},
		{viewer.Scene{Map: points}, "of the 400,000 points", 800_000, 1_000_000},
	} {
		fragment, still, err := viewer.Page{Scene: c.scene, Limit: c.limit}.Fragment()
		fixture.Check(t, err)
		if size := len(fragment) + len(still)*4/3; size > c.limit || size < c.least {
			t.Errorf("the page with %q takes %d bytes, want from %d to %d", c.note, size, c.least, c.limit)
		}
		if !strings.Contains(fragment, c.note) {
			t.Errorf("the page has %s, want %q", regexp.MustCompile(`"notes":.*?]`).FindString(fragment), c.note)
		}
	}
}

func TestWhereNothingFitsTheStillFigureSaysSo(t *testing.T) {
	fragment, _, err := viewer.Page{Scene: crowded(1000), Limit: 1000, Place: "a notebook", Advice: "Save it."}.Fragment()
	fixture.Check(t, err)
	if strings.Contains(fragment, "<script") || !strings.Contains(fragment, "<img") || !strings.Contains(fragment, "Save it.") {
		t.Errorf("got a page that ends %q, want a picture and the advice", fragment[len(fragment)-200:])
	}
}

// The modules are joined into one scope, where a second function of one name would silently replace the first.
func TestTheScriptsNamesAreAllDifferent(t *testing.T) {
	document, err := viewer.Page{Scene: crowded(10)}.Document()
	fixture.Check(t, err)
	seen := map[string]bool{}
	for _, match := range regexp.MustCompile(`(?m)^(?:async )?function (\w+)`).FindAllStringSubmatch(document, -1) {
		if seen[match[1]] {
			t.Errorf("two modules declare the function %s", match[1])
		}
		seen[match[1]] = true
	}
	if !seen["mountAll"] {
		t.Errorf("found the functions %v, want mountAll among them", seen)
	}
}
