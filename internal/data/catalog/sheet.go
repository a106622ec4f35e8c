package catalog

import (
	"context"
	"errors"
	"fmt"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/internal/data/readers"
)

// Sheet returns the table of a dataset of points or documents.
func (d Dataset) Sheet(options readers.TableOptions) *readers.Sheet {
	df := dataframe.DataFrame{Err: errors.New("it holds spikes, not points or documents")}
	if d.read == nil && len(d.tables) == 1 {
		df = d.Table(d.Tables()[0])
	} else if d.Description == "" { // it is empty, or has an unknown name
		_, df.Err = d.Read(context.Background(), readers.Options{})
	}
	if cause := errors.Unwrap(df.Err); cause != nil {
		df.Err = cause // the sheet names the dataset itself
	}
	return readers.FrameSheet(df, d.Name, options, fmt.Sprintf("Data: %s (licence: %s).", d.Credit, d.Licence))
}
