package plotting

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spikebook/spikebook/internal/testing/fixture"
)

// staircase has group 0 in the top row in the first half, and group 1 in the bottom row after.
func staircase(spikes int, names ...string) Figure {
	times := make([]float64, spikes)
	for i := range times {
		times[i] = float64(i) / float64(spikes)
	}
	half := func(spike int) int { return 2 * spike / spikes }
	return Raster{Span: Span{0, 1}, Time: times, Rows: names, Row: half, Groups: names, Group: half}.Figure()
}

// centre returns the mean position of a colour's pixels, as fractions of the image.
func centre(img image.Image, want color.NRGBA) (x, y float64) {
	near := func(got uint32, want uint8) bool { return math.Abs(float64(got>>8)-float64(want)) < 8 } // a palette's step
	count, size := 0.0, img.Bounds().Size()
	for row := range size.Y {
		for column := range size.X {
			if r, g, b, _ := img.At(column, row).RGBA(); near(r, want.R) && near(g, want.G) && near(b, want.B) {
				x, y, count = x+float64(column), y+float64(row), count+1
			}
		}
	}
	return x / count / float64(size.X), y / count / float64(size.Y)
}

func TestThingsLandWhereTheyBelongInPNG(t *testing.T) { testPlacement(t, Figure.PNG) }

func TestThingsLandWhereTheyBelongInPDF(t *testing.T) {
	if _, err := exec.LookPath("pdftoppm"); err != nil {
		t.Skip("pdftoppm is not installed")
	}
	testPlacement(t, func(figure Figure) ([]byte, error) {
		command := exec.CommandContext(t.Context(), "pdftoppm", "-png", "-singlefile", "-")
		command.Stdin = bytes.NewReader(save(t, figure, "a.pdf"))
		return command.Output()
	})
}

func testPlacement(t *testing.T, render func(Figure) ([]byte, error)) {
	heat := Heatmap{Top: 1, Grid: func(Span) (Grid, error) {
		return Grid{Values: [][]float64{{1, 0}, {0, 0.5}}, X: Span{0, 1}, Rows: []string{"a", "b"}}, nil
	}}.Figure()
	for name, c := range map[string]struct {
		figure               Figure
		topLeft, bottomRight color.NRGBA
	}{
		"vector raster":  {staircase(2000, "a", "b"), groupColour(0), groupColour(1)},
		"painted raster": {staircase(200_000, "a", "b"), groupColour(0), groupColour(1)},
		"heat map":       {heat, heatColour(1), heatColour(0.5)},
	} {
		data, err := render(c.figure)
		fixture.Check(t, err)
		img, err := png.Decode(bytes.NewReader(data))
		fixture.Check(t, err)
		x0, y0 := centre(img, c.topLeft)
		x1, y1 := centre(img, c.bottomRight)
		if !(x0 < 0.4 && y0 < 0.4 && x1 > 0.6 && y1 > 0.6) {
			t.Errorf("%s: the colours are centred at (%.2f, %.2f) and (%.2f, %.2f)", name, x0, y0, x1, y1)
		}
	}
}

func save(t *testing.T, figure Figure, name string) []byte {
	path := filepath.Join(t.TempDir(), name)
	fixture.Check(t, figure.Save(path))
	data, err := os.ReadFile(path)
	fixture.Check(t, err)
	return data
}

func TestACrowdedRasterStaysSmallInEveryFormat(t *testing.T) {
	figure := staircase(1_000_000, "é λ", "b")
	for name, magic := range map[string]string{"a.PNG": "\x89PNG", "a.svg": "<?xml", "a.pdf": "%PDF"} {
		if data := save(t, figure, name); !bytes.HasPrefix(data, []byte(magic)) || len(data) > 1<<20 {
			t.Errorf("%s has %d bytes, and starts %q", name, len(data), data[:8])
		}
	}
}

func TestUsersTextStaysTextInSVG(t *testing.T) {
	const hostile = `<script>&"`
	decoder := xml.NewDecoder(bytes.NewReader(save(t, staircase(10, hostile, "\x00\xff").Title(hostile+"\x1b"), "a.svg")))
	copies := 0
	for token, err := decoder.Token(); !errors.Is(err, io.EOF); token, err = decoder.Token() {
		fixture.Check(t, err)
		if text, ok := token.(xml.CharData); ok && strings.HasPrefix(string(text), hostile) {
			copies++
		}
	}
	if copies != 3 {
		t.Errorf("found the text %d times, want it in the title, the legend and the axis", copies)
	}
}

func TestErrorsStick(t *testing.T) {
	good, path := staircase(10, "a", "b"), filepath.Join(t.TempDir(), "a.png")
	for want, err := range map[string]error{
		"window":    good.Window(2, 1).Title("x").Size(3, 3).Save(path),
		"NaN":       good.Window(0, math.NaN()).Err(),
		"inches":    good.Size(0, 3).Save(path),
		"extension": good.Save(path + ".gif"),
		"empty":     Figure{}.Save(path),
		"nil":       FromPlots(nil).Err(),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
	if _, err := os.Stat(path); err == nil || good.Err() != nil {
		t.Error("a failed figure wrote a file, or spoilt the one it came from")
	}
	if p := good.Title("mine").Window(0.2, 0.4).Plot(); p.Title.Text != "mine" || p.X.Min != 0.2 || p.X.Max != 0.4 {
		t.Errorf("the plot is %q, from %g to %g", p.Title.Text, p.X.Min, p.X.Max)
	}
}

func TestTicksOnALateClockAreDistinct(t *testing.T) {
	var labels []string
	for _, tick := range (roundTicks{most: 9}).Ticks(1700000000.05, 1700000000.45) {
		labels = append(labels, tick.Label)
	}
	if got := strings.Join(labels, " "); got != "1700000000.1 1700000000.2 1700000000.3 1700000000.4" {
		t.Errorf("got %s", got)
	}
}
