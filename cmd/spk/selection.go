package main

import (
	"cmp"
	"flag"
	"math"
	"strings"

	"github.com/spikebook/spikebook/spk"
)

// A selection holds the flags that choose among a file's neurons, trials and time.
type selection struct {
	good                        bool
	regions, conditions, during []string
	minRate, maxRate            *float64
}

func listFlag(flags *flag.FlagSet, name, usage string, list *[]string) {
	flags.Func(name, usage, func(text string) error {
		*list = append(*list, text)
		return nil
	})
}

func (s *selection) flags(flags *flag.FlagSet) {
	flags.BoolVar(&s.good, "good", false, "keep the neurons that are labelled good")
	listFlag(flags, "region", "keep the neurons in these `REGIONS`, with commas between", &s.regions)
	listFlag(flags, "where", "keep the neurons, or else the trials, that meet a `CONDITION` such as 'side=left,right' or 'depth<500'; may be repeated", &s.conditions)
	numberFlag(flags, "min-rate", "keep the neurons that fire at least so many `SPIKES` a second", func(rate float64) { s.minRate = &rate })
	numberFlag(flags, "max-rate", "keep those that fire at most so many `SPIKES` a second", func(rate float64) { s.maxRate = &rate })
	listFlag(flags, "during", "keep the time in a `TABLE` of intervals, or in those with a tag, as in epochs:sleep", &s.during)
}

// apply chooses the time first, so that rates are those within it. Unless the trials are to be cut out
// later, choosing among them also keeps only their time.
func (s *selection) apply(r spk.Recording, cutsTrials bool) spk.Recording {
	for _, table := range s.during {
		r = r.During(table)
	}
	if s.good {
		r = r.Good()
	}
	if s.regions != nil {
		r = r.Filter("region=" + strings.Join(s.regions, ","))
	}
	for _, condition := range s.conditions {
		trials := r.Info().Trials
		r = r.Filter(condition)
		if r.Info().Trials != trials && !cutsTrials {
			r = r.During("trials")
		}
	}
	if s.minRate != nil || s.maxRate != nil {
		r = r.WhereRate(*cmp.Or(s.minRate, new(0.0)), *cmp.Or(s.maxRate, new(math.Inf(1))))
	}
	return r
}
