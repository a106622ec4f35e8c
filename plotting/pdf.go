package plotting

import (
	"image"
	"math"
	"strings"

	xfont "golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"golang.org/x/text/encoding/charmap"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgpdf"
)

// mendedPDF works around the faults of vgpdf.
type mendedPDF struct{ *vgpdf.Canvas }

// DrawImage mirrors the image, since vgpdf draws it upside down.
func (c mendedPDF) DrawImage(area vg.Rectangle, img image.Image) {
	c.Push()
	defer c.Pop()
	c.Translate(vg.Point{Y: area.Min.Y + area.Max.Y})
	c.Scale(1, -1)
	c.Canvas.DrawImage(area, img)
}

// Fill draws a whole circle with Bézier curves, where vgpdf would draw a hexagon.
func (c mendedPDF) Fill(path vg.Path) {
	if len(path) != 3 || path[1].Type != vg.ArcComp || path[1].Angle != 2*math.Pi {
		c.Canvas.Fill(path)
		return
	}
	const handle = 0.5523 // of the radius, for a quarter of a circle
	centre, from := path[1].Pos, vg.Point{X: path[1].Radius}
	var circle vg.Path
	circle.Move(centre.Add(from))
	for range 4 {
		to := vg.Point{X: -from.Y, Y: from.X}
		circle.CubeTo(centre.Add(from).Add(to.Scale(handle)), centre.Add(to).Add(from.Scale(handle)), centre.Add(to))
		from = to
	}
	c.Canvas.Fill(circle)
}

// FillString keeps Western text editable, in the code page of vgpdf's fonts. Other text would be
// garbled, so it is drawn as outlines.
func (c mendedPDF) FillString(face font.Face, at vg.Point, text string) {
	if face.Font.Weight != xfont.WeightNormal { // vgpdf can embed only one font
		face.Font.Weight = xfont.WeightNormal
		face = font.DefaultCache.Lookup(face.Font, face.Font.Size)
	}
	const greekMu, microSign = "\u03bc", "\u00b5"
	if western, err := charmap.Windows1252.NewEncoder().String(strings.ReplaceAll(text, greekMu, microSign)); err == nil {
		c.Canvas.FillString(face, at, western)
		return
	}
	const em = 1024 // outlines are loaded large, as their coordinates are rounded
	var buffer sfnt.Buffer
	scale := face.Font.Size / (em * 64)
	point := func(p fixed.Point26_6) vg.Point {
		return vg.Point{X: at.X + vg.Length(p.X)*scale, Y: at.Y - vg.Length(p.Y)*scale}
	}
	for _, r := range text {
		// On an error these give the font's empty box, or nothing.
		glyph, _ := face.Face.GlyphIndex(&buffer, r)
		segments, _ := face.Face.LoadGlyph(&buffer, glyph, fixed.I(em), nil)
		var (
			path vg.Path
			pen  vg.Point
		)
		for _, s := range segments {
			switch a, b := point(s.Args[0]), point(s.Args[1]); s.Op {
			case sfnt.SegmentOpMoveTo:
				path.Move(a)
			case sfnt.SegmentOpLineTo:
				path.Line(a)
			case sfnt.SegmentOpQuadTo: // PDF has only cubic curves
				path.CubeTo(pen.Add(a.Sub(pen).Scale(2.0/3)), b.Add(a.Sub(b).Scale(2.0/3)), b)
			case sfnt.SegmentOpCubeTo:
				path.CubeTo(a, b, point(s.Args[2]))
			}
			pen = path[len(path)-1].Pos
		}
		if len(path) > 0 {
			c.Fill(path)
		}
		at.X += face.Width(string(r))
	}
}
