package plotting

import (
	"image"
	"image/color"
	imagedraw "image/draw"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// newBitmap returns a transparent image that covers the canvas at its own resolution.
func newBitmap(c draw.Canvas) *image.NRGBA {
	dpi, inner := float64(printDPI), c.Canvas
	for wrapped, ok := inner.(draw.Canvas); ok; wrapped, ok = inner.(draw.Canvas) {
		inner = wrapped.Canvas
	}
	if target, ok := inner.(interface{ DPI() float64 }); ok {
		dpi = target.DPI()
	}
	size := c.Size()
	return image.NewNRGBA(image.Rect(0, 0, max(int(size.X.Dots(dpi)), 1), max(int(size.Y.Dots(dpi)), 1)))
}

// A pixelCanvas is an image's canvas that is never scaled or moved.
type pixelCanvas struct{ *vgimg.Canvas }

// DrawImage copies a bitmap of the canvas's own resolution. Resampling it would take longer than all other drawing.
func (c pixelCanvas) DrawImage(place vg.Rectangle, img image.Image) {
	size, dpi := place.Size(), c.DPI()
	if img.Bounds().Size() != image.Pt(int(size.X.Dots(dpi)), int(size.Y.Dots(dpi))) {
		c.Canvas.DrawImage(place, img)
		return
	}
	target := c.Image()
	corner := image.Pt(int(math.Round(place.Min.X.Dots(dpi))), target.Bounds().Dy()-int(math.Round(place.Max.Y.Dots(dpi))))
	area := image.Rectangle{Min: corner, Max: corner.Add(img.Bounds().Size())}
	imagedraw.Draw(target, area, img, img.Bounds().Min, imagedraw.Over)
}

func paint(img *image.NRGBA, area image.Rectangle, colour color.NRGBA) {
	area = area.Intersect(img.Rect)
	for y := area.Min.Y; y < area.Max.Y; y++ {
		for x := area.Min.X; x < area.Max.X; x++ {
			img.SetNRGBA(x, y, colour)
		}
	}
}

// quantise keeps an image's commonest colours, which makes its PNG about a third
// of the size, and so keeps notebooks small.
func quantise(img image.Image) *image.Paletted {
	type shade struct{ count, r, g, b int }
	const levels = 32 // of each channel
	// White has a shade of its own, or the palest colours of a heat map would tint the paper.
	const white = levels * levels * levels
	bounds, shades := img.Bounds(), make([]shade, white+1)
	rgba := image.NewRGBA(bounds)
	imagedraw.Draw(rgba, bounds, img, bounds.Min, imagedraw.Src)
	shadeOf := make([]uint16, len(rgba.Pix)/4)
	for i := range shadeOf {
		r, g, b := int(rgba.Pix[4*i]), int(rgba.Pix[4*i+1]), int(rgba.Pix[4*i+2])
		shadeOf[i] = uint16((r*levels/256*levels+g*levels/256)*levels + b*levels/256)
		if r&g&b == 0xff {
			shadeOf[i] = white
		}
		s := &shades[shadeOf[i]]
		*s = shade{s.count + 1, s.r + r, s.g + g, s.b + b}
	}
	mean := func(s shade) color.Color {
		return color.RGBA{R: uint8((s.r + s.count/2) / s.count), G: uint8((s.g + s.count/2) / s.count),
			B: uint8((s.b + s.count/2) / s.count), A: 0xff}
	}
	common := slices.DeleteFunc(slices.Clone(shades), func(s shade) bool { return s.count == 0 })
	slices.SortStableFunc(common, func(a, b shade) int { return b.count - a.count })
	out := image.NewPaletted(bounds, nil)
	for _, s := range common[:min(len(common), 256)] {
		out.Palette = append(out.Palette, mean(s))
	}
	nearest := make([]uint8, len(shades))
	for i, s := range shades {
		if s.count > 0 {
			nearest[i] = uint8(out.Palette.Index(mean(s)))
		}
	}
	for i, s := range shadeOf {
		out.Pix[i] = nearest[s]
	}
	return out
}
