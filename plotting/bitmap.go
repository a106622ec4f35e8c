package plotting

import (
	"image"
	"image/color"

	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// newBitmap returns a transparent image that covers the canvas at its own resolution.
func newBitmap(c draw.Canvas) *image.NRGBA {
	dpi, inner := float64(printDPI), c.Canvas
	for wrapped, ok := inner.(draw.Canvas); ok; wrapped, ok = inner.(draw.Canvas) {
		inner = wrapped.Canvas
	}
	if target, ok := inner.(*vgimg.Canvas); ok {
		dpi = target.DPI()
	}
	size := c.Size()
	return image.NewNRGBA(image.Rect(0, 0, max(int(size.X.Dots(dpi)), 1), max(int(size.Y.Dots(dpi)), 1)))
}

func paint(img *image.NRGBA, area image.Rectangle, colour color.NRGBA) {
	area = area.Intersect(img.Rect)
	for y := area.Min.Y; y < area.Max.Y; y++ {
		for x := area.Min.X; x < area.Max.X; x++ {
			img.SetNRGBA(x, y, colour)
		}
	}
}
