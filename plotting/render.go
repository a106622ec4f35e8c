package plotting

import (
	"bytes"
	"fmt"
	"image/png"
	"io"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/spikebook/spikebook/internal/archive"
	"github.com/spikebook/spikebook/internal/display"
)

// Dots an inch, on screen and in saved files.
const (
	screenDPI = 120
	printDPI  = 300
)

// Show displays the figure in a notebook. Anywhere else it saves a PNG in the
// temporary folder and prints its path. An error is printed, and fails the cell.
func (f Figure) Show() {
	image, err := f.PNG()
	switch {
	case err != nil:
		display.Fail(err)
	case display.InNotebook():
		display.ShowPNG(image)
	default:
		file, err := os.CreateTemp("", "spk-*.png")
		if err == nil {
			_ = file.Close() // it only reserves the name
			err = os.WriteFile(file.Name(), image, 0o600)
		}
		if err != nil {
			display.Fail(err)
			return
		}
		fmt.Printf("%s: %s\n", display.OneLine(f.Caption()), file.Name())
	}
}

// Save writes the figure as PNG (300 dots an inch), SVG or PDF, by the path's extension.
func (f Figure) Save(path string) error {
	data, err := f.encode(strings.ToLower(filepath.Ext(path)), printDPI)
	if err != nil {
		return fmt.Errorf("cannot save %s: %w", path, err)
	}
	return archive.WriteAtomically(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// PNG returns the figure as an image for the screen.
func (f Figure) PNG() ([]byte, error) { return f.encode(".png", screenDPI) }

func (f Figure) encode(extension string, dpi int) (data []byte, err error) {
	defer func() {
		// gonum/plot panics on what it cannot draw.
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the figure cannot be drawn: %v", cause)
		}
	}()
	panels, err := f.Plots()
	if err != nil {
		return nil, err
	}
	width, height := vg.Length(f.width)*vg.Inch, vg.Length(f.height)*vg.Inch
	var out bytes.Buffer
	switch extension {
	case ".png":
		canvas := vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dpi))
		stack(panels, draw.New(canvas))
		if dpi == screenDPI {
			err = png.Encode(&out, quantise(canvas.Image()))
		} else {
			err = png.Encode(&out, canvas.Image())
		}
	case ".svg":
		canvas := vgsvg.New(width, height)
		stack(panels, draw.New(canvas))
		_, err = canvas.WriteTo(&out)
		// vgsvg mislabels its images, and names a font that many computers lack.
		fixes := strings.NewReplacer(`href="data:image/jpg`, `href="data:image/png`,
			`style="font-family:Liberation Sans`, `style="font-family:Liberation Sans,Arial,Helvetica,sans-serif`)
		return []byte(fixes.Replace(out.String())), err
	case ".pdf":
		canvas := vgpdf.New(width, height)
		stack(panels, draw.New(mendedPDF{canvas}))
		_, err = canvas.WriteTo(&out)
	default:
		err = fmt.Errorf("the extension must be .png, .svg or .pdf, not %q", extension)
	}
	return out.Bytes(), err
}

// stack draws panels one above the other, with their data areas aligned.
func stack(panels []*plot.Plot, c draw.Canvas) {
	c.SetColor(paper)
	c.Fill(c.Path())
	grid := make([][]*plot.Plot, len(panels))
	for i := range panels {
		grid[i] = panels[i : i+1]
	}
	tiles := draw.Tiles{Rows: len(panels), Cols: 1, PadTop: 6, PadBottom: 6, PadLeft: 6, PadRight: 12, PadY: 8}
	for i, row := range plot.Align(grid, tiles, c) {
		panels[i].Draw(row[0])
	}
}
