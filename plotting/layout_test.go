package plotting

import (
	"bytes"
	"image/color"
	"image/png"
	"math"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spikebook/spikebook/internal/testing/fixture"
)

func dot(title string, colour Colour) Figure {
	return Lines{Title: title, Series: []Series{{X: []float64{0}, Y: []float64{0}, Mark: Points, Colour: colour}}}.Figure()
}

// examplePage has four lettered figures, of which the last has two parts under one title.
func examplePage() Figure {
	return Page(dot("Größe in µm", 1), Beside(dot("second", 2), dot("third", 3)), Beside(dot("", 4), dot("", 5), Blank()).Title("fourth"))
}

func TestAPageLaysItsFiguresOutInRows(t *testing.T) {
	data, err := examplePage().PNG()
	fixture.Check(t, err)
	img, err := png.Decode(bytes.NewReader(data))
	fixture.Check(t, err)
	for group, want := range [][2]float64{{0.5, 0.17}, {0.25, 0.5}, {0.75, 0.5}, {0.19, 0.82}, {0.5, 0.82}} {
		if x, y := centre(img, groupColour(group)); !(math.Hypot(x-want[0], y-want[1]) < 0.06) {
			t.Errorf("figure %d is centred at (%.2f, %.2f), want about %v", group+1, x, y, want)
		}
	}
}

func TestAPageIsLetteredAndJournalSizedInSVG(t *testing.T) {
	svg := string(save(t, examplePage(), "page.svg"))
	var letters []string
	for _, match := range regexp.MustCompile(`>([a-z])</text>`).FindAllStringSubmatch(svg, -1) {
		letters = append(letters, match[1])
	}
	if !slices.Equal(letters, []string{"a", "b", "c", "d"}) || !strings.Contains(svg, `width="518.4pt"`) {
		t.Errorf("got the letters %q in %.300s, want a to d in 518.4 points", letters, svg)
	}
}

func TestAPagesTextIsTextInPDF(t *testing.T) {
	if _, err := exec.LookPath("pdftotext"); err != nil {
		t.Skip("pdftotext is not installed")
	}
	command := exec.CommandContext(t.Context(), "pdftotext", "-", "-")
	command.Stdin = bytes.NewReader(save(t, examplePage(), "page.pdf"))
	text, err := command.Output()
	fixture.Check(t, err)
	for _, want := range []string{"a", "d", "Größe", "µm", "third", "fourth"} {
		if !slices.Contains(strings.Fields(string(text)), want) {
			t.Errorf("the text is %q, want %q in it", text, want)
		}
	}
}

func TestPaleShadesDoNotTintThePaper(t *testing.T) {
	data, err := Heatmap{Top: 1, Grid: func(Span) (Grid, error) {
		return Grid{Values: [][]float64{{0.02}}, X: Span{0, 1}, Rows: []string{"a"}}, nil
	}}.Figure().PNG()
	fixture.Check(t, err)
	img, err := png.Decode(bytes.NewReader(data))
	fixture.Check(t, err)
	if got := color.NRGBAModel.Convert(img.At(1, 1)); got != paper {
		t.Errorf("the corner is %v, want pure white", got)
	}
}

func TestACrowdedTrackKeepsItsPeaksAndGaps(t *testing.T) {
	track := Track{Time: make([]float64, 100_000), Values: make([]float64, 100_000)}
	for i := range track.Time {
		track.Time[i] = float64(i)
	}
	track.Values[12_345], track.Values[12_346], track.Values[77_777] = 9, -4, math.NaN()
	line := track.line(Span{0, 1e5}, 1000)
	if len(line.y) > 210 || !slices.Contains(line.y, 9) || !slices.Contains(line.y, -4) || !slices.ContainsFunc(line.y, math.IsNaN) {
		t.Errorf("got %v, want at most 210 values with 9, -4 and NaN", line.y)
	}
}
