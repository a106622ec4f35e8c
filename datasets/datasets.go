// Package datasets names the data that spk.Load can read without a file of the user's
// own. A public dataset is read from the folder that SPK_DATA names, or else downloaded
// once from a pinned source. Either way it is checked against its checksum.
package datasets

import (
	"github.com/go-gota/gota/dataframe"

	"github.com/spikebook/spikebook/internal/data/catalog"
	"github.com/spikebook/spikebook/models/ppseq"
)

// A Dataset is named data: a recording, tables, or both.
type Dataset struct {
	Name        string
	Description string
	Credit      string // whom to cite
	Licence     string
}

// Sequences is a built-in simulation, whose truth SequencesTruth returns.
var Sequences = describe(catalog.Sequences)

// Songbird is the recording of Figure 3 of the PP-Seq paper. Its table calcium has the
// activity behind the spikes, by row (the neuron's id less 1) and frame at 30 Hz.
var Songbird = describe(catalog.Songbird)

// Achilles has the leftward runs as its intervals left_runs, and each neuron's place
// field on those runs as its trait peak_cm.
var Achilles = describe(catalog.Achilles)

// LinearTrack has neurons named tetrode_unit, and the table position, in pixels. While the rat is on
// the track it has the signals x, y, position (along the track), velocity (of that) and speed.
var LinearTrack = describe(catalog.LinearTrack)

// AllenV1 has the ccGPFA paper's training and test trials in its trials' column split.
var AllenV1 = describe(catalog.AllenV1)

// MCMaze has the trials' columns condition and fold (the one of the ccGPFA paper's
// three that holds the trial out), and the tables hand_position and hand_velocity.
var MCMaze = describe(catalog.MCMaze)

// GPFASynthetic has the paper's split as AllenV1 has, and its truth in the tables
// loadings, latents, log_odds and dispersions. Its bins have no unit, and count as 1 s.
var GPFASynthetic = describe(catalog.GPFASynthetic)

// Steinmetz has the neurons' trait region, and the trials' columns contrast_left,
// contrast_right, feedback_type and clock_time (of the first bin, in the session).
var Steinmetz = describe(catalog.Steinmetz)

// ZhangDesimone is a pseudo-population: its neurons come from many sessions, so a trial
// is the n-th showing of one stimulus at one position to each. The trials' columns are
// stimulus, position and repeat, and their onset is at 0.5 s. Seven neurons lack a trial.
var ZhangDesimone = describe(catalog.ZhangDesimone)

// Senate has the table releases: time (the day, as text), author and text. Its source
// is the whole collection, of which the three months are kept.
var Senate = describe(catalog.Senate)

// Earthquakes has the table earthquakes: time (as text), latitude, longitude and magnitude.
var Earthquakes = describe(catalog.Earthquakes)

// Redwood has the table seedlings: x from 0 to 1, and y from -1 to 0.
var Redwood = describe(catalog.Redwood)

func describe(d catalog.Dataset) Dataset { return Dataset{d.Name, d.Description, d.Credit, d.Licence} }

// All returns every dataset.
func All() (all []Dataset) {
	for _, d := range catalog.All() {
		all = append(all, describe(d))
	}
	return all
}

// Named returns the dataset of a name. If there is none, loading it gives the error.
func Named(name string) Dataset { return describe(catalog.Named(name)) }

// Tables lists the names that Table takes.
func (d Dataset) Tables() []string { return catalog.Named(d.Name).Tables() }

// Table returns data other than spikes, such as behaviour. The DataFrame carries any error.
func (d Dataset) Table(name string) dataframe.DataFrame { return catalog.Named(d.Name).Table(name) }

// SequencesTruth returns the simulation behind Sequences. Its neuron index n has the id n+1.
func SequencesTruth() ppseq.Simulation { return catalog.SequencesTruth() }
