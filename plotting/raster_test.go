package plotting

import (
	"bytes"
	"image/png"
	"math"
	"testing"

	"github.com/spikebook/spikebook/internal/testing/fixture"
)

// A stripe is a run of pixels of one grey, along a line of an image.
type stripe struct{ red, width int }

// stripesOf returns the wide stripes across the middle of a figure, other than white ones.
func stripesOf(t *testing.T, figure Figure) (stripes []stripe) {
	t.Helper()
	encoded, err := figure.PNG()
	fixture.Check(t, err)
	img, err := png.Decode(bytes.NewReader(encoded))
	fixture.Check(t, err)
	const wide, white = 30, 0xff
	size := img.Bounds().Size()
	var current stripe
	for x := range size.X + 1 {
		red, _, _, _ := img.At(x, size.Y/2).RGBA()
		if int(red>>8) != current.red {
			if current.width >= wide && current.red != white {
				stripes = append(stripes, current)
			}
			current = stripe{red: int(red >> 8)}
		}
		current.width++
	}
	return stripes
}

func TestCountsAreCellsShadedByTheirCount(t *testing.T) {
	// The bins from 10.5 s on hold 1, 3, 0 and 2 spikes, and the window takes half of the first.
	raster := Raster{
		Span: Span{11, 14.5}, FirstBin: Span{10.5, 11.5}, Time: []float64{10.6, 11.6, 12, 12.4, 13.7, 14.3},
		Rows: []string{"a"}, Row: func(int) int { return 0 },
	}
	got := stripesOf(t, raster.Figure())
	if len(got) != 3 || got[1].red >= got[2].red || got[2].red >= got[0].red {
		t.Fatalf("the cells are %+v, want three, the second darkest and the first palest", got)
	}
	if math.Abs(float64(2*got[0].width-got[1].width)) > 3 || math.Abs(float64(got[2].width-got[1].width)) > 2 {
		t.Errorf("the cells are %+v, want half a bin and two whole ones", got)
	}
}

func TestUnobservedTimeIsShaded(t *testing.T) {
	raster := Raster{Span: Span{0, 10}, Rows: []string{"a"}, Unobserved: []Span{{-5, 1}, {4, 7}, {12, 13}}}
	got := stripesOf(t, raster.Figure())
	if len(got) != 2 || math.Abs(float64(3*got[0].width-got[1].width)) > 8 {
		t.Errorf("the shaded stripes are %+v, want one of 1 s and one of 3 s", got)
	}
}
