package readers

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/data/formats/tree"
)

// offerMembers offers a record that has a field for each neuron or trial. It reports whether that leaves nothing else.
func (f *finder) offerMembers(record *tree.Node, at place) bool {
	if members, markers := f.allTrains(record); members != nil {
		nest := f.gather(listOf(record.Name, members), "", true)
		if markers != nil {
			nest.notes = append(nest.notes, markerNote(markers))
		}
		return f.offerNest(nest, at)
	}
	families := familiesOf(record)
	for _, name := range slices.Sorted(maps.Keys(families)) {
		members := families[name]
		if f.offerChannels(members, at) {
			continue
		}
		if slices.ContainsFunc(members, isVector) {
			members = slices.DeleteFunc(members, func(n *tree.Node) bool { return !isVector(n) || !f.couldBeTrain(n) })
		} else if axisNamed(name) == "" && !f.hasAxisFor(members) { // such as sessions, of which one must be chosen
			continue
		}
		if len(members) < 2 {
			continue
		}
		nest := f.gather(listOf(name, members), "", true)
		nest.weak = axisNamed(name) == "" && !isSpikeName(name) && name != ""
		if f.offerNest(nest, at) {
			for _, member := range members {
				f.claimed[member] = true
			}
		}
	}
	return false
}

// hasAxisFor reports whether the user named one axis more than each of some arrays has.
func (f *finder) hasAxisFor(members []*tree.Node) bool {
	return !slices.ContainsFunc(members, func(n *tree.Node) bool {
		return n.Kind != tree.Numbers || len(n.Shape)+1 != len(f.axes)
	})
}

func listOf(name string, members []*tree.Node) *tree.Node {
	members = slices.SortedStableFunc(slices.Values(members), func(a, b *tree.Node) int {
		return compareIDs(a.Name, b.Name)
	})
	return &tree.Node{Name: name, Kind: tree.List, Shape: []int{len(members)}, Items: members}
}

func (f *finder) couldBeTrain(n *tree.Node) bool {
	if slices.Contains(f.axes, binAxis) {
		return true
	}
	times := f.floats(n)
	return ascends(times) && !areLabels(times)
}

// allTrains returns a record's fields if all but the markers are trains, whatever they are called.
func (f *finder) allTrains(record *tree.Node) (trains []*tree.Node, markers []string) {
	if slices.ContainsFunc(record.Items, func(n *tree.Node) bool { return !isVector(n) }) {
		return nil, nil
	}
	for _, item := range record.Items {
		times := f.floats(item)
		isSetting := len(times) == 1 && allWhole(times) && beforeDigits(item.Name) == item.Name
		// Beside a field that is plainly the times or the spikes, the others are something else.
		isGeneral := isTimeName(item.Name) || among(strings.ToLower(item.Name), "spikes spike") || trialRank(item.Name) > 0
		switch {
		case isMarkerName(item.Name):
			markers = append(markers, item.Name)
		case isSetting || isGeneral || !f.couldBeTrain(item):
			return nil, nil
		default:
			trains = append(trains, item)
		}
	}
	if len(trains) < 2 {
		return nil, nil
	}
	return trains, markers
}

// familiesOf groups the fields whose names differ only from their first digit on, as sig001a and sig002b do.
func familiesOf(record *tree.Node) map[string][]*tree.Node {
	families := map[string][]*tree.Node{}
	for _, item := range record.Items {
		name := beforeDigits(item.Name)
		if name != item.Name && !isMarkerName(item.Name) && !mentions(item.Name, "template") && item.Kind != tree.Text {
			families[name] = append(families[name], item)
		}
	}
	maps.DeleteFunc(families, func(_ string, members []*tree.Node) bool { return len(members) < 2 })
	return families
}

// offerChannels offers Plexon's matrices of channel, unit and time when each channel has its own.
func (f *finder) offerChannels(members []*tree.Node, at place) bool {
	var joined [3][]float64
	for _, n := range members {
		if !isDense(n) || len(n.Shape) != 2 || n.Shape[1] < 3 || n.Shape[1] > mostColumns || f.axes != nil {
			return false
		}
		_, values := f.columnsOf(n, n.Shape[1])
		if values == nil || distinct(values[0]) != 1 || slices.Contains(joined[0], values[0][0]) ||
			!allWhole(values[0]) || !allWhole(values[1]) || !ascends(values[2]) {
			return false
		}
		for i := range joined {
			joined[i] = append(joined[i], values[i]...)
		}
	}
	if allWhole(joined[2]) {
		return false
	}
	var columns []*tree.Node
	for _, values := range joined {
		columns = append(columns, tree.FromFloats("time", []int{len(values)}, values))
	}
	for _, n := range members {
		f.claimed[n] = true
	}
	return f.offer(candidate{
		path: at.path, what: "a matrix of channel, unit and time for each of " + cmp.Or(beforeDigits(members[0].Name),
			"the channels"),
		fit: likely, named: true, uses: usesUnit,
		read: func() (Recording, error) { return f.readTable(plexonTable(columns)) },
	})
}
