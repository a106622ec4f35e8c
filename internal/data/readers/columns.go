package readers

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

const chooseColumns = "name the neuron and time columns (spk.Columns, or --neuron-column and --time-column)"

// Roles are the columns of a table, or the fields of a record, that say whose each spike is and when. -1 is none.
type roles struct {
	neuron, time, trial int
	sites               []int // within which neurons may be numbered
	sitesGiven          bool  // and are, as the user named them
	conditions          []int // within which trials may be numbered
}

// findRoles goes by the options, and otherwise by the header, which may be nil.
func findRoles(header []string, width int, o Options) (r roles, err error) {
	r.time, err = findColumn(header, width, o.TimeColumn, "time", rankAsTime)
	if err != nil {
		return r, err
	}
	if err := r.findNeuron(header, width, o.NeuronColumn); err != nil {
		return r, err
	}
	r.trial = -1
	if o.TrialColumn != noColumn {
		r.trial, err = findColumn(header, width, o.TrialColumn, "trial", trialRank)
		if err != nil {
			return r, err
		}
	}
	taken := func(column int) bool {
		return column == r.time || column == r.neuron || slices.Contains(r.sites, column)
	}
	switch {
	case r.time == r.neuron && r.time >= 0:
		return r, errors.New("the neuron and the time cannot be the same column")
	case r.trial >= 0 && taken(r.trial) && o.TrialColumn != "":
		return r, errors.New("the trial cannot be the same column as the neuron or the time")
	case taken(r.trial):
		r.trial = -1
	}
	for column, name := range header {
		switch {
		case taken(column) || column == r.trial:
		case isSiteName(name) && r.neuron >= 0 && o.NeuronColumn == "":
			r.sites = append(r.sites, column)
		case isConditionName(name) && r.trial >= 0:
			r.conditions = append(r.conditions, column)
		}
	}
	return r, nil
}

// findNeuron takes the last of several given columns as the neuron's number, and the others as its site.
func (r *roles) findNeuron(header []string, width int, given string) (err error) {
	names := []string{given}
	if !slices.Contains(header, given) {
		names = strings.Split(given, ",")
	}
	for i, name := range names {
		r.neuron, err = findColumn(header, width, strings.TrimSpace(name), "neuron", neuronRank)
		if err != nil {
			return err
		}
		if i < len(names)-1 && r.neuron >= 0 {
			r.sites, r.sitesGiven = append(r.sites, r.neuron), true
		}
	}
	return nil
}

// bestColumn returns the column of highest positive rank, or -1.
func bestColumn(header []string, what string, rank func(string) int) (int, error) {
	best, rival, top := -1, -1, 0
	for column, name := range header {
		if r := rank(name); r > top {
			best, rival, top = column, -1, r
		} else if r == top && r > 0 {
			rival = column
		}
	}
	if rival >= 0 {
		option := map[string]string{"trial": "spk.TrialColumn"}[what]
		if option == "" {
			option = "spk.Columns"
		}
		return 0, fmt.Errorf("both %q and %q could be the %s; name one, as in --%s-column %s (%s)",
			header[best], header[rival], what, what, shellWord(header[best]), option)
	}
	return best, nil
}

// findColumn returns the column that the user named, or else the best by rank.
func findColumn(header []string, width int, given, what string, rank func(string) int) (int, error) {
	if given == "" {
		return bestColumn(header, what, rank)
	}
	if column := slices.IndexFunc(header, func(name string) bool { return strings.EqualFold(name, given) }); column >= 0 {
		return column, nil
	}
	if position, err := strconv.Atoi(given); err == nil && position >= 1 && position <= width {
		return position - 1, nil
	}
	return 0, fmt.Errorf("there is no column %q for the %s; give one of the headers %q or a position from 1 to %d",
		given, what, header, width)
}

// shellWord quotes a name in a piece of advice, if a shell would split or expand it.
func shellWord(name string) string {
	if strings.Trim(strings.ToLower(name), "abcdefghijklmnopqrstuvwxyz0123456789_.,/-") == "" {
		return name
	}
	return "'" + strings.ReplaceAll(name, "'", `'\''`) + "'"
}
