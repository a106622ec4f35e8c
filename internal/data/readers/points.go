package readers

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/data/recording"
)

// Points are places along some axes, in the order of the table's rows.
type Points struct {
	Name  string
	Axes  []Axis
	Notes []string
}

const chooseAxes = "name the columns to use (spk.PointColumns or --columns)"

// Points takes the columns that the options name. Otherwise it takes x, y, z and time, under their usual
// names, if the table has the first two; and failing that, every column of numbers that is not an id.
func (s *Sheet) Points() (Points, error) {
	p, err := s.points()
	if err != nil {
		return Points{}, fmt.Errorf("%s: %w", s.source, err)
	}
	return p, nil
}

func (s *Sheet) points() (p Points, err error) {
	if s.err != nil {
		return p, s.err
	}
	if o := s.options; o.AuthorColumn+o.TextColumn != "" {
		return p, errors.New("points have no author or text; " + chooseAxes)
	}
	chosen, err := s.chooseAxes()
	err = cmp.Or(err, s.checkNoSummary())
	if err != nil {
		return p, err
	}
	var used, unused []string
	for _, column := range chosen {
		axis, err := s.axis(column)
		if err != nil {
			return p, err
		}
		if s.header[column] == "" {
			axis.Name = "column_" + axis.Name
		}
		if slices.Contains(used, axis.Name) {
			return p, fmt.Errorf("two axes are named %q; rename one, or %s", axis.Name, chooseAxes)
		}
		p.Axes, used = append(p.Axes, axis), append(used, axis.Name)
	}
	for column, name := range s.header {
		if name != "" && !slices.Contains(chosen, column) && column != s.joined-1 {
			unused = append(unused, name)
		}
	}
	if s.options.Axes == nil && unused != nil {
		s.notef("Took the axes %s, and left out %s. To choose others, %s.",
			strings.Join(used, ", "), recording.Excerpt(unused), chooseAxes)
	}
	p.Name, p.Notes = s.name, s.notes
	return p, nil
}

func (s *Sheet) chooseAxes() (chosen []int, err error) {
	time, err := s.findTime(s.options.TimeColumn)
	for _, name := range s.options.Axes {
		column, err := findColumn(s.header, len(s.header), cmp.Or(strings.TrimSpace(name), " "), "axis", nil)
		if err != nil {
			return nil, err
		}
		chosen = append(chosen, column)
	}
	if chosen != nil {
		if s.options.TimeColumn == "" {
			return chosen, nil
		} else if err == nil && !slices.Contains(chosen, time) {
			chosen = append(chosen, time)
		}
		return chosen, err
	}
	for _, r := range []role{xRole, yRole, zRole} {
		column, failure := s.find("", r, string(r[:1])+" axis")
		chosen, err = append(chosen, column), cmp.Or(err, failure)
	}
	if err != nil || chosen[0] >= 0 && chosen[1] >= 0 {
		return slices.DeleteFunc(append(chosen, time), func(column int) bool { return column < 0 }), err
	}
	chosen = nil
	for column, cells := range s.columns {
		if slices.ContainsFunc(cells[:min(len(cells), 3)], isValue) && !s.isID(column) && column != s.joined-1 {
			chosen = append(chosen, column)
		}
	}
	if chosen == nil {
		return nil, fmt.Errorf("it has no columns x and y, and none of numbers, among %s; %s",
			recording.Excerpt(s.header), chooseAxes)
	}
	return chosen, nil
}

// isID reports whether a column numbers or labels the rows.
func (s *Sheet) isID(column int) bool {
	parts := words(s.header[column])
	if len(parts) == 0 {
		// pandas and R write their row labels under no header.
		return column == 0 && slices.ContainsFunc(s.header, isFilled)
	}
	return idRole.rank(parts[0]) > 0 || idRole.rank(parts[len(parts)-1]) > 0
}
