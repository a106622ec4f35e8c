package spk

import (
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/internal/notebook/preview"
)

// showRaster keeps a PP-Seq fit's current raster beneath its progress bar, in a notebook, until the fit ends.
func (f *fitting) showRaster(r Recording) {
	if display.InNotebook() && !f.quiet {
		f.preview = preview.Start(r.data, new(display.Live))
	}
}
