package plotting

import (
	"bytes"
	"fmt"
	"image/png"
	"io"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/internal/run/archive"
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
	if err := f.Err(); err != nil {
		return nil, err
	}
	width, height := vg.Length(f.width)*vg.Inch, vg.Length(f.height)*vg.Inch
	var out bytes.Buffer
	switch extension {
	case ".png":
		err = f.writePNG(&out, dpi)
	case ".svg":
		canvas := vgsvg.New(width, height)
		if err := f.drawScaled(canvas); err != nil {
			return nil, err
		}
		_, err = canvas.WriteTo(&out)
		// vgsvg mislabels its images, and names a font that many computers lack.
		fixes := strings.NewReplacer(`href="data:image/jpg`, `href="data:image/png`,
			`style="font-family:Liberation Sans`, `style="font-family:Liberation Sans,Arial,Helvetica,sans-serif`)
		return []byte(fixes.Replace(out.String())), err
	case ".pdf":
		canvas := vgpdf.New(width, height)
		if err := f.drawScaled(mendedPDF{canvas}); err != nil {
			return nil, err
		}
		_, err = canvas.WriteTo(&out)
	default:
		err = fmt.Errorf("the extension must be .png, .svg or .pdf, not %q", extension)
	}
	return out.Bytes(), err
}

// scale is the size on paper of what is drawn one unit long.
func (f Figure) scale() float64 {
	if f.page {
		return pageScale
	}
	return 1
}

// drawnSize is the figure's size before it is scaled.
func (f Figure) drawnSize() (width, height vg.Length) {
	return vg.Length(f.width/f.scale()) * vg.Inch, vg.Length(f.height/f.scale()) * vg.Inch
}

// writePNG scales by the resolution, since scaling an image's canvas blurs its text. On screen a page is not shrunk.
func (f Figure) writePNG(w io.Writer, dpi int) error {
	onScreen := dpi == screenDPI
	if !onScreen {
		dpi = int(float64(dpi) * f.scale())
	}
	canvas := vgimg.NewWith(vgimg.UseWH(f.drawnSize()), vgimg.UseDPI(dpi))
	if err := f.drawOn(draw.New(pixelCanvas{canvas})); err != nil {
		return err
	}
	if onScreen {
		return png.Encode(w, quantise(canvas.Image()))
	}
	return png.Encode(w, canvas.Image())
}

func (f Figure) drawScaled(canvas vg.Canvas) error {
	canvas.Push()
	defer canvas.Pop()
	canvas.Scale(f.scale(), f.scale())
	width, height := f.drawnSize()
	return f.drawOn(draw.NewCanvas(canvas, width, height))
}

func (f Figure) drawOn(c draw.Canvas) error {
	c.SetColor(paper)
	c.Fill(c.Path())
	l := layout{lettered: f.page}
	return l.draw(f, c, false)
}
