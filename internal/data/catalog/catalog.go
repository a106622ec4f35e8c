// Package catalog finds, downloads, checks and reads the data that package datasets names.
package catalog

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/internal/data/readers"
	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/data/table"
	"github.com/spikebook/spikebook/internal/inference/settings"
)

// A Dataset is named data: a recording, tables, or both.
type Dataset struct {
	Name        string
	Description string
	Credit      string // whom to cite
	Licence     string

	read   func(context.Context) (recording.Recording, error)
	tables map[string]func(context.Context) (table.Table, error)
}

// All returns every dataset.
func All() []Dataset {
	return []Dataset{
		Sequences, Songbird, Achilles, LinearTrack, AllenV1, MCMaze, GPFASynthetic,
		Steinmetz, ZhangDesimone, Senate, Earthquakes, Redwood,
	}
}

// Named returns the dataset of a name. If there is none, reading it gives the error.
func Named(name string) Dataset {
	if name == "" {
		return Dataset{}
	}
	var names []string
	for _, d := range All() {
		names = append(names, d.Name)
		if d.Name == name {
			return d
		}
	}
	err := fmt.Errorf("there is no such dataset; did you mean %s?", settings.Nearest(name, names))
	return Dataset{Name: name, read: func(context.Context) (recording.Recording, error) { return recording.Recording{}, err }}
}

// Read returns the dataset's recording. Of the options, it takes those that do not
// describe a file.
func (d Dataset) Read(ctx context.Context, options readers.Options) (r recording.Recording, err error) {
	switch {
	case d.read == nil && d.tables == nil:
		return r, errors.New("the dataset is empty; use one of the variables of package datasets")
	case d.read == nil:
		err = fmt.Errorf("it has no spikes; read its table %q with Table", d.Tables()[0])
	case options.Refuse("") != nil:
		err = options.Refuse("a dataset, whose units and columns are known")
	default:
		r, err = d.read(ctx)
		if err == nil {
			r.Name = d.Name
			if d.Credit != "" {
				r.Notef("Data: %s (licence: %s).", d.Credit, d.Licence)
			}
			r.ReadAs = "the dataset " + d.Name
			r, err = options.Apply(r)
		}
	}
	if err != nil {
		return recording.Recording{}, fmt.Errorf("dataset %s: %w", d.Name, err)
	}
	return r, nil
}

// Tables lists the names that Table takes.
func (d Dataset) Tables() []string { return slices.Sorted(maps.Keys(d.tables)) }

// Table returns data other than spikes, such as behaviour. The DataFrame carries any error.
func (d Dataset) Table(name string) dataframe.DataFrame {
	read, found := d.tables[name]
	if !found {
		return dataframe.DataFrame{Err: fmt.Errorf("dataset %s has no table %q; its tables are %s", d.Name, name, recording.Excerpt(d.Tables()))}
	}
	t, err := read(context.Background())
	if err != nil {
		return dataframe.DataFrame{Err: fmt.Errorf("dataset %s: %w", d.Name, err)}
	}
	return t.DataFrame()
}

type tables = map[string]func(context.Context) (table.Table, error)

// unstated is the licence of data whose source names none.
const unstated = "none stated"
