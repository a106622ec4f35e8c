package readers

import (
	"slices"
	"strings"
	"unicode"
)

// This file is the vocabulary by which headers and variables are recognised.

// words splits a header such as "Spike Time (ms)" or "spikeTimeMs" into lower-case words.
func words(header string) []string {
	var spaced strings.Builder
	previous := ' '
	for _, r := range header {
		if unicode.IsUpper(r) && unicode.IsLower(previous) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(unicode.ToLower(r))
		previous = r
	}
	return strings.FieldsFunc(spaced.String(), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

// among reports whether a word is in a list with spaces between.
func among(word, list string) bool {
	for listed := range strings.FieldsSeq(list) {
		if listed == word {
			return true
		}
	}
	return false
}

// mentions reports whether any word of a name, without its digits and its plural, is in a list.
func mentions(name, list string) bool {
	return slices.ContainsFunc(words(name), func(word string) bool {
		word = beforeDigits(word)
		return among(word, list) || among(strings.TrimSuffix(word, "s"), list)
	})
}

func beforeDigits(name string) string { return name[:strings.IndexAny(name+"0", "0123456789")] }

// stem returns a name's letters without an ending such as _id.
func stem(header string) string {
	name := strings.Join(words(header), "")
	for suffix := range strings.FieldsSeq("ids id indices indexes index idx inds ind numbers " +
		"number num no nr name label s") {
		if rest, found := strings.CutSuffix(name, suffix); found && rest != "" {
			return rest
		}
	}
	return name
}

// timeRank is 0 for a header that does not name spike times, and higher the more surely it does.
func timeRank(header string) (rank int, unit string) {
	parts := words(header)
	if n := len(parts); n > 0 && unitNamed(parts[n-1]) != "" {
		unit, parts = unitNamed(parts[n-1]), parts[:n-1]
	}
	switch name := strings.TrimSuffix(strings.Join(parts, ""), "in"); {
	case among(name, "time times t spiketime spiketimes timestamp timestamps ts spiket st spktime spktimes"):
		return 3, unit
	case unit != "" && (name == "" || among(name, "spike spikes")):
		return 2, unit
	case among(name, "spikestimes spikest spkt spiketimestamps trialtime timeintrial reltime relativetime"):
		return 1, unit
	}
	return 0, unit
}

func isTimeName(name string) bool { return rankAsTime(name) > 0 }

func rankAsTime(name string) int {
	rank, _ := timeRank(name)
	return rank
}

// statedUnit returns the unit that ends a name, as in time_ms or spikesMs.
func statedUnit(name string) string {
	if _, unit := timeRank(name); len(words(name)) > 1 || isTimeName(name) {
		return unit
	}
	return ""
}

// neuronRank is timeRank for neuron ids.
func neuronRank(header string) int {
	name := stem(header)
	for i, names := range []string{
		"neuron",
		"unit cluster cell spikecluster clu",
		"id n channel roi sender",
		"spikescluster spikeunit spikeneuron spikecell gid node nid electrode chan",
		"i spikei spike spiketemplate spikestemplate template assign label",
	} {
		// Bare "spikes" are times or counts, but spike_ids and spike_labels are neurons.
		if among(name, names) && !among(strings.ToLower(header), "spike spikes") {
			return 5 - i
		}
	}
	return 0
}

// trialRank is timeRank for trial ids.
func trialRank(header string) int {
	switch name := stem(header); {
	case among(name, "trial spiketrial spikestrial trl itrial"):
		return 2
	case among(name, "sweep repeat repetition rep presentation stimuluspresentation"):
		return 1
	}
	return 0
}

// isSiteName reports whether a header names where a neuron was recorded, so that its number may be its own only there.
func isSiteName(header string) bool {
	return among(stem(header), "probe shank tetrode tt population pop well animal mouse subject") || isChannelName(header)
}

// isChannelName is for sites that may also be only where each spike was largest.
func isChannelName(header string) bool { return among(stem(header), "channel chan ch electrode") }

// isConditionName reports whether a header names a group within which trials may be numbered.
func isConditionName(header string) bool {
	return among(stem(header), "condition cond stimulus stimulu stim block session run direction orientation "+
		"angle contrast odor odour frequency freq image target trialtype")
}

// isSpikeName reports whether a variable's name says that it holds spikes, as times or as counts.
func isSpikeName(name string) bool {
	return mentions(name, "spike spk sp sptrain spiketrain spktrain spiketime spktime sptime "+
		"spikecount train raster count binned neural") &&
		!isMarkerName(name) && !mentions(name, "rate psth mean template cluster depth width input behavior behaviour")
}

// isMarkerName reports whether a name is that of events, signals or waveforms, which lie beside spikes in exports.
func isMarkerName(name string) bool {
	return strings.EqualFold(name, "AllFile") ||
		mentions(name, "start stop end onset offset sweep event evt marker strobed keyboard kbd ttl trigger "+
			"stim stimulus cue reward lick wf waveform lfp fp amp amplitude position")
}

// axisNamed returns what a list of the given name runs over, or "".
func axisNamed(name string) axis {
	neurons := mentions(name, "neuron unit cluster sig spiketrain")
	switch trials := mentions(name, "trial trl sweep repeat repetition"); {
	case trials && !neurons:
		return trialAxis
	case neurons && !trials:
		return neuronAxis
	case mentions(name, "condition cond"):
		return conditionAxis
	}
	return ""
}
